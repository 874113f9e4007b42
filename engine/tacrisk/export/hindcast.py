"""The rows of a hindcast's tables. An empty `objective` stands for SSB in the last data year."""

from tacrisk.export.rows import Rows, along
from tacrisk.result.hindcast import HindcastResult

_CURVES = ("adjusted", "bias_corrected", "plain")


def hindcast_rows(result: HindcastResult) -> Rows:
    """Yields each past year's quantiles beside hindsight, and the scores."""
    for year in result.years:
        when = {"last_year": year.year, "tac_year": year.tac_year}
        yield "hindcast_years", {**when, "failure": year.failure}
        for name, statement in ((None, year.ssb), *year.objectives.items()):
            if statement is not None:
                fixed = {**when, "objective": name, "hindsight": statement.hindsight}
                quantiles = {curve: getattr(statement, curve) for curve in _CURVES}
                yield from along("hindcast", fixed, stated=result.stated, **quantiles)
    for name, score in ((None, result.ssb), *((one.name, one) for one in result.objectives)):
        for curve in _CURVES:
            if (one := getattr(score, curve)) is not None:
                which = {"objective": name, "curve": curve, "years": score.years}
                yield "hindcast_scores", which | one.model_dump(exclude={"came_true"})
                yield from along("came_true", which, stated=result.stated, share=one.came_true)
