"""Runs jobs on this machine, with no server."""

import multiprocessing
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from tacrisk.errors import failed, invalid
from tacrisk.jobs import AnalysisJob, Job
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.diagnose.fit import describe_fit
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tacrisk.request.analysis import Request
from tacrisk.result.analysis import Result
from tacrisk.result.calibration import CalibrationResult
from tacrisk.result.evaluation import EvaluationResult
from tacrisk.result.fit import FitResult
from tacrisk.result.hindcast import HindcastResult
from tacrisk.result.sensitivity import SensitivityResult
from tacrisk.studies.analysis.analysis import Analysis, from_parts
from tacrisk.studies.calibration.job import CalibrationJob
from tacrisk.studies.evaluation.job import EvaluationJob
from tacrisk.studies.hindcast.job import HindcastJob
from tacrisk.studies.sensitivity.job import SensitivityJob

Progress = Callable[[float], object]
"""Called with the share of the work that is done."""

_in_this_worker: list[Job] = []


def _open_in_worker(kind: Callable[[Any], Job], request: Any) -> None:
    _in_this_worker.append(kind(request))


def _run_in_worker(index: int) -> bytes:
    return _in_this_worker[0].run(index)


def parts(job: Job, workers: int = 1, progress: Progress | None = None) -> Iterator[bytes]:
    """Each chunk's part, in order."""
    if workers < 1:
        raise invalid("workers", "Use at least one worker.")
    for done, part in enumerate(_parts(job, min(workers, job.chunks)), start=1):
        if progress is not None:
            progress(done / job.chunks)
        yield part


def _parts(job: Job, workers: int) -> Iterator[bytes]:
    if workers == 1:
        yield from map(job.run, range(job.chunks))
        return
    yield job.run(0)  # so that the workers find the kernels compiled, and no others are compiled
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _open_in_worker, (type(job), job.request))
    try:
        yield from pool.map(_run_in_worker, range(1, job.chunks))
    except BrokenProcessPool:
        raise failed(
            "workers",
            "A worker process died. It may have run out of memory. Also check that a script "
            'which uses several workers has its code under `if __name__ == "__main__":`.',
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def analyse(
    request: Request | Mapping[str, Any], *, workers: int = 1, progress: Progress | None = None
) -> Analysis:
    """Runs an analysis and keeps its replicates, for new questions, pooling and export."""
    return from_parts(parts(AnalysisJob(request), workers, progress))


def run(
    request: Request | Mapping[str, Any], *, workers: int = 1, progress: Progress | None = None
) -> Result:
    """Runs an analysis. The number of workers does not change the result."""
    job = AnalysisJob(request)
    return job.merge(parts(job, workers, progress))


def fit(request: Request | Mapping[str, Any]) -> FitResult:
    """The fit to the data as given, under the most probable model."""
    resolved, notices = resolve(request)
    model = max(resolved.model, key=lambda one: one.probability)
    pipeline = Pipeline(resolved, read(resolved.stock), model)
    found = describe_fit(pipeline, pipeline.assessment.details())
    return found.model_copy(update={"warnings": found.warnings + notices})


def sensitivity(
    request: Request | Mapping[str, Any], *, workers: int = 1, progress: Progress | None = None
) -> SensitivityResult:
    """Elasticities and delta-method variances of every output, under the most probable model."""
    job = SensitivityJob(request)
    return job.merge(parts(job, workers, progress))


def calibrate(
    request: Request | Mapping[str, Any], *, workers: int = 1, progress: Progress | None = None
) -> CalibrationResult:
    """How often the request's stated risks and bands come true, with its own fit as the truth."""
    job = CalibrationJob(request)
    return job.merge(parts(job, workers, progress))


def evaluate(
    request: Request | Mapping[str, Any], *, workers: int = 1, progress: Progress | None = None
) -> EvaluationResult:
    """Tests the forecast's strategies in closed loop, with a new assessment in every year."""
    job = EvaluationJob(request)
    return job.merge(parts(job, workers, progress))


def hindcast(
    request: Request | Mapping[str, Any], *, workers: int = 1, progress: Progress | None = None
) -> HindcastResult:
    """Runs the request as it would have run in past years, and scores it against today's fit."""
    job = HindcastJob(request)
    return job.merge(parts(job, workers, progress))
