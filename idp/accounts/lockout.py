"""Counting consecutive failures. Real accounts and unknown names share this code, so that they behave alike."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from idp import clock
from idp.store import db
from idp.store.columns import Instant
from idp.tenancy.policy import Policy

# Unknown names cannot be remembered for ever, so real accounts forget old failures at the same pace.
FAILURES_KEPT = timedelta(days=30)
CLEARED = {"failed_attempts": 0, "last_failure_at": None, "locked_until": None}


@dataclass(frozen=True)
class Failures:
    count: int = 0
    locked_until: datetime | None = None

    @property
    def locked(self) -> bool:
        return self.locked_until is not None

    def is_lock_from_guesses(self, policy: Policy) -> bool:
        """And not one that was set by hand, in the file or in an outside directory."""
        too_long = policy.lockout_minutes and self.locked_until == clock.FOREVER
        return self.locked and self.count >= policy.max_attempts and not too_long


def failures_in(row: db.Row | None) -> Failures:
    """The state as of now: a lock that ran out, or an old count, is no longer there."""
    now = clock.now()
    if row is None:
        return Failures()
    if row.locked_until is not None:
        return Failures(row.failed_attempts, row.locked_until) if row.locked_until > now else Failures()
    return Failures(row.failed_attempts if row.last_failure_at and row.last_failure_at > now - FAILURES_KEPT else 0)


def not_locked(table: sa.Table) -> sa.ColumnElement[bool]:
    return sa.or_(table.c.locked_until.is_(None), table.c.locked_until <= clock.now())


def count_failure(table: sa.Table, which: sa.ColumnElement[bool], policy: Policy) -> Failures | None:
    """One conditional UPDATE, so that parallel guesses each use up an attempt. None: it was locked already."""
    now = clock.now()
    lock_ends = now + timedelta(minutes=policy.lockout_minutes) if policy.lockout_minutes else clock.FOREVER
    running = sa.and_(table.c.locked_until.is_(None), table.c.last_failure_at > now - FAILURES_KEPT)
    count = sa.case((running, table.c.failed_attempts + 1), else_=1)
    locked_until = sa.case((count >= policy.max_attempts, sa.literal(lock_ends, Instant)), else_=sa.null())
    update = table.update().where(which, not_locked(table))
    with db.transaction():
        if not db.change(update.values(failed_attempts=count, last_failure_at=now, locked_until=locked_until)):
            return None
        return Failures(*db.rows(sa.select(table.c.failed_attempts, table.c.locked_until).where(which))[0])
