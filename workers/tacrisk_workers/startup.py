"""Starts Celery workers, and says plainly when their settings cannot work."""

import os
import secrets
import socket
import threading
import time
from pathlib import Path

from tacrisk.errors import invalid
from tacrisk_workers.database import Database
from tacrisk_workers.ledger import Ledger
from tacrisk_workers.logs import log, log_as_json
from tacrisk_workers.settings import Settings, variable
from tacrisk_workers.work import restart_open_jobs
from tacrisk_workers.worker import STOP_SECONDS

_SERVER_START_SECONDS = 10
"""How long a worker waits for a server that was started with it to make the SQLite file."""


def broker_url(settings: Settings) -> str:
    """Returns the address of Redis, without which a Celery worker has no use."""
    if settings.broker_url is None:
        raise invalid(
            "TACRISK_BROKER_URL",
            "Set this to the server's Redis. Without one, `tacrisk serve` has its own workers.",
        )
    return settings.broker_url


def _require_servers_file(file: Path) -> None:
    """Refuses to make a new database, in which a worker would never find a job."""
    log.warning("TACRISK_DATABASE_URL is not set, so the server must be using %s too", file)
    deadline = time.monotonic() + _SERVER_START_SECONDS
    while not file.exists():
        if time.monotonic() > deadline:
            raise invalid(
                "TACRISK_DATABASE_URL",
                f"This is not set, and no server has made {file}. A worker needs the server's "
                "database. Set this as it is set for the server. If the server is on this "
                "machine and uses SQLite, start it first and set TACRISK_DATA_DIR to its folder.",
            )
        time.sleep(0.1)


def prepare_database(settings: Settings) -> None:
    """Brings the server's database up to date for this release, and closes it again."""
    database = Database(settings)
    if settings.database_url is None:
        _require_servers_file(Path(database.name))
    try:
        database.migrate()
        restart_open_jobs(Ledger(database))
    finally:
        database.close()
    log.info("working for %s", database.name)


def _exit_soon(**_: object) -> None:
    """Bounds Celery's shutdown, which otherwise waits for ever if Redis has gone first."""
    timer = threading.Timer(STOP_SECONDS + 1, os._exit, [0])
    timer.daemon = True
    timer.start()


def run_workers(settings: Settings) -> None:
    """Runs `celery worker` in this process, with logs in JSON and a prompt stop on SIGTERM."""
    broker_url(settings)
    if settings.workers == 0:
        raise invalid("--workers", "Give 1 or more.")
    # The Celery application reads only the environment, so the command's flags go there.
    os.environ[variable("data_dir")] = str(settings.data_dir)
    os.environ[variable("workers")] = str(settings.workers)
    can_fork = hasattr(os, "fork")
    if can_fork:
        os.environ.setdefault("REMAP_SIGTERM", "SIGQUIT")  # Celery's soft shutdown
    os.environ.setdefault("C_FORCE_ROOT", "1")  # its warning is about pickle, which is not accepted

    from celery import signals

    from tacrisk_workers.celery import app

    log_as_json()
    signals.setup_logging.connect(lambda **_: log_as_json(), weak=False)
    signals.worker_shutting_down.connect(_exit_soon)
    app.conf.worker_soft_shutdown_timeout = STOP_SECONDS
    name = f"tacrisk-{secrets.token_hex(3)}@{socket.gethostname()}"
    pool = "prefork" if can_fork else "threads"
    options = ["--hostname", name, "--pool", pool, "--without-gossip", "--without-mingle"]
    app.start(["--quiet", "worker", *options])
