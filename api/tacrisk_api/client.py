"""A typed client for a tacrisk server. It loads neither the server's libraries nor numba."""

import json
import time
import uuid
from collections.abc import Iterator, Mapping
from typing import Any, Generic, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from tacrisk.errors import Problem, TacriskError
from tacrisk.result.analysis import Result
from tacrisk.result.calibration import CalibrationResult
from tacrisk.result.changes import Changes
from tacrisk.result.evaluation import EvaluationResult
from tacrisk.result.hindcast import HindcastResult
from tacrisk.result.pooling import PooledResult
from tacrisk.result.sensitivity import SensitivityResult
from tacrisk_api.schemas import (
    AdoptedAdvice,
    Adoption,
    Job,
    JobList,
    ProblemDocument,
    StockHistory,
    StockList,
    StockStatus,
    Validation,
)
from tacrisk_workers.kinds import KINDS
from tacrisk_workers.status import Status

__all__ = ["Analyses", "Client", "Job", "Jobs", "ServiceError", "Stocks", "Validation"]

_Result = TypeVar("_Result", bound=BaseModel)
_Body = BaseModel | Mapping[str, Any]
_PASSING = (408, 429, 502, 503, 504)
"""The statuses that mean that the same call may work later."""
_LONG_POLL_SECONDS = 20
"""Well under the 60 s after which proxies commonly give up on an answer."""


class ServiceError(TacriskError):
    """A call was refused, with that HTTP `status`. It is None if there was no answer."""

    def __init__(self, problems: list[Problem], status: int | None, limit: str | None = None):
        super().__init__(problems)
        self.status = status
        self.limit = limit


def _refused(response: httpx.Response) -> ServiceError:
    status = response.status_code
    try:
        document = ProblemDocument.model_validate_json(response.content)
    except ValidationError:
        detail = f"The answer was {status}, and not from tacrisk. Check the address."
        return ServiceError([Problem(str(response.url.copy_with(query=None)), detail)], status)
    problems = [Problem(fault.pointer, fault.detail) for fault in document.errors]
    return ServiceError(problems or [Problem("", document.detail)], status, document.limit)


def _encoded(body: _Body) -> bytes:
    if isinstance(body, BaseModel):
        return body.model_dump_json(exclude_unset=True).encode()
    return to_json(dict(body), fallback=_plain)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else list(value)


class Client:
    """A connection to a server.

    A call that gets no answer, or is told to try later, is repeated for `retry_seconds`.
    """

    def __init__(self, url: str, key: str | None = None, retry_seconds: float = 60) -> None:
        headers = {"Content-Type": "application/json"}
        if key:
            headers["Authorization"] = f"Bearer {key}"
        self._http = httpx.Client(
            base_url=url, headers=headers, timeout=httpx.Timeout(90, connect=5)
        )
        self._retry_seconds = retry_seconds
        self.analyses = Analyses(self, "analysis", Result)
        self.sensitivities = Jobs(self, "sensitivity", SensitivityResult)
        self.calibrations = Jobs(self, "calibration", CalibrationResult)
        self.hindcasts = Jobs(self, "hindcast", HindcastResult)
        self.evaluations = Jobs(self, "evaluation", EvaluationResult)
        self.pools = Jobs(self, "pool", PooledResult)
        self.stocks = Stocks(self)

    def jobs(self, kind: str) -> "Jobs[Any]":
        """Returns the jobs of any kind, such as "analysis" or "advice"."""
        return Jobs(self, kind, KINDS[kind].result_type)

    def __getattr__(self, collection: str) -> "Jobs[Any]":
        """Gives every other kind of job under the name of its collection, as in its address."""
        for kind in KINDS.values():
            if kind.collection == collection:
                return self.jobs(kind.name)
        raise AttributeError(f"'Client' object has no attribute '{collection}'")

    def close(self) -> None:
        """Closes the connections to the server."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, method: str, path: str, **options: Any) -> bytes:
        deadline, pause = time.monotonic() + self._retry_seconds, 0.25
        while True:
            try:
                response = self._http.request(method, path, **options)
            except httpx.TransportError as error:
                problem = Problem(str(self._http.base_url), f"There was no answer: {error}")
                failure = ServiceError([problem], None)
                if isinstance(error, httpx.UnsupportedProtocol | httpx.LocalProtocolError):
                    raise failure from None
            else:
                if response.is_success:
                    return response.content
                failure = _refused(response)
                if response.status_code not in _PASSING:
                    raise failure
            if time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, 4)


class Jobs(Generic[_Result]):
    """The jobs of one kind."""

    def __init__(self, client: Client, kind: str, result_type: type[_Result]) -> None:
        self._client = client
        self._path = f"/v1/{KINDS[kind].collection}"
        self._result_type = result_type

    def _call(self, method: str, path: str = "", **options: Any) -> bytes:
        return self._client._call(method, self._path + path, **options)

    def run(self, request: _Body, timeout: float | None = None) -> _Result:
        """Submits, waits, and returns the result."""
        return self.result(self.wait(self.submit(request).id, timeout).id)

    def submit(
        self, request: _Body, idempotency_key: str | None = None, webhook: str | None = None
    ) -> Job:
        """Starts a job. It always has an idempotency key, so a repeat cannot make a second."""
        answer = self._call(
            "POST",
            content=_encoded(request),
            headers={"Idempotency-Key": idempotency_key or str(uuid.uuid4())},
            params={"webhook": webhook} if webhook else None,
        )
        return Job.model_validate_json(answer)

    def status(self, id: str) -> Job:
        """Returns a job as it is now."""
        return Job.model_validate_json(self._call("GET", f"/{id}"))

    def wait(self, id: str, timeout: float | None = None) -> Job:
        """Returns the job once it has ended, in any way. On TimeoutError it is left running."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            seconds = int(max(min(deadline - time.monotonic(), _LONG_POLL_SECONDS), 0))
            answer = self._call("GET", f"/{id}", headers={"Prefer": f"wait={seconds}"})
            job = Job.model_validate_json(answer)
            if job.finished:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {id} is still {job.status} after {timeout:g} s.")
            time.sleep(0.1)

    def result(self, id: str) -> _Result:
        """Returns a job's result. For a job that failed, ServiceError gives the reasons."""
        return self._result_type.model_validate_json(self._call("GET", f"/{id}/result"))

    def request(self, id: str) -> dict[str, Any]:
        """Returns a job's request as it was stored, whatever became of the job."""
        stored: dict[str, Any] = json.loads(self._call("GET", f"/{id}/request"))
        return stored

    def list(self, stock: str | None = None, status: Status | None = None) -> Iterator[Job]:
        """Yields the jobs, the newest first. They are fetched a page at a time."""
        filters = {"stock": stock, "status": status}
        while True:
            given = {name: value for name, value in filters.items() if value is not None}
            page = JobList.model_validate_json(self._call("GET", params=given))
            yield from page.items
            if page.next_cursor is None:
                return
            filters["cursor"] = page.next_cursor

    def cancel(self, id: str) -> Job:
        """Stops a job, which is kept as dismissed."""
        return Job.model_validate_json(self._call("POST", f"/{id}/cancel"))

    def delete(self, id: str) -> None:
        """Removes a job that has ended, with all that it stored."""
        self._call("DELETE", f"/{id}")


class Analyses(Jobs[Result]):
    """The analyses, which can do more than other jobs because they keep their replicates."""

    def validate(self, request: _Body) -> Validation:
        """Makes every check that submitting would, and runs nothing."""
        answer = self._call("POST", "/validate", content=_encoded(request))
        return Validation.model_validate_json(answer)

    def advise(self, id: str, options: _Body) -> Result:
        """Returns the result for new questions, with no refit. Heavy ones go to the workers."""
        try:
            answer = self._call("POST", f"/{id}/advice", content=_encoded(options))
        except ServiceError as error:
            if error.limit not in ("TACRISK_MAX_ADVICE_REPLICATES", "TACRISK_MAX_ADVICE_SECONDS"):
                raise
            if isinstance(options, BaseModel):
                options = options.model_dump(exclude_unset=True)
            return Jobs(self._client, "advice", Result).run({**options, "analysis": id})
        return Result.model_validate_json(answer)

    def adopt(self, id: str, replace: bool = False) -> AdoptedAdvice:
        """Makes an analysis its stock's advice for its year.

        Where that year already has advice, this is refused unless it is to `replace` it.
        """
        answer = self._call("POST", f"/{id}/adopt", params={"replace": replace})
        return AdoptedAdvice.model_validate_json(answer)

    def withdraw(self, id: str) -> Adoption:
        """Withdraws an analysis as advice, after which it can be deleted."""
        return Adoption.model_validate_json(self._call("POST", f"/{id}/withdraw"))

    def changes(self, id: str, since: str | None = None) -> Changes:
        """Compares an analysis with another, by default its stock's advice for an earlier year."""
        answer = self._call("GET", f"/{id}/changes", params={"since": since} if since else None)
        return Changes.model_validate_json(answer)


class Stocks:
    """The stocks and their adopted advice. With no `year`, a method gives the current advice."""

    def __init__(self, client: Client) -> None:
        self._client = client

    def _get(self, stock: str, path: str) -> bytes:
        return self._client._call("GET", f"/v1/stocks/{quote(stock, safe='')}/{path}")

    def advice(self, stock: str, year: int | None = None) -> AdoptedAdvice:
        """Returns a year's advice in brief."""
        return AdoptedAdvice.model_validate_json(self._get(stock, f"advice/{year or 'current'}"))

    def result(self, stock: str, year: int | None = None) -> Result:
        """Returns the whole result of a year's adopted analysis."""
        return Result.model_validate_json(self._get(stock, f"advice/{year or 'current'}/result"))

    def history(self, stock: str) -> StockHistory:
        """Returns each year's advice in brief, and every adoption and withdrawal."""
        return StockHistory.model_validate_json(self._get(stock, "history"))

    def list(self) -> Iterator[StockStatus]:
        """Yields the stocks in the order of their names. They are fetched a page at a time."""
        cursor: str | None = ""
        while cursor is not None:
            answer = self._client._call("GET", "/v1/stocks", params={"cursor": cursor})
            page = StockList.model_validate_json(answer)
            yield from page.items
            cursor = page.next_cursor
