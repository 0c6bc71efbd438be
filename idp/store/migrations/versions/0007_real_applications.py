"""What a grant was asked for beyond its scopes, and what an application's sign-ins have shown."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Instant, Json

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("grants", sa.Column("asked", Json, nullable=True))
    op.add_column("clients", sa.Column("signed_in_at", Instant, nullable=True))
    op.add_column("clients", sa.Column("used_pkce_at", Instant, nullable=True))
