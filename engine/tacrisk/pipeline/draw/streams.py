"""Gives random numbers that depend only on the seed, the input and the replicate's number.

A result is therefore the same for any chunks, workers and back end. If the distribution of one
input changes, the draws of the other inputs stay as they were.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats, Ints

BLOCK = 256
"""So many replicates share one generator, which makes the cost of starting it small. Another
value would change the draws of every seed."""

_GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, taken modulo 1, cover the interval from 0 to 1 more evenly than any other's."""


class _Mirrored(np.random.Generator):
    """Gives antithetic normal draws: each odd replicate has the negatives of the one before."""

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        z = super().standard_normal(size)
        if z.ndim > 1:
            z[..., 1::2] = -z[..., ::2]
        return z


@dataclass(frozen=True)
class Streams:
    """The random numbers of `count` consecutive replicates. `start` is a multiple of BLOCK."""

    seed: int
    start: int
    count: int
    mirrored: bool = False
    """Whether normal draws come in antithetic pairs. These are independent of the plain draws."""
    chosen: Ints | None = None
    """The positions of the replicates that are wanted, counted from `start`. None means all."""

    @property
    def numbers(self) -> Ints:
        """The numbers of the wanted replicates within the whole analysis."""
        return self.start + (np.arange(self.count) if self.chosen is None else self.chosen)

    def among(self, chosen: Ints) -> "Streams":
        """Returns the streams of some of these replicates, which are given by their positions."""
        if len(chosen) == len(self.numbers):
            return self
        return replace(self, chosen=self.numbers[chosen] - self.start)

    def generator(self, name: str, block: int) -> np.random.Generator:
        """Returns the generator of the named stream, for one block of replicates."""
        name = f"mirrored/{name}" if self.mirrored else name
        key = hashlib.blake2b(f"{self.seed}/{block}/{name}".encode(), digest_size=16).digest()
        kind = _Mirrored if self.mirrored else np.random.Generator
        return kind(np.random.SFC64(int.from_bytes(key)))

    def draw(self, name: str, sample: Callable[[np.random.Generator, int], Floats]) -> Floats:
        """Draws from the named stream, with the replicates on the last axis.

        Whole blocks are always drawn, so a replicate's draw does not depend on how many there are.
        """
        first = self.start // BLOCK
        blocks = range(first, first + math.ceil(self.count / BLOCK))
        drawn = [sample(self.generator(name, block), BLOCK) for block in blocks]
        whole = np.concatenate(drawn, axis=-1) if len(drawn) > 1 else drawn[0]
        return whole[..., : self.count] if self.chosen is None else whole[..., self.chosen]

    def spread_evenly(self) -> Floats:
        """Returns a number from 0 to 1 for each replicate, spread more evenly than at random.

        Any interval gets almost exactly its share of them. An antithetic pair shares one number.
        """
        numbers = self.numbers // 2 if self.mirrored else self.numbers
        return (numbers + 0.5) * _GOLDEN_RATIO % 1
