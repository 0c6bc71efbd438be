"""Finding what is ready to send.

A message that is due stands in a line, such as "mail/urgent". One that is being sent, or waits for its next try,
stands in none. Within a line the index is by school and then by lane (a destination), so each query here steps over a
backlog of any length in one seek. They filter on little else, which leaves a planner no slower index to choose.
"""

from collections.abc import Collection
from functools import cache

import sqlalchemy as sa

from idp import clock
from idp.outbox.queue import OWN_LINE, State
from idp.outbox.tables import messages
from idp.store import db
from idp.store.sweeping import BATCH, across_tenants
from idp.tenancy.tables import tenants

_IN_LINE = messages.c.line == db.given("line")


def anything_queued() -> bool:
    query = sa.select(messages.c.state).where(messages.c.state == State.QUEUED)
    return db.row(across_tenants(query.order_by(messages.c.line, messages.c.due_at).limit(1))) is not None


def line_up_due() -> bool:
    """Put back a batch of those whose next try has come, or whose lease has run out. True if there may be more."""
    now = clock.now()
    due = (messages.c.state == State.QUEUED, messages.c.line.is_(None), messages.c.due_at <= now)
    query = sa.select(messages.c.id).where(*due, messages.c.expires_at > now).order_by(messages.c.due_at)
    if ids := db.values(across_tenants(query.limit(BATCH))):
        # If another worker has just claimed one, `next_head` takes it out again.
        db.change(across_tenants(messages.update().where(messages.c.id.in_(ids)).values(line=OWN_LINE)))
    return len(ids) == BATCH


def waiting_lines() -> list[str]:
    query = sa.select(messages.c.line).where(messages.c.line > db.given("after")).order_by(messages.c.line).limit(1)
    found = [""]
    while row := db.row(across_tenants(query), after=found[-1]):
        found.append(row.line)
    return found[1:]


def schools_in(line: str) -> list[str]:
    # Not EXISTS, which PostgreSQL would answer by reading the whole line.
    first = sa.select(messages.c.lane).where(_IN_LINE, messages.c.tenant_id == tenants.c.id)
    waits = first.order_by(messages.c.lane).limit(1).scalar_subquery().is_not(None)
    return [row.id for row in db.rows(across_tenants(sa.select(tenants.c.id).where(waits)), line=line)]


def next_head(line: str, tenant_id: str, after: str, person: str | None, passed_over: Collection[str]) -> db.Row | None:
    """The oldest message of the school's first lane past `after`, unless its column `person` is in `passed_over`."""
    query = _head(person if passed_over else None)
    while row := db.row(query, line=line, tenant=tenant_id, after=after, passed_over=list(passed_over)):
        now = clock.now()
        if row.state == State.QUEUED and row.due_at <= now < row.expires_at:
            return row
        unfit = sa.or_(messages.c.state != State.QUEUED, messages.c.due_at > now, messages.c.expires_at <= now)
        in_lane = (messages.c.line == line, messages.c.tenant_id == tenant_id, messages.c.lane == row.lane)
        db.change(messages.update().where(*in_lane, unfit).values(line=None))
    return None


@cache
def _head(person: str | None) -> db.Query:
    query = messages.select().where(_IN_LINE, db.of_tenant(messages), messages.c.lane > db.given("after"))
    if person:
        column = messages.c[person]
        query = query.where(sa.or_(column.is_(None), column.not_in(sa.bindparam("passed_over", [], expanding=True))))
    return query.order_by(messages.c.lane, messages.c.due_at).limit(1)
