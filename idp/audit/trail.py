"""Writing and reading the trail. An entry commits with the change that it describes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from typing import Any, Protocol

from idp import clock
from idp.audit.changes import Changes
from idp.audit.source import Source
from idp.audit.tables import audit_events
from idp.slot import Slot
from idp.store import db
from idp.store.sweeping import delete_in_batches
from idp.tenancy.tenant import Tenant, all_tenants


class Event(StrEnum):
    LOGIN_SUCCEEDED = "login.succeeded"
    LOGIN_FAILED = "login.failed"
    LOGIN_THROTTLED = "login.throttled"
    PASSWORD_CHECK_FAILED = "password.check_failed"
    PASSWORD_CHANGED = "password.changed"
    RECOVERY_REQUESTED = "recovery.requested"
    CODE_REFUSED = "code.refused"
    DATA_DOWNLOADED = "data.downloaded"
    CHANGE_REQUIRED = "password.change_required"
    ROSTER_IMPORTED = "roster.imported"
    ROSTER_MOVED = "roster.moved"
    ROSTER_UNDONE = "roster.undone"
    ACCOUNT_CREATED = "account.created"
    ACCOUNT_UPDATED = "account.updated"
    ACCOUNT_CONFIRMED = "account.confirmed"
    ACCOUNT_TAKEN_OVER = "account.taken_over"
    ACCOUNT_APPROVED = "account.approved"
    ACCOUNT_DISABLED = "account.disabled"
    ACCOUNT_ENABLED = "account.enabled"
    ACCOUNT_ERASED = "account.erased"
    ACCOUNT_LOCKED = "account.locked"
    ACCOUNT_UNLOCKED = "account.unlocked"
    FIRST_FACTOR_ACCEPTED = "login.first_factor_accepted"
    FACTORS_CHANGED = "account.factors_changed"
    BADGE_ISSUED = "badge.issued"
    BADGE_REVOKED = "badge.revoked"
    SESSION_STARTED = "session.started"
    SESSION_ENDED = "session.ended"
    AGENT_LOGGED_OUT = "agent.logged_out"
    CONSENT_GIVEN = "consent.given"
    CONSENT_WITHDRAWN = "consent.withdrawn"
    ACCESS_GRANTED = "access.granted"
    ACCESS_DENIED = "access.denied"
    CODE_REPLAYED = "token.code_replayed"
    CODE_MISUSED = "token.code_misused"
    REFRESH_REPLAYED = "token.refresh_replayed"
    TOKEN_REVOKED = "token.revoked"
    KEYS_ROTATED = "keys.rotated"
    CONFIGURATION_CHANGED = "configuration.changed"


class Subject(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def username(self) -> str: ...


@dataclass(frozen=True)
class Entry:
    tenant: Tenant
    event: Event
    account: Subject | None
    detail: dict[str, object]


# They run in the entry's transaction, so whatever they queue is as certain as the event itself.
listeners: Slot[Sequence[Callable[[Entry], None]]] = Slot("audit listeners")


@db.transaction()
def record(
    tenant: Tenant,
    event: Event,
    source: Source,
    account: Subject | None = None,
    *,
    changes: Changes | None = None,
    **detail: Any,
) -> None:
    """Listeners get the `detail`, and never the `changes`."""
    db.insert(
        audit_events,
        tenant_id=tenant.id,
        occurred_at=clock.now(),
        event=event,
        account_id=account.id if account else None,
        username=account.username if account else None,
        actor=source.actor,
        actor_id=source.actor_id,
        client_id=source.client_id,
        detail=detail,
        changes=changes or None,
        **source.columns(),
    )
    for listener in listeners():
        listener(Entry(tenant, event, account, detail))


def latest(tenant: Tenant, limit: int, account_id: str | None = None) -> Sequence[db.Row]:
    query = audit_events.select().where(tenant.owns(audit_events))
    if account_id:
        query = query.where(audit_events.c.account_id == account_id)
    return db.rows(query.order_by(audit_events.c.occurred_at.desc(), audit_events.c.id.desc()).limit(limit))


def sweep_trail() -> None:
    for tenant in all_tenants():
        if tenant.policy.audit_days:
            too_old = audit_events.c.occurred_at < clock.now() - timedelta(days=tenant.policy.audit_days)
            delete_in_batches(audit_events.c.id, tenant.owns(audit_events), too_old)
