"""Writes and reads the parts that a job's tasks give.

A part is stored in two columns, so that a merge can read its first record and leave the rest.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select

from tacrisk.errors import TacriskError, failed
from tacrisk.store.parts import merged_bytes
from tacrisk_workers.database import Database
from tacrisk_workers.tables import EARLY_MERGE, parts

_BYTES_AT_ONCE = 4 << 20
"""Small parts are fetched together up to this size, beside which a query's own cost is slight."""


def deleted_meanwhile(job: str) -> TacriskError:
    """Returns the error for a job whose stored bytes have gone."""
    return failed("", f"Job {job} was deleted while it was being read.")


def write_part(connection: Connection, job: str, number: int, part: bytes) -> None:
    """Stores what one task gave."""
    end = merged_bytes(part)
    data, rest = (part, None) if end is None else (part[:end], memoryview(part)[end:])
    connection.execute(insert(parts), {"job": job, "number": number, "data": data, "rest": rest})


def read_parts(database: Database, job: str, numbers: range, whole: bool) -> Iterator[bytes]:
    """Yields these parts in order: each one `whole`, or only as much of it as a merge reads.

    The next few are fetched while the caller unpacks the last, and no more than that, so the
    parts are never all in memory twice.
    """
    columns = [parts.c.data, parts.c.rest] if whole else [parts.c.data]

    def among(some: range) -> tuple[Any, ...]:
        return parts.c.job == job, parts.c.number >= some.start, parts.c.number < some.stop

    def fetch(some: range) -> list[bytes]:
        rows = database.large_rows(select(parts.c.number, *columns).where(*among(some)))
        if len(rows) < len(some):
            raise deleted_meanwhile(job)
        # The database would sort the large values themselves, perhaps on its disk.
        return [b"".join(filter(None, pieces)) for _, *pieces in sorted(map(tuple, rows))]

    lengths = select(*(func.coalesce(func.length(column), 0) for column in columns))
    with database.read() as connection:
        rows = connection.execute(lengths.where(*among(numbers)).order_by(parts.c.number)).all()
    if len(rows) < len(numbers):
        raise deleted_meanwhile(job)
    with ThreadPoolExecutor(1) as reader:
        fetched: list[bytes] = []
        for some in _groups(numbers, [sum(row) for row in rows]):
            coming = reader.submit(fetch, some)
            yield from fetched
            fetched = coming.result()
        yield from fetched


def _groups(numbers: range, sizes: list[int]) -> Iterator[range]:
    """Cuts the numbers into stretches, each of which ends when it has _BYTES_AT_ONCE."""
    start, held = numbers.start, 0
    for number, size in zip(numbers, sizes, strict=True):
        held += size
        if held >= _BYTES_AT_ONCE or number == numbers[-1]:
            yield range(start, number + 1)
            start, held = number + 1, 0


def read_early_merge(database: Database, job: str) -> bytes:
    """Returns what the job's early merge gave."""
    [part] = read_parts(database, job, range(EARLY_MERGE, EARLY_MERGE + 1), whole=True)
    return part


def drop_early_merge(connection: Connection, job: str) -> None:
    """Deletes what the job's early merge gave, which only its merge needs."""
    connection.execute(delete(parts).where(parts.c.job == job, parts.c.number == EARLY_MERGE))
