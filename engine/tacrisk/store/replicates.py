"""What is kept of the replicates, and its stored form.

Advice is always worked out from this, so it is the same from every back end, and new questions
can be put to an analysis with no refit.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacrisk.core.arrays import Arrays, Flags, pick_all
from tacrisk.errors import invalid
from tacrisk.version import FORMAT_VERSION


@dataclass
class Replicates:
    """Each *run* is a set of replicates under one version of the analysis."""

    runs: dict[str, Arrays] = field(default_factory=dict)
    """By run: arrays whose last axis is its replicates that did not fail, numbered by "id"."""
    tallies: dict[str, Arrays] = field(default_factory=dict)
    """By run: counts and sums over its replicates."""
    texts: dict[str, str] = field(default_factory=dict)
    format: int = FORMAT_VERSION
    """The version of the format that they were read from."""

    def to_bytes(self) -> bytes:
        """A line of JSON, then the arrays' own bytes, which can be read where they lie.

        The line holds the format's version, the texts, and each array's names, type and shape.
        Every piece is padded to a multiple of 8 bytes. An array that repeats an earlier one has
        no bytes of its own: its entry in the line ends with the number of that earlier entry.
        """
        return b"".join(self.pieces())

    def pieces(self) -> Iterator[bytes | memoryview]:
        """Yields the pieces of `to_bytes`. They share the arrays' memory where they can."""
        entries = [
            ((section, run, name), np.asarray(array))
            for section in ("runs", "tallies")
            for run, arrays in getattr(self, section).items()
            for name, array in arrays.items()
        ]
        repeats = _repeats([array for _, array in entries])
        listed = [[*names, array.dtype.str, array.shape] for names, array in entries]
        for number, earlier in repeats.items():
            listed[number].append(earlier)
        header = json.dumps({"format": FORMAT_VERSION, "texts": self.texts, "arrays": listed})
        line = header.encode() + b"\n"
        yield line + bytes(-len(line) % 8)
        for number, (_, array) in enumerate(entries):
            if number not in repeats:
                yield array.ravel().data
                yield bytes(-array.nbytes % 8)

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Replicates":
        """Reads the stored form. The arrays are views of `stored`, and are not copied."""
        end = stored.index(b"\n") + 1
        header = json.loads(stored[:end])
        if header["format"] > FORMAT_VERSION:
            raise invalid("", "These replicates were stored by a newer tacrisk. Upgrade.")
        found = cls(texts=header["texts"], format=header["format"])
        arrays: list[NDArray[Any]] = []
        for section, run, name, dtype, shape, *earlier in header["arrays"]:
            if earlier:
                array = arrays[earlier[0]]
            else:
                start = end + -end % 8
                array = np.frombuffer(stored, dtype, math.prod(shape), start).reshape(shape)
                end = start + array.nbytes
            arrays.append(array)
            getattr(found, section).setdefault(run, {})[name] = array
        return found


def _repeats(arrays: list[NDArray[Any]]) -> dict[int, int]:
    """Finds each array that has the same bytes as an earlier one, and gives both their numbers."""
    alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    found = {}
    for number, array in enumerate(arrays):
        candidates = alike[array.dtype.str, array.shape, array.flat[:8].tobytes()]
        same = (earlier for earlier in candidates if arrays[earlier].tobytes() == array.tobytes())
        if (earlier := next(same, None)) is None:
            candidates.append(number)
        else:
            found[number] = earlier
    return found


def kept(arrays: Arrays, keep: Flags) -> Arrays:
    """The chosen replicates in single precision, which is far finer than their spread."""
    if not keep.any():
        return {}
    chosen = arrays if keep.all() else pick_all(arrays, keep)
    return {
        name: array.astype(np.float32) if array.dtype == np.float64 else array
        for name, array in chosen.items()
    }


def split(replicates: Replicates, runs: Iterable[str], at: int) -> tuple[Replicates, Replicates]:
    """Takes the replicates whose "id" is `at` or more out of some runs, and returns both halves."""
    earlier, later = replace(replicates, runs=dict(replicates.runs)), Replicates()
    for run in runs:
        arrays = replicates.runs.get(run)
        if arrays and arrays["id"][-1] >= at:
            place = int(arrays["id"].searchsorted(at))
            earlier.runs[run] = pick_all(arrays, slice(place)) if place else {}
            later.runs[run] = pick_all(arrays, slice(place, None))
    return earlier, later


def joined(pieces: Iterable[Replicates]) -> Replicates:
    """Puts pieces together: runs end to end, and tallies added up."""
    whole = Replicates()
    runs: dict[str, list[Arrays]] = defaultdict(list)
    for piece in pieces:
        whole.texts |= piece.texts
        whole.format = min(whole.format, piece.format)
        for run, arrays in piece.runs.items():
            if arrays:
                runs[run].append(dict(arrays))
        for run, tallies in piece.tallies.items():
            totals = whole.tallies.setdefault(run, {})
            totals |= {name: totals.get(name, 0) + value for name, value in tallies.items()}
    whole.runs = {run: _end_to_end(parts) for run, parts in runs.items() if parts}
    return whole


def _repeated(array: NDArray[Any], count: int) -> NDArray[Any]:
    return array if array.shape[-1] == count else np.broadcast_to(array, (*array.shape[:-1], count))


def _end_to_end(parts: list[Arrays]) -> Arrays:
    """In order of "id". What all replicates share is still held once."""
    counts, arrays = [len(part["id"]) for part in parts], {}
    for name in list(parts[0]):
        own = [part.pop(name) for part in parts]
        if all(array.shape[-1] == 1 and np.array_equal(array, own[0]) for array in own):
            arrays[name] = own[0].copy()  # a view would keep its whole part in memory
        else:
            wide = [_repeated(array, count) for array, count in zip(own, counts, strict=True)]
            arrays[name] = np.concatenate(wide, axis=-1) if len(wide) > 1 else wide[0]
    ids = arrays["id"]
    return arrays if (ids[1:] > ids[:-1]).all() else pick_all(arrays, ids.argsort())
