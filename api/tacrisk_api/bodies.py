"""Bodies: received up to a size, and parsed later in a lane, away from the event loop."""

import json
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Annotated, Any

import numpy as np
from fastapi import Body, Request
from pydantic import BaseModel, SkipValidation
from starlette.requests import ClientDisconnect

from tacrisk_api.problems import RETRY_SOON, Refusal, past_limit
from tacrisk_api.service import Service
from tacrisk_workers.settings import Settings

_BODIES_AT_ONCE = 16
"""Of the largest size. Smaller ones share the same bytes."""
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


class _Unparsed(Request):
    """Hands the route the body's bytes where FastAPI would parse them."""

    async def json(self) -> Any:
        return await self.body()


@asynccontextmanager
async def received(request: Request, service: Service) -> AsyncIterator[Request]:
    """The same call, once the whole of its body is here."""
    most = service.settings.max_body_bytes
    too_large = past_limit(413, service.settings, "max_body_bytes", "The body has too many bytes.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    try:
        try:
            async for piece in request.stream():
                body += piece
                service.body_bytes += len(piece)
                if len(body) > most:
                    raise too_large
                if piece and service.body_bytes > _BODIES_AT_ONCE * most:
                    detail = f"Calls in progress hold {_BODIES_AT_ONCE} × TACRISK_MAX_BODY_BYTES."
                    raise Refusal(429, detail, (), RETRY_SOON, "TACRISK_MAX_BODY_BYTES")
        except ClientDisconnect:
            raise Refusal(400, "The body was cut short.") from None
        whole = _Unparsed(request.scope, request.receive)
        whole._body = bytes(body)  # where Starlette keeps a body that it has read
        yield whole
    finally:
        service.body_bytes -= len(body)


def json_body(model: type[BaseModel], example: Any) -> Callable[..., Any]:
    """A dependency: the body's bytes, described in the OpenAPI document as a `model`."""
    described = Body(openapi_examples={"example": {"summary": "An example", "value": example}})

    async def body(request: Any) -> Any:
        return request

    body.__annotations__["request"] = Annotated[model, SkipValidation, described]
    return body


def _nesting(body: bytes) -> int:
    """The deepest run of brackets outside strings, found without parsing."""
    marks = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    codes = np.frombuffer(marks.replace(b"{", b"[").replace(b"}", b"]"), np.uint8)
    outside = codes[~np.logical_xor.accumulate(codes == ord('"'))]
    steps = (outside == ord("[")).astype(np.int8) - (outside == ord("]"))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise ValueError(f"the field {name[:60]!r} is given twice in one object")
    return fields


def read_json(body: bytes, settings: Settings) -> Any:
    if (depth := _nesting(body)) > settings.max_nesting:
        raise past_limit(422, settings, "max_nesting", f"The body is nested {depth:,} deep.", "")
    try:
        return json.loads(body.decode("utf-8-sig"), object_pairs_hook=_once_each)
    except (ValueError, RecursionError) as error:
        raise Refusal(400, f"The body cannot be read as JSON in UTF-8: {error}.") from None
