"""Finds y, the catch that just meets an objective in each replicate, plain and corrected."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.bias import Ensemble, scaled
from tacrisk.request.analysis import Request
from tacrisk.request.objectives import Objective, OnStock


class Catches(NamedTuple):
    """What just meets one objective in each replicate."""

    target_f: Floats
    """That of the replicates in `Ensemble.main`."""
    capped: int
    """The number of replicates in which the target F is held at the cap."""
    plain: Floats
    corrected: Floats
    factors: Floats
    """The correction of each model's catch. It is empty for an objective on the stock, where the
    correction needs a new search in each replicate."""
    correction_error: float
    """The standard error of the logarithm of the correction."""
    margins: list["Catches"]
    """The same for the objective eased by each of its margins."""


def objective_catch(tac_year: TacYear, objective: Objective, margin: float = 0.0) -> Floats:
    """Returns the TAC that just meets an objective: NaN with no target, and −1 if none does."""
    return tac_year.catch_at(tac_year.target_f(objective, margin))


def at_cap(request: Request, target_f: Floats) -> Flags:
    """Finds the replicates whose target F is held at the cap."""
    return target_f >= request.projection.max_f * (1 - 1e-9)


def catches(ensemble: Ensemble, objective: Objective) -> Catches:
    """Returns the catches of an objective, and those of its margins."""
    margins = [_eased(ensemble, objective, margin) for margin in objective.margins]
    return _eased(ensemble, objective, 0.0)._replace(margins=margins)


def _eased(ensemble: Ensemble, objective: Objective, margin: float) -> Catches:
    tac_year = ensemble.main.tac_year
    target_f = tac_year.target_f(objective, margin)
    plain = tac_year.catch_at(target_f)
    quantity = cache(partial(objective_catch, objective=objective, margin=margin))
    if ensemble.sampling is None:
        corrected, factors = plain, ensemble.factors(quantity)
    elif isinstance(objective, OnStock):
        # The catch at an F has the bias of the stock, whatever the objective.
        f, factors = corrected_f(ensemble, objective, target_f, margin), np.empty(0)
        usual = np.maximum(_typical(target_f), 0.01)
        corrected = ensemble.corrected(
            tac_year.catch_at(f), lambda run: run.outlook.fish(usual).tac
        )
    else:
        factors = ensemble.factors(quantity)
        corrected = scaled(plain, factors, ensemble.main.model)
    capped = int(at_cap(tac_year.request, target_f).sum())
    error = ensemble.correction_error(quantity)
    return Catches(target_f, capped, plain, corrected, factors, error, [])


def corrected_f(
    ensemble: Ensemble, objective: OnStock, target_f: Floats, margin: float = 0.0
) -> Floats:
    """Returns the bias-corrected F that just meets an objective on the stock.

    Here y is a surplus over a level, and no factor on y could carry it across zero. So the stock
    that is left is corrected, relative to what is needed, and the F is then found again.
    """
    usual = _typical(target_f)

    def headroom(run: TacYear) -> Floats:
        left, needed = run.left_and_needed(objective, margin, usual)
        return left / needed

    factor = ensemble.corrected(np.ones_like(target_f), headroom)
    return ensemble.main.tac_year.target_f(objective, margin, factor)


def _typical(target_f: Floats) -> Floats:
    """Returns the median F, for all replicates alike."""
    known = target_f[~np.isnan(target_f)]
    return np.full(1, max(np.median(known), 0.0) if len(known) else 0.0)
