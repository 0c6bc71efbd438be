import sqlalchemy as sa

from idp.store.columns import Digest, Id, Instant, Json, account_column, ascii_text, metadata, tenant_column

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("id", Id, primary_key=True),
    tenant_column(),
    account_column(),
    sa.Column("secret_hash", Digest, nullable=False, unique=True),
    sa.Column("security_stamp", Id, nullable=False),
    sa.Column("methods", ascii_text(100), nullable=False),
    sa.Column("authenticated_at", Instant, nullable=False),
    sa.Column("credential_at", Instant),  # When a provider says that the person signed in there.
    sa.Column("shared", sa.Boolean),
    sa.Column("last_used_at", Instant, nullable=False),
    sa.Column("idle_minutes", sa.Integer),  # Where this session has a shorter time than the policy's.
    sa.Column("expires_at", Instant, nullable=False, index=True),
    sa.Column("address", ascii_text(45)),
    sa.Column("user_agent", sa.Unicode(300)),
    sa.Index(None, "account_id"),
)

pending_logins = sa.Table(
    "pending_logins",
    metadata,
    sa.Column("id", Id, primary_key=True),
    tenant_column(),
    account_column(),
    sa.Column("browser_hash", Digest, nullable=False, index=True),
    sa.Column("security_stamp", Id, nullable=False),
    sa.Column("state", Json, nullable=False),
    sa.Column("expires_at", Instant, nullable=False, index=True),
    sa.Index(None, "account_id"),
)

tickets = sa.Table(
    "tickets",
    metadata,
    sa.Column("id", Id, primary_key=True),
    tenant_column(),
    sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), index=True),
    sa.Column("security_stamp", Id),
    sa.Column("purpose", ascii_text(16), nullable=False),
    sa.Column("secret_hash", Digest, nullable=False, unique=True),
    sa.Column("code_hash", Digest),
    sa.Column("data", Json, nullable=False),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("expires_at", Instant, nullable=False, index=True),
)

upstream_links = sa.Table(
    "upstream_links",
    metadata,
    sa.Column("subject_hash", Digest, primary_key=True),
    tenant_column(),
    account_column(),
    sa.Column("issuer_hash", Digest, nullable=False),
    sa.Column("name", sa.Unicode(100), nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.UniqueConstraint("account_id", "issuer_hash"),
)
