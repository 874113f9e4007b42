"""`tacrisk submit`, which sends any kind of job to a server."""

import inspect
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from tacrisk.errors import AnalysisFailed, InvalidInput, Problem, invalid
from tacrisk_cli import exit_codes
from tacrisk_cli.importing import takes_paths

_RETRY_SECONDS = 60
"""How long a server that does not answer is tried for. A restart takes less."""
_URL = r"https?://(\[[^\s\]]+\]|[^\s:/]+)(:\d+)?(/\S*)?"


def _exit(code: int, message: str) -> typer.Exit:
    print(f"error: {message}", file=sys.stderr)
    return typer.Exit(code)


@contextmanager
def _errors_as_exits() -> Iterator[None]:
    """Turns the client's errors into this command's exit codes."""
    from tacrisk_api.client import ServiceError

    try:
        yield
    except TimeoutError as error:
        raise _exit(exit_codes.STILL_RUNNING, str(error)) from None
    except ServiceError as error:
        if error.status in (400, 413, 422):
            raise InvalidInput(error.problems) from None
        raise _exit(exit_codes.NO_SERVICE, str(error)) from None


def _kind_of(request: Any) -> str:
    """Returns the kind of job that a request was read as, from the fields that only it has."""
    from tacrisk_workers.kinds import KINDS

    return next(name for name, kind in KINDS.items() if type(request) is kind.request_type)


def _adopt(client: Any, id: str, replace: bool) -> None:
    from tacrisk_api.client import ServiceError

    try:
        advice = client.analyses.adopt(id, replace)
    except ServiceError as error:
        if error.status == 409:
            raise _exit(exit_codes.NOT_ADOPTED, f"Analysis {id} was not adopted. {error}") from None
        raise
    print(f"Analysis {id} is the advice for {advice.stock} in {advice.year}.", file=sys.stderr)


def _send(
    request: Any,
    kind: Annotated[
        str | None,
        typer.Option(
            help="The kind of job, such as sensitivity, calibration, pool or advice.",
            show_default="as the request's fields show",
        ),
    ] = None,
    url: Annotated[
        str, typer.Option(envvar="TACRISK_URL", help="The server.")
    ] = "http://127.0.0.1:8000",
    key: Annotated[
        str | None,
        typer.Option(
            envvar="TACRISK_API_KEY", help="The API key. It is safer to set it in the environment."
        ),
    ] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait, and print the result in place of the job.")
    ] = False,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Wait, and adopt the analysis as its stock's advice.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="With --adopt: withdraw other advice for that year.")
    ] = False,
    timeout: Annotated[
        float | None, typer.Option(min=0, help="Seconds to wait. The job is left running.")
    ] = None,
    idempotency_key: Annotated[
        str | None, typer.Option(help="With the same key, a repeat finds the first job.")
    ] = None,
    webhook: Annotated[str | None, typer.Option(help="A URL to tell when the job ends.")] = None,
) -> None:
    """Send a job to a server, and print it as JSON.

    Exit codes: 0 accepted, or with --wait successful; 1 failed; 2 bad request; 3 cancelled;
    4 still running at the timeout; 5 no answer, or no access; 6 that year has other advice.
    """
    from tacrisk_api.client import Client

    kind = kind or _kind_of(request)
    if not re.fullmatch(_URL, url):
        raise invalid("--url", "Expected an address such as https://tacrisk.example.org:8443.")
    for flag, value in (("--key", key), ("--idempotency-key", idempotency_key)):
        if value is not None and not (value.isascii() and value.isprintable()):
            raise invalid(flag, "Use only ASCII letters, digits and marks.")
    if adopt and kind != "analysis":
        raise invalid("--adopt", f"Only an analysis can be adopted, and this job's kind is {kind}.")
    if replace and not adopt:
        raise invalid("--replace", "This goes with --adopt.")
    retry_seconds = _RETRY_SECONDS if timeout is None else min(timeout, _RETRY_SECONDS)
    with Client(url, key, retry_seconds) as client, _errors_as_exits():
        jobs = client.jobs(kind)
        job = jobs.submit(request, idempotency_key, webhook)
        if wait or adopt:
            job = jobs.wait(job.id, timeout)
        if job.status == "dismissed":
            raise _exit(exit_codes.CANCELLED, f"Job {job.id} was cancelled.")
        if job.status == "failed":
            raise AnalysisFailed(Problem(fault.pointer, fault.detail) for fault in job.errors)
        if adopt:
            _adopt(client, job.id, replace)
            job = jobs.status(job.id)
        print((jobs.result(job.id) if wait else job).model_dump_json())


def _document(paths: list[Path]) -> dict[str, Any]:
    """Reads the request of a job that starts from finished analyses, and so has no stock."""
    from tacrisk.files.documents import read_document
    from tacrisk.files.text import decode

    if len(paths) != 1 or not paths[0].is_file():
        raise invalid("PATH", "For this kind of job, give one JSON, YAML or TOML file.")
    document = read_document(decode(paths[0].name, paths[0].read_bytes()))
    if not isinstance(document, dict):
        raise invalid(paths[0].name, "Expected an object with named fields.")
    return document


_send_stock = takes_paths(_send)


@wraps(_send_stock)
def submit(paths: list[Path], **arguments: Any) -> None:
    from tacrisk_workers.kinds import KINDS

    kind = arguments["kind"]
    if kind is not None and kind not in KINDS:
        raise invalid("--kind", f"Expected one of: {', '.join(KINDS)}.")
    if kind is None or "stock" in KINDS[kind].request_type.model_fields:
        return _send_stock(paths, **arguments)
    own = inspect.signature(_send).parameters
    if unused := [name for name, value in arguments.items() if name not in own and value]:
        raise invalid(f"--{unused[0].replace('_', '-')}", "This kind of job reads no data files.")
    return _send(_document(paths), **{name: arguments[name] for name in own if name in arguments})
