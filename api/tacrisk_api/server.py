"""Starts the service, in an order that lets each fault be reported plainly."""

import socket
import sys

import uvicorn

from tacrisk.errors import failed, invalid
from tacrisk_api.app import create_app
from tacrisk_api.service import Service
from tacrisk_workers.logs import log, log_as_json
from tacrisk_workers.settings import Settings, is_loopback
from tacrisk_workers.work import restart_open_jobs


class _Server(uvicorn.Server):
    """On a signal, calls that wait for a job are answered at once, and not cut off."""

    def __init__(self, service: Service) -> None:
        app = create_app(service)
        super().__init__(
            uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=5)
        )
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.stopping.set()
        await super().shutdown(sockets)
        self._service.stop()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        detail = f"{error.strerror.partition(' (')[0] if error.strerror else error}."
        raise failed(f"{host}:{port}", f"{detail} Choose another --port or --host.") from None
    # Connections inherit this. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(settings: Settings) -> None:
    """Serves the API and the page until the process is told to stop."""
    log_as_json()
    service = Service(settings)
    service.database.migrate()
    if not is_loopback(settings.host) and not service.keys.exist():
        raise invalid(
            "--host",
            f"To listen on {settings.host} the server needs API keys. "
            "Make the first with `tacrisk keys create NAME`.",
        )
    listener = _listen(settings.host, settings.port)
    restart_open_jobs(service.ledger)
    service.start()
    # A status call gives up the interpreter at each read, and then waits this long behind a lane.
    sys.setswitchinterval(0.0005)
    server = _Server(service)
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    url = f"http://{host}:{listener.getsockname()[1]}"
    log.info("serving at %s from %s", url, service.database.name)
    print(f"tacrisk is at {url} and its API is described at {url}/docs", flush=True)
    server.run([listener])
