"""Every error becomes an RFC 9457 problem document, here and nowhere else."""

import json
from collections.abc import Iterable, Iterator, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from tacrisk.errors import Problem, TacriskError
from tacrisk.files import OpenQuestions
from tacrisk_api.schemas import Fault, ProblemDocument
from tacrisk_workers.database import UNAVAILABLE, reason
from tacrisk_workers.logs import log
from tacrisk_workers.settings import Settings, variable

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "1"}

_MOST_FAULTS = 100
"""Nobody reads more, and a large body could have a fault in every value."""
_MEANINGS = {
    400: "The body cannot be read.",
    401: "An API key is needed, and this call has no valid one.",
    403: "The key is read-only, or the Host or Origin is not accepted.",
    404: "There is no such thing, or it belongs to another key.",
    408: "The body came too slowly.",
    409: "The job is not in the state that this needs. With Retry-After, it will be.",
    410: "The job was cancelled.",
    413: "The body is too large.",
    422: "The input cannot be used, passes a limit, or made the job fail.",
    429: "Too many jobs are open, or too many calls are waiting.",
    503: "The database is unavailable. Try again.",
}


class Refusal(Exception):
    """An error that is answered with this HTTP status, as a problem document."""

    def __init__(
        self,
        status: int,
        detail: str,
        problems: Iterable[Problem] = (),
        headers: Mapping[str, str] | None = None,
        limit: str | None = None,
    ) -> None:
        faults = [Fault(pointer=p.pointer, detail=p.detail) for p in problems]
        if len(faults) > _MOST_FAULTS:
            detail += f" The first {_MOST_FAULTS} are listed."
        self.headers = headers
        self.document = ProblemDocument(
            title=HTTPStatus(status).phrase,
            status=status,
            detail=detail,
            errors=faults[:_MOST_FAULTS],
            limit=limit,
        )

    def response(self) -> Response:
        """Returns the answer to send."""
        body = json.dumps(self.document.model_dump())  # escapes any lone surrogate that it quotes
        return Response(body, self.document.status, self.headers, MEDIA_TYPE)


def unusable(problems: Iterable[Problem], headers: Mapping[str, str] | None = None) -> Refusal:
    """Returns the refusal of input that has these faults."""
    first, *others = problems
    more = f" There are {len(others) + 1} faults in all." if others else ""
    return Refusal(422, f"{first}{more}", [first, *others], headers)


def past_limit(
    status: int, settings: Settings, limit: str, found: str, pointer: str | None = None
) -> Refusal:
    """Returns the refusal of a call that passes a limit, naming the setting to change."""
    detail = f"{found} The limit is {getattr(settings, limit):,.10g}, set by {variable(limit)}."
    problems = [] if pointer is None else [Problem(pointer, detail)]
    return Refusal(status, detail, problems, RETRY_SOON if status == 429 else None, variable(limit))


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Returns the entries for these statuses in a route's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def _refusal(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case OpenQuestions():
            refusal = unusable(error.problems)
            asked = {"questions": list(error.questions), "request": error.request}
            refusal.document = refusal.document.model_copy(update=asked)
            return refusal
        case TacriskError():
            return unusable(error.problems)
        case RequestValidationError():
            return unusable(
                Problem(str(fault["loc"][:2][-1]), fault["msg"].rstrip(".") + ".")
                if fault["loc"] != ("body",)
                else Problem("", "Send a JSON object as the body.")
                for fault in error.errors()
            )
        case HTTPException(status_code=404):
            return Refusal(404, "Nothing is at this address. /docs lists the routes.")
        case HTTPException():
            return Refusal(error.status_code, error.detail, headers=error.headers)
    if isinstance(error, UNAVAILABLE):
        log.error("the database is unavailable: %s", reason(error))
        return Refusal(503, _MEANINGS[503], headers=RETRY_SOON)
    return Refusal(500, "This is a fault in tacrisk. The server's log has the details.")


def _allowed_methods(request: Request) -> Iterator[str]:
    """Yields a path's methods. Starlette names only those of the first route that has it."""
    for method in ("GET", "HEAD", "POST", "DELETE"):
        scope = {**request.scope, "method": "GET" if method == "HEAD" else method}
        if any(route.matches(scope)[0] is Match.FULL for route in request.app.routes):
            yield method


async def _answer(request: Request, error: Exception) -> Response:
    response = _refusal(error).response()
    if response.status_code == 405:
        response.headers["Allow"] = ", ".join(_allowed_methods(request))
    return response


def answer_errors(app: FastAPI) -> None:
    """Makes an application answer every error with a problem document."""
    known = (Refusal, TacriskError, RequestValidationError, HTTPException, *UNAVAILABLE)
    for kind in (*known, Exception):
        app.add_exception_handler(kind, _answer)
