"""The id of whoever acted, in the trail; a mark of each erased account; jobs that can be resumed."""

from bisect import bisect_left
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
    *map(
        sa.column, ("id", "tenant_id", "event", "account_id", "username", "actor", "actor_id", "address", "user_agent")
    ),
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
    op.create_table(
        "erasures",
        sa.Column("erased_id", Id, primary_key=True),
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), nullable=False),
        sa.Column("due_at", Instant, nullable=False, index=True),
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
    linked = {key: holders.at(name, key) for key, name in actors.items()}
    if found := [{"entry": key, "who": who} for key, who in linked.items() if who]:
        connection.execute(trail.update().where(entry).values(actor_id=sa.bindparam("who")), found)
    # Erasure took the trail's record of an account's names, and left what it had done under an earlier one.
    if gone := [
        {"entry": key} for key, who in linked.items() if not who and key < holders.last_erasure[actors[key][0]]
    ]:
        connection.execute(
            trail.update().where(entry).values(actor="erased person", address=None, user_agent=None), gone
        )
    for key, name in links.items():
        who = holders.at(name, key)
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
    """Who had a username when. An account's renames cut its life into spans, and it has one name in each."""

    def __init__(self, connection: sa.Connection, names: set[Name]) -> None:
        self.last_erasure: dict[str, int] = defaultdict(int)
        self._created: dict[str, int] = {}
        self._renames: dict[str, list[int]] = defaultdict(list)  # Each such entry has the old name.
        self._spans: dict[Name, set[tuple[str, int]]] = defaultdict(set)
        columns = (trail.c.id, trail.c.tenant_id, trail.c.account_id, trail.c.event)
        turning_points = trail.c.event.in_(["account.created", "account.updated", "account.erased"])
        for row in connection.execute(sa.select(*columns, trail.c.detail).where(turning_points).order_by(trail.c.id)):
            if row.event == "account.created":
                self._created[row.account_id] = row.id
            elif row.event == "account.erased":
                self.last_erasure[row.tenant_id] = row.id
            elif "username" in row.detail.get("changed", ()):
                self._renames[row.account_id].append(row.id)
        usernames = sorted({username for _tenant, username in names})
        for some in (usernames[start : start + 1000] for start in range(0, len(usernames), 1000)):
            for row in connection.execute(sa.select(*columns, trail.c.username).where(trail.c.username.in_(some))):
                self._spans[row.tenant_id, row.username].add(self._span(row.account_id, row.id))
            for row in connection.execute(accounts.select().where(accounts.c.username.in_(some))):
                self._spans[row.tenant_id, row.username].add((row.id, len(self._renames[row.id])))

    def at(self, name: Name, entry_id: int) -> str | None:
        """None unless exactly one account fits."""
        spans = (span for span in self._spans[name] if span == self._span(span[0], entry_id))
        found = [account for account, _number in spans if self._created.get(account, 0) < entry_id]
        return found[0] if len(found) == 1 else None

    def _span(self, account_id: str, entry_id: int) -> tuple[str, int]:
        return account_id, bisect_left(self._renames[account_id], entry_id)
