"""Reading the audit trail."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa
from pydantic import Field

from idp.accounts.directories.interface import directory_of
from idp.accounts.likeness import full_name
from idp.accounts.tables import accounts
from idp.admin.actor import Actor, Rank
from idp.admin.people.search import Day, Found, Paging, PeopleFilter, matching_ids
from idp.admin.spreadsheets import csv_lines
from idp.audit.source import device_name
from idp.audit.tables import audit_events
from idp.audit.trail import Event, record
from idp.store import db
from idp.validation import Name

MAX_EXPORTED = 100_000


class AuditFilter(Paging):
    event: Event | None = None
    q: Name | None = Field(None, description="Words of a person's name, whatever their accents and capitals.")
    person: Name | None = Field(None, description="A username or address: what was done to them, or by them.")
    client_id: Name | None = None
    address: Name | None = None
    since: Day | None = Field(None, description="The first day, in the school's time zone, or else in UTC.")
    until: Day | None = Field(None, description="The last day, in the school's time zone, or else in UTC.")


@dataclass(frozen=True)
class Named:
    id: str
    username: str
    full_name: str

    @property
    def label(self) -> str:
        """Always with the username: a name can be shared, or chosen to pass for someone else."""
        return f"{self.full_name} ({self.username})" if self.full_name else self.username


def search_audit(actor: Actor, wanted: AuditFilter, *, without: Event | None = None) -> Found[db.Row]:
    conditions = _conditions(actor, wanted)
    if without:
        conditions.append(audit_events.c.event != without)
    total = db.value(sa.select(sa.func.count()).select_from(audit_events).where(*conditions))
    return Found(list(db.rows(wanted.of(_newest_first(conditions)))), total, wanted.page, wanted.per_page)


def people_in(actor: Actor, entries: Sequence[db.Row]) -> dict[str, Named]:
    """Those whom these entries are about or by, as they are called now, by id. For this school's own people only."""
    actor.require(Rank.ADMIN)
    ids = accounts.c.id.in_(sorted({each for row in entries for each in (row.account_id, row.actor_id) if each}))
    columns = (accounts.c.id, accounts.c.username, accounts.c.given_name, accounts.c.family_name)
    rows = db.rows(sa.select(*columns).where(actor.tenant.owns(accounts), ids))
    return {row.id: Named(row.id, row.username, full_name(row)) for row in rows}


def audit_as_csv(actor: Actor, wanted: AuditFilter) -> Iterator[str]:
    query = _newest_first(_conditions(actor, wanted)).limit(MAX_EXPORTED)
    record(actor.tenant, Event.DATA_DOWNLOADED, actor.source, what="audit")
    plain = ("event", "username", "account_id", "actor", "client_id", "address")
    rows = (
        [
            row.occurred_at.isoformat(),
            *(getattr(row, name) for name in plain),
            device_name(row.user_agent),
            json.dumps(row.detail, ensure_ascii=False),
            row.actor_id,
        ]
        for row in db.stream(query)
    )
    return csv_lines(["occurred_at", *plain, "device", "detail", "actor_id"], rows)


def _newest_first(conditions: list[sa.ColumnElement[bool]]) -> db.Query:
    return (
        audit_events.select().where(*conditions).order_by(audit_events.c.occurred_at.desc(), audit_events.c.id.desc())
    )


def _conditions(actor: Actor, wanted: AuditFilter) -> list[sa.ColumnElement[bool]]:
    actor.require(Rank.ADMIN)
    column = audit_events.c
    conditions = [actor.tenant.owns(audit_events)]
    conditions += [
        column[name] == value for name in ("event", "client_id", "address") if (value := getattr(wanted, name))
    ]
    if wanted.q:
        people = matching_ids(actor, PeopleFilter(q=wanted.q)).order_by(None)
        # The last finds a username that its holder no longer has.
        conditions.append(
            sa.or_(column.account_id.in_(people), column.actor_id.in_(people), column.username == wanted.q)
        )
    if wanted.person:
        account = directory_of(actor.tenant).find(wanted.person)
        if account:
            conditions.append(sa.or_(column.account_id == account.id, column.actor_id == account.id))
        else:
            conditions.append(sa.or_(column.username == wanted.person, column.actor == wanted.person))
    if wanted.since:
        conditions.append(column.occurred_at >= actor.tenant.start_of(wanted.since))
    if wanted.until:
        conditions.append(column.occurred_at < actor.tenant.start_of(wanted.until + timedelta(days=1)))
    return conditions
