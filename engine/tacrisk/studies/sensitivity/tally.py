"""From the derivatives to elasticities and variances, one input at a time."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.studies.sensitivity.expansion import Expansion
from tacrisk.studies.sensitivity.plan import SIMULATION, Task

_ROWS_AT_ONCE = 256


class Tally:
    """Arrays are by output. Slopes are ∂y/∂ln x, which over y are elasticities."""

    def __init__(
        self, expansion: Expansion, detailed: list[int], done: Iterable[tuple[Task, Arrays]]
    ) -> None:
        self.expansion, self._detailed = expansion, detailed
        self.whole: dict[str, Floats] = {}
        self.unsigned: dict[str, Floats] = {}
        self.cells: dict[str, Floats] = {}
        """By input: (detailed output, year, age)."""
        self.variances: dict[str, Floats] = {}
        """By source."""
        self.corners = np.zeros(len(expansion.value), bool)
        self.simulated: Arrays = {}
        for name, own in groupby(done, lambda pair: pair[0].name):
            pieces = (arrays for _, arrays in own)
            if name == SIMULATION:
                for piece in pieces:
                    self.simulated = {k: self.simulated.get(k, 0) + x for k, x in piece.items()}
            else:
                self._add(name, self._jacobian(name, pieces))

    def _jacobian(self, name: str, pieces: Iterable[Arrays]) -> Floats:
        """(output, year, age)."""
        table = self.expansion.table(name)
        jacobian = np.zeros((len(self.corners), table.size))
        for piece in pieces:
            rows = piece["rows"]
            jacobian[np.ix_(rows, piece["cells"])] = piece["slopes"] * self.expansion.unit[rows]
            self.corners |= piece["corners"]
        return jacobian.reshape(-1, *table.shape)

    def _add(self, name: str, jacobian: Floats) -> None:
        self.whole[name] = jacobian.sum(axis=(1, 2))
        parts = jacobian.sum(axis=1, keepdims=True) if name == "natural_mortality" else jacobian
        self.unsigned[name] = np.abs(parts).sum(axis=(1, 2))  # Pelletier's 18
        self.cells[name] = jacobian[self._detailed]
        moving = np.flatnonzero(self.unsigned[name] != 0)
        for source in self.expansion.sources:
            if source.input != name:
                continue
            # The input is a product of its sources' draws, so ∂y/∂draw = (∂y/∂ln x)/mean draw.
            mean = source.sampler.mean
            per_draw = np.divide(1, mean, out=np.zeros_like(mean), where=mean > 0)
            variance = self.variances.setdefault(source.label, np.zeros(len(jacobian)))
            for first in range(0, len(moving), _ROWS_AT_ONCE):
                rows = moving[first : first + _ROWS_AT_ONCE]
                variance[rows] += source.sampler.variance(jacobian[rows] * per_draw)

    @property
    def variance(self) -> Floats:
        """Sources are independent, so their variances add."""
        return sum(self.variances.values(), 0 * self.expansion.value)

    @property
    def cv(self) -> Floats:
        return np.sqrt(self.variance) / np.abs(self.expansion.value)

    @property
    def simulated_cv(self) -> Floats | None:
        """Over the replicates in which the output exists."""
        if not self.simulated:
            return None
        count, total, squares = self.simulated["moments"]
        variance = np.maximum(squares - total**2 / count, 0) / (count - 1)
        return np.asarray(np.sqrt(variance) / np.abs(self.expansion.value + total / count))
