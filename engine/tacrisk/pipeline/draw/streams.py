"""Random numbers that depend on the seed, the input and the replicate's number, and nothing else.

So neither chunks, workers nor back end change a result, and changing one input's distribution
leaves the draws of the others as they were.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats, Ints

BLOCK = 256
"""Replicates drawn from one generator."""


class _Mirrored(np.random.Generator):
    """Follows each replicate's normal draws with their negatives, so that their luck cancels."""

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        z = super().standard_normal(size)
        if z.ndim > 1:
            z[..., 1::2] = -z[..., ::2]
        return z


@dataclass(frozen=True)
class Streams:
    """The streams of a run of replicates that starts at a multiple of BLOCK."""

    seed: int
    start: int
    count: int
    mirrored: bool = False
    """Mirrored streams are independent of the plain ones."""
    chosen: Ints | None = None
    """Places in the run, if only some of its replicates are wanted."""

    @property
    def numbers(self) -> Ints:
        return self.start + (np.arange(self.count) if self.chosen is None else self.chosen)

    def among(self, chosen: Ints) -> "Streams":
        if len(chosen) == len(self.numbers):
            return self
        return replace(self, chosen=self.numbers[chosen] - self.start)

    def generator(self, name: str, block: int) -> np.random.Generator:
        name = f"mirrored/{name}" if self.mirrored else name
        key = hashlib.blake2b(f"{self.seed}/{block}/{name}".encode(), digest_size=16).digest()
        kind = _Mirrored if self.mirrored else np.random.Generator
        return kind(np.random.SFC64(int.from_bytes(key)))

    def draw(self, name: str, sample: Callable[[np.random.Generator, int], Floats]) -> Floats:
        first = self.start // BLOCK
        blocks = range(first, first - (-self.count // BLOCK))
        drawn = [sample(self.generator(name, block), BLOCK) for block in blocks]
        whole = np.concatenate(drawn, axis=-1) if len(drawn) > 1 else drawn[0]
        return whole[..., : self.count] if self.chosen is None else whole[..., self.chosen]

    def spread_evenly(self) -> Floats:
        """A number from 0 to 1 for each replicate, so that any interval gets its exact share."""
        numbers = self.numbers // (1 + self.mirrored) + 0.5
        return numbers * ((5**0.5 - 1) / 2) % 1
