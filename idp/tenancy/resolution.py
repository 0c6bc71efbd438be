"""Which tenant a request is for. Host and path select an issuer; they never build one."""

from dataclasses import dataclass
from urllib.parse import urlsplit

import sqlalchemy as sa

from idp.store import db
from idp.store.cache import last_known, remembered
from idp.tenancy.tables import tenants
from idp.tenancy.tenant import Tenant, last_known_tenant, path_issuer, tenant_by_id

MAX_PATH_DEPTH = 16
_INDEX = "tenant index"


@dataclass(frozen=True)
class _Index:
    by_place: dict[tuple[str, str], str]
    by_code: dict[str, str]

    def id_at(self, host: str, path: str) -> str | None:
        segments = path.split("/", MAX_PATH_DEPTH)
        for depth in range(len(segments), 0, -1):
            if tenant_id := self.by_place.get((host, "/".join(segments[:depth]))):
                return tenant_id
        return None


def place_of(url: str) -> tuple[str, str]:
    """Host and path. The port takes no part: a proxy may drop it, and cookies ignore it."""
    parts = urlsplit(url)
    return parts.hostname or "", parts.path


def tenant_at(host: str, path: str) -> Tenant | None:
    """The tenant whose issuer is the longest prefix of this address."""
    tenant_id = _index().id_at(host, path)
    return tenant_by_id(tenant_id) if tenant_id else None


def last_known_at(host: str, path: str) -> Tenant | None:
    """As `tenant_at` last had it, without asking the database."""
    index: _Index | None = last_known(_INDEX)
    tenant_id = index.id_at(host, path) if index else None
    return last_known_tenant(tenant_id) if tenant_id else None


def tenant_by_code(code: str) -> Tenant | None:
    """Find by slug or GUID, as in `?colegio=`. .NET and SQL Server write GUIDs in capitals or braces."""
    tenant_id = _index().by_code.get(code.strip().strip("{}").lower())
    return tenant_by_id(tenant_id) if tenant_id else None


def _index() -> _Index:
    return remembered(_INDEX, _load_index)


def _load_index() -> _Index:
    rows = db.rows(sa.select(tenants.c.id, tenants.c.slug, tenants.c.guid, tenants.c.issuer))
    return _Index(
        by_place={place_of(row.issuer or path_issuer(row.slug)): row.id for row in rows},
        by_code={row.slug: row.id for row in rows} | {row.guid: row.id for row in rows},
    )
