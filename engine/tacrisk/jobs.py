"""Heavy work as jobs: cut into chunks that can run anywhere, in any order, and be merged once.

Opening a job checks its request and loads no compiled code, so a server can do it at once.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

from pydantic import BaseModel

from tacrisk.request.analysis import Request
from tacrisk.request.calibration import CalibrationRequest
from tacrisk.request.evaluation import EvaluationRequest
from tacrisk.request.hindcast import HindcastRequest
from tacrisk.request.sensitivity import SensitivityRequest
from tacrisk.result.analysis import Result
from tacrisk.result.calibration import CalibrationResult
from tacrisk.result.evaluation import EvaluationResult
from tacrisk.result.hindcast import HindcastResult
from tacrisk.result.sensitivity import SensitivityResult
from tacrisk.studies.analysis.job import AnalysisJob
from tacrisk.studies.calibration.job import CalibrationJob
from tacrisk.studies.evaluation.job import EvaluationJob
from tacrisk.studies.hindcast.job import HindcastJob
from tacrisk.studies.sensitivity.job import SensitivityJob
from tacrisk.version import FORMAT_VERSION

__all__ = ["FORMAT_VERSION", "KINDS", "AnalysisJob", "Job", "open_job", "warm_up"]


class Job(Protocol):
    """One piece of work whose request has been checked."""

    @property
    def request(self) -> Any:
        """As it was asked, with its seed fixed. Opening it again gives the same job."""

    @property
    def chunks(self) -> int:
        """The number of chunks."""

    @property
    def replicates(self) -> int:
        """The number of replicates, in all the chunks together."""

    @property
    def work(self) -> float:
        """Rough seconds on one core."""

    def run(self, index: int) -> bytes:
        """Runs one chunk, and returns its stored form."""

    def merge(self, parts: Iterable[bytes]) -> BaseModel:
        """The result, from every chunk's part in order."""


class Kind(NamedTuple):
    """One kind of job: its request, its result, and how it is opened."""

    request_type: type[BaseModel]
    result_type: type[BaseModel]
    open: Callable[[Any], Job]


KINDS = {
    "analysis": Kind(Request, Result, AnalysisJob),
    "sensitivity": Kind(SensitivityRequest, SensitivityResult, SensitivityJob),
    "calibration": Kind(CalibrationRequest, CalibrationResult, CalibrationJob),
    "hindcast": Kind(HindcastRequest, HindcastResult, HindcastJob),
    "evaluation": Kind(EvaluationRequest, EvaluationResult, EvaluationJob),
}


def open_job(kind: str, request: BaseModel | Mapping[str, Any]) -> Job:
    """Checks a request of the named kind, and cuts its work into chunks."""
    return KINDS[kind].open(request)


def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache, by running a tiny analysis."""
    from tacrisk.examples import example

    few = {"replicates": 16, "diagnostics": {"retrospective_peels": 0, "leave_one_out": False}}
    job = AnalysisJob(example("cod") | few)
    job.merge(map(job.run, range(job.chunks))).model_dump_json()
