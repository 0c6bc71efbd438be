"""How urgent each message is, the line that it stands in, and whom it names if it outlives them."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Id, ascii_text

revision = "0011"
down_revision = "0010"

messages = sa.table(
    "messages",
    *(sa.column(name, sa.String) for name in ("channel", "kind", "state", "urgency", "line")),
    sa.column("attempts", sa.Integer),
)
KINDS = {
    "urgent": ("reset_link", "reset_code", "recovery_refused", "phone_code", "confirm_address", "logout_token"),
    "bulk": ("temporary_password", "account_exists"),
}


def upgrade() -> None:
    op.add_column("messages", sa.Column("urgency", ascii_text(8), nullable=False, server_default="normal"))
    op.add_column("messages", sa.Column("line", ascii_text(32), nullable=True))
    op.add_column("messages", sa.Column("about_id", Id, nullable=True))
    for urgency, kinds in KINDS.items():
        of_kind = sa.or_(*(messages.c.kind == kind for kind in kinds))
        op.execute(messages.update().where(messages.c.state != "sent", of_kind).values(urgency=urgency))
    untried = messages.update().where(messages.c.state == "queued", messages.c.attempts == 0)
    op.execute(untried.values(line=messages.c.channel + "/" + messages.c.urgency))
    op.drop_index("ix_messages_state_due_at", "messages")
    op.create_index("ix_messages_state_line_due_at", "messages", ["state", "line", "due_at"])
    op.create_index("ix_messages_line_tenant_id_lane_due_at", "messages", ["line", "tenant_id", "lane", "due_at"])
    op.create_index(
        "ix_messages_tenant_id_about_id_account_id_channel",
        "messages",
        ["tenant_id", "about_id", "account_id", "channel"],
    )
