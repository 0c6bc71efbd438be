"""Who vouches for each address, a provider's own time of sign-in, and the attributes that a person agreed to share."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Instant, Json, ascii_text

revision = "0008"
down_revision = "0007"

accounts = sa.table(
    "accounts",
    *map(sa.column, ("id", "tenant_id", "email", "email_standing")),
    sa.column("self_registered", sa.Boolean),
    sa.column("confirmed", sa.Boolean),
)
trail = sa.table(
    "audit_events", *map(sa.column, ("tenant_id", "account_id", "event", "actor", "address", "user_agent", "detail"))
)


def upgrade() -> None:
    op.add_column("accounts", sa.Column("email_standing", ascii_text(16), nullable=False, server_default="school"))
    op.add_column("sessions", sa.Column("credential_at", Instant, nullable=True))
    op.add_column("consents", sa.Column("attributes", Json, nullable=True))

    # Whoever could sign in still can, and `email_verified` stays as it was. But an earlier confirmation link named no
    # account and worked in any browser, so it counts for matching only where the trail shows that one device
    # both registered and confirmed. An address that its holder changed is uncertain in any case.
    registered = accounts.c.self_registered == sa.true()
    _set("uncertain", registered)
    _set("proved", registered, _confirmed_where_it_registered())
    _set("uncertain", accounts.c.email.is_not(None), _changed_its_own_address())
    _set("claimed", registered, accounts.c.confirmed == sa.false())


def _set(standing: str, *conditions: sa.ColumnElement[bool]) -> None:
    op.execute(accounts.update().where(*conditions).values(email_standing=standing))


def _own_act(entry: sa.FromClause, event: str) -> sa.ColumnElement[bool]:
    theirs = sa.and_(entry.c.tenant_id == accounts.c.tenant_id, entry.c.account_id == accounts.c.id)
    return sa.and_(theirs, entry.c.event == event, entry.c.actor.is_(None))


def _confirmed_where_it_registered() -> sa.ColumnElement[bool]:
    created, confirmed = trail.alias("created"), trail.alias("confirmed")
    return sa.exists().where(
        _own_act(created, "account.created"),
        _own_act(confirmed, "account.confirmed"),
        created.c.address == confirmed.c.address,
        created.c.user_agent == confirmed.c.user_agent,
    )


def _changed_its_own_address() -> sa.ColumnElement[bool]:
    return sa.exists().where(_own_act(trail, "account.updated"), trail.c.detail.like('%"email"%'))
