"""The manager's side of the loop: the assessment of one simulated year, and its projection."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats, Ints, pick_all
from tacrisk.pipeline.assess.estimates import Estimates, YearsAhead
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs, Source, draw
from tacrisk.pipeline.draw.streams import BLOCK, Streams
from tacrisk.pipeline.project.outcome import Outcome, project
from tacrisk.request.analysis import Request
from tacrisk.request.evaluation import TacAtRisk


def with_tables(data: StockData, inputs: Inputs) -> StockData:
    """Returns the data with one replicate's tables in place of the placeholders."""
    tables = {name: inputs[name][..., 0] for name in inputs.keys() & data.tables.keys()}
    indices = [
        replace(one, values=inputs[one.input][..., 0]) if one.input in inputs else one
        for one in data.indices
    ]
    return replace(data, tables=data.tables | tables, indices=indices)


def _with_last_known_selectivity(estimates: Estimates) -> Estimates:
    """A closed year shows no selectivity, so the projection takes that of the last fished year."""
    closed = np.asarray(~estimates.f.any(axis=1))
    if not closed.any():
        return estimates
    f = estimates.f.copy()
    for year in np.flatnonzero(closed[1:].any(axis=1)) + 1:
        f[year] = np.where(closed[year], f[year - 1], f[year])
    same = np.ones((1, 1))
    return replace(
        estimates, ahead=YearsAhead(fitted_f=f, selectivity=same, weights=same, status_quo=1.0)
    )


class Reassessment:
    """The assessment of one simulated year, ready for any replicate's data.

    It is first fitted to the data of one pilot replicate. That fit is where every search starts,
    so no result depends on which replicates share a chunk. `today` is the request that the
    user made. "status_quo" and "last_year" keep meaning the calendar years that they mean there.
    """

    def __init__(self, request: Request, data: StockData, today: Request) -> None:
        self.request, self.data, self.today = request, data, today
        self.method = method_for(data, request.model[0])
        self.pilot: Inputs = self.method.inputs(request)
        self.assessment = self.method.assess(self.pilot)

    def run(self, observed: Inputs, count: int, streams: Streams | None = None) -> Outcome:
        """Assesses `count` replicates' data, and projects the estimates to the TAC year.

        Recruitment in the projection is its mean, unless there are `streams` to draw it from.
        """
        estimates = self.assessment.rerun(self.pilot | observed, COARSE, streams)
        if estimates.count < count:  # no data have been simulated yet, so one fit serves for all
            estimates = replace(estimates, survivors=estimates.survivors * np.ones(count))
        estimates = _with_last_known_selectivity(estimates)
        return project(self.request, estimates, streams, stated_in=self.today)

    @cached_property
    def _sources(self) -> list[Source]:
        return self.method.sources(self.request, self.assessment.index_residuals())

    def tac_at_risk(self, asked: TacAtRisk, observed: Inputs, stocks: Ints) -> Floats:
        """Runs a whole risk analysis on each true stock's data, and returns its TAC at the risk.

        It is the largest TAC x with P(y < x) at most the risk, where y is the catch that just
        meets the objective. It is NaN where too many replicates fail, or have no target. `stocks`
        holds the numbers of the true stocks among the evaluation's own replicates.
        """
        each, request = asked.replicates, self.request
        streams = self._inner_streams(stocks, each)
        drawn, _ = draw(self.data, self.pilot, self._sources, streams, {})
        repeated = np.repeat(np.arange(len(stocks)), each)
        inputs = drawn | pick_all(self.pilot | observed, repeated)
        for name, table in self.pilot.items():
            if drawn[name] is not table:
                inputs[name] = inputs[name] * np.where(table > 0, drawn[name] / table, 1)
        outcome = self.run(inputs, len(streams.numbers), streams)
        tac_year = outcome.tac_year
        catch = tac_year.catch_at(tac_year.target_f(asked.objective))
        failed = np.broadcast_to(outcome.failure > 0, catch.shape).reshape(-1, each)
        catch = np.sort(np.where(failed, np.nan, catch.reshape(-1, each)), axis=1)
        known = np.isfinite(catch).sum(axis=1)
        place = np.floor(asked.risk * known + 1e-9).astype(int)
        tac = np.maximum(catch[np.arange(len(catch)), np.minimum(place, each - 1)], 0)
        usable = (failed.mean(axis=1) <= request.max_failed_share) & (2 * known >= each)
        return np.where(usable, tac, np.nan)

    def _inner_streams(self, stocks: Ints, each: int) -> Streams:
        """Gives every true stock its own replicates, with new random numbers in each year."""
        numbers = (stocks[:, None] * each + np.arange(each)).ravel()
        start = int(numbers[0]) // BLOCK * BLOCK
        seed = (self.request.seed or 0) * 10_007 + self.request.tac_year + 2**53  # no user's seed
        return Streams(seed, start, int(numbers[-1]) + 1 - start).among(numbers - start)
