import sqlalchemy as sa

from idp.store.columns import ClientId, Id, Instant, Json, Serial, ascii_text, metadata, tenant_column

_BY_A_PERSON = sa.text("actor_id IS NOT NULL")  # Sign-ins, which are most entries, do not pay for that index.
_CHANGE = sa.text("changes IS NOT NULL")

# No key points at accounts or clients: the trail outlives them.
audit_events = sa.Table(
    "audit_events",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    tenant_column(),
    sa.Column("occurred_at", Instant, nullable=False),
    sa.Column("event", ascii_text(40), nullable=False),
    sa.Column("account_id", Id),
    sa.Column("username", sa.Unicode(100)),
    sa.Column("actor", sa.Unicode(200)),
    sa.Column("actor_id", Id),  # Their account, if a person acted. A name can pass to someone else.
    sa.Column("client_id", ClientId),
    sa.Column("address", ascii_text(45)),
    sa.Column("user_agent", sa.Unicode(300)),
    sa.Column("detail", Json, nullable=False),
    sa.Column("changes", Json),  # Old and new values. Apart from `detail`, which goes to webhooks and outlives erasure.
    sa.Index(None, "tenant_id", "occurred_at"),
    sa.Index(None, "tenant_id", "account_id", "occurred_at"),
    sa.Index(None, "actor_id", sqlite_where=_BY_A_PERSON, postgresql_where=_BY_A_PERSON, mssql_where=_BY_A_PERSON),
    sa.Index(
        "ix_audit_events_with_changes", "tenant_id", sqlite_where=_CHANGE, postgresql_where=_CHANGE, mssql_where=_CHANGE
    ),
)
