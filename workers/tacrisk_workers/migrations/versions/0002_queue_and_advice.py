"""Adds the queue's record, the living workers, each job's key and costs, and adopted advice."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    zero = sa.text("0")
    for column in (
        sa.Column("key", sa.Text),
        sa.Column("adopted", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("early_chunks", sa.Integer, nullable=False, server_default=zero),
        sa.Column("chunk_seconds", sa.Double, nullable=False, server_default=zero),
        sa.Column("merge_seconds", sa.Double, nullable=False, server_default=zero),
        sa.Column("stored_bytes", sa.BigInteger, nullable=False, server_default=zero),
        sa.Column("max_job_bytes", sa.BigInteger),
        sa.Column("max_result_bytes", sa.BigInteger),
    ):
        op.add_column("jobs", column)
    # Open jobs start again whatever the version's number, because their chunks may be cut anew.
    op.execute("UPDATE jobs SET release = 'schema 0001' WHERE status IN ('accepted', 'running')")
    op.add_column("parts", sa.Column("rest", sa.LargeBinary))
    if op.get_bind().dialect.name == "postgresql":
        # Random floats do not compress, and PostgreSQL would spend time finding that out.
        op.execute("ALTER TABLE parts ALTER COLUMN rest SET STORAGE EXTERNAL")
    op.add_column("tasks", sa.Column("queued_at", sa.Double))
    op.add_column(
        "tasks", sa.Column("ahead", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.create_index("tasks_by_queued_at", "tasks", ["queued_at"])
    op.create_table(
        "workers",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("slots", sa.Integer, nullable=False),
        sa.Column("alive_until", sa.Double, nullable=False),
    )
    op.create_table(
        "adoptions",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("stock", sa.Text, nullable=False),
        sa.Column("year", sa.Integer, nullable=False),
        sa.Column("job", sa.Text, nullable=False),
        sa.Column("summary", sa.JSON, nullable=False),
        sa.Column("adopted_by", sa.Text, nullable=False),
        sa.Column("adopted_at", sa.Double, nullable=False),
        sa.Column("withdrawn_by", sa.Text),
        sa.Column("withdrawn_at", sa.Double),
    )
    op.create_index("adoptions_by_stock", "adoptions", ["owner", "stock", "year"])
