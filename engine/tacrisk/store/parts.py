"""The stored part of a chunk whose replicates are too late in the analysis to enter the bands.

The merge needs only a few numbers of each such replicate, so the part has two records:

    a line that gives the length of what the merge reads
    the first record: counts, sums, and the catch that meets each objective
    the second record: the replicates themselves, for new objectives and for export

Any other part is one record, and the merge reads all of it.
"""

import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

from tacrisk.store.recent_years import with_every_year
from tacrisk.store.replicates import Replicates

_MARK = b"merged bytes:"

LINE_BYTES = 32
"""The length of the first line. It is a multiple of 8, which keeps the arrays aligned."""

_MOST_IN_MEMORY = 64 << 20
"""Second records go to a temporary file when they come to more bytes than this."""


def in_two_records(first: Replicates, second: Replicates) -> bytes:
    """Returns a part of which the merge reads only `first`."""
    merged = first.to_bytes()
    line = _MARK + b"%d" % (LINE_BYTES + len(merged))
    return b"".join([line.ljust(LINE_BYTES - 1), b"\n", merged, *second.pieces()])


def merged_bytes(beginning: bytes) -> int | None:
    """Returns how much of a part the merge reads, from its first LINE_BYTES. None means all."""
    return int(beginning[len(_MARK) : LINE_BYTES]) if beginning.startswith(_MARK) else None


def first_record(part: bytes) -> Replicates:
    """Reads what the merge needs. The part may have been cut off after that."""
    end = merged_bytes(part)
    return Replicates.from_bytes(part if end is None else part[LINE_BYTES:end])


class SecondRecords:
    """The second records of an analysis, which are read one at a time when they are needed."""

    def __init__(self, records: Iterable[bytes] = ()) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lengths: list[int] = []
        self._lock = threading.Lock()
        for record in records:
            self._lengths.append(self._file.write(record))

    def kept_from(self, parts: Iterable[bytes]) -> Iterator[bytes]:
        """Passes the parts on, and keeps the second record of each that has one."""
        for part in parts:
            if (end := merged_bytes(part)) is not None:
                self._lengths.append(self._file.write(memoryview(part)[end:]))
            yield part

    def __len__(self) -> int:
        return len(self._lengths)

    def __iter__(self) -> Iterator[Replicates]:
        return map(with_every_year, map(Replicates.from_bytes, self._records()))

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets an analysis be pickled or copied, which an open file would not."""
        return type(self), (list(self._records()),)

    def _records(self) -> Iterator[bytes]:
        start = 0
        for length in self._lengths:
            with self._lock:
                self._file.seek(start)
                record = self._file.read(length)
            start += length
            yield record
