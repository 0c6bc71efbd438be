"""One-time links and codes. Each is for one account and one purpose, and dies with the account's security stamp."""

import secrets
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from idp import base64url, clock
from idp.accounts.account import Account
from idp.accounts.directories.interface import directory_of
from idp.login.tables import tickets
from idp.store import db
from idp.store.columns import new_id
from idp.store.vault import new_secret, same, vault
from idp.tenancy.tenant import Tenant

CODE_LIFETIME = timedelta(minutes=10)
CODE_TRIES = 5


class Purpose(StrEnum):
    RESET = "reset"
    RESET_CODE = "reset_code"
    CONFIRM = "confirm"
    NEW_EMAIL = "new_email"
    NEW_PHONE = "new_phone"


@dataclass(frozen=True)
class Ticket:
    id: str
    purpose: Purpose
    account: Account | None  # None for the decoy that an unknown name gets.
    data: dict[str, Any]
    code_hash: str | None


def new_code() -> str:
    return f"{secrets.randbelow(1_000_000):06}"


def code_from(seed: str) -> str:
    """For a code that may have to be sent again. The stored seed gives it only to whoever has the master key."""
    number = int.from_bytes(base64url.decode(vault().digest("code from seed", seed)))
    return f"{number % 1_000_000:06}"


def issue(
    tenant: Tenant,
    purpose: Purpose,
    account: Account | None,
    lifetime: timedelta,
    data: dict[str, Any],
    code: str | None = None,
) -> str:
    """Return the secret that finds the ticket: a link's token or, where there is a code, the form's handle on it."""
    secret, ticket_id = new_secret(), new_id()
    db.insert(
        tickets,
        id=ticket_id,
        tenant_id=tenant.id,
        account_id=account.id if account else None,
        security_stamp=account.security_stamp if account else None,
        purpose=purpose,
        secret_hash=vault().digest("ticket", tenant.id, secret),
        code_hash=vault().digest("ticket code", ticket_id, code) if code else None,
        data=data,
        tries=0,
        expires_at=clock.now() + lifetime,
    )
    return secret


def find(tenant: Tenant, secret: str, *purposes: Purpose) -> Ticket | None:
    """Changes nothing, since mail scanners open links."""
    which = tickets.c.secret_hash == vault().digest("ticket", tenant.id, secret)
    row = db.row(tickets.select().where(_valid(tenant), which))
    if row is None or row.purpose not in purposes:
        return None
    account = directory_of(tenant).get(row.account_id) if row.account_id else None
    if row.security_stamp != (account.security_stamp if account else None):
        return None
    return Ticket(row.id, Purpose(row.purpose), account, row.data, row.code_hash)


def holder_of(tenant: Tenant, secret: str, purpose: Purpose) -> Account | None:
    """Whose it was, even if it has been voided since. Only to say why it does not work."""
    which = (tickets.c.secret_hash == vault().digest("ticket", tenant.id, secret), tickets.c.purpose == purpose)
    account_id = db.value(sa.select(tickets.c.account_id).where(_valid(tenant), *which))
    return directory_of(tenant).get(account_id) if account_id else None


def data_of(tenant: Tenant, account: Account, purpose: Purpose) -> list[dict[str, Any]]:
    """Of the account's tickets that are still good."""
    theirs = (tickets.c.account_id == account.id, tickets.c.security_stamp == account.security_stamp)
    return db.values(sa.select(tickets.c.data).where(_valid(tenant), *theirs, tickets.c.purpose == purpose))


def spend_try(tenant: Tenant, ticket: Ticket) -> int | None:
    """Take one of a code's tries, and return how many remain. None: there was none to take."""
    which = sa.and_(_valid(tenant), tickets.c.id == ticket.id)
    with db.transaction():
        if db.change(tickets.update().where(which, tickets.c.tries < CODE_TRIES).values(tries=tickets.c.tries + 1)):
            return CODE_TRIES - int(db.value(sa.select(tickets.c.tries).where(which)) or CODE_TRIES)
    return None


def has_code(ticket: Ticket, code: str) -> bool:
    return same(vault().digest("ticket code", ticket.id, code), ticket.code_hash or "")


def redeem(tenant: Tenant, ticket: Ticket) -> bool:
    """Of any number of rivals, one gets True."""
    return db.change(tickets.delete().where(_valid(tenant), tickets.c.id == ticket.id)) == 1


def void(tenant: Tenant, account: Account, purpose: Purpose) -> None:
    db.change(
        tickets.delete().where(tenant.owns(tickets), tickets.c.account_id == account.id, tickets.c.purpose == purpose)
    )


def _valid(tenant: Tenant) -> sa.ColumnElement[bool]:
    return sa.and_(tenant.owns(tickets), tickets.c.expires_at > clock.now())
