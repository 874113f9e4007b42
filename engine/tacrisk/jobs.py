"""Heavy work as jobs: cut into chunks that can run anywhere, in any order, and be merged once.

Opening a job checks its request and loads no compiled code, so a server can do it at once.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from pydantic import BaseModel

from tacrisk.calibration.job import CalibrationJob
from tacrisk.monte_carlo import schedule
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.calibration import CalibrationRequest
from tacrisk.request.data import read
from tacrisk.request.resolve import resolve
from tacrisk.request.sensitivity import SensitivityRequest
from tacrisk.result.analysis import Result
from tacrisk.result.calibration import CalibrationResult
from tacrisk.result.sensitivity import SensitivityResult
from tacrisk.sensitivities.job import SensitivityJob
from tacrisk.version import FORMAT_VERSION

if TYPE_CHECKING:
    from tacrisk.monte_carlo.replicates import Replicates
    from tacrisk.monte_carlo.simulation import Simulation

__all__ = ["FORMAT_VERSION", "KINDS", "AnalysisJob", "Job", "open_job", "warm_up"]


class Job(Protocol):
    @property
    def request(self) -> Any:
        """As it was asked, with its seed fixed. Opening it again gives the same job."""

    @property
    def chunks(self) -> int: ...

    @property
    def replicates(self) -> int: ...

    @property
    def work(self) -> float:
        """Rough seconds on one core."""

    def run(self, index: int) -> bytes: ...

    def merge(self, parts: Iterable[bytes]) -> BaseModel:
        """The result, from every chunk's part in order."""


class AnalysisJob:
    def __init__(self, request: Request | Mapping[str, Any]) -> None:
        asked = parse(Request, request)
        self.resolved, self._notices = resolve(asked)
        self.request = asked.model_copy(update={"seed": self.resolved.seed})
        self.replicates = self.resolved.replicates or 0
        self._schedule = schedule.Schedule(self.resolved, read(self.resolved.stock))
        self.chunks, self.work = self._schedule.chunks, self._schedule.seconds

    @cached_property
    def _simulation(self) -> "Simulation":
        from tacrisk.monte_carlo.simulation import Simulation

        return Simulation(self.resolved)

    def simulate(self, index: int) -> "Replicates":
        from tacrisk.monte_carlo.replicates import joined

        pieces = [self._simulation.opening(self._notices)] if index == 0 else []
        return joined(pieces + [self._simulation.batch(b) for b in self._schedule.chunk(index)])

    def run(self, index: int) -> bytes:
        return self.simulate(index).to_bytes()

    def merge(self, parts: Iterable[bytes]) -> Result:
        from tacrisk.analysis import from_parts

        return from_parts(parts).result


class Kind(NamedTuple):
    request_type: type[BaseModel]
    result_type: type[BaseModel]
    open: Callable[[Any], Job]


KINDS = {
    "analysis": Kind(Request, Result, AnalysisJob),
    "sensitivity": Kind(SensitivityRequest, SensitivityResult, SensitivityJob),
    "calibration": Kind(CalibrationRequest, CalibrationResult, CalibrationJob),
}


def open_job(kind: str, request: BaseModel | Mapping[str, Any]) -> Job:
    return KINDS[kind].open(request)


def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache, by running a tiny analysis."""
    from tacrisk.examples import example

    few = {"replicates": 16, "diagnostics": {"retrospective_peels": 0, "leave_one_out": False}}
    job = AnalysisJob(example("cod") | few)
    job.merge(map(job.run, range(job.chunks)))
