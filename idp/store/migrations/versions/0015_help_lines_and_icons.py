"""A school's help line, and its applications' icons."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Blob, ClientId, Digest, Id

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("tenants", sa.Column("help_line", sa.Unicode(200)))
    op.add_column("clients", sa.Column("icon_hash", Digest))
    op.create_table(
        "client_icons",
        sa.Column("tenant_id", Id, nullable=False),
        sa.Column("client_id", ClientId, nullable=False),
        sa.Column("png", Blob, nullable=False),
        sa.ForeignKeyConstraint(["tenant_id"], ["tenants.id"], name=op.f("fk_client_icons_tenant_id")),
        sa.PrimaryKeyConstraint("tenant_id", "client_id", name=op.f("pk_client_icons")),
    )
