"""Which account an entry of the file means: by its `sub`, or else by its username."""

from dataclasses import replace

import sqlalchemy as sa

from idp.accounts.account import Account
from idp.accounts.directories.builtin import BuiltInDirectory
from idp.accounts.matching import Doubt, Nobody, Same, Wanted, described, match_person
from idp.accounts.names import folded, normal_name
from idp.admin.config_file.last_applied import Applied, Thing, applied_to
from idp.admin.config_file.schema import UserEntry
from idp.audit.tables import audit_events
from idp.errors import Problem
from idp.store import db
from idp.tenancy.tenant import Tenant

_IDENTITY = ("username", "external_id", "email", "given_name", "family_name")


def by_sub(tenant: Tenant, user: UserEntry) -> Account | None:
    """Refuses an entry rewritten for someone else with the `sub` left in, which would hand the account over."""
    account = BuiltInDirectory(tenant).get(user.sub) if user.sub else None
    if account and not (user.directory_key or _is_plausibly(tenant, user, account)):
        raise Problem(
            f"sub: belongs to {described(account)}, who seems to be someone else. "
            "For a new person, remove `sub`; to rename this one, change the username alone first"
        )
    return account


def by_username(tenant: Tenant, user: UserEntry) -> Same[Account] | Nobody[Account] | Doubt[Account]:
    """It does not match by external id, so it can change one."""
    wanted = replace(Wanted.of(tenant, user), external_id=None, gives_id=user.external_id is not None)
    return match_person(BuiltInDirectory(tenant), wanted, by="username")


def last_applied_to(tenant: Tenant, user: UserEntry) -> tuple[Account, Applied] | None:
    """The account that a file last meant by this username, whatever it is called now."""
    known = Thing(tenant, "username", user.username).last_applied()
    last = applied_to(tenant, "user", known.hashes["user"]) if known else None
    account = BuiltInDirectory(tenant).get(last.account_id or "") if last else None
    return (account, last) if account and last else None


def by_former_username(tenant: Tenant, user: UserEntry) -> Account | None:
    """That account, if it was renamed since. An entry that was rewritten may mean it still, or someone new."""
    account, last = last_applied_to(tenant, user) or (None, None)
    if last is None or account is None or normal_name(account.username) == normal_name(user.username):
        return None
    thing, given = Thing(tenant, "user", account.id), {key: getattr(user, key) for key in _IDENTITY[1:]}
    fits = [
        value == getattr(account, key) or last.hashes.get(key) == thing.hash_of(key, value)
        for key, value in given.items()
        if value is not None
    ]
    holder = BuiltInDirectory(tenant).find(user.username)
    # If the file knows the name's present holder too, the entry may be theirs, brought up to date.
    if all(fits) and not (holder and holder.id != account.id and Thing(tenant, "user", holder.id).last_applied()):
        return account
    other = f'sub = "{holder.id}" for {described(holder)}' if holder else "any new UUID as `sub` for a new person"
    raise Problem(
        f"this username was last applied to {described(account)}, who has been renamed. "
        f'Say whom the entry means: add sub = "{account.id}" for them, or {other}'
    )


def remember_username(tenant: Tenant, user: UserEntry, account: Account) -> None:
    """Both sides are keyed hashes, so the row can outlive an erasure, and say that this name was that person's."""
    known = Thing(tenant, "username", user.username)
    known.remember(Applied({"user": Thing(tenant, "user", account.id).id_hash}, []), known.last_applied())


def _is_plausibly(tenant: Tenant, user: UserEntry, account: Account) -> bool:
    name = normal_name(user.username)
    if name == normal_name(account.username):
        return True
    theirs = sa.select(audit_events.c.username).where(
        tenant.owns(audit_events), audit_events.c.account_id == account.id
    )
    if name in {normal_name(former) for former in db.values(theirs.distinct()) if former}:
        return True
    holder = BuiltInDirectory(tenant).find(user.username)
    if holder and holder.id != account.id:
        return False
    told = [key for key in _IDENTITY[1:] if getattr(user, key) and getattr(account, key)]
    same = {key for key in told if folded(getattr(user, key)) == folded(getattr(account, key))}
    return same == set(told) or bool(same & {"external_id", "email"}) or same >= {"given_name", "family_name"}
