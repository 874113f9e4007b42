"""The paper's pipeline for one model: draw, assess, find reference points, project.

The single fit, the Monte Carlo run, a retrospective peel, a sensitivity and a calibration all
go through these steps.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacrisk.arrays import Flags, Floats, Ints
from tacrisk.assess.assessment import Assessment, Guide, Solution
from tacrisk.assess.series import yearly_series
from tacrisk.assess.vpa import FINE, Precision
from tacrisk.diagnose.residuals import index_residuals
from tacrisk.diagnose.retrospective import retrospective
from tacrisk.draw.inputs import Inputs, Source, given_inputs
from tacrisk.draw.sources import sources
from tacrisk.draw.streams import Streams
from tacrisk.errors import failed
from tacrisk.failures import EXPLANATIONS, Failure
from tacrisk.project.interim import fishery_of, through_interim
from tacrisk.project.recruitment import FittedRecruitment, deviations, fit_recruitment
from tacrisk.project.tac_year import TacYear
from tacrisk.reference_points.points import Points
from tacrisk.request.analysis import Request
from tacrisk.request.base import LARGEST
from tacrisk.request.data import StockData
from tacrisk.request.model import Model
from tacrisk.result.fit import Retrospective


@dataclass(frozen=True)
class Outcome:
    """Some replicates, assessed and projected. Those that failed are still among them."""

    solution: Solution
    recruitment: FittedRecruitment
    starting_numbers: Floats
    tac_year: TacYear
    deviations: Floats
    """Of the recruits of the years after the TAC year."""
    failure: Ints
    flags: dict[str, Flags]


class Pipeline:
    """One model of a resolved request, fitted to the data as given and ready for other inputs."""

    def __init__(self, request: Request, data: StockData, model: Model) -> None:
        self.request, self.data, self.model = request, data, model
        self.assessment = Assessment(data, model)
        self.given = given_inputs(request, data, model)
        self.guide = Guide()
        self.solution = self.assessment.solve(self.given, self.guide, FINE)
        self._require(self.solution.failure)

    def _require(self, failure: Ints) -> None:
        if failure[0]:
            which = f" of '{self.model.name}'" if self.model.name else ""
            reason = EXPLANATIONS[Failure(failure[0])]
            pointer, stock = "/model", self.data.stock
            unsolved = ~np.isfinite(self.solution.numbers + self.solution.f)[..., 0]
            for year, age in np.argwhere(unsolved)[-1:]:  # the VPA runs back from the last year
                pointer = f"/stock/catch/{year}/{age}"
                reason = f"at age {stock.ages[age]} in {stock.years[year]}, {reason}"
            raise failed(pointer, f"The assessment{which} fails on the data as given: {reason}.")

    @cached_property
    def sources(self) -> list[Source]:
        residuals = index_residuals(self.assessment, self.solution)
        return sources(self.request, self.data, self.model, residuals)

    @cached_property
    def retrospective(self) -> Retrospective | None:
        peels = self.request.diagnostics.retrospective_peels
        return retrospective(self.data, self.model, self.solution, peels)

    @cached_property
    def rho(self) -> Mapping[str, float]:
        """What the projection is adjusted by."""
        if not self.request.projection.rho_adjusted:
            return {}
        if self.retrospective is None:
            detail = "No retrospective peel could be fitted, so there is no rho to adjust by."
            raise failed("/projection/rho_adjusted", detail)
        return {name: rho or 0.0 for name, rho in self.retrospective.mohns_rho.items()}

    @cached_property
    def base(self) -> Outcome:
        """The data as given, projected with mean recruitment."""
        outcome = self.project(self.solution)
        self._require(outcome.failure)
        return outcome

    def run(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None, noise: float = 1
    ) -> Outcome:
        """Future recruitment is drawn from `streams` and scaled by `noise`, or else is its mean."""
        return self.project(self.assessment.solve(inputs, self.guide, precision), streams, noise)

    @np.errstate(all="ignore")
    def project(
        self, solution: Solution, streams: Streams | None = None, noise: float = 1
    ) -> Outcome:
        request, data, asked = self.request, self.data, self.request.projection.recruitment
        count = max(table.shape[-1] for table in (solution.f, *solution.inputs.values()))
        count = len(streams.numbers) if streams else count
        series = yearly_series(
            data, solution.numbers, solution.f, solution.inputs, request.outputs.from_ages
        )
        series = {name: np.broadcast_to(rows, (len(rows), count)) for name, rows in series.items()}
        recruitment = fit_recruitment(data, asked, series["recruitment"], series["ssb"])
        ahead = len(request.projection.interim) + 1
        future = np.ones((ahead + (request.forecast.horizon if request.forecast else 1), 1))
        if streams is not None and noise:
            future = 1 + noise * (deviations(data, asked, recruitment, len(future), streams) - 1)
        fishery = fishery_of(request, data, solution, recruitment.curve)
        interim = through_interim(request, data, solution, series, fishery, future, self.rho)
        outlook, capped = interim.outlook, interim.capped
        tac_year = TacYear(request, outlook, interim.series, Points(fishery), future[ahead], capped)
        whole = outlook.numbers.sum(axis=0) + fishery.tables["selectivity"].sum(axis=0)
        unsound = ~np.isfinite(whole + recruitment.curve.sum(axis=0) + outlook.last_f)
        catchable = data.stock.units.tonnes * fishery.tables["catch_weight"] * outlook.numbers
        # No TAC could be written for so large a stock.
        unsound |= catchable.sum(axis=0) + series["catch"][-1] > LARGEST / 10
        failure = np.where(solution.failure > 0, solution.failure, unsound * Failure.NO_PROJECTION)
        flags = solution.flags | {"interim_capped": capped, "curve_at_limit": recruitment.at_limit}
        return Outcome(
            solution,
            recruitment,
            interim.starting_numbers,
            tac_year,
            future[ahead:],
            failure,
            flags,
        )
