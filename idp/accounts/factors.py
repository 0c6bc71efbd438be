"""An account's second factors, as they are stored: passkeys, one authenticator app, and backup codes."""

import secrets
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.accounts.tables import factors
from idp.store import db
from idp.store.columns import new_id
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant

BACKUP_CODES = 10
_LETTERS = "acdefghjkmnpqrtuvwxy23456789"  # Ten of these make 48 bits, and none looks like another.


class Kind(StrEnum):
    PASSKEY = "passkey"
    TOTP = "totp"
    BACKUP = "backup"


_BESIDES_BACKUPS = sa.select(factors.c.id).where(
    db.of_tenant(factors), factors.c.account_id == db.given("account"), factors.c.kind != Kind.BACKUP
)


@dataclass(frozen=True)
class Factor:
    id: str
    account_id: str
    kind: Kind
    name: str | None
    data: bytes = field(repr=False)
    counter: int  # A passkey's signature count, or the last time step that an app's code was used for.
    created_at: datetime
    needs_password: bool  # It was kept through a takeover, so it may be the registrant's.


def has_second_factor(tenant: Tenant, account: Account | None) -> bool:
    """Asked for an unknown name too, so that both take the same steps."""
    return bool(db.rows(_BESIDES_BACKUPS, tenant=tenant.id, account=account.id if account else ""))


def factors_of(tenant: Tenant, account: Account, *kinds: Kind) -> list[Factor]:
    query = factors.select().where(
        _theirs(tenant, account), factors.c.kind.in_(kinds or sorted(set(Kind) - {Kind.BACKUP}))
    )
    return [_from_row(row) for row in db.rows(query.order_by(factors.c.created_at))]


def find_factor(tenant: Tenant, kind: Kind, key: str) -> Factor | None:
    row = db.row(factors.select().where(tenant.owns(factors), factors.c.key_hash == _hashed(tenant, kind, key)))
    return _from_row(row) if row else None


def add_factor(
    tenant: Tenant, account: Account, kind: Kind, key: str, data: bytes = b"", counter: int = 0, name: str | None = None
) -> bool:
    """False if the tenant has one with this key."""
    factor_id = new_id()
    return db.insert_new(
        factors,
        id=factor_id,
        tenant_id=tenant.id,
        account_id=account.id,
        kind=kind,
        key_hash=_hashed(tenant, kind, key),
        name=name,
        sealed=vault().seal(data, "factor", tenant.id, account.id, factor_id),
        counter=counter,
        created_at=clock.now(),
    )


def advance_counter(tenant: Tenant, factor: Factor, counter: int) -> bool:
    """Of any number of rivals with the same value, one gets True."""
    update = factors.update().where(tenant.owns(factors), factors.c.id == factor.id, factors.c.counter < counter)
    return db.change(update.values(counter=counter)) == 1


def remove_factors(tenant: Tenant, account: Account, which: sa.ColumnElement[bool] | None = None) -> int:
    return db.change(factors.delete().where(_theirs(tenant, account), *([] if which is None else [which])))


def set_needs_password(tenant: Tenant, account: Account, needed: bool) -> None:
    db.change(factors.update().where(_theirs(tenant, account)).values(needs_password=needed))


def new_backup_codes(tenant: Tenant, account: Account) -> list[str]:
    codes = ["".join(secrets.choice(_LETTERS) for _letter in range(10)) for _code in range(BACKUP_CODES)]
    with db.transaction():
        remove_factors(tenant, account, factors.c.kind == Kind.BACKUP)
        for code in codes:
            add_factor(tenant, account, Kind.BACKUP, account.id + code)
    return [f"{code[:5]}-{code[5:]}" for code in codes]


def spend_backup_code(tenant: Tenant, account: Account, code: str) -> bool:
    return remove_factors(tenant, account, factors.c.key_hash == _hashed(tenant, Kind.BACKUP, account.id + code)) == 1


def _theirs(tenant: Tenant, account: Account) -> sa.ColumnElement[bool]:
    return sa.and_(tenant.owns(factors), factors.c.account_id == account.id)


def _hashed(tenant: Tenant, kind: Kind, key: str) -> str:
    return vault().lasting_digest("factor", tenant.id, kind, key)


def _from_row(row: db.Row) -> Factor:
    data = vault().unseal(row.sealed, "factor", row.tenant_id, row.account_id, row.id)
    return Factor(
        row.id, row.account_id, Kind(row.kind), row.name, data, row.counter, row.created_at, row.needs_password
    )
