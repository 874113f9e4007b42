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
)

metadata = MetaData()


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
    Column("worker", Text),
    Column("leased_until", Double, nullable=False),
    Column("setback", Text),  # what ended the last attempt, where that is known
)

# What each chunk gave. An analysis keeps these: they are its replicates.
parts = Table(
    "parts",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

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
