"""A sensitivity analysis as a job of chunks and a merge. Opening it loads no compiled code."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tacrisk.core.arrays import Arrays
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import Faults
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.sensitivity import SensitivityRequest, Target
from tacrisk.result.sensitivity import SensitivityResult
from tacrisk.store.replicates import Replicates
from tacrisk.studies.sensitivity.layout import Layout
from tacrisk.studies.sensitivity.plan import Task, plan_chunks
from tacrisk.studies.sensitivity.supported import require_supported

if TYPE_CHECKING:
    from tacrisk.studies.sensitivity.linearisation import Linearisation


class SensitivityJob:
    """Checks a request, and analyses its most probable model."""

    def __init__(self, request: Request | Mapping[str, Any]) -> None:
        fields = dict(request) if isinstance(request, Request) else request
        submitted = parse(SensitivityRequest, fields)
        resolved, self._notices = resolve(submitted)
        assert isinstance(resolved, SensitivityRequest)
        self._model = max(resolved.model, key=lambda model: model.probability)
        require_supported(resolved, self._model)
        self.request = submitted.model_copy(update={"seed": resolved.seed})
        self.replicates = (resolved.replicates or 0) if resolved.simulate else 0
        self._layout, self._data = Layout(resolved), read(resolved.stock)
        self._resolved = resolved.model_copy(update={"details": self._resolved_details(resolved)})
        self._chunks, self.work = plan_chunks(resolved, self._data, self._model, self._layout.size)
        self.chunks = len(self._chunks)

    def _resolved_details(self, request: SensitivityRequest) -> list[Target]:
        """Checks the numbers that are to be broken down, and fills in their defaults."""
        targets = request.details
        if targets is None:
            first_objective = self._layout["tac"].axes["names"][0]
            targets = [Target(output="ssb"), Target(output="tac", name=first_objective)]
        if request.fixed_total_catch and not targets:
            detail = "`fixed_total_catch` is given for each of these. Name at least one output."
            raise invalid("/details", detail)
        resolved, faults = [], Faults()
        for number, target in enumerate(targets):
            with faults.gather():
                resolved.append(self._layout.resolved(target, f"/details/{number}"))
        faults.raise_any()
        return resolved

    @cached_property
    def _linearisation(self) -> "Linearisation":
        from tacrisk.studies.sensitivity.linearisation import Linearisation

        return Linearisation(self._resolved, self._data, self._model, self._layout)

    @np.errstate(all="ignore")
    def run(self, index: int) -> bytes:
        """Does one chunk's tasks, and returns their arrays in the form that is stored."""
        tasks = self._chunks[index]
        done = {str(number): self._linearisation.run(task) for number, task in enumerate(tasks)}
        return Replicates(tallies=done).to_bytes()

    def _finished_tasks(self, parts: Iterable[bytes]) -> Iterator[tuple[Task, Arrays]]:
        for tasks, part in zip(self._chunks, parts, strict=True):
            yield from zip(tasks, Replicates.from_bytes(part).tallies.values(), strict=True)

    @np.errstate(all="ignore")
    def merge(self, parts: Iterable[bytes]) -> SensitivityResult:
        """Returns the result, from every chunk's part in order."""
        from tacrisk.studies.sensitivity.delta_method import DeltaMethod
        from tacrisk.studies.sensitivity.summary import summarise

        detailed_rows = [self._layout.row(target) for target in self._resolved.details or []]
        delta = DeltaMethod(self._linearisation, detailed_rows, self._finished_tasks(parts))
        return summarise(delta, self._notices)
