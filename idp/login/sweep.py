"""Clearing out what has expired. Nothing depends on it for safety: every read checks the time itself."""

import sqlalchemy as sa

from idp import clock
from idp.accounts.directories.interface import last_known
from idp.audit.source import Source
from idp.audit.trail import Entry, Event
from idp.login.sessions.lifecycle import Ending, end_session, end_sessions_of
from idp.login.tables import pending_logins, sessions, tickets
from idp.store import db
from idp.store.sweeping import BATCH, across_tenants, delete_in_batches
from idp.tenancy.tenant import tenant_by_id


def end_expired_sessions() -> None:
    """One by one, so that each ending reaches its applications."""
    query = sa.select(sessions.c.id, sessions.c.tenant_id, sessions.c.account_id).limit(BATCH)
    while expired := db.rows(across_tenants(query.where(sessions.c.expires_at <= clock.now()))):
        for row in expired:
            tenant = tenant_by_id(row.tenant_id)
            end_session(tenant, row.id, last_known(tenant, row.account_id), Ending.EXPIRED, Source())


def end_voided_sessions(entry: Entry) -> None:
    """Listens to the trail for what was done in an outside directory, so that applications hear of it too."""
    account = (
        last_known(entry.tenant, entry.account.id) if entry.account and entry.detail.get("how") == "directory" else None
    )
    if account:
        reason = Ending.DISABLED if entry.event is Event.ACCOUNT_DISABLED else Ending.PASSWORD_CHANGED
        end_sessions_of(entry.tenant, account, reason, Source())


def sweep_logins() -> None:
    for table in (pending_logins, tickets):
        delete_in_batches(table.c.id, table.c.expires_at <= clock.now())
