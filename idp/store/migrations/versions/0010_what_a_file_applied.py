"""What `idp apply` last set, so that it can tell an edit in the console from a change in the file."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Digest, Id, Json, ascii_text

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "applied",
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), primary_key=True),
        sa.Column("kind", ascii_text(16), primary_key=True),
        sa.Column("thing_hash", Digest, primary_key=True),
        sa.Column("account_id", Id, index=True),
        sa.Column("hashes", Json, nullable=False),
        sa.Column("managed", Json, nullable=False),
    )
