"""Takes the estimator's bias out of the replicates.

Replicates are drawn around data that already hold error. If estimates exceed the truth by a
factor B, the fit is B too high and its replicates are B² too high. A second run, with sampling
error alone, measures B as its median over the fit with every input at its mean. This is Efron's
bias correction, applied on the log scale, and to each model by itself. Beliefs about M, the mix
of models and future recruitment are no part of that run, so their effects stay.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Arrays, Floats, Ints
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.sample import medians
from tacrisk.request.analysis import Request

_GROUPS = 8
"""The sampling run is cut into so many parts to find its error. Each has at least 64 replicates."""


def scaled(values: Floats, factors: Floats, models: Ints) -> Floats:
    """Multiplies each replicate's value by its model's factor, in the precision of the values."""
    factors = factors.astype(values.dtype)
    return np.asarray(values * (factors[..., models] if factors.shape[-1] > 1 else factors))


@dataclass(frozen=True)
class ReplicateSet:
    """One run's replicates, ready for questions."""

    tac_year: TacYear
    id: Ints
    model: Ints

    @classmethod
    def of(cls, request: Request, arrays: Arrays) -> "ReplicateSet":
        """Rebuilds a run from its stored arrays."""
        model = np.broadcast_to(arrays["model"], len(arrays["id"]))
        return cls(TacYear.from_arrays(request, arrays), arrays["id"], model)


@dataclass(frozen=True)
class Ensemble:
    """The replicates, and the two runs that measure their bias."""

    main: ReplicateSet
    sampling: ReplicateSet | None
    point: ReplicateSet | None

    def corrected(self, values: Floats, quantity: Callable[[TacYear], Floats]) -> Floats:
        """Divides `values`, which is `quantity` of the main run, by the square of its bias."""
        if self.sampling is None:
            return values
        return scaled(values, self.factors(quantity), self.main.model)

    def factors(self, quantity: Callable[[TacYear], Floats]) -> Floats:
        """Returns 1/B² for a quantity, with the models on the last axis."""
        models = len(self.main.tac_year.request.model)
        if self.sampling is None or self.point is None:
            return np.ones(models)
        sampled, centres = quantity(self.sampling.tac_year), quantity(self.point.tac_year)
        factors = np.ones((*centres.shape[:-1], models))
        for place, model in enumerate(self.point.model):
            median, centre = (
                medians(sampled[..., self.sampling.model == model]),
                centres[..., place],
            )
            factors[..., model] = np.where((median > 0) & (centre > 0), centre / median, 1) ** 2
        return factors

    def correction_error(self, quantity: Callable[[TacYear], Floats]) -> float:
        """Returns the standard error of ln B², from the medians of parts of the sampling run."""
        if self.sampling is None:
            return 0.0
        sampled, variance = quantity(self.sampling.tac_year), 0.0
        group = self.sampling.id // 2 % _GROUPS  # mirrored pairs stay together
        for number, model in enumerate(self.main.tac_year.request.model):
            own = self.sampling.model == number
            by_group = np.array([medians(sampled[own & (group == g)]) for g in range(_GROUPS)])
            if (by_group > 0).all():
                variance += model.probability**2 * np.log(by_group**2).var(ddof=1) / _GROUPS
        return float(variance**0.5)
