"""The owner of an address arrives at a registration that someone else may have made with it."""

from typing import Any, Literal

from idp.accounts.account import Account, PasswordState, Standing
from idp.accounts.directories.interface import last_known
from idp.accounts.factors import has_second_factor, set_needs_password
from idp.accounts.labels import gives_a_rank, labels_of
from idp.accounts.lockout import CLEARED
from idp.accounts.people import Profile, mark_confirmed, set_standing, take_turn, update_profile
from idp.accounts.tables import accounts
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.errors import Conflict
from idp.i18n import _
from idp.login.sessions.lifecycle import Ending, end_sessions_of
from idp.store import db
from idp.store.columns import metadata, new_id
from idp.tenancy.tenant import Tenant

# What the school gave the account, or keeps about it. Its rows in every other table go, so none can be forgotten.
_KEPT = ("login_names", "account_labels", "audit_events", "messages", "chat_rooms")


class AlreadyTakenOver(Conflict):
    def __init__(self) -> None:
        super().__init__(_("Someone else has just changed this account. Try again."))


def may_be_a_strangers(account: Account) -> bool:
    """A registration whose password nothing ties to its address."""
    return account.unproven or (account.self_registered and account.email_standing is Standing.UNCERTAIN)


def is_guarded(tenant: Tenant, account: Account) -> bool:
    """Its second factor stays, whoever arrives: the registration was taken for good, or was given a rank."""
    is_trusted = not account.unproven or any(gives_a_rank(tenant, role) for role in labels_of(tenant, account.id).roles)
    return is_trusted and has_second_factor(tenant, account)


def fate_of_factors(tenant: Tenant, account: Account) -> Literal["kept", "lost", "roles lost"] | None:
    """For a page to say, before a link takes the account over. Roles and groups go with a factor that is lost."""
    if has_second_factor(tenant, account):
        return "kept" if is_guarded(tenant, account) else "lost"
    return "roles lost" if account.email_standing is Standing.CONTESTED else None


def contest_address(tenant: Tenant, account: Account) -> None:
    """After a reset by the office, a guardian or a phone. The mailbox's holder may now be the one who is a stranger."""
    if account.unproven:
        set_standing(tenant, account, Standing.CONTESTED)


def evict_registrant(
    tenant: Tenant, account: Account, source: Source, *, keep_factors: bool = False, keep_phone: bool = False
) -> Account:
    """End the password, phone, factors, links, sessions and tokens. Returns the account as it then is."""
    kept = (*_KEPT, "factors") if keep_factors else _KEPT
    unchanged = (
        accounts.c.security_stamp == account.security_stamp,
        accounts.c.email_standing == account.email_standing,
    )
    update = accounts.update().where(tenant.owns(accounts), accounts.c.id == account.id, *unchanged)
    emptied: dict[str, Any] = {"password_hash": None, "password_state": PasswordState.OWN}
    emptied |= {} if keep_phone else {"phone": None, "phone_verified": False}
    with db.transaction():
        if not db.change(update.values(security_stamp=new_id(), **emptied, **CLEARED)):
            raise AlreadyTakenOver
        end_sessions_of(tenant, account, Ending.TAKEN_OVER, source)
        for table in reversed(metadata.sorted_tables):
            if "account_id" in table.c and table.name not in kept:
                db.change(table.delete().where(tenant.owns(table), table.c.account_id == account.id))
        set_needs_password(tenant, account, True)
        record(tenant, Event.ACCOUNT_TAKEN_OVER, source, account)
        return _reread(tenant, account)


def take_over(tenant: Tenant, account: Account, source: Source, names: dict[str, str | None]) -> Account:
    """For someone who has just proved the address. The registrant's name goes too, unless the school approved it."""
    dropped: dict[str, Any] = {} if account.confirmed else {"given_name": None, "family_name": None}
    with db.transaction():
        take_turn(tenant, account)
        if is_guarded(tenant, account):  # The address stays in doubt, since the factor may be the registrant's.
            return evict_registrant(tenant, account, source, keep_factors=True)
        # A mailbox alone never opens what a second factor guarded, or what may be meant for the account's new holder.
        if fate_of_factors(tenant, _reread(tenant, account)):
            dropped |= {"roles": [], "groups": []}
        profile = Profile.model_validate({"username": account.username, **dropped, **names})
        update_profile(tenant, account := evict_registrant(tenant, account, source), profile, source)
        set_standing(tenant, account, Standing.PROVED)
        mark_confirmed(tenant, account, source)
        return _reread(tenant, account)


def _reread(tenant: Tenant, account: Account) -> Account:
    return last_known(tenant, account.id) or account
