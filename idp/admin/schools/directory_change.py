"""A school that has people cannot be pointed at other people."""

import sqlalchemy as sa

from idp.accounts.tables import accounts
from idp.errors import Conflict
from idp.i18n import _
from idp.store import db
from idp.tenancy.registry import TenantSettings
from idp.tenancy.tenant import tenant_by_slug


def check_directory_change(wanted: TenantSettings) -> None:
    stored = tenant_by_slug(wanted.slug)
    if stored is None or not db.row(sa.select(accounts.c.id).where(stored.owns(accounts)).limit(1)):
        return
    if wanted.directory and wanted.directory.kind != stored.directory.kind:
        raise Conflict("directory: " + _("its kind cannot change once the school has accounts, except by migrating"))
    if stored.directory.guid_name and wanted.guid not in (None, stored.guid):
        raise Conflict(
            "guid: "
            + _("says whose accounts these are in %(directory)s, and cannot change", directory=stored.directory.label)
        )
