"""A school's time zone, and the old and new values of what an entry of the trail says was changed."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Json, ascii_text

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("tenants", sa.Column("timezone", ascii_text(64)))
    op.add_column("audit_events", sa.Column("changes", Json))
    has_any = sa.text("changes IS NOT NULL")
    only = {"sqlite_where": has_any, "postgresql_where": has_any, "mssql_where": has_any}
    op.create_index("ix_audit_events_with_changes", "audit_events", ["tenant_id"], **only)  # type: ignore[arg-type]
