"""Cuts an analysis into batches and chunks. The cut depends on the request alone."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.streams import BLOCK
from tacrisk.request.analysis import Request
from tacrisk.store.runs import MAIN, MOST_FOR_BANDS, SAMPLING
from tacrisk.studies.analysis.forecast_cost import forecast_cost

CHUNK_SECONDS = 0.2
"""Short enough that no job waits long for another, and long beside the cost of a task."""

_RUN_SECONDS = 0.01
"""What a run costs whatever its size, mostly in Python."""

_BATCH_VALUES = 2_000_000
"""The numbers in one batch. With fewer, Python's own work on each batch begins to count. With
more, they no longer stay in the processor's cache."""


@dataclass(frozen=True)
class Run:
    """A set of replicates under one version of the analysis."""

    name: str
    count: int
    without_index: int | None = None
    scaled: tuple[str, ...] = ()
    """Inputs whose uncertainty is multiplied by `scale`."""
    scale: float = 1.0


class Batch(NamedTuple):
    """Replicates of one run that go through the pipeline together."""

    run: Run
    start: int
    size: int


class _Stretch(NamedTuple):
    run: Run
    starts: range
    """The first replicate of each of the run's chunks."""


def left_out_indices(request: Request, data: StockData) -> dict[str, int]:
    """Returns the number of each index to leave out in turn, by its name."""
    if not request.diagnostics.leave_one_out:
        return {}
    fitted = {name for model in request.model for name in method_for(data, model).fitted_indices()}
    numbered = enumerate(request.stock.indices)
    return {index.name: n for n, index in numbered if index.name in fitted and len(fitted) > 1}


def runs(request: Request, data: StockData) -> list[Run]:
    """Lists the main run, one with sampling error alone to measure bias, and the comparisons."""
    count = request.replicates or 0
    every = [
        source for model in request.model for source in method_for(data, model).sources(request)
    ]
    found = [Run(MAIN, count)]
    if families := {getattr(s.sampler, "family", None) for s in every if s.sampling}:
        # Normal draws come in mirrored pairs, which pin the median down with far fewer.
        fewest = 2 if families <= {"normal", "lognormal"} else 8
        found.append(Run(SAMPLING, BLOCK * int(np.clip(count // BLOCK // 2, fewest, 8 * fewest))))
    few = min(count, request.diagnostics.replicates)
    found += [Run(f"without:{name}", few, n) for name, n in left_out_indices(request, data).items()]
    if request.diagnostics.influence:
        inputs = list(dict.fromkeys(source.input for source in every))
        groups: dict[str, tuple[str, ...]] = {name: (name,) for name in inputs}
        if len(indices := [name for name in inputs if name.startswith("index:")]) > 1:
            groups["indices"] = tuple(indices)
        if request.projection.recruitment.is_random:
            groups["recruitment"] = ("recruitment",)
        for name, members in groups.items():
            halved = Run(f"halved:{name}", few, scaled=members, scale=0.5)
            found += [halved, replace(halved, name=f"removed:{name}", scale=0.0)]
    return found


class Schedule:
    """A chunk is a stretch of one run's batches, or all the runs of a small analysis.

    The first `early_chunks` hold all the replicates that are kept whole, in every run.
    """

    def __init__(self, request: Request, data: StockData) -> None:
        each = sum(
            model.probability * method_for(data, model).replicate_seconds()
            for model in request.model
        )
        fits = min(_BATCH_VALUES / data.values_per_replicate, CHUNK_SECONDS / each)
        self._batch = BLOCK * 2 ** int(np.log2(np.clip(fits / BLOCK, 1, 8)))
        self.runs = runs(request, data)
        size = self._batch * max(int(CHUNK_SECONDS / each / self._batch), 1)
        # The runs without an index are compared with the same replicates of the main run.
        self.kept_whole = max(MOST_FOR_BANDS, request.diagnostics.replicates)
        main, *others = self.runs
        early = min(math.ceil(self.kept_whole / size) * size, main.count)
        later = range(early, main.count, size)
        self._stretches = [
            _Stretch(main, range(0, early, size)),
            *(_Stretch(run, range(0, run.count, size)) for run in others),
            _Stretch(main, later),
        ]
        in_chunks = sum(run.count * each + _RUN_SECONDS / 2 for run in self.runs)
        self.seconds = in_chunks + forecast_cost(request).seconds
        self._small = in_chunks <= CHUNK_SECONDS
        self.chunks = 1 if self._small else sum(len(one.starts) for one in self._stretches)
        self.early_chunks = 1 if self._small else self.chunks - len(later)

    def chunk(self, index: int) -> list[Batch]:
        """Returns the batches of one chunk."""
        batches = []
        for run, starts in self._stretches:
            if index < 0 and not self._small:
                break
            in_this_chunk = starts if self._small else starts[index : index + 1]
            for first in in_this_chunk:
                stop = min(first + starts.step, starts.stop)
                batches += [
                    Batch(run, start, min(self._batch, stop - start))
                    for start in range(first, stop, self._batch)
                ]
            index -= len(starts)
        return batches
