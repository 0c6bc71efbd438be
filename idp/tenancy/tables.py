import sqlalchemy as sa

from idp.store.columns import Blob, Digest, Id, Instant, Json, ascii_text, metadata, tenant_column

tenants = sa.Table(
    "tenants",
    metadata,
    sa.Column("id", Id, primary_key=True),
    sa.Column("slug", ascii_text(63), nullable=False, unique=True),
    sa.Column("guid", Id, nullable=False, unique=True),
    sa.Column("name", sa.Unicode(100), nullable=False),
    # Empty for a path issuer, which follows IDP_BASE_URL.
    sa.Column("issuer", ascii_text(255)),
    sa.Column("enabled", sa.Boolean, nullable=False),
    sa.Column("locale", ascii_text(8), nullable=False),
    sa.Column("country", ascii_text(2)),
    sa.Column("timezone", ascii_text(64)),
    sa.Column("color", ascii_text(7), nullable=False),
    sa.Column("logo_hash", Digest),
    sa.Column("help_line", sa.Unicode(200)),
    sa.Column("policy", Json, nullable=False),
    sa.Column("sealed_sections", Blob),
    sa.Column("created_at", Instant, nullable=False),
)

logos = sa.Table("logos", metadata, tenant_column(primary_key=True), sa.Column("png", Blob, nullable=False))
