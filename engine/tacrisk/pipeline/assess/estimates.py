"""What every kind of assessment produces, and all that a projection needs to know of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tacrisk.core.arrays import Flags, Floats, Ints
from tacrisk.pipeline.assess.series import yearly_series
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs


@dataclass(frozen=True)
class YearsAhead:
    """How an adjustment makes the projected years differ from the last data years."""

    fitted_f: Floats
    """F before the adjustment. Selectivity is taken from it, since that has errors of its own."""
    selectivity: Floats
    """Factors on selectivity, as (age, replicate)."""
    weights: Floats
    """A factor on all weights at age, as (1, replicate)."""
    status_quo: float
    """A factor on the last year's F, where that is the level to be kept or changed."""


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """The stock as each replicate sees it. Replicates that failed are still among them."""

    data: StockData
    inputs: Inputs
    """Each replicate's catch, M, weights and maturity, as the assessment used them."""
    numbers: Floats
    """N on 1 January, as (year, age, replicate)."""
    f: Floats
    """F, as (year, age, replicate)."""
    survivors: Floats
    """The fish alive at the end of the last year, as (the age that they had, replicate)."""
    failure: Ints
    """For each replicate, 0 or the number of its `Failure`."""
    flags: dict[str, Flags] = field(default_factory=dict)
    """The replicates in which something was capped or assumed, by the flag's name."""
    last_year_scale: Floats | None = None
    """Two rows of factors, for the stock and for F. They bring the last year's totals to the scale
    of `survivors`, where an adjustment has moved the survivors and left the past as it was."""
    next_recruit_ratio: Floats | None = None
    """If the recruits of the year after the data are estimated too, their number over that of all
    the survivors. As a ratio, they follow any adjustment of the stock."""
    ahead: YearsAhead | None = None
    """Set by the adjustment for later revisions."""

    @property
    def count(self) -> int:
        """The number of replicates, which is 1 if they are all alike."""
        tables = (self.numbers, self.f, self.survivors, *self.inputs.values())
        return int(max(table.shape[-1] for table in tables))

    def series(self, from_ages: Sequence[int] = ()) -> dict[str, Floats]:
        """Returns SSB, biomass, recruitment, F and catch, each as (year, replicate)."""
        return yearly_series(self.data, self.numbers, self.f, self.inputs, from_ages)


def survivors_of_last_year(
    data: StockData, numbers: Floats, f: Floats, inputs: Mapping[str, Floats]
) -> Floats:
    """Returns N·(P·e^−F + 1 − P)·e^−M for the last year. P is the share that is open to fishing."""
    p, m = data.available[:, None], inputs["natural_mortality"][-1]
    return np.asarray(numbers[-1] * (p * np.exp(-f[-1]) + 1 - p) * np.exp(-m))
