"""The id of whoever acted, in the trail; a mark of each erased account; jobs that can be resumed."""

from bisect import bisect
from collections import defaultdict

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Blob, Digest, Id, Instant, Json, ascii_text

revision = "0009"
down_revision = "0008"

tenants = sa.table("tenants", sa.column("id"), sa.column("slug"))
accounts = sa.table("accounts", *map(sa.column, ("id", "tenant_id", "username")))
jobs = sa.table("jobs", sa.column("state"), sa.column("done"))
trail = sa.table(
    "audit_events",
    *map(sa.column, ("id", "tenant_id", "event", "account_id", "username", "actor", "actor_id", "address")),
    sa.column("detail", Json),
)
LINK = "sign-in link for admin"

Name = tuple[str, str]  # A tenant's id, and a username.


def upgrade() -> None:
    op.create_table(
        "erased_names",
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), primary_key=True),
        sa.Column("name_hash", Digest, primary_key=True),
    )
    op.add_column("jobs", sa.Column("runner", Id, nullable=True))
    op.add_column("jobs", sa.Column("alive_at", Instant, nullable=True))
    for name in ("succeeded", "stalls"):
        op.add_column("jobs", sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    for name in ("scrubbed", "cards_shown"):
        op.add_column("jobs", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))
    op.execute(jobs.update().where(jobs.c.state == "running").values(done=0))  # It saved nothing, so it starts again.
    op.create_table(
        "job_results",
        sa.Column("job_id", Id, sa.ForeignKey("jobs.id"), primary_key=True),
        sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), nullable=False),
        sa.Column("account_id", Id, nullable=True, index=True),
        sa.Column("kind", ascii_text(8), nullable=False),
        sa.Column("sealed", Blob, nullable=True),
    )
    op.add_column("audit_events", sa.Column("actor_id", Id, nullable=True))
    if not op.get_context().as_sql:
        _link_by_id(op.get_bind())
    known = sa.text("actor_id IS NOT NULL")
    partial = {"sqlite_where": known, "postgresql_where": known, "mssql_where": known}
    op.create_index("ix_audit_events_actor_id", "audit_events", ["actor_id"], **partial)  # type: ignore[arg-type]


def _link_by_id(connection: sa.Connection) -> None:
    """Earlier entries name an actor, or the admin who was given a link, by username alone."""
    operators = connection.scalar(sa.select(tenants.c.id).where(tenants.c.slug == "operators"))
    in_person = sa.select(trail.c.id, trail.c.tenant_id, trail.c.actor).where(
        trail.c.actor.is_not(None), trail.c.address.is_not(None)
    )
    actors = {row.id: name for row in connection.execute(in_person) if (name := _person(row, operators))}
    changes = sa.select(trail.c.id, trail.c.tenant_id, trail.c.detail).where(trail.c.event == "configuration.changed")
    links = {
        row.id: (row.tenant_id, text.removeprefix(f"{LINK} "))
        for row in connection.execute(changes)
        if (text := row.detail.get("change", "")).startswith(f"{LINK} ")
    }
    holders, entry = _Holders(connection, {*actors.values(), *links.values()}), trail.c.id == sa.bindparam("entry")
    if found := [{"entry": key, "who": who} for key, name in actors.items() if (who := holders.at(name, key))]:
        connection.execute(trail.update().where(entry).values(actor_id=sa.bindparam("who")), found)
    for key, name in links.items():
        who = holders.at(name, key, signed_in=False)
        values = {"account_id": who, "username": who and name[1], "detail": {"change": LINK}}
        connection.execute(trail.update().where(trail.c.id == key).values(values))


def _person(row: sa.Row[int, str, str], operators: str | None) -> Name | None:
    """A username with a space is in quotes. Any other actor with one is a client, the command line or the like."""
    is_operator = operators and row.actor.startswith("operator ")
    tenant_id, name = (operators, row.actor.removeprefix("operator ")) if is_operator else (row.tenant_id, row.actor)
    if " " not in name:
        return str(tenant_id), name
    return (str(tenant_id), name[1:-1]) if name[0] == name[-1] == '"' else None


class _Holders:
    """Who had a username when, as far as the trail shows."""

    def __init__(self, connection: sa.Connection, names: set[Name]) -> None:
        self._seen: dict[Name, list[tuple[int, str]]] = defaultdict(list)
        self._signed_in: dict[Name, list[tuple[int, str]]] = defaultdict(list)
        self._now: dict[Name, str] = {}
        usernames = sorted({username for _tenant, username in names})
        for some in (usernames[start : start + 1000] for start in range(0, len(usernames), 1000)):
            columns = (trail.c.id, trail.c.tenant_id, trail.c.username, trail.c.account_id, trail.c.event)
            for row in connection.execute(sa.select(*columns).where(trail.c.username.in_(some)).order_by(trail.c.id)):
                self._seen[row.tenant_id, row.username].append((row.id, row.account_id))
                if row.event == "session.started":
                    self._signed_in[row.tenant_id, row.username].append((row.id, row.account_id))
            for row in connection.execute(accounts.select().where(accounts.c.username.in_(some))):
                self._now[row.tenant_id, row.username] = row.id

    def at(self, name: Name, entry_id: int, *, signed_in: bool = True) -> str | None:
        """The last to sign in under it; else the last, or the first, that the trail shows with it; else its holder."""
        seen = self._seen[name]
        for entries in (self._signed_in[name] if signed_in else [], seen):
            if place := bisect(entries, (entry_id, "")):
                return entries[place - 1][1]
        return seen[0][1] if seen else self._now.get(name)
