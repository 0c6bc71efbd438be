"""Accounts for people who write from WhatsApp. They have no password and no role, and only the gateway opens them."""

from contextlib import suppress

import sqlalchemy as sa

from idp.accounts.account import Account
from idp.accounts.directories.interface import directory_of
from idp.accounts.labels import labels_of
from idp.accounts.matching import Same, Wanted, match_person
from idp.accounts.names import normal_name
from idp.accounts.people import InitialState, NameTaken, Profile, create_account
from idp.audit.source import Source
from idp.compat.tables import channel_accounts
from idp.store import db
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant


def channel_account(tenant: Tenant, profile: Profile, email: str, source: Source) -> Account | None:
    """None where the uid or the address is that of an account that the school made."""
    directory, uid = directory_of(tenant), profile.username
    name = _username(tenant, uid)
    if directory.find(name) is None:
        if any(_is_the_schools(tenant, each) for each in (uid, email)):
            return None
        with suppress(NameTaken), db.transaction():  # Two messages can arrive at once.
            created = create_account(tenant, profile.model_copy(update={"username": name}), InitialState(), source)
            db.insert(channel_accounts, account_id=created.id, tenant_id=tenant.id, uid=uid, email=email)
    account = directory.find(name)
    if account is None or channel_details(tenant, account) is None:
        return None
    return None if account.password_hash or labels_of(tenant, account.id).roles else account


def _username(tenant: Tenant, uid: str) -> str:
    """One that nobody can guess, and so register first. An account keeps the one that it got under retired keys."""
    parts = ("channel", tenant.id, normal_name(uid))
    name, *earlier = (
        "whatsapp-" + each[:16].lower() for each in (vault().digest(*parts), *vault().retired_digests(*parts))
    )
    for each in earlier:
        if (account := directory_of(tenant).find(each)) and channel_details(tenant, account):
            return each
    return name


def _is_the_schools(tenant: Tenant, name: str) -> bool:
    """What someone registered, or put on their own account, must not keep a number's real owner out."""
    found = match_person(directory_of(tenant), Wanted(username=name), by="email")
    return isinstance(found, Same) and not found.person.self_registered


def channel_details(tenant: Tenant, account: Account) -> db.Row | None:
    query = sa.select(channel_accounts.c.uid, channel_accounts.c.email).where(tenant.owns(channel_accounts))
    return db.row(query.where(channel_accounts.c.account_id == account.id))
