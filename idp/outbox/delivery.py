"""Claiming a message, sending it, and writing down how that went.

A claim is a short lease that its worker keeps renewing. When a process dies, the lease runs out and another sends the
message, so one may arrive twice and none is lost.
"""

import logging
import random
from datetime import timedelta

import sqlalchemy as sa

from idp import clock
from idp.outbox.queue import PATIENCE, Claim, Message, State, Undelivered, outbox, payload_of
from idp.outbox.tables import messages
from idp.outbox.turns import Turns
from idp.store import db
from idp.store.sweeping import delete_in_batches, in_batches
from idp.tenancy.tenant import tenant_by_id

LEASE = timedelta(seconds=15)
RECORD_KEPT = timedelta(days=7)
log = logging.getLogger(__name__)


_TAKE = messages.update().where(
    db.of_tenant(messages),
    messages.c.id == db.given("message"),
    messages.c.attempts == db.given("tried"),
    messages.c.state == State.QUEUED,
    messages.c.due_at <= db.given("now"),
)


def claim_next(turns: Turns | None = None) -> Claim | None:
    """The claim counts against its school's share in `turns` until it is released there."""
    turns = turns or Turns()
    while row := turns.next_message():
        now = clock.now()
        which = {"tenant": row.tenant_id, "message": row.id, "tried": row.attempts, "now": now}
        if db.change(_TAKE, **which, attempts=row.attempts + 1, due_at=now + LEASE, line=None):
            turns.sending.add(claim := Claim(row, clock.now(), row.channel, row.line, row.tenant_id, row.lane))
            return claim
    return None


def renew(claim: Claim) -> None:
    """Never brings the time forward: the attempt may have just ended and set a later one."""
    now = clock.now()
    db.change(claim.update().where(messages.c.due_at < now + LEASE).values(due_at=now + LEASE))


def deliver(claim: Claim) -> None:
    row = claim.row
    try:
        outbox().channels[row.channel](Message(row.id, tenant_by_id(row.tenant_id), payload_of(row)))
    except Undelivered as failure:
        _postpone(claim, failure)
    except Exception:
        log.exception("Unexpected failure in sending message %s", row.id)
        _postpone(claim, Undelivered("an internal error; see the server's log"))
    else:
        db.change(claim.update().values(state=State.SENT, sealed_payload=None, last_error=None))


def _postpone(claim: Claim, failure: Undelivered) -> None:
    row, now = claim.row, clock.now()
    age = now - row.queued_at
    # A quarter of its age: soon after a blip, hourly in an outage. The jitter keeps a backlog from arriving at once.
    seconds = min(max(age.total_seconds() / 4, 2, failure.retry_after), 3600) * random.uniform(1, 1.2)  # noqa: S311
    state = State.FAILED if failure.final or age > PATIENCE else State.QUEUED
    log.warning("Message %s (%s) is %s after attempt %d: %s", row.id, row.channel, state, row.attempts + 1, failure)
    due_at = now + timedelta(seconds=seconds)
    db.change(claim.update().values(state=state, due_at=due_at, last_error=str(failure)[:200]))


def sweep_messages() -> None:
    now = clock.now()
    lapsed = (messages.c.expires_at <= now, messages.c.sealed_payload.is_not(None))
    reason = sa.func.coalesce(messages.c.last_error, "it expired before a worker sent it")
    fail = messages.update().values(state=State.FAILED, line=None, sealed_payload=None, last_error=reason)
    in_batches(fail, messages.c.id, *lapsed)
    delete_in_batches(messages.c.id, messages.c.expires_at < now - RECORD_KEPT)
