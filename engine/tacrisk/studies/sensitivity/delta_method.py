"""Adds up the derivatives of the finished tasks into sensitivities and variances."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.studies.sensitivity.linearisation import Linearisation
from tacrisk.studies.sensitivity.plan import SIMULATION, Task

_OUTPUTS_AT_ONCE = 256
"""Variances are worked out for this many outputs at a time, to keep temporary arrays small."""


class DeltaMethod:
    """The derivatives and variances of every output, as vectors in the order of the layout.

    A derivative here is ∂y/∂ln x, which gives an elasticity when it is divided by y. Only one
    input's Jacobian is held at a time.
    """

    def __init__(
        self,
        linearisation: Linearisation,
        detailed_rows: list[int],
        finished: Iterable[tuple[Task, Arrays]],
    ) -> None:
        self.linearisation, self._detailed_rows = linearisation, detailed_rows
        self.derivatives: dict[str, Floats] = {}
        """The derivative to each whole input, which is the sum over its cells."""
        self.absolute_derivatives: dict[str, Floats] = {}
        """The sum of the absolute derivatives to each input's cells."""
        self.cell_derivatives: dict[str, Floats] = {}
        """The derivatives to each input's cells, as (detailed output, year, age)."""
        self.variances: dict[str, Floats] = {}
        """The variance that each source adds."""
        self.corners = np.zeros(len(linearisation.value), bool)
        """Whether each output has a corner within the steps."""
        self.simulated: Arrays = {}
        """The sums over the Monte Carlo replicates, if there are any."""
        for name, tasks in groupby(finished, lambda pair: pair[0].name):
            pieces = (arrays for _, arrays in tasks)
            if name == SIMULATION:
                self._add_replicates(pieces)
            else:
                self._add_input(name, self._jacobian(name, pieces))

    def _add_replicates(self, pieces: Iterable[Arrays]) -> None:
        for piece in pieces:
            for name, sums in piece.items():
                self.simulated[name] = self.simulated.get(name, 0) + sums

    def _jacobian(self, name: str, pieces: Iterable[Arrays]) -> Floats:
        """Joins the derivatives from one input's tasks, as (output, year, age)."""
        table, scale = self.linearisation.table(name), self.linearisation.storage_scale
        jacobian = np.zeros((len(self.corners), table.size))
        for piece in pieces:
            rows = piece["rows"]
            jacobian[np.ix_(rows, piece["cells"])] = piece["slopes"] * scale[rows]
            self.corners |= piece["corners"]
        return jacobian.reshape(-1, *table.shape)

    def _add_input(self, name: str, jacobian: Floats) -> None:
        self.derivatives[name] = jacobian.sum(axis=(1, 2))
        # Pelletier's global sensitivity (her equation 18) takes M as one parameter for each age.
        parts = jacobian.sum(axis=1, keepdims=True) if name == "natural_mortality" else jacobian
        self.absolute_derivatives[name] = np.abs(parts).sum(axis=(1, 2))
        self.cell_derivatives[name] = jacobian[self._detailed_rows]
        affected = np.flatnonzero(self.absolute_derivatives[name] != 0)
        for source in self.linearisation.sources:
            if source.input != name:
                continue
            # The input is a product of its sources' draws, so ∂y/∂draw = (∂y/∂ln x)/mean draw.
            mean = source.sampler.mean
            per_draw = np.divide(1, mean, out=np.zeros_like(mean), where=mean > 0)
            variance = self.variances.setdefault(source.label, np.zeros(len(jacobian)))
            for first in range(0, len(affected), _OUTPUTS_AT_ONCE):
                rows = affected[first : first + _OUTPUTS_AT_ONCE]
                variance[rows] += source.sampler.variance(jacobian[rows] * per_draw)

    @property
    def variance(self) -> Floats:
        """The sum of the sources' variances, since the sources are independent.

        It is NaN for an output that does not exist.
        """
        return sum(self.variances.values(), 0 * self.linearisation.value)

    @property
    def cv(self) -> Floats:
        """The coefficient of variation by the delta method."""
        return np.sqrt(self.variance) / np.abs(self.linearisation.value)

    @property
    def simulated_cv(self) -> Floats | None:
        """The coefficient of variation over those replicates in which the output exists."""
        if not self.simulated:
            return None
        count, total, squares = self.simulated["moments"]
        variance = np.maximum(squares - total**2 / count, 0) / (count - 1)
        return np.asarray(np.sqrt(variance) / np.abs(self.linearisation.value + total / count))
