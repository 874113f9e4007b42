from contextlib import ExitStack

import pytest

from tests.service.servers import Postgres, Redis, Server, Workers
from tests.service.support import new_key

NEVER = 3600
"""As `poll_seconds`: the work is then done only if the workers are woken."""


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def embedded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("embedded")
    origin = "https://dashboard.example"
    with Server(
        folder, gate=folder / "gate", workers=2, poll_seconds=NEVER, cors_origins=origin
    ) as server:
        server.workers = server
        yield server


@pytest.fixture(scope="session")
def celery(tmp_path_factory, postgres):
    """The API and the workers have folders of their own, and migrate at the same moment."""
    folder = tmp_path_factory.mktemp("celery")
    with Redis(folder) as redis, ExitStack() as stack:
        shared = {
            "database_url": postgres.new_database(),
            "broker_url": redis.url,
            "gate": folder / "gate",
            "poll_seconds": NEVER,
        }
        server = Server(folder / "api", cors_origins="https://dashboard.example", **shared)
        server.workers = Workers(folder / "workers", workers=2, **shared)
        for program in (server, server.workers):
            stack.callback(program.launch().stop)
        server.workers.wait_until_ready()
        yield server.wait_until_ready()


@pytest.fixture(params=["embedded", "celery"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def http(server):
    """A caller with a key of its own, which therefore starts with no jobs."""
    with server.caller(new_key(server)) as caller:
        yield caller


@pytest.fixture
def gate(server):
    """Shut. Unlink it to let held chunks go on."""
    server.gate.touch()
    yield server.gate
    server.gate.unlink(missing_ok=True)
