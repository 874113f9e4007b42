"""What an analysis's stored replicates give with no refit: new advice, and their own numbers."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import StreamingResponse

from tacrisk import export
from tacrisk.request.analysis import AdviceOptions
from tacrisk.request.base import parse
from tacrisk.result.analysis import Result
from tacrisk_api.bodies import json_body, read_json
from tacrisk_api.planning import check_result_size, new_advice_cost
from tacrisk_api.problems import Refusal, documented, past_limit
from tacrisk_api.routes.outputs import JSON, file_of
from tacrisk_api.service import Service, TheService
from tacrisk_api.watching import finished_job, result_tag
from tacrisk_api.workbench import Workbench
from tacrisk_workers.ledger import Record
from tacrisk_workers.work import restore

ADVICE_EXAMPLE = {"objectives": [{"kind": "f_value", "f": 0.3}], "risk_levels": [0.05, 0.5]}

_QUICK_SECONDS = 0.5
"""Advice that is estimated at no more than this is worked out in the server, which is warm."""
_PIECE_BYTES = 2**18

_Finished = Annotated[Record, Depends(finished_job("analysis"))]


def _advise(bench: Workbench, job: Record, body: bytes) -> str:
    settings = bench.settings
    remedy = (
        "this is work for the workers: "
        f'post the same body to /v1/advice, with "analysis": "{job.id}" added.'
    )
    if job.replicates > settings.max_advice_replicates:
        found = f"With {job.replicates:,} replicates {remedy}"
        raise past_limit(422, settings, "max_advice_replicates", found)
    options = parse(AdviceOptions, read_json(bench, body))
    cost = new_advice_cost(bench, job, options)
    check_result_size(settings, cost)
    if cost.seconds > settings.max_advice_seconds:
        found = f"At about {cost.seconds:,.1f} seconds {remedy}"
        raise past_limit(422, settings, "max_advice_seconds", found)
    bench.needs_helper(cost.seconds > _QUICK_SECONDS)
    return bench.analysis(job).advise(options).model_dump_json()


def _write(lines: Iterable[str], file: Path) -> None:
    with file.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(lines)


def _write_replicates(bench: Workbench, job: Record, file: Path) -> None:
    bench.needs_helper()
    _write(export.to_csv(restore(bench.ledger, job).replicate_table()), file)


def _write_forecast(bench: Workbench, job: Record, file: Path, adjusted: bool) -> None:
    bench.needs_helper()
    table = restore(bench.ledger, job).forecast_table(adjusted)
    if not table:
        detail = "This analysis has no such forecast of a strategy, or release 1.0 ran it."
        raise Refusal(404, detail)
    _write(export.to_csv(table), file)


def _write_starting_numbers(bench: Workbench, job: Record, file: Path) -> None:
    bench.needs_helper()
    _write(export.to_bsn(restore(bench.ledger, job)), file)


async def _download(
    request: Request, service: Service, job: Record, write: Callable[..., None], media_type: str
) -> Response:
    """Answers from a temporary file, so that a slow reader holds neither the lane nor memory."""
    headers = result_tag(request, job)
    folder = TemporaryDirectory(prefix="tacrisk-")
    file = Path(folder.name) / "download"
    try:
        await service.exporting.run(request, write, job, file)
    except BaseException:
        folder.cleanup()
        raise

    def pieces() -> Iterator[bytes]:
        with folder, file.open("rb") as stream:
            while piece := stream.read(_PIECE_BYTES):
                yield piece

    return StreamingResponse(pieces(), 200, headers, media_type)


def add_replicates(router: APIRouter) -> None:
    """Adds the routes that only an analysis has, because only it keeps its replicates."""

    @router.post(
        "/{id:job}/advice",
        response_model=Result,
        responses=documented(400, 404, 408, 409, 410, 413, 429),
    )
    async def advice(
        request: Request,
        service: TheService,
        job: _Finished,
        body: Annotated[bytes, Depends(json_body(AdviceOptions, ADVICE_EXAMPLE))],
    ) -> Response:
        """The result with other TACs, objectives or percentiles. Fields left out keep the
        analysis's own. Nothing is stored, so a read-only key may ask."""
        return Response(await service.advising.run(request, _advise, job, body), media_type=JSON)

    @router.get("/{id:job}/replicates.csv", **file_of("text/csv"))
    async def replicates(request: Request, service: TheService, job: _Finished) -> Response:
        """A row for each replicate that was used, and a column for each quantity."""
        return await _download(request, service, job, _write_replicates, "text/csv")

    @router.get("/{id:job}/forecast-replicates.csv", **file_of("text/csv"))
    async def forecast_replicates(
        request: Request, service: TheService, job: _Finished, adjusted: bool = False
    ) -> Response:
        """Each replicate's path under each strategy of the forecast, plain or `adjusted`."""
        write = partial(_write_forecast, adjusted=adjusted)
        return await _download(request, service, job, write, "text/csv")

    @router.get("/{id:job}/starting-numbers.bsn", **file_of("text/plain"))
    async def starting_numbers(request: Request, service: TheService, job: _Finished) -> Response:
        """Each replicate's numbers at age after the last data year, as AGEPRO reads them."""
        return await _download(request, service, job, _write_starting_numbers, "text/plain")
