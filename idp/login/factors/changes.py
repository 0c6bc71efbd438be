"""Changing an account's second factors. Each change reaches the trail and the person."""

from dataclasses import dataclass, replace
from functools import partial

from idp.accounts import factors
from idp.accounts.account import Account
from idp.accounts.directories.interface import last_known
from idp.accounts.factors import Factor, Kind
from idp.accounts.people import replace_stamp, take_turn
from idp.accounts.role_policy import policy_for
from idp.accounts.tables import factors as table
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.errors import Conflict
from idp.i18n import _
from idp.login.messages import letters
from idp.login.messages.contact import notify
from idp.login.sessions.lifecycle import Ending, end_sessions_of
from idp.store import db
from idp.tenancy.tenant import Tenant

MAX_FACTORS = 10


@dataclass(frozen=True)
class NewFactor:
    kind: Kind
    key: str
    data: bytes
    counter: int
    method: str
    name: str | None = None


def add(
    tenant: Tenant, account: Account, new: NewFactor, source: Source, keep: str | None
) -> tuple[Account, list[str]]:
    """The first one comes with backup codes, and voids all that one factor opened, except the session to `keep`."""
    with db.transaction():
        take_turn(tenant, account)
        held = factors.factors_of(tenant, account)
        if _stamp_of(tenant, account) != account.security_stamp:
            raise Conflict(_("Someone else has just changed this account. Try again."))
        if len(held) >= MAX_FACTORS:
            raise Conflict(_("You have as many as an account can. Remove one first."))
        if not factors.add_factor(tenant, account, new.kind, new.key, new.data, new.counter, new.name):
            raise Conflict(_("That one is set up already."))
        tell(tenant, account, source, f"{new.kind} added")
        if held:
            return account, []
        replace_stamp(tenant, account)
        end_sessions_of(tenant, account, Ending.BY_OWNER, source, keep)
        return replace(account, security_stamp=_stamp_of(tenant, account)), factors.new_backup_codes(tenant, account)


def remove(tenant: Tenant, account: Account, factor: Factor, source: Source) -> None:
    with db.transaction():
        take_turn(tenant, account)
        factors.remove_factors(tenant, account, table.c.id == factor.id)
        if not factors.has_second_factor(tenant, account):
            if policy_for(tenant, account).require_mfa:
                raise Conflict(_("Your school requires a second step. Add another before you remove this one."))
            factors.remove_factors(tenant, account)
        tell(tenant, account, source, f"{factor.kind} removed")


def tell(tenant: Tenant, account: Account, source: Source, change: str) -> None:
    record(tenant, Event.FACTORS_CHANGED, source, account, change=change)
    notify(tenant, account, partial(letters.ways_in_changed, tenant, account, change))


def _stamp_of(tenant: Tenant, account: Account) -> str:
    stored = last_known(tenant, account.id)
    return stored.security_stamp if stored else ""
