import sqlalchemy as sa

from idp.store.columns import Blob, Digest, Id, Instant, Json, ascii_text, metadata, tenant_column

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", Id, primary_key=True),
    tenant_column(),
    sa.Column("actor_id", ascii_text(120), nullable=False),
    sa.Column("kind", ascii_text(16), nullable=False),
    sa.Column("state", ascii_text(8), nullable=False, index=True),
    sa.Column("sealed_request", Blob, nullable=False),
    sa.Column("sealed_file", Blob),
    sa.Column("sealed_result", Blob),
    sa.Column("done", sa.Integer, nullable=False),  # A bulk action resumes from here.
    sa.Column("total", sa.Integer, nullable=False),
    sa.Column("touched_at", Instant, nullable=False),  # When it last made progress.
    sa.Column("runner", Id),  # The one process that may write to it.
    sa.Column("alive_at", Instant),
    sa.Column("succeeded", sa.Integer, nullable=False, server_default="0"),
    sa.Column("stalls", sa.Integer, nullable=False, server_default="0"),  # Interruptions since it last saved anything.
    sa.Column("scrubbed", sa.Boolean, nullable=False, server_default=sa.false()),  # Someone was erased since it began.
    sa.Column("cards_shown", sa.Boolean, nullable=False, server_default=sa.false()),
)

# What a bulk action has to say about one person: their card, or why they were left out.
job_results = sa.Table(
    "job_results",
    metadata,
    sa.Column("job_id", Id, sa.ForeignKey("jobs.id"), primary_key=True),
    sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
    tenant_column(),
    sa.Column("account_id", Id, index=True),
    sa.Column("kind", ascii_text(8), nullable=False),
    sa.Column("sealed", Blob),
)

# What `idp apply` last set. It holds keyed hashes of values, and never the values.
applied = sa.Table(
    "applied",
    metadata,
    tenant_column(primary_key=True),
    sa.Column("kind", ascii_text(16), primary_key=True),
    sa.Column("thing_hash", Digest, primary_key=True),
    sa.Column("account_id", Id, index=True),
    sa.Column("hashes", Json, nullable=False),
    sa.Column("managed", Json, nullable=False),
)

# Accounts that were erased a moment ago, and are looked for once more.
erasures = sa.Table(
    "erasures",
    metadata,
    sa.Column("erased_id", Id, primary_key=True),
    tenant_column(),
    sa.Column("due_at", Instant, nullable=False, index=True),
)
