"""How a school is doing, and what needs an admin's attention."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

import sqlalchemy as sa

from idp import clock
from idp.accounts.directories.interface import directory_of
from idp.admin.actor import Actor, Rank
from idp.admin.applications.diagnosis import diagnose
from idp.admin.people.search import PeopleFilter, count_people
from idp.audit.tables import audit_events
from idp.audit.trail import Event
from idp.oidc.clients.refusal_log import recent_refusals
from idp.oidc.clients.registry import clients_of
from idp.outbox.queue import undelivered
from idp.store import db

DAYS = 14


@dataclass(frozen=True)
class DayCount:
    day: date
    sign_ins: int
    failures: int


@dataclass(frozen=True)
class Overview:
    people: int
    applications: int
    pending: int
    locked: int
    no_password: int
    undelivered: int
    refusing_applications: list[str]
    days: list[DayCount]


def overview(actor: Actor) -> Overview:
    actor.require(Rank.ADMIN)
    tenant = actor.tenant
    directory_of(tenant).refresh_list()
    return Overview(
        people=count_people(actor, PeopleFilter()),
        applications=len(clients_of(tenant)),
        pending=count_people(actor, PeopleFilter(state="pending")),
        locked=count_people(actor, PeopleFilter(state="locked")),
        no_password=count_people(actor, PeopleFilter(state="no_password")),
        undelivered=len(undelivered(tenant, 1000)),
        refusing_applications=_in_trouble(actor),
        days=_days(actor),
    )


def _in_trouble(actor: Actor) -> list[str]:
    refused = {row.client_id for row in recent_refusals(actor.tenant)}
    clients = (client for client in clients_of(actor.tenant).values() if client.id in refused)
    return sorted(each.id for each in clients if any(f.needs_attention for f in diagnose(actor, each).findings))


def _days(actor: Actor) -> list[DayCount]:
    first = datetime.combine(clock.now().date() - timedelta(days=DAYS - 1), time(), UTC)
    column = audit_events.c
    offset = (sa.type_coerce(column.occurred_at, sa.BigInteger) - clock.epoch(first) * 1000) // 86_400_000
    recent = sa.select(offset.label("number"), column.event).where(
        actor.tenant.owns(audit_events), column.occurred_at >= first
    )
    inner = recent.where(column.event.in_([Event.LOGIN_SUCCEEDED, Event.LOGIN_FAILED])).subquery()
    counted = db.rows(sa.select(inner.c.number, inner.c.event, sa.func.count()).group_by(inner.c.number, inner.c.event))
    counts = {(int(row[0]), row[1]): row[2] for row in counted}
    return [
        DayCount(
            first.date() + timedelta(days=n),
            counts.get((n, Event.LOGIN_SUCCEEDED), 0),
            counts.get((n, Event.LOGIN_FAILED), 0),
        )
        for n in range(DAYS)
    ]
