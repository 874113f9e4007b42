"""The routes that adopt an analysis as advice, withdraw it, and compare it with another."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from tacrisk.charts.advice_history import summary_of
from tacrisk.errors import invalid
from tacrisk.report.changes import compare
from tacrisk.result.changes import Changes
from tacrisk.version import __version__
from tacrisk_api.access import Writer, own_job, writer
from tacrisk_api.problems import Refusal, documented
from tacrisk_api.routes.outputs import JSON
from tacrisk_api.schemas import AdoptedAdvice, Adoption
from tacrisk_api.service import Service, TheService
from tacrisk_api.watching import OF_A_RESULT, finished_job, require_result, tagged
from tacrisk_api.workbench import Workbench
from tacrisk_workers.adoptions import AdoptionRecord, YearIsTaken
from tacrisk_workers.kinds import ID_PATTERN
from tacrisk_workers.ledger import Record

_Finished = Annotated[Record, Depends(finished_job("analysis"))]
_Replace = Annotated[
    bool, Query(description="Withdraws any other analysis that is the advice for this year.")
]
_Since = Annotated[
    str | None,
    Query(
        pattern=ID_PATTERN,
        description="The earlier analysis. Default: the stock's advice for the latest year "
        "before this analysis's own.",
    ),
]


def adopted_advice(record: AdoptionRecord) -> AdoptedAdvice:
    """Returns the document that callers see of adopted advice."""
    return AdoptedAdvice.model_validate(vars(record) | record.summary | {"analysis": record.job})


def adoption(record: AdoptionRecord) -> Adoption:
    """Returns the same without its figures."""
    return Adoption.model_validate(vars(record) | {"analysis": record.job})


def _summary(bench: Workbench, job: Record) -> dict[str, Any]:
    return summary_of(bench.result(job)).model_dump(mode="json")


def _changes(bench: Workbench, before: Record, after: Record) -> str:
    return compare(bench.result(before), bench.result(after)).model_dump_json()


def _advice_year(bench: Workbench, job: Record) -> int:
    return int(bench.result(job).advice.year)


def _earlier_advice(service: Service, job: Record, year: int) -> str:
    earlier = service.adoptions.standing(job.owner, job.stock, up_to=year - 1, limit=1)
    if not earlier:
        detail = f"This stock has no advice for a year before {year}. Name an analysis in `since`."
        raise Refusal(404, detail)
    return earlier[0].job


def add_adopting(router: APIRouter) -> None:
    """Adds these routes to the collection of analyses."""

    @router.post(
        "/{id:job}/adopt", dependencies=[Depends(writer)], responses=documented(404, 409, 410, 429)
    )
    async def adopt(
        request: Request,
        service: TheService,
        key: Writer,
        job: _Finished,
        replace: _Replace = False,
    ) -> AdoptedAdvice:
        """Makes this analysis its stock's advice for its TAC year. It then cannot be deleted, and
        does not expire, until it is withdrawn."""
        summary = await service.drawing.run(request, _summary, job)
        try:
            done = await run_in_threadpool(service.adoptions.adopt, job, summary, key.name, replace)
        except YearIsTaken as taken:
            detail = (
                f"Analysis {taken.standing.job} is already this stock's advice for "
                f"{taken.standing.year}. Withdraw it first, or adopt this one with `replace`."
            )
            raise Refusal(409, detail) from None
        if done is None:
            raise Refusal(404, "This analysis has just been deleted.")
        return adopted_advice(done)

    @router.post("/{id:job}/withdraw", responses=documented(404, 409))
    def withdraw(
        service: TheService, key: Writer, job: Annotated[Record, Depends(own_job("analysis"))]
    ) -> Adoption:
        """Withdraws this analysis as advice. The record of its adoption is kept."""
        done = service.adoptions.withdraw(job, key.name)
        if done is None:
            raise Refusal(409, "This analysis was never adopted, so there is nothing to withdraw.")
        return adoption(done)

    @router.get("/{id:job}/changes", response_model=Changes, responses=OF_A_RESULT)
    async def changes(
        request: Request, service: TheService, job: _Finished, since: _Since = None
    ) -> Response:
        """What changed in the data and settings since another analysis, and how SSB, F,
        recruitment and the TAC at each risk moved."""
        if since is None:
            year = await service.drawing.run(request, _advice_year, job)
            since = await run_in_threadpool(_earlier_advice, service, job, year)
        before = await run_in_threadpool(service.ledger.find_own, job.owner, "analysis", since)
        if before is None:
            raise invalid("since", "There is no analysis with this id.")
        require_result(before, {})
        headers = tagged(request, f"{before.id}-{job.id}-{__version__}")
        document = await service.drawing.run(request, _changes, before, job)
        return Response(document, 200, headers, JSON)
