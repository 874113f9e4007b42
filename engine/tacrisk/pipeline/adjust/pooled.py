"""How far VPA assessments are later revised, pooled over many real stocks.

`python -m benchmarks.track_record` fits these figures and their standard errors, and
docs/track-record.md says how well they hold. Every figure is on the scale of natural logarithms,
and a positive bias is an overestimate.
"""

from typing import NamedTuple

from tacrisk.result.adjustment import PooledFigure


class PooledFigures(NamedTuple):
    """The sizes of revisions that a stock is expected to have before its own record is seen."""

    level_bias: float
    """The mean revision of the last year's survivors."""
    between_stocks: float
    """The standard deviation of that mean from one stock to another."""
    level_sd: float
    """The standard deviation of one year's revision about its stock's mean."""
    young_bias: float
    """The further mean revision of a cohort that has not yet been fished."""
    young_sd: float
    """The standard deviation of that further revision."""
    selectivity_sd: float
    """The standard deviation of next year's selectivity at each age."""
    weight_sd: float
    """The standard deviation of a change that all of next year's weights at age share."""


POOLED = PooledFigures(0.213, 0.169, 0.557, 0.246, 0.426, 0.498, 0.091)
STANDARD_ERRORS = PooledFigures(0.163, 0.082, 0.07, 0.188, 0.135, 0.092, 0.014)
STOCKS = 25
"""How many stocks the figures were fitted to."""


def with_standard_errors(figures: PooledFigures) -> dict[str, PooledFigure]:
    """Returns the figures as a result reports them."""
    return {
        name: PooledFigure(value=value, standard_error=error)
        for name, value, error in zip(figures._fields, figures, STANDARD_ERRORS, strict=True)
    }
