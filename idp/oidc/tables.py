import sqlalchemy as sa

from idp.store.columns import (
    Blob,
    ClientId,
    Digest,
    Id,
    Instant,
    Json,
    account_column,
    ascii_text,
    metadata,
    tenant_column,
)

clients = sa.Table(
    "clients",
    metadata,
    tenant_column(primary_key=True),
    sa.Column("client_id", ClientId, primary_key=True),
    sa.Column("enabled", sa.Boolean, nullable=False),
    sa.Column("settings", Json, nullable=False),
    sa.Column("secret_hash", Digest),
    sa.Column("previous_secret_hash", Digest),
    sa.Column("previous_secret_until", Instant),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("signed_in_at", Instant),  # When it last redeemed a code, to within a minute.
    sa.Column("used_pkce_at", Instant),
    sa.Column("icon_hash", Digest),
)

# Apart from the clients, which every process keeps in memory.
client_icons = sa.Table(
    "client_icons",
    metadata,
    tenant_column(primary_key=True),
    sa.Column("client_id", ClientId, primary_key=True),
    sa.Column("png", Blob, nullable=False),
)

signing_keys = sa.Table(
    "signing_keys",
    metadata,
    tenant_column(primary_key=True),
    sa.Column("kid", Digest, primary_key=True),
    sa.Column("algorithm", ascii_text(8), nullable=False),
    sa.Column("public_jwk", Json, nullable=False),
    sa.Column("sealed_private_key", Blob, nullable=False),
    sa.Column("signs_from", Instant, nullable=False),
    sa.Column("signs_until", Instant),
)

# One row for a code and for every token that comes of it, so that one UPDATE revokes them all.
grants = sa.Table(
    "grants",
    metadata,
    sa.Column("id", Id, primary_key=True),
    tenant_column(),
    account_column(),
    sa.Column("client_id", ClientId, nullable=False),
    sa.Column("session_id", Id, nullable=False, index=True),
    sa.Column("security_stamp", Id, nullable=False),
    sa.Column("scope", ascii_text(2000), nullable=False),
    sa.Column("asked", Json),  # Scopes that were dropped, claims asked for by name, attributes agreed to.
    sa.Column("methods", ascii_text(100), nullable=False),
    sa.Column("authenticated_at", Instant, nullable=False),
    sa.Column("code_hash", Digest, nullable=False, unique=True),
    sa.Column("code_binding", Json, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("redeemed_at", Instant),
    sa.Column("generation", sa.Integer, nullable=False),
    sa.Column("recent_rotations", Json, nullable=False),
    sa.Column("offline_until", Instant),
    sa.Column("revoked_at", Instant),
    sa.Column("replayed_at", Instant),
    sa.Index(None, "account_id"),
)

revoked_tokens = sa.Table(
    "revoked_tokens",
    metadata,
    tenant_column(primary_key=True),
    sa.Column("jti", Id, primary_key=True),
    sa.Column("expires_at", Instant, nullable=False, index=True),
)

consents = sa.Table(
    "consents",
    metadata,
    account_column(primary_key=True),
    sa.Column("client_id", ClientId, primary_key=True),
    tenant_column(),
    sa.Column("scope", ascii_text(2000), nullable=False),
    sa.Column("attributes", Json),
    sa.Column("given_at", Instant, nullable=False),
)

client_refusals = sa.Table(
    "client_refusals",
    metadata,
    tenant_column(primary_key=True),
    sa.Column("client_id", ClientId, primary_key=True),
    sa.Column("reason", ascii_text(16), primary_key=True),
    sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("sent", sa.Unicode(1000)),
    sa.Column("occurred_at", Instant, nullable=False),
)
