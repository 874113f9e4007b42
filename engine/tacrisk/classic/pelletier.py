"""Gives yield per recruit from plain vectors, with age steps of any length (Pelletier 1990)."""

import numpy as np

from tacrisk.classic.vectors import derivatives, elasticities, placeholder_stock
from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import one_each
from tacrisk.pipeline.project.fishery import AVERAGED, Fishery
from tacrisk.request.classic import PerRecruitRequest
from tacrisk.request.projection import Projection
from tacrisk.result.base import nullable
from tacrisk.result.classic import PerRecruitResult
from tacrisk.studies.sensitivity.layout import multiplier_names, multipliers_by_age
from tacrisk.studies.sensitivity.per_recruit import yields_and_gains


@np.errstate(all="ignore")
def yield_curve(request: PerRecruitRequest) -> PerRecruitResult:
    """Returns the yield and the gain at each multiple of F, with their elasticities.

    A step of ΔT years is treated as one year with the rates F·ΔT and M·ΔT.
    """
    ages = max(len(request.fishing_mortality), len(request.weight))
    inputs = {
        name: one_each(getattr(request, name), ages, "by age", f"/{name}")[:, None]
        for name in ("fishing_mortality", "natural_mortality", "weight", "steps")
    }
    steps = inputs.pop("steps")
    multipliers = multipliers_by_age(request.pattern_multipliers, ages, "/pattern_multipliers")
    if not (inputs["fishing_mortality"] * inputs["weight"]).any():
        detail = "There is no yield to compare with. Give some age an F and a weight above 0."
        raise invalid("/fishing_mortality", detail)
    stock = placeholder_stock(1, ages, plus_group=request.plus_group)

    def curve(
        fishing_mortality: Floats, natural_mortality: Floats, weight: Floats
    ) -> tuple[Floats, Floats]:
        # Yield per recruit reads only M and the catch weights. The other tables fill their places.
        tables = dict.fromkeys(AVERAGED, weight) | {"curve": np.ones((2, 1))}
        tables["natural_mortality"] = natural_mortality * steps
        fishery = Fishery(stock, Projection(), tables)
        return yields_and_gains(fishery, fishing_mortality * steps, multipliers)

    yields, gains = (rows[:, 0] for rows in curve(**inputs))
    yield_derivatives, gain_derivatives = derivatives(curve, inputs)
    return PerRecruitResult(
        names=multiplier_names(request.pattern_multipliers),
        yield_per_recruit=nullable(yields),
        gain_percent=nullable(gains),
        yield_elasticity=elasticities(yield_derivatives, yields),
        gain_elasticity=elasticities(gain_derivatives, gains),
    )
