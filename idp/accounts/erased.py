"""Keyed hashes of the usernames and ids of erased accounts, so that an old file does not bring them back."""

import sqlalchemy as sa

from idp.accounts.account import Account
from idp.accounts.names import normal_name
from idp.accounts.tables import erased_names
from idp.store import db
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant


def remember_erased(tenant: Tenant, account: Account) -> None:
    for name in (account.username, account.id):
        mark_erased(tenant, name)


def mark_erased(tenant: Tenant, username_or_id: str) -> None:
    db.insert_new(erased_names, tenant_id=tenant.id, name_hash=mark_of(tenant.id, username_or_id))


def forget_erased(tenant: Tenant, username_or_id: str) -> None:
    """For someone who is brought back on purpose."""
    db.change(erased_names.delete().where(_marks(tenant, username_or_id)))


def was_erased(tenant: Tenant, username_or_id: str) -> bool:
    return db.row(erased_names.select().where(_marks(tenant, username_or_id))) is not None


def mark_of(tenant_id: str, username_or_id: str) -> str:
    return vault().lasting_digest("erased", tenant_id, normal_name(username_or_id))


def _marks(tenant: Tenant, name: str) -> sa.ColumnElement[bool]:
    return sa.and_(tenant.owns(erased_names), erased_names.c.name_hash == mark_of(tenant.id, name))
