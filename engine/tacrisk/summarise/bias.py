"""Takes the estimator's bias out of the replicates.

Replicates are drawn around data that already hold error. If estimates exceed the truth by a
factor B, the fit is B too high and its replicates are B² too high. A second run, with sampling
error alone, measures B as its median over the fit with every input at its mean. This is Efron's
bias correction, applied on the log scale, and to each model by itself. Beliefs about M, the mix
of models and future recruitment are no part of that run, so their effects stay.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tacrisk.arrays import Arrays, Floats, Ints
from tacrisk.project.tac_year import TacYear
from tacrisk.request.analysis import Request


@dataclass(frozen=True)
class ReplicateSet:
    """One run's replicates, ready for questions."""

    tac_year: TacYear
    model: Ints

    @classmethod
    def of(cls, request: Request, arrays: Arrays) -> "ReplicateSet":
        model = np.broadcast_to(arrays["model"], len(arrays["id"]))
        return cls(TacYear.from_arrays(request, arrays), model)


@dataclass(frozen=True)
class Ensemble:
    """The replicates, and the two runs that measure their bias."""

    main: ReplicateSet
    sampling: ReplicateSet | None
    point: ReplicateSet | None

    def corrected(self, values: Floats, quantity: Callable[[TacYear], Floats]) -> Floats:
        """`values` is `quantity` of the main run, with replicates on its last axis."""
        if self.sampling is None or self.point is None:
            return values
        sampled, centres = quantity(self.sampling.tac_year), quantity(self.point.tac_year)
        corrected = np.array(values)
        for place, model in enumerate(self.point.model):
            with warnings.catch_warnings(action="ignore"):  # a quantity may exist in none
                median = np.nanmedian(sampled[..., self.sampling.model == model], axis=-1)
            centre = centres[..., place]
            factor = np.where((median > 0) & (centre > 0), centre / median, 1)[..., None] ** 2
            corrected = np.where(self.main.model == model, values * factor, corrected)
        return corrected
