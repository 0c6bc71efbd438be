"""The id of whoever acted, in the trail, and a mark of each erased account."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Digest, Id

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "erased_names",
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), primary_key=True),
        sa.Column("name_hash", Digest, primary_key=True),
    )
