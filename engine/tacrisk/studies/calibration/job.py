"""A calibration as a job: a few truths to a chunk."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tacrisk.core.arrays import Arrays
from tacrisk.errors import TacriskError, failed, invalid
from tacrisk.pipeline.assess.registry import method_for, require_refits
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.draw.streams import BLOCK, Streams
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.resolve.true_m import check_m_factor, with_projected_m_scaled
from tacrisk.request.analysis import DiagnosticOptions, Request
from tacrisk.request.base import parse
from tacrisk.request.calibration import CalibrationRequest
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, notice, nullable
from tacrisk.result.calibration import CalibrationCurve, CalibrationResult, CameTrue
from tacrisk.store.replicates import Replicates, joined
from tacrisk.studies.analysis.schedule import CHUNK_SECONDS, Schedule

if TYPE_CHECKING:
    from tacrisk.studies.analysis.simulation import Simulation

_RUN = "truths"
_MOST_REPLICATES = 10_000
"""For one truth, which has to fit in one chunk."""


class CalibrationJob:
    """Simulates data sets from the request's own fit, and runs the whole analysis on each."""

    def __init__(self, request: Request | Mapping[str, Any]) -> None:
        asked = parse(
            CalibrationRequest, dict(request) if isinstance(request, Request) else request
        )
        require_refits(asked.model, "A calibration")
        resolved, self._notices = resolve(asked)
        check_m_factor(resolved, asked.calibration.m_factor, "/calibration/m_factor")
        self.request = asked.model_copy(update={"seed": resolved.seed})
        self._resolved, self._options = resolved, asked.calibration
        if (resolved.replicates or 0) > _MOST_REPLICATES:
            detail = (
                "A calibration runs this many replicates for every truth. Use at most "
                f"{_MOST_REPLICATES:,}."
            )
            raise invalid("/replicates", detail)
        self._analysis = _advice_only(resolved, self._options.known_m)
        each = Schedule(self._analysis, read(resolved.stock)).seconds
        self._per_chunk = 2 ** int(np.log2(np.clip(CHUNK_SECONDS / each, 1, BLOCK)))
        self.chunks = -(-self._options.truths // self._per_chunk)
        self.replicates = self._options.truths * (resolved.replicates or 0)
        self.work = self._options.truths * each

    @cached_property
    def _simulation(self) -> "Simulation":
        from tacrisk.studies.analysis.simulation import Simulation

        # A rho adjustment is part of the analysis that is on trial, and no part of the truth.
        projection = self._analysis.projection.model_copy(update={"rho_adjusted": False})
        truth = self._analysis.model_copy(update={"projection": projection})
        return Simulation(with_projected_m_scaled(truth, self._options.m_factor))

    def run(self, index: int) -> bytes:
        """Tries one chunk's truths, and returns the sums of their outcomes."""
        from tacrisk.studies.calibration.trial import trial
        from tacrisk.studies.calibration.truths import truths

        first = index * self._per_chunk
        numbers = np.arange(first, min(first + self._per_chunk, self._options.truths))
        streams = Streams(self.request.seed or 0, first // BLOCK * BLOCK, BLOCK).among(
            numbers % BLOCK
        )
        pieces = []
        for truth in truths(self._simulation, self._options, streams):
            tallies: Arrays = {"failed:truth_not_fitted": np.array(1)}
            try:
                if truth.tac_year is not None:
                    tallies = trial(self._analysis, truth, truth.tac_year)
            except TacriskError:
                tallies = {"failed:analysis_failed": np.array(1)}
            pieces.append(Replicates(tallies={_RUN: tallies}))
        return joined(pieces).to_bytes()

    def merge(self, parts: Iterable[bytes]) -> CalibrationResult:
        """Adds up the chunks."""
        from tacrisk.pipeline.summarise.bands import ESTIMATED
        from tacrisk.studies.calibration.trial import band_widths

        tallies, request = joined(map(Replicates.from_bytes, parts)).tallies[_RUN], self._resolved
        failures = {k.removeprefix("failed:"): int(n) for k, n in tallies.items() if "failed:" in k}
        asked = self._options.truths
        counts = ReplicateCounts(
            requested=asked, used=asked - sum(failures.values()), failed=failures
        )
        if not counts.used:
            raise failed(
                "/model",
                "The analysis failed on every simulated data set. Run it as an ordinary analysis "
                "to see why.",
            )
        names = [objective.name or "" for objective in request.objectives or []]
        objectives = _curves(tallies, "objectives", names, request.risk_levels)
        return CalibrationResult(
            truths=counts,
            objectives=objectives,
            bands=_curves(tallies, "bands", list(ESTIMATED), band_widths(request)),
            warnings=[*_notices(counts, objectives), *_not_simulated(request), *self._notices],
            provenance=provenance(request, request.seed),
            request=parse(CalibrationRequest, request),
        )


def _advice_only(request: Request, known_m: bool) -> Request:
    """The analysis that each data set gets: its advice, with none of the comparisons."""
    peels = request.diagnostics.retrospective_peels
    diagnostics = DiagnosticOptions(retrospective_peels=peels, leave_one_out=False)
    update: dict[str, Any] = {"diagnostics": diagnostics, "forecast": None}
    if known_m and request.uncertainty is not None:
        update["uncertainty"] = request.uncertainty.model_copy(update={"natural_mortality": []})
    return request.model_copy(update=update)


@np.errstate(all="ignore")
def _curves(
    tallies: Arrays, kind: str, names: list[str], stated: list[float]
) -> list[CalibrationCurve]:
    """Turns the sums that `trial` gives into shares, with their binomial standard errors."""

    def came_true(rows: str, number: int, row: int) -> CameTrue:
        judged = tallies[f"judged:{rows}"][number, row]
        share, of_catch = tallies[f"true:{rows}"][number, row] / judged, None
        if f"tac:{rows}" in tallies:
            of_catch = nullable(tallies[f"tac:{rows}"][number, row] / tallies["catch"][number])
        error = np.sqrt(share * (1 - share) / judged)
        return CameTrue(
            share=nullable(share), standard_error=nullable(error), share_of_catch=of_catch
        )

    adjusted = f"adjusted {kind}"
    return [
        CalibrationCurve(
            name=name,
            truths=tallies[f"judged:{kind}"][number].min(),
            stated=stated,
            plain=came_true(kind, number, 0),
            bias_corrected=came_true(kind, number, 1),
            adjusted=came_true(adjusted, number, 0) if f"judged:{adjusted}" in tallies else None,
        )
        for number, name in enumerate(names)
    ]


def _notices(counts: ReplicateCounts, objectives: list[CalibrationCurve]) -> Iterator[Notice]:
    if counts.failed:
        yield notice(
            "truths_failed",
            f"{counts.requested - counts.used} of {counts.requested} data sets gave no advice, and "
            "are left out of these figures.",
        )
    for curve in objectives:
        if curve.truths < counts.used:
            message = (
                f"In {counts.used - curve.truths} data sets '{curve.name}' had no target. They are "
                "left out of its figures."
            )
            yield notice("objective_undefined", message)
        # The adjusted risks allow for errors that the truths may not have, so they can be cautious.
        if curve.adjusted and (off := _beyond_chance(curve, curve.adjusted, too_often_only=True)):
            message = f"The adjusted risks for '{curve.name}' come true too often: {off}."
            yield notice("risk_miscalibrated", message)
        if off := _beyond_chance(curve, curve.bias_corrected):
            which = ", which are not adjusted for later revisions," if curve.adjusted else ""
            yield notice(
                "risk_miscalibrated",
                f"The bias-corrected risks for '{curve.name}'{which} are wrong by more than "
                f"chance can explain: {off}.",
            )


def _not_simulated(request: Request) -> Iterator[Notice]:
    """Names the indices that one model fits and another does not, and so cannot predict."""
    data = read(request.stock)
    fitted = [set(method_for(data, model).fitted_indices()) for model in request.model]
    for model, own in zip(request.model, fitted, strict=True):
        if others := sorted(set().union(*fitted) - own):
            yield notice(
                "index_not_simulated",
                f"The model '{model.name}' does not fit {', '.join(map(repr, others))}. Where that "
                "model is the truth, the other models get the real values in place of simulated "
                "ones. To simulate every index, calibrate each model by itself.",
            )


def _beyond_chance(curve: CalibrationCurve, found: CameTrue, too_often_only: bool = False) -> str:
    """Lists the stated risks that are missed by over 2.5 points, and by three standard errors."""
    return "; ".join(
        f"{stated:.0%} came true in {share:.0%}"
        for stated, share in zip(curve.stated, found.share, strict=True)
        if share is not None
        and (share - stated if too_often_only else abs(share - stated))
        > max(0.025, 3 * (stated * (1 - stated) / max(curve.truths, 1)) ** 0.5)
    )
