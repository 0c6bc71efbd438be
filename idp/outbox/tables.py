import sqlalchemy as sa

from idp.store.columns import Blob, Digest, Id, Instant, Json, account_column, ascii_text, metadata, tenant_column

messages = sa.Table(
    "messages",
    metadata,
    sa.Column("id", Id, primary_key=True),
    tenant_column(),
    sa.Column("account_id", Id, index=True),
    # In place of `account_id`, where the message must still be sent after the person is erased.
    sa.Column("about_id", Id),
    sa.Column("channel", ascii_text(16), nullable=False),
    sa.Column("kind", ascii_text(40), nullable=False),
    sa.Column("recipient", sa.Unicode(255), nullable=False),
    sa.Column("lane", Digest, nullable=False),
    sa.Column("urgency", ascii_text(8), nullable=False, server_default="normal"),
    sa.Column("line", ascii_text(32)),  # Set only while it is ready to be claimed; see lines.py.
    sa.Column("sealed_payload", Blob),
    sa.Column("state", ascii_text(8), nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("last_error", sa.Unicode(200)),
    sa.Column("queued_at", Instant, nullable=False),
    sa.Column("due_at", Instant, nullable=False),
    sa.Column("expires_at", Instant, nullable=False, index=True),
    sa.Index(None, "state", "line", "due_at"),
    sa.Index(None, "line", "tenant_id", "lane", "due_at"),
    sa.Index(None, "tenant_id", "state"),
    sa.Index(None, "tenant_id", "about_id", "account_id", "channel"),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("id", Id, primary_key=True),
    tenant_column(),
    sa.Column("url", ascii_text(1000), nullable=False),
    sa.Column("sealed_secret", Blob, nullable=False),
    sa.Column("events", Json, nullable=False),
    sa.Column("enabled", sa.Boolean, nullable=False),
    sa.Index(None, "tenant_id"),
)

push_subscriptions = sa.Table(
    "push_subscriptions",
    metadata,
    sa.Column("endpoint_hash", Digest, primary_key=True),
    tenant_column(),
    account_column(),
    sa.Column("security_stamp", Id),
    sa.Column("sealed", Blob, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Index(None, "account_id"),
)
