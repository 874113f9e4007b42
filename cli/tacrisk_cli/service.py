"""Running the service, and calling one."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tacrisk.errors import AnalysisFailed, InvalidInput, Problem, invalid
from tacrisk_cli.importing import takes_paths

if TYPE_CHECKING:
    from tacrisk.request.analysis import Request
    from tacrisk_api.keys import Keys

EXIT_CANCELLED = 3
EXIT_STILL_RUNNING = 4
EXIT_NO_SERVICE = 5

commands = typer.Typer()
_keys = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)
commands.add_typer(_keys, name="keys")

_DataDir = Annotated[
    Path | None,
    typer.Option(
        help="Holds the SQLite database, unless TACRISK_DATABASE_URL is set.",
        show_default="tacrisk-data",
    ),
]
_Workers = Annotated[
    int | None, typer.Option(min=0, help="Worker processes.", show_default="one per core")
]


@commands.command()
def serve(
    port: Annotated[int | None, typer.Option(help="0 picks one.", show_default="8000")] = None,
    host: Annotated[
        str | None, typer.Option(help="Any but loopback needs API keys.", show_default="127.0.0.1")
    ] = None,
    data_dir: _DataDir = None,
    workers: _Workers = None,
) -> None:
    """Serve the API and the page.

    It starts its own workers, unless TACRISK_BROKER_URL hands the work to `tacrisk worker`.
    """
    from tacrisk_api import server
    from tacrisk_workers.settings import read_settings

    server.serve(read_settings(port=port, host=host, data_dir=data_dir, workers=workers))


@commands.command()
def worker(data_dir: _DataDir = None, workers: _Workers = None) -> None:
    """Run Celery workers for the servers that share their broker and database."""
    from tacrisk_workers.settings import read_settings
    from tacrisk_workers.startup import run_workers

    run_workers(read_settings(data_dir=data_dir, workers=workers))


@commands.command()
@takes_paths
def submit(
    request: "Request",
    url: Annotated[
        str, typer.Option(envvar="TACRISK_URL", help="The server.")
    ] = "http://127.0.0.1:8000",
    key: Annotated[
        str | None, typer.Option(envvar="TACRISK_API_KEY", help="Better set in the environment.")
    ] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait, and print the result in place of the job.")
    ] = False,
    timeout: Annotated[
        float | None, typer.Option(min=0, help="Seconds to wait. The job is left running.")
    ] = None,
    idempotency_key: Annotated[
        str | None, typer.Option(help="With the same key, a repeat finds the first job.")
    ] = None,
    webhook: Annotated[str | None, typer.Option(help="A URL to tell when the job ends.")] = None,
) -> None:
    """Send an analysis to a server, and print the job as JSON.

    Exit codes: 0 accepted, or with --wait successful; 1 failed; 2 bad request;
    3 cancelled; 4 still running at the timeout; 5 no answer, or no access.
    """
    from tacrisk_api.client import Client, ServiceError

    if not re.fullmatch(r"https?://(\[[^\s\]]+\]|[^\s:/]+)(:\d+)?(/\S*)?", url):
        raise invalid("--url", "Expected an address such as https://tacrisk.example.org:8443.")
    for flag, value in (("--key", key), ("--idempotency-key", idempotency_key)):
        if value is not None and not (value.isascii() and value.isprintable()):
            raise invalid(flag, "Use only ASCII letters, digits and marks.")
    with Client(url, key, retry_seconds=60 if timeout is None else min(timeout, 60)) as client:
        jobs = client.analyses
        try:
            job = jobs.submit(request, idempotency_key, webhook)
            if wait:
                job = jobs.wait(job.id, timeout)
            if job.status == "dismissed":
                raise _exit(EXIT_CANCELLED, f"Job {job.id} was cancelled.")
            if job.status == "failed":
                raise AnalysisFailed(Problem(fault.pointer, fault.detail) for fault in job.errors)
            print((jobs.result(job.id) if wait else job).model_dump_json())
        except TimeoutError as error:
            raise _exit(EXIT_STILL_RUNNING, str(error)) from None
        except ServiceError as error:
            if error.status in (400, 413, 422):
                raise InvalidInput(error.problems) from None
            raise _exit(EXIT_NO_SERVICE, str(error)) from None


def _exit(code: int, message: str) -> typer.Exit:
    print(f"error: {message}", file=sys.stderr)
    return typer.Exit(code)


@contextmanager
def _stored_keys(data_dir: Path | None) -> Iterator["Keys"]:
    from tacrisk_api.keys import Keys
    from tacrisk_workers.database import Database
    from tacrisk_workers.settings import read_settings

    database = Database(read_settings(data_dir=data_dir))
    database.migrate()
    # A key made in the wrong database would leave the real server open.
    print(f"The database is {database.name}", file=sys.stderr)
    try:
        yield Keys(database)
    finally:
        database.close()


@_keys.command()
def create(
    name: str,
    read_only: Annotated[bool, typer.Option("--read-only", help="For a dashboard.")] = False,
    share_with: Annotated[
        str | None,
        typer.Option(
            help="A key whose jobs this one shares, or `local` for those made with no key.",
            metavar="NAME",
        ),
    ] = None,
    data_dir: _DataDir = None,
) -> None:
    """Print a new key. From the first key on, every call to the API needs one."""
    with _stored_keys(data_dir) as keys:
        print(keys.create(name, read_only, share_with))
    print("Keep this key now: only its hash is stored.", file=sys.stderr)


@_keys.command("list")
def list_(data_dir: _DataDir = None) -> None:
    """List the keys by name."""
    with _stored_keys(data_dir) as keys:
        for key in keys.all():
            access = "revoked" if key.revoked_at else "read-only" if key.read_only else "read-write"
            made = datetime.fromtimestamp(key.created_at, UTC).date()
            print(f"{key.name:<24} {access:<10}  made {made}  jobs of {key.owner}")


@_keys.command()
def revoke(name: str, data_dir: _DataDir = None) -> None:
    """Refuse a key from now on. Its jobs are kept."""
    with _stored_keys(data_dir) as keys:
        keys.revoke(name)
    print(f"{name} is revoked.")
