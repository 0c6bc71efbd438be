"""Browsers in which a person has signed in before. Each counts its own failures, so strangers cannot lock it."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.accounts.lockout import CLEARED, Failures, count_failure, failures_in, not_locked
from idp.accounts.tables import trusted_devices as devices
from idp.audit.source import Source
from idp.store import db
from idp.store.sweeping import delete_in_batches
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant

KEPT = timedelta(days=90)
MAX_DEVICES = 10


@dataclass(frozen=True)
class Device:
    tenant: Tenant
    which: sa.ColumnElement[bool]
    failures: Failures

    def record_failure(self) -> Failures | None:
        return count_failure(devices, self.which, self.tenant.policy)

    def record_success(self, *, clear: bool) -> bool:
        update = devices.update().where(self.which, not_locked(devices))
        return db.change(update.values(CLEARED if clear else {"used_at": devices.c.used_at})) == 1


def trusted_device(tenant: Tenant, account: Account | None, source: Source) -> Device | None:
    if not (tenant.policy.trusted_devices and source.browser):
        return None
    # Asked for an unknown name too, so that both take the same steps.
    which = sa.and_(_in_browser(tenant, source), devices.c.account_id == (account.id if account else ""))
    row = db.row(devices.select().where(which, devices.c.used_at > clock.now() - KEPT))
    if row is None or account is None or row.security_stamp != account.security_stamp:
        return None
    set_by_hand = account.failures.locked and not account.failures.is_lock_from_guesses(tenant.policy)
    return None if set_by_hand else Device(tenant, which, failures_in(row))


def note_sign_in(tenant: Tenant, account: Account, source: Source, *, shared: bool) -> None:
    """A browser that someone calls shared is trusted for nobody."""
    if not (tenant.policy.trusted_devices and source.browser):
        return
    theirs = sa.and_(tenant.owns(devices), devices.c.account_id == account.id)
    db.change(devices.delete().where(_in_browser(tenant, source), sa.true() if shared else theirs))
    if not shared:
        owner = {"tenant_id": tenant.id, "account_id": account.id, "security_stamp": account.security_stamp}
        db.insert_new(devices, browser_hash=_hashed(tenant, source), used_at=clock.now(), **owner, **CLEARED)
        held = db.values(sa.select(devices.c.browser_hash).where(theirs).order_by(devices.c.used_at.desc()))
        if surplus := held[MAX_DEVICES:]:
            db.change(devices.delete().where(theirs, devices.c.browser_hash.in_(surplus)))


def has_locked_device(tenant: Tenant, account: Account) -> bool:
    theirs = (
        tenant.owns(devices),
        devices.c.account_id == account.id,
        devices.c.security_stamp == account.security_stamp,
    )
    return tenant.policy.trusted_devices and bool(db.rows(devices.select().where(*theirs, ~not_locked(devices))))


def unlock_devices(tenant: Tenant, account: Account) -> None:
    db.change(devices.update().where(tenant.owns(devices), devices.c.account_id == account.id).values(CLEARED))


def sweep_devices() -> None:
    delete_in_batches(devices.c.browser_hash, devices.c.used_at <= clock.now() - KEPT)


def _in_browser(tenant: Tenant, source: Source) -> sa.ColumnElement[bool]:
    return sa.and_(tenant.owns(devices), devices.c.browser_hash == _hashed(tenant, source))


def _hashed(tenant: Tenant, source: Source) -> str:
    return vault().digest("device", tenant.id, source.browser or "")
