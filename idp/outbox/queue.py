"""Putting a message in the outbox, and seeing what became of it."""

import json
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from idp import clock
from idp.outbox.tables import messages
from idp.slot import Slot
from idp.store import db
from idp.store.columns import new_id
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant

# How long a message is worth sending, unless what it carries runs out sooner.
LIFETIME = timedelta(days=7)
# How long the worker tries before a message is shown as failed.
PATIENCE = timedelta(days=3)


class State(StrEnum):
    QUEUED = "queued"
    SENT = "sent"
    FAILED = "failed"


class Urgency(StrEnum):
    URGENT = "urgent"  # Someone is waiting for it, or a session stays open until it arrives.
    NORMAL = "normal"
    BULK = "bulk"  # Of a kind that is sent by the thousand.


OWN_LINE = messages.c.channel + "/" + messages.c.urgency


def channel_of(line: str) -> str:
    return line.rpartition("/")[0]


def urgency_of(line: str) -> Urgency:
    return Urgency(line.rpartition("/")[2])


@dataclass(frozen=True, eq=False)
class Claim:
    row: db.Row = field(repr=False)  # As it was just before.
    at: datetime
    # Copied from the row, whose attributes are too slow to read for every claim held at every turn.
    channel: str
    line: str
    tenant_id: str
    lane: str

    def update(self) -> sa.Update:
        """Changes nothing once the lease has passed to another worker."""
        ours = (messages.c.id == self.row.id, messages.c.attempts == self.row.attempts + 1)
        return messages.update().where(messages.c.tenant_id == self.tenant_id, *ours).values(line=None)


@dataclass(frozen=True)
class Message:
    id: str
    tenant: Tenant
    payload: dict[str, Any] = field(repr=False)


class Undelivered(Exception):
    """The reason is shown to admins, so it holds no secret and none of the other side's own text."""

    def __init__(self, reason: str, *, final: bool = False, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.final, self.retry_after = final, retry_after


@dataclass(frozen=True)
class Outbox:
    channels: Mapping[str, Callable[[Message], None]]
    news: threading.Event = field(default_factory=threading.Event)  # Spares this process's worker its next wait.


outbox: Slot[Outbox] = Slot("outbox")


def enqueue(
    tenant: Tenant,
    channel: str,
    kind: str,
    recipient: str,
    payload: Mapping[str, Any],
    *,
    account_id: str | None = None,
    about_id: str | None = None,
    destination: str | None = None,
    urgency: Urgency = Urgency.NORMAL,
    lifetime: timedelta = LIFETIME,
) -> None:
    """Joins the open transaction: the message exists exactly when its cause does.

    A message that names a person needs their `account_id`, so that it is erased with them. Messages to one
    `destination` (by default the recipient) share a lane, and only they wait when it hangs.
    """
    message_id, now = new_id(), clock.now()
    with db.transaction():
        db.insert(
            messages,
            id=message_id,
            tenant_id=tenant.id,
            account_id=account_id,
            about_id=about_id,
            channel=channel,
            kind=kind,
            recipient=recipient[:255],
            lane=vault().digest("lane", tenant.id, channel, destination or recipient),
            urgency=urgency,
            line=f"{channel}/{urgency}",
            sealed_payload=sealed(payload, tenant.id, message_id),
            state=State.QUEUED,
            attempts=0,
            queued_at=now,
            due_at=now,
            expires_at=now + lifetime,
        )
        db.after_commit(outbox().news.set)


def sealed(payload: Mapping[str, Any], tenant_id: str, message_id: str) -> bytes:
    return vault().seal(json.dumps(payload).encode(), "message", tenant_id, message_id)


def payload_of(row: db.Row) -> dict[str, Any]:
    payload: dict[str, Any] = json.loads(vault().unseal(row.sealed_payload, "message", row.tenant_id, row.id))
    return payload


TROUBLED = sa.and_(messages.c.state != State.SENT, messages.c.last_error.is_not(None))


def undelivered(tenant: Tenant, limit: int) -> Sequence[db.Row]:
    """Newest first: those that failed for good, and those being tried again."""
    hidden = ("sealed_payload", "lane", "line", "urgency", "tenant_id", "about_id")
    shown = [column for column in messages.c if column.name not in hidden]
    query = sa.select(*shown).where(tenant.owns(messages), TROUBLED)
    return db.rows(query.order_by(messages.c.queued_at.desc(), messages.c.id).limit(limit))


def retry_failed(tenant: Tenant, message_id: str | None = None) -> int:
    """Return how many are queued again. One whose content has expired cannot be."""
    now = clock.now()
    update = messages.update().where(tenant.owns(messages), messages.c.state == State.FAILED)
    update = update.where(messages.c.expires_at > now, messages.c.sealed_payload.is_not(None))
    update = update.where(messages.c.id == message_id) if message_id else update
    return db.change(update.values(state=State.QUEUED, line=OWN_LINE, queued_at=now, due_at=now))
