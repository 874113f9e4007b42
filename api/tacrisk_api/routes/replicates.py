"""What an analysis's stored replicates give with no refit: new advice, and the numbers."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from tacrisk import export
from tacrisk.request.analysis import AdviceOptions
from tacrisk.request.base import parse
from tacrisk.result.analysis import Result
from tacrisk_api.bodies import json_body, read_json
from tacrisk_api.planning import check_sizes
from tacrisk_api.problems import documented, past_limit
from tacrisk_api.routes.outputs import download, file_of
from tacrisk_api.service import TheService
from tacrisk_api.watching import finished_job, result_tag
from tacrisk_workers.kinds import restore
from tacrisk_workers.ledger import Record

ADVICE_EXAMPLE = {"objectives": [{"kind": "f_value", "f": 0.3}], "risk_levels": [0.05, 0.5]}

_Finished = Annotated[Record, Depends(finished_job("analysis"))]


def add_replicates(router: APIRouter) -> None:
    @router.post(
        "/{id:job}/advice",
        response_model=Result,
        responses=documented(400, 404, 409, 410, 413, 429),
    )
    async def advice(
        service: TheService,
        job: _Finished,
        body: Annotated[bytes, Depends(json_body(AdviceOptions, ADVICE_EXAMPLE))],
    ) -> Response:
        """The result with other TACs, objectives or percentiles. Fields left out keep the
        analysis's own. Nothing is stored, so a read-only key may ask."""
        settings = service.settings
        if job.replicates > settings.max_advice_replicates:
            found = (
                f"With {job.replicates:,} replicates this is work for the workers: "
                f'post the same body to /v1/advice, with "analysis": "{job.id}" added.'
            )
            raise past_limit(422, settings, "max_advice_replicates", found)

        def advise() -> str:
            options = parse(AdviceOptions, read_json(body, settings))
            check_sizes(options, settings)
            return service.analysis(job).advise(options).model_dump_json()

        return Response(await service.advising.run(advise), media_type="application/json")

    @router.get("/{id:job}/replicates.csv", **file_of("text/csv"))
    async def replicates(request: Request, service: TheService, job: _Finished) -> Response:
        """A row for each replicate that was used, and a column for each quantity."""
        return await download(
            service.exporting,
            lambda: export.to_csv(restore(service.ledger, job).replicate_table()),
            "text/csv",
            result_tag(request, job),
        )

    @router.get("/{id:job}/starting-numbers.bsn", **file_of("text/plain"))
    async def starting_numbers(request: Request, service: TheService, job: _Finished) -> Response:
        """Each replicate's numbers at age after the last data year, as AGEPRO reads them."""
        return await download(
            service.exporting,
            lambda: export.to_bsn(restore(service.ledger, job)),
            "text/plain",
            result_tag(request, job),
        )
