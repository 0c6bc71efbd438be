"""The layouts of a school's lists, and what each import did, so that it can be undone."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Digest, Id, Instant, Json, ascii_text

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "roster_layouts",
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), primary_key=True),
        sa.Column("layout", Digest, primary_key=True),
        sa.Column("fields", Json, nullable=False),
        sa.Column("role_id", Id),
        sa.Column("saved_at", Instant, nullable=False),
    )
    op.create_table(
        "roster_runs",
        sa.Column("id", Id, primary_key=True),
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), nullable=False),
        sa.Column("kind", ascii_text(8), nullable=False),
        sa.Column("created", sa.Integer, nullable=False),
        sa.Column("changed", sa.Integer, nullable=False),
        sa.Column("disabled", sa.Integer, nullable=False),
        sa.Column("new_labels", Json, nullable=False),
        sa.Column("made_at", Instant, nullable=False),
        sa.Column("undone_at", Instant),
        sa.Index("ix_roster_runs_tenant_id_made_at", "tenant_id", "made_at"),
    )
    op.create_table(
        "roster_steps",
        sa.Column("run_id", Id, sa.ForeignKey("roster_runs.id"), primary_key=True),
        sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), primary_key=True, index=True),
        sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), nullable=False),
        sa.Column("was", Json),
        sa.Column("became", Json, nullable=False),
    )
