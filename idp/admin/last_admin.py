"""A school must never be left without an admin."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import PasswordState, Status
from idp.accounts.labels import ADMIN_ROLE, Kind, holders
from idp.accounts.tables import accounts
from idp.errors import Conflict
from idp.i18n import _
from idp.store import db
from idp.tenancy.tables import tenants
from idp.tenancy.tenant import Tenant


def hold_school(tenant: Tenant) -> None:
    """Lock the tenant's row until the transaction ends, so that its admins' changes take turns."""
    db.change(tenants.update().where(tenants.c.id == tenant.id).values(enabled=tenants.c.enabled))


@contextmanager
def keeping_an_admin(tenant: Tenant) -> Iterator[None]:
    """A transaction that is undone if it removes the last admin, or the last one who can sign in."""
    with db.transaction():
        hold_school(tenant)  # Or two admins could remove each other at the same moment.
        before = _admins(tenant)
        yield
        if any(had and not has for had, has in zip(before, _admins(tenant), strict=True)):
            raise Conflict(_("That would leave the school without an administrator. Name another one first."))


def _admins(tenant: Tenant) -> tuple[int, int, int]:
    """How many there are, how many could sign in, and how many of those have a password that will last."""
    usable = sa.and_(accounts.c.status == Status.ACTIVE, accounts.c.confirmed)
    ids = holders(tenant, Kind.ROLE, [ADMIN_ROLE])
    admins = db.rows(accounts.select().where(tenant.owns(accounts), usable, accounts.c.id.in_(ids)))
    by_email = db.value(sa.select(tenants.c.policy).where(tenants.c.id == tenant.id)).get("login_with") == "email"
    with_password = (row for row in admins if row.password_hash and row.password_state != PasswordState.EASY)
    able = [row for row in with_password if (row.email or not by_email) and row.locked_until != clock.FOREVER]
    return len(admins), len(able), sum(row.password_state != PasswordState.TEMPORARY for row in able)
