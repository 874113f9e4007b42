"""The schema as the latest migration leaves it. Times are seconds since 1970."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
)

metadata = MetaData()

EARLY_MERGE = -1
"""The number of the task that does most of a large merge while the later chunks are running, and
of the part that it leaves for the merge. It is the lowest number, so it is queued first."""


def _job() -> Column[str]:
    return Column("job", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("owner", Text, nullable=False),
    Column("stock", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("replicates", BigInteger, nullable=False),
    Column("size", BigInteger, nullable=False),  # of its replicates in bytes, as estimated
    Column("chunks", Integer, nullable=False),
    Column("chunks_done", Integer, nullable=False),
    # How many chunks the early merge needs. It is 0 for a job that has no such task.
    Column("early_chunks", Integer, nullable=False, server_default=text("0")),
    Column("turn", Double, nullable=False),  # the open job with the lowest is served next
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("errors", JSON, nullable=False),
    Column("format_version", Integer, nullable=False),
    Column("release", Text, nullable=False),  # the version of tacrisk that computes it
    Column("idempotency_key", Text),
    Column("fingerprint", Text),  # of the call that used the idempotency key
    Column("webhook", JSON(none_as_null=True)),  # its url, and its host as the operator lists it
    Column("key", Text),  # the name of the key that sent it; release 1.0 did not record it
    Column("adopted", Boolean, nullable=False, server_default=false()),
    # The CPU time of one chunk, as estimated and then as last measured, and that of the merge.
    Column("chunk_seconds", Double, nullable=False, server_default=text("0")),
    Column("merge_seconds", Double, nullable=False, server_default=text("0")),
    Column("stored_bytes", BigInteger, nullable=False, server_default=text("0")),  # so far
    # The limits of the server that accepted it. A worker's own settings may differ.
    Column("max_job_bytes", BigInteger),
    Column("max_result_bytes", BigInteger),
    Index("jobs_by_owner", "owner", "kind", "id"),
    Index("jobs_by_status", "status", "turn"),
    Index("jobs_by_idempotency_key", "owner", "idempotency_key", unique=True),
)

# Apart from `jobs`, because SQLite rewrites a whole row when any of it changes.
documents = Table(
    "documents",
    metadata,
    _job(),
    Column("request", LargeBinary, nullable=False),
    Column("result", LargeBinary),
)

# The work that is left. Task `chunks`, the merge, is added when all the others are done.
tasks = Table(
    "tasks",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    Column("attempts", Integer, nullable=False),
    Column("worker", Text),  # the holder of the lease
    Column("leased_until", Double, nullable=False),
    Column("setback", Text),  # what ended the last attempt, where that is known
    Column("queued_at", Double),  # null until its turn comes
    Column("ahead", Boolean, nullable=False, server_default=false()),  # of the rest of the queue
    Index("tasks_by_queued_at", "queued_at"),
)

# The worker processes that are alive.
workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("slots", Integer, nullable=False),  # how many tasks it runs at once
    Column("alive_until", Double, nullable=False),
)

# Each time that an analysis was adopted as advice. A row outlives its job: it has no foreign key.
adoptions = Table(
    "adoptions",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("stock", Text, nullable=False),
    Column("year", Integer, nullable=False),
    Column("job", Text, nullable=False),
    Column("summary", JSON, nullable=False),  # its leading figures, so that lists read no result
    Column("adopted_by", Text, nullable=False),
    Column("adopted_at", Double, nullable=False),
    Column("withdrawn_by", Text),
    Column("withdrawn_at", Double),
    Index("adoptions_by_stock", "owner", "stock", "year"),
)

# What each chunk gave, in two pieces. An analysis keeps these: they are its replicates.
parts = Table(
    "parts",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),  # as much of it as the merge reads
    Column("rest", LargeBinary),
)

# Webhooks that are not yet delivered.
outbox = Table(
    "outbox",
    metadata,
    Column("job", Text, primary_key=True),
    Column("host", Text, nullable=False),
    Column("url", Text, nullable=False),
    Column("payload", LargeBinary, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("due_at", Double, nullable=False),
)

keys = Table(
    "keys",
    metadata,
    Column("name", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("owner", Text, nullable=False),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
    Index("keys_by_digest", "digest", unique=True),
)
