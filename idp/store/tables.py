import sqlalchemy as sa

from idp.store.columns import Blob, Digest, Id, Instant, Json, metadata

installation = sa.Table(
    "installation",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("wrapped_keys", Blob, nullable=False),
    sa.Column("revision", Id, nullable=False),
    sa.Column("keys_id", Digest),  # Lets a process check its working keys without the master key.
    sa.Column("rekeying", Json),  # Set while a replacement of the working keys is unfinished.
)

counters = sa.Table(
    "counters",
    metadata,
    sa.Column("key_hash", Digest, primary_key=True),
    sa.Column("hits", sa.Integer, nullable=False),
    sa.Column("expires_at", Instant, nullable=False, index=True),
)
