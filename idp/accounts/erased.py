"""Keyed hashes of the usernames and ids of erased accounts, so that an old file does not bring them back."""

from idp.accounts.account import Account
from idp.accounts.names import normal_name
from idp.accounts.tables import erased_names
from idp.store import db
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant


def remember_erased(tenant: Tenant, account: Account) -> None:
    for name in (account.username, account.id):
        db.insert_new(erased_names, tenant_id=tenant.id, name_hash=_hashed(tenant, name))


def was_erased(tenant: Tenant, username_or_id: str) -> bool:
    mark = erased_names.c.name_hash == _hashed(tenant, username_or_id)
    return db.row(erased_names.select().where(tenant.owns(erased_names), mark)) is not None


def _hashed(tenant: Tenant, name: str) -> str:
    return vault().digest("erased", tenant.id, normal_name(name))
