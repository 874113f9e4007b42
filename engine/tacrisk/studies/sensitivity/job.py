"""A sensitivity analysis as a job. Opening it loads no compiled code."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tacrisk.core.arrays import Arrays
from tacrisk.pipeline.assess.registry import require_refits
from tacrisk.pipeline.data.checks import Faults
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.sensitivity import SensitivityRequest, Target
from tacrisk.result.sensitivity import SensitivityResult
from tacrisk.store.replicates import Replicates
from tacrisk.studies.sensitivity.layout import Layout
from tacrisk.studies.sensitivity.plan import Task, chunks

if TYPE_CHECKING:
    from tacrisk.studies.sensitivity.expansion import Expansion


class SensitivityJob:
    def __init__(self, request: Request | Mapping[str, Any]) -> None:
        asked = parse(
            SensitivityRequest, dict(request) if isinstance(request, Request) else request
        )
        require_refits(asked.model, "A sensitivity analysis")
        resolved, self._notices = resolve(asked)
        assert isinstance(resolved, SensitivityRequest)
        self.request = asked.model_copy(update={"seed": resolved.seed})
        self.replicates = (resolved.replicates or 0) * resolved.simulate
        self._layout, self._data = Layout(resolved), read(resolved.stock)
        self._resolved = resolved.model_copy(update={"details": self._details(asked.details)})
        self._model = max(resolved.model, key=lambda one: one.probability)
        self._chunks, self.work = chunks(resolved, self._data, self._model, self._layout.size)
        self.chunks = len(self._chunks)

    def _details(self, asked: list[Target] | None) -> list[Target]:
        if asked is None:
            first = self._layout["tac"].axes["names"][0]
            asked = [Target(output="ssb"), Target(output="tac", name=first)]
        settled, faults = [], Faults()
        for number, target in enumerate(asked):
            with faults.gather():
                settled.append(self._layout.settled(target, f"/details/{number}"))
        faults.raise_any()
        return settled

    @cached_property
    def _expansion(self) -> "Expansion":
        from tacrisk.studies.sensitivity.expansion import Expansion

        return Expansion(self._resolved, self._data, self._model, self._layout)

    @np.errstate(all="ignore")
    def run(self, index: int) -> bytes:
        done = {str(n): self._expansion.run(task) for n, task in enumerate(self._chunks[index])}
        return Replicates(tallies=done).to_bytes()

    def _done(self, parts: Iterable[bytes]) -> Iterator[tuple[Task, Arrays]]:
        for tasks, part in zip(self._chunks, parts, strict=True):
            yield from zip(tasks, Replicates.from_bytes(part).tallies.values(), strict=True)

    @np.errstate(all="ignore")
    def merge(self, parts: Iterable[bytes]) -> SensitivityResult:
        from tacrisk.studies.sensitivity.summary import summarise
        from tacrisk.studies.sensitivity.tally import Tally

        detailed = [self._layout.row(target) for target in self._resolved.details or []]
        return summarise(Tally(self._expansion, detailed, self._done(parts)), self._notices)
