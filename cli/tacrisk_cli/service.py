"""The commands that run the service and manage its keys."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tacrisk_cli.submitting import submit

if TYPE_CHECKING:
    from tacrisk_api.keys import Keys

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
        str | None,
        typer.Option(
            help="The address to listen on. Any address but loopback needs API keys.",
            show_default="127.0.0.1",
        ),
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


commands.command("submit")(submit)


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
