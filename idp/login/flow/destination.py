"""Where a login leads. It travels signed in the login page's URL.

Each tab thus has its own, it outlasts any lunch break, and a stranger's visit writes nothing to the database.
"""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from itsdangerous import BadData, URLSafeSerializer

from idp.i18n import Language
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant


@dataclass(frozen=True)
class Destination:
    path: str = "/"  # One of the tenant's own pages, unless an application asked.
    client_id: str | None = None
    client_name: str | None = None
    home_url: str | None = None  # The application's front page, for when its request cannot be answered.
    protocol: str | None = None
    request: dict[str, Any] | None = None  # The application's request; only the protocol reads it.
    max_age: int | None = None  # Seconds for which an earlier sign-in will do.
    second_factor: Literal["required", "wanted"] | None = None  # By the client's setting, or by `acr_values`.
    shared: bool | None = None
    afresh: bool | None = None  # An upstream provider must not answer from a session of its own.
    permit_for: str | None = None  # The change for which this sign-in is made; see permits.py.
    login_hint: str | None = None
    language: Language | None = None

    def packed(self, tenant: Tenant) -> str | None:
        if self == _NOWHERE:
            return None
        return _packed(
            _key(tenant), json.dumps({name: value for name, value in vars(self).items() if value is not None})
        )

    def url(self, tenant: Tenant, path: str = "/login", **query: str | None) -> str:
        return tenant.url(path, flow=self.packed(tenant), **query)


_NOWHERE = Destination()


def unpack_destination(tenant: Tenant, packed: str | None) -> Destination:
    """Anything that this tenant did not sign leads to its modules page."""
    try:
        return Destination(**_signer(_key(tenant)).loads(packed)) if packed and packed.isascii() else Destination()
    except BadData:
        return Destination()


@lru_cache(maxsize=64)
def _packed(key: str, document: str) -> str:
    """A login page links to its destination many times."""
    return _signer(key).dumps(json.loads(document))


def _key(tenant: Tenant) -> str:
    return vault().digest("destination", tenant.id)


def _signer(key: str) -> URLSafeSerializer:
    return URLSafeSerializer(key, signer_kwargs={"digest_method": hashlib.sha256})
