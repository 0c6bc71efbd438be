"""Which working keys the data is under, and how far their replacement has got."""

import sqlalchemy as sa
from alembic import op

from idp.store.columns import Digest, Json

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("installation", sa.Column("keys_id", Digest))
    op.add_column("installation", sa.Column("rekeying", Json))
