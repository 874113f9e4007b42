"""Finds who is calling, and what they may see. A call's key is checked before its body."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.convertors import StringConvertor, register_url_convertor

from tacrisk_api.keys import LOCAL, Key
from tacrisk_api.problems import Refusal, documented
from tacrisk_api.service import Service, TheService, service_of
from tacrisk_workers.kinds import ID_PATTERN
from tacrisk_workers.ledger import Record
from tacrisk_workers.settings import is_loopback

BEARER = Depends(HTTPBearer(auto_error=False, description="From `tacrisk keys create`."))
"""This dependency only tells the OpenAPI document that a route takes a key."""


class _JobId(StringConvertor):
    regex = ID_PATTERN.strip("^$")


register_url_convertor("job", _JobId())


def identify(service: Service, authorization: str | None) -> Key:
    """Returns the key in an Authorization header. A server on loopback may have no keys."""
    if authorization is None:
        if is_loopback(service.settings.host) and not service.keys.exist():
            return Key(LOCAL)
        detail = "This server needs an API key. Send it as `Authorization: Bearer KEY`."
    else:
        scheme, _, secret = authorization.partition(" ")
        if scheme.lower() == "bearer" and (key := service.keys.find(secret.strip())):
            return key
        detail = "This API key is unknown or revoked. Send one as `Authorization: Bearer KEY`."
    raise Refusal(401, detail, headers={"WWW-Authenticate": "Bearer"})


class _KeyedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def keyed(request: Request) -> Response:
            service = await service_of(request)
            authorization = request.headers.get("authorization")
            request.state.key = await run_in_threadpool(identify, service, authorization)
            owner = request.state.key.owner
            async with service.bodies.received(request, owner) as whole:
                response = await handle(whole)
            return service.bodies.answer(request, owner, response)

        return keyed


def keyed_router(prefix: str, tag: str) -> APIRouter:
    """Returns a router whose routes check the key, and then receive the whole body."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=_KeyedRoute,
        dependencies=[BEARER],
        responses=documented(401, 403, 422, 503),
    )


async def _caller(request: Request) -> Key:
    key: Key = request.state.key
    return key


Caller = Annotated[Key, Depends(_caller)]


async def writer(key: Caller) -> Key:
    """Returns the caller's key, and refuses one that is read-only."""
    if key.read_only:
        raise Refusal(403, "This key is read-only.")
    return key


Writer = Annotated[Key, Depends(writer)]


def own_job(kind: str) -> Callable[..., Record]:
    """Returns a dependency that gives the job which the path names."""

    def job(
        request: Request,
        service: TheService,
        key: Caller,
        id: Annotated[str, Path(pattern=ID_PATTERN)],
    ) -> Record:
        request.state.job = id
        if (found := service.ledger.find_own(key.owner, kind, id)) is None:
            raise Refusal(404, f"There is no {kind} with this id.")
        return found

    return job
