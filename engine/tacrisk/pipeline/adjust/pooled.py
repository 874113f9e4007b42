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


class PooledFit(NamedTuple):
    """The figures that were fitted to one kind of model, on 25 stocks."""

    values: PooledFigures
    standard_errors: PooledFigures

    def described(self) -> dict[str, PooledFigure]:
        """Returns the figures as a result reports them."""
        return {
            name: PooledFigure(value=value, standard_error=error)
            for name, value, error in zip(PooledFigures._fields, *self, strict=True)
        }


USUAL = PooledFit(
    PooledFigures(0.233, 0.168, 0.565, 0.145, 0.402, 0.51, 0.091),
    PooledFigures(0.142, 0.081, 0.075, 0.183, 0.135, 0.07, 0.014),
)
"""These were fitted to the default model. They serve for every model but an unshrunk ADAPT."""

UNSHRUNK_ADAPT = PooledFit(
    USUAL.values._replace(
        level_bias=0.566, between_stocks=0.336, level_sd=0.62, selectivity_sd=0.777
    ),
    USUAL.standard_errors._replace(
        level_bias=0.272, between_stocks=0.12, level_sd=0.051, selectivity_sd=0.121
    ),
)
"""Four figures were fitted again, to ADAPT with none of the default's options."""
