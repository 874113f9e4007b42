"""The Celery application, for `celery -A tacrisk_workers worker` and `tacrisk worker`.

It reads the TACRISK_ settings when it is imported. The main process prepares the database and
compiles the kernels before it forks, so that a replacement process is ready at once.
"""

import os
import re
import secrets
import sys
from functools import cache
from typing import Any, NoReturn

# Parallel work is done in processes. This must be set before NumPy is first imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from celery import bootsteps, signals
from celery.concurrency import get_implementation
from celery.exceptions import WorkerLostError
from celery.utils.log import current_process_index

from tacrisk.errors import InvalidInput, TacriskError
from tacrisk_workers.broker import CHUNK_TASK, MERGE_TASK, Broker, celery_app
from tacrisk_workers.logs import log
from tacrisk_workers.settings import read_settings
from tacrisk_workers.startup import broker_url, prepare_database
from tacrisk_workers.worker import NICENESS, Worker, death_by, load_kernels


def _exit(error: TacriskError) -> NoReturn:
    """Exits as the `tacrisk` command would. Celery would log any other exception, and carry on."""
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2 if isinstance(error, InvalidInput) else 1)


try:
    _settings = read_settings()
    _url = broker_url(_settings)
except TacriskError as error:
    _exit(error)

app = celery_app(_url)
app.conf.worker_concurrency = _settings.workers
app.conf.worker_lost_wait = 1  # seconds; a dead process sends no late result that would matter

_NODE = secrets.token_hex(6)
"""With its place in the pool, this names a process on the roster. A replacement takes the name."""
_REAP_SECONDS = 0.5
"""How often dead processes are replaced. Celery by itself looks only every 5 s."""


class _Reap(bootsteps.StartStopStep):  # type: ignore[misc]
    def register_with_event_loop(self, worker: Any, hub: Any) -> None:
        if hasattr(worker.pool, "maintain_pool"):
            hub.call_repeatedly(_REAP_SECONDS, worker.pool.maintain_pool)


app.steps["worker"].add(_Reap)


def _in_child() -> bool:
    return current_process_index() is not None


@cache
def _worker() -> Worker:
    """Returns this process's worker. A main process that forks never makes one."""
    return Worker(_settings, Broker(_url), replaceable=_in_child())


def _run(task: Any, job: str, number: int) -> str:
    """Runs one chunk or merge of a job. The message's id is the holder of the lease."""
    return "done" if _worker().run(job, number, task.request.id) else "not needed"


for _name in (CHUNK_TASK, MERGE_TASK):
    app.task(_run, name=_name, bind=True)


def _prepare(sender: Any, **_: Any) -> None:
    try:
        prepare_database(_settings)
    except TacriskError as error:
        _exit(error)
    load_kernels()
    pool = get_implementation(sender.pool_cls).__module__.rpartition(".")[2]
    if pool != "prefork":
        _worker().join(_NODE, 1 if pool == "solo" else sender.concurrency)


def _start_child(**_: Any) -> None:
    if _in_child():  # the solo pool sends this signal too
        if hasattr(os, "nice"):
            os.nice(NICENESS)
        name = f"{_NODE}-{current_process_index()}"
        _worker().join(name)
        log.info("worker ready", extra={"worker": name})


def _listening(**_: Any) -> None:
    log.info("Celery is listening")


def _stop(**_: Any) -> None:
    if _worker.cache_info().currsize:
        _worker().leave()


def _free_lost_task(task_id: str, exception: BaseException, **_: Any) -> None:
    """Frees at once the task of a process that died. This runs in the main process."""
    if not isinstance(exception, WorkerLostError):
        return
    # Celery gives the cause only in words, such as "signal 9 (SIGKILL)" or "exitcode 1".
    cause = re.search(r"(signal|exitcode) (\d+)", str(exception))
    code = 1 if cause is None else int(cause[2])
    if cause and cause[1] == "signal":
        code = -code
    worker = Worker(_settings, Broker(_url))
    try:
        worker.give_back(task_id, death_by(code))
    finally:
        worker.database.close()  # an open connection must not pass to the next forked process


signals.worker_init.connect(_prepare)
signals.worker_process_init.connect(_start_child)
signals.worker_ready.connect(_listening)
signals.worker_process_shutdown.connect(_stop)
signals.worker_shutdown.connect(_stop)
signals.task_failure.connect(_free_lost_task)
