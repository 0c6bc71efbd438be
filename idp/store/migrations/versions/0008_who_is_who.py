"""Who vouches for each address, username and passkey, a provider's time of sign-in, and the attributes agreed to."""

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
    sa.column("username_chosen", sa.Boolean),
)
trail = sa.table(
    "audit_events",
    *map(sa.column, ("tenant_id", "account_id", "event", "actor", "address", "user_agent", "detail")),
    sa.column("occurred_at", sa.BigInteger),
)
HALF_AN_HOUR = 1_800_000


def upgrade() -> None:
    op.add_column("accounts", sa.Column("email_standing", ascii_text(16), nullable=False, server_default="school"))
    op.add_column("accounts", sa.Column("username_chosen", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("factors", sa.Column("needs_password", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("sessions", sa.Column("credential_at", Instant, nullable=True))
    op.add_column("consents", sa.Column("attributes", Json, nullable=True))

    # Whoever could sign in still can, and `email_verified` stays as it was. But an earlier confirmation link named no
    # account and worked in any browser, so it counts for matching only where the trail shows that one device
    # registered and confirmed in one sitting. An address that its holder changed is uncertain in any case.
    registered = accounts.c.self_registered == sa.true()
    _set("uncertain", registered)
    _set("proved", registered, _confirmed_where_it_registered())
    _set("uncertain", accounts.c.email.is_not(None), _changed_its_own("email"))
    _set("claimed", registered, accounts.c.confirmed == sa.false())
    op.execute(accounts.update().where(sa.or_(registered, _changed_its_own("username"))).values(username_chosen=True))


def _set(standing: str, *conditions: sa.ColumnElement[bool]) -> None:
    op.execute(accounts.update().where(*conditions).values(email_standing=standing))


def _own_act(entry: sa.FromClause, event: str) -> sa.ColumnElement[bool]:
    theirs = sa.and_(entry.c.tenant_id == accounts.c.tenant_id, entry.c.account_id == accounts.c.id)
    return sa.and_(theirs, entry.c.event == event, entry.c.actor.is_(None))


def _confirmed_where_it_registered() -> sa.ColumnElement[bool]:
    created, confirmed = trail.alias("created"), trail.alias("confirmed")
    in_one_sitting = sa.exists().where(
        _own_act(created, "account.created"),
        _own_act(confirmed, "account.confirmed"),
        created.c.address == confirmed.c.address,
        created.c.user_agent == confirmed.c.user_agent,
        confirmed.c.occurred_at < created.c.occurred_at + HALF_AN_HOUR,
    )
    # An owner who came by a provider was told to confirm a registration that need not have been theirs.
    told_to = sa.exists().where(_own_act(trail, "login.failed"), trail.c.detail.like('%"fed"%'))
    return sa.and_(in_one_sitting, ~told_to)


def _changed_its_own(name: str) -> sa.ColumnElement[bool]:
    return sa.exists().where(_own_act(trail, "account.updated"), trail.c.detail.like(f'%"{name}"%'))
