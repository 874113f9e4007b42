"""Receives and sends bodies, within limits on their size and time. Parsing is done in a lane."""

import json
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Annotated, Any

import anyio
from fastapi import Body, Request, Response
from pydantic import BaseModel, SkipValidation
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from tacrisk_api.problems import RETRY_SOON, Refusal, past_limit
from tacrisk_api.sizes import check_sizes
from tacrisk_api.workbench import SMALL_BYTES, Workbench
from tacrisk_workers.settings import Settings

_BODIES_AT_ONCE = 16
"""A server holds the bytes of this many bodies of the largest size, and one owner half of that."""
_SILENT_SECONDS = 15
"""An upload that sends nothing for this long has stalled. TCP recovers from a loss well before."""


class _Unparsed(Request):
    """Hands the route the body's bytes where FastAPI would parse them."""

    async def json(self) -> Any:
        return await self.body()


class _Counted(Response):
    """Sends a response in pieces. Sent whole, it would lie uncounted in the connection's buffer."""

    def __init__(self, whole: Response, held: Counter[str], owner: str, seconds: float) -> None:
        super().__init__(whole.body, whole.status_code)
        self.raw_headers = whole.raw_headers
        self._held, self._owner, self._seconds = held, owner, seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        length = len(self.body)
        self._held[self._owner] += length
        try:
            with anyio.move_on_after(self._seconds):  # the server then closes the connection
                head = {"status": self.status_code, "headers": self.raw_headers}
                await send({"type": "http.response.start", **head})
                for start in range(0, length, SMALL_BYTES):
                    end = start + SMALL_BYTES
                    piece = {"body": self.body[start:end], "more_body": end < length}
                    await send({"type": "http.response.body", **piece})
        finally:
            self._held[self._owner] -= length


class Bodies:
    """Receives and sends bodies, and counts the bytes that calls in progress hold."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._held: Counter[str] = Counter()

    @asynccontextmanager
    async def received(self, request: Request, owner: str) -> AsyncIterator[Request]:
        """Gives the same call again, once the whole of its body is here."""
        self._check_length(int(request.headers.get("content-length", 0)))
        body = bytearray()
        try:
            await self._receive(request, owner, body)
            whole = _Unparsed(request.scope, request.receive)
            whole._body = bytes(body)  # where Starlette keeps a body that it has read
            yield whole
        finally:
            self._held[owner] -= len(body)

    async def _receive(self, request: Request, owner: str, body: bytearray) -> None:
        deadline = anyio.current_time() + self._settings.max_body_seconds
        with anyio.move_on_after(min(_SILENT_SECONDS, self._settings.max_body_seconds)) as timer:
            try:
                async for piece in request.stream():
                    body += piece
                    self._held[owner] += len(piece)
                    self._check_length(len(body))
                    self._check_room(owner, len(body))
                    timer.deadline = min(deadline, anyio.current_time() + _SILENT_SECONDS)
            except ClientDisconnect:
                raise Refusal(400, "The body was cut short.") from None
        if timer.cancelled_caught:
            found = f"The body came too slowly, or stopped for {_SILENT_SECONDS} seconds."
            late = past_limit(408, self._settings, "max_body_seconds", found)
            late.headers = {"Connection": "close"}
            raise late

    def answer(self, request: Request, owner: str, response: Response) -> Response:
        """Returns a response whose body, if it is large, is counted until it has been read."""
        length = len(getattr(response, "body", b""))  # a stream has none
        if length <= SMALL_BYTES:
            return response
        if request.method == "GET":  # any other call has had its effect, and must be answered
            self._check_room(owner, length)
        return _Counted(response, self._held, owner, self._settings.max_call_seconds)

    def _check_length(self, length: int) -> None:
        if length > self._settings.max_body_bytes:
            raise past_limit(413, self._settings, "max_body_bytes", "The body has too many bytes.")

    def _check_room(self, owner: str, length: int) -> None:
        """A small body is always let in, so that large uploads cannot keep ordinary calls out."""
        room = _BODIES_AT_ONCE * self._settings.max_body_bytes
        if length > SMALL_BYTES and (self._held.total() > room or self._held[owner] > room / 2):
            detail = "Too many large bodies are being received or sent. Try again."
            raise Refusal(429, detail, (), RETRY_SOON, "TACRISK_MAX_BODY_BYTES")


def json_body(model: type[BaseModel], example: Any) -> Callable[..., Any]:
    """Returns a dependency that gives the body's bytes, which OpenAPI describes as a `model`."""
    described = Body(
        title=model.__name__,
        openapi_examples={"example": {"summary": "An example", "value": example}},
    )

    async def body(request: Any) -> Any:
        return request

    body.__annotations__["request"] = Annotated[model, SkipValidation, described]
    return body


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise ValueError(f"the field {name[:60]!r} is given twice in one object")
    return fields


def read_json(bench: Workbench, body: bytes) -> Any:
    """Checks a body's sizes and then parses it. A large body is parsed in a helper process."""
    if bench.in_server:  # all work starts in the server, so a helper need not check again
        check_sizes(body, bench.settings)
    bench.needs_helper(len(body) > SMALL_BYTES)
    try:
        return json.loads(body.decode("utf-8-sig"), object_pairs_hook=_once_each)
    except (ValueError, RecursionError) as error:
        raise Refusal(400, f"The body cannot be read as JSON in UTF-8: {error}.") from None
