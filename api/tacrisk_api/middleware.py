"""What happens to every call before it reaches its route, and how it is logged and counted."""

import re
import time
from http import HTTPMethod

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tacrisk_api.metrics import Metrics
from tacrisk_api.problems import Refusal
from tacrisk_workers.logs import log
from tacrisk_workers.settings import PATH_PREFIX, Settings, is_loopback

_PROBES = ("/healthz", "/readyz", "/metrics")


def _name(host: str) -> str:
    return re.sub(r":\d+$", "", host).strip("[]")


class OwnSiteOnly:
    """Keeps other sites' pages out of a server on loopback, which may have no keys.

    Such a page can reach it by pointing its own name at 127.0.0.1, which shows in Host, or by
    posting to it directly, which shows in Origin.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (detail := self._objection(Headers(scope=scope))):
            await Refusal(403, detail).response()(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _objection(self, headers: Headers) -> str | None:
        listed = self._settings.allowed_hosts
        if not listed and not is_loopback(self._settings.host):
            return None
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not (is_loopback(_name(host)) or _name(host) in listed or host in listed):
            return "This Host is not accepted. The operator can list it in TACRISK_ALLOWED_HOSTS."
        if origin is None or origin in self._settings.cors_origins:
            return None
        if origin in (f"http://{host}", f"https://{host}"):
            return None
        # A proxy may have put its own address for this server in Host. Only a browser can set
        # Sec-Fetch-Site, and it sends that header only over https or to loopback.
        site = origin.partition("://")[2]
        if headers.get("sec-fetch-site") == "same-origin" or site in listed:
            return None
        return (
            "This Origin is not accepted. The operator can list a proxy's name in "
            "TACRISK_ALLOWED_HOSTS, and another site in TACRISK_CORS_ORIGINS."
        )


class UnderPrefix:
    """Serves under the path that a proxy gives in X-Forwarded-Prefix, or under TACRISK_ROOT_PATH.

    The proxy may take that path off each address, or leave it on.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._root_path = settings.root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            forwarded = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
            prefix = self._root_path or (forwarded if re.fullmatch(PATH_PREFIX, forwarded) else "")
            scope["root_path"] = prefix
            if not f"{scope['path']}/".startswith(f"{prefix}/"):
                scope["path"] = prefix + scope["path"]
        await self._app(scope, receive, send)


class HeadAsGet:
    """Answers HEAD with the headers that GET would give, and ends the answer there."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "HEAD":
            return await self._app(scope, receive, send)

        async def headers_only(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["route"] = as_get.get("route")  # for the log
                await send(message)
                await send({"type": "http.response.body"})

        as_get = {**scope, "method": "GET"}
        return await self._app(as_get, receive, headers_only)


class Observe:
    """Logs the route's pattern and never the address, whose query may hold a webhook's token."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        async def observed(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["X-Content-Type-Options"] = "nosniff"
                self._record(scope, message["status"], time.perf_counter() - started)
            await send(message)

        try:
            await self._app(scope, receive, observed)
        except Exception:
            self._record(scope, 500, time.perf_counter() - started)
            raise

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path_format", "other")
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._metrics.calls.labels(method, route, status).inc()
        self._metrics.seconds.labels(method, route).observe(seconds)
        if route not in _PROBES or status >= 400:
            state = scope.get("state", {})
            fields = {
                "method": method,
                "route": route,
                "status": status,
                "seconds": round(seconds, 4),
                "job": state.get("job"),
                "key": getattr(state.get("key"), "name", None),
            }
            log.info("call", extra=fields)
