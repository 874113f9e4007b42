"""An analysis as a job. Opening it loads no compiled code."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.result.analysis import Result
from tacrisk.store.parts import in_two_records
from tacrisk.store.recent_years import without_early_years
from tacrisk.store.replicates import Replicates, joined, split
from tacrisk.store.runs import CATCHES_OF
from tacrisk.store.sizes import analysis_bytes
from tacrisk.studies.analysis.schedule import Schedule

if TYPE_CHECKING:
    from tacrisk.studies.analysis.simulation import Simulation


class AnalysisJob:
    """A Monte Carlo analysis, cut into chunks of replicates."""

    def __init__(self, request: Request | Mapping[str, Any]) -> None:
        asked = parse(Request, request)
        self.resolved, self._notices = resolve(asked)
        self.request = asked.model_copy(update={"seed": self.resolved.seed})
        self.replicates = self.resolved.replicates or 0
        self._schedule = Schedule(self.resolved, read(self.resolved.stock))
        self.chunks, self.work = self._schedule.chunks, self._schedule.seconds
        self.early_chunks = self._schedule.early_chunks

    @property
    def stored_bytes(self) -> int:
        """The most that all the chunks together will store."""
        runs = [(run.name, run.count) for run in self._schedule.runs]
        return analysis_bytes(self.resolved, runs, self.chunks, self._schedule.kept_whole)

    @cached_property
    def _simulation(self) -> "Simulation":
        from tacrisk.studies.analysis.simulation import Simulation

        return Simulation(self.resolved)

    def simulate(self, index: int) -> Replicates:
        """Runs one chunk. The first also holds the resolved request and the fits."""
        pieces = [self._simulation.opening(self._notices)] if index == 0 else []
        return joined(pieces + [self._simulation.batch(b) for b in self._schedule.chunk(index)])

    def run(self, index: int) -> bytes:
        """Runs one chunk, and returns its stored form."""
        from tacrisk.pipeline.summarise.later import later_catches

        first, later = split(self.simulate(index), CATCHES_OF, self._schedule.kept_whole)
        if not later.runs:
            return first.to_bytes()
        first.runs |= later_catches(self.resolved, later).runs
        return in_two_records(first, without_early_years(self.resolved, later))

    def merge(self, parts: Iterable[bytes]) -> Result:
        """Returns the result, from every chunk's stored form in order."""
        from tacrisk.studies.analysis.analysis import merged

        return merged(parts)

    def merge_early(self, parts: Iterable[bytes]) -> bytes:
        """Does most of the merge's work, from the parts of the first `early_chunks` alone."""
        from tacrisk.studies.analysis.analysis import merged_early

        return merged_early(parts)

    def merge_rest(self, early: bytes, parts: Iterable[bytes]) -> Result:
        """Returns the same result as `merge`, from what `merge_early` gave and the other parts."""
        from tacrisk.studies.analysis.analysis import merged_rest

        return merged_rest(early, parts)
