"""An evaluation as a job. A chunk is one strategy on some replicates."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.draw.streams import BLOCK, Streams
from tacrisk.request.analysis import Request
from tacrisk.request.evaluation import TacAtRisk
from tacrisk.result.evaluation import EvaluationResult
from tacrisk.store.replicates import Replicates, joined
from tacrisk.studies.evaluation.resolve import settle
from tacrisk.studies.evaluation.search import cell_count
from tacrisk.studies.evaluation.setting import FOLLOWED

if TYPE_CHECKING:
    from tacrisk.studies.evaluation.world import World

_CHUNK_SECONDS = 0.5
"""Longer than an analysis's, since each simulated year has a fixed cost that replicates share."""

_MOST_VALUES = 1_000_000
"""The numbers in one year's data of a chunk. More would no longer fit the processor's cache."""

_FEWEST_INNER_REPLICATES = 1024
"""The risk analyses of several replicates run together, or that fixed cost would be most of it."""

_MOST_ITERATIONS = 512
"""A thousand replicates then still make work for two workers."""

_PROJECTION_SECONDS = 2e-6
"""For one year of one replicate, apart from its assessment."""

_SETUP_SECONDS = 0.02
"""To prepare one year's assessment, which each worker does once."""


class _Run(NamedTuple):
    """One strategy, or one cell of the search."""

    starts: range
    """The first replicate of each of its chunks."""
    seconds: float


class EvaluationJob:
    """Opening it checks the request, and loads no compiled code."""

    def __init__(self, request: Request | Mapping[str, Any]) -> None:
        self.request, self._setting = settle(request)
        setting = self._setting
        fits = [
            1 + one.replicates if isinstance(one, TacAtRisk) else 1
            for one in setting.forecast.strategies
        ]
        fits += [1] * cell_count(setting.options.search)
        self._runs = [self._cut(each) for each in fits]
        self.chunks = sum(len(run.starts) for run in self._runs)
        self.replicates = (setting.truth.replicates or 0) * len(self._runs)
        self.work = sum(run.seconds for run in self._runs) + _SETUP_SECONDS * len(setting.years)

    @cached_property
    def _one_assessment(self) -> tuple[float, int]:
        """The seconds and the values of one assessment, in the last year, when it is largest."""
        setting = self._setting
        if setting.manager is None or not setting.decisions:
            return 0.0, setting.data.values_per_replicate
        request, data = setting.manager_at(setting.decisions[-1])
        return method_for(data, request.model[0]).replicate_seconds(), data.values_per_replicate

    def _cut(self, fits: int) -> _Run:
        """Cuts a run that takes so many fits for each TAC. The cut depends on the request alone."""
        setting, (seconds, values) = self._setting, self._one_assessment
        each = max(method_for(setting.data, one).replicate_seconds() for one in setting.truth.model)
        each += fits * (seconds * len(setting.decisions) + _PROJECTION_SECONDS * len(setting.years))
        most = _CHUNK_SECONDS / each
        if fits > 1:
            most = max(most, _FEWEST_INNER_REPLICATES / (fits - 1))
        most = min(most, _MOST_VALUES / (values * fits))
        size = 2 ** int(np.log2(np.clip(most, 1, _MOST_ITERATIONS)))
        replicates = setting.truth.replicates or 0
        return _Run(range(0, replicates, size), replicates * each)

    @property
    def stored_bytes(self) -> int:
        """The most that all the chunks together will store."""
        forecast = self._setting.forecast
        per_year = 4 * (len(FOLLOWED) + 1) + 1 + len(forecast.risks)
        per_iteration = forecast.horizon * per_year + 12 + len(forecast.risks)
        return self.replicates * per_iteration + self.chunks * (1500 + 200 * len(forecast.risks))

    @cached_property
    def _world(self) -> "World":
        from tacrisk.studies.evaluation.world import World

        return World(self._setting)

    def run(self, index: int) -> bytes:
        """Runs one chunk, and returns its stored form."""
        for number, run in enumerate(self._runs):
            if index < len(run.starts):
                return self._world.run(number, self._streams(run.starts, index)).to_bytes()
            index -= len(run.starts)
        raise IndexError(index)

    def _streams(self, starts: range, index: int) -> Streams:
        first, last = starts[index], min(starts[index] + starts.step, starts.stop)
        start = first // BLOCK * BLOCK
        streams = Streams(self._setting.truth.seed or 0, start, last - start)
        return streams.among(np.arange(first, last) - start)

    def merge(self, parts: Iterable[bytes]) -> EvaluationResult:
        """Summarises every chunk's paths."""
        from tacrisk.studies.evaluation.summary import summarise

        return summarise(self._world, joined(map(Replicates.from_bytes, parts)))
