"""Stocks and their advice, at addresses that stay the same from year to year.

A stock is known by its name, which may hold slashes. The route for a stock itself therefore comes
last, so that it takes only the addresses that no other route does.
"""

import json
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request, Response

from tacrisk.charts.advice_history import QUANTITIES, history_charts
from tacrisk.result.analysis import Result
from tacrisk.result.changes import AdviceSummary
from tacrisk.version import __version__
from tacrisk_api.access import Caller, keyed_router
from tacrisk_api.problems import Refusal, documented
from tacrisk_api.routes.adopting import adopted_advice, adoption
from tacrisk_api.routes.outputs import (
    CHART_FORMATS,
    JSON,
    SANDBOX,
    add_outputs,
    chart_file,
    file_of,
)
from tacrisk_api.schemas import AdoptedAdvice, StockHistory, StockList, StockStatus
from tacrisk_api.service import Service, TheService
from tacrisk_api.watching import (
    NOT_MODIFIED,
    OF_A_RESULT,
    changing,
    content_tag,
    require_result,
    result_tag,
    tagged,
)
from tacrisk_api.workbench import Workbench
from tacrisk_workers.adoptions import AdoptionRecord
from tacrisk_workers.ledger import Record

router = keyed_router("/v1/stocks", "stocks")

_ADVICE, _HISTORY = "/{stock:path}/advice/{year}", "/{stock:path}/history"
_MAY_BE_MISSING = NOT_MODIFIED | documented(404)
_NO_NULL = r"^[^\x00]*$"
"""PostgreSQL cannot hold this character, so it must not reach a query."""
_YEARS_IN_A_CHART = 7
"""Each year's line then has a colour of its own. Advice sheets commonly show five."""

_Name = Annotated[str, Path(pattern=_NO_NULL, description="The stock's whole name.")]
_Year = Annotated[
    str,
    Path(
        pattern=r"^(current|[0-9]{1,5})$",
        description="A TAC year, or `current` for the latest year that has advice.",
    ),
]


def _status(service: Service, owner: str, name: str, analyses: int) -> StockStatus:
    latest = service.adoptions.standing(owner, name, limit=1)
    return StockStatus(
        name=name,
        analyses=analyses,
        years=service.adoptions.years(owner, name),
        current=adopted_advice(latest[0]) if latest else None,
    )


def _analyses_of(service: TheService, key: Caller, stock: _Name) -> int:
    stocks = service.adoptions.stocks(key.owner)
    if stock not in stocks:
        raise Refusal(404, "There is no stock of this name. /v1/stocks lists them.")
    return stocks[stock]


def _advice(service: TheService, key: Caller, stock: _Name, year: _Year) -> AdoptionRecord:
    wanted = None if year == "current" else int(year)
    found = service.adoptions.standing(key.owner, stock, up_to=wanted, limit=1)
    if found and wanted in (None, found[0].year):
        return found[0]
    _analyses_of(service, key, stock)
    if years := service.adoptions.years(key.owner, stock):
        listed = ", ".join(map(str, years))
        raise Refusal(404, f"This stock has no advice for {year}. It has advice for: {listed}.")
    raise Refusal(404, "This stock has no advice. Adopt an analysis: POST /v1/analyses/ID/adopt.")


def _adopted_job(
    request: Request, service: TheService, advice: Annotated[AdoptionRecord, Depends(_advice)]
) -> Record:
    request.state.job = advice.job
    job = service.ledger.find(advice.job)
    if job is None:
        raise Refusal(404, "This advice has just been withdrawn and deleted.")
    require_result(job, {})
    return job


@router.get("", name="list", response_model=StockList, responses=NOT_MODIFIED)
def list_(
    request: Request,
    service: TheService,
    key: Caller,
    cursor: str = "",
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
) -> Response:
    """The caller's stocks, in the order of their names, each with its current advice."""
    stocks = service.adoptions.stocks(key.owner)
    names = sorted(name for name in stocks if name > cursor)
    page = StockList(
        items=[_status(service, key.owner, name, stocks[name]) for name in names[:limit]],
        next_cursor=names[limit - 1] if len(names) > limit else None,
    )
    return changing(request, page)


@router.get(f"{_ADVICE}/result", response_model=Result, responses=OF_A_RESULT)
def result(
    request: Request, service: TheService, job: Annotated[Record, Depends(_adopted_job)]
) -> Response:
    """The whole result of the analysis that is adopted."""
    headers = result_tag(request, job)
    return Response(service.ledger.result(job.id), 200, headers, JSON)


add_outputs(router, _ADVICE, _adopted_job)


@router.get(_ADVICE, response_model=AdoptedAdvice, responses=_MAY_BE_MISSING)
def advice(request: Request, found: Annotated[AdoptionRecord, Depends(_advice)]) -> Response:
    """A year's advice in brief, with who adopted it and when."""
    return changing(request, adopted_advice(found))


def _charted(
    service: TheService,
    key: Caller,
    stock: _Name,
    last: Annotated[int, Query(ge=1, le=50, description="How many years.")] = _YEARS_IN_A_CHART,
) -> list[AdoptionRecord]:
    found = service.adoptions.standing(key.owner, stock, limit=last)
    return found or [_advice(service, key, stock, "current")]  # which says why there is none


def _history_chart(bench: Workbench, summaries: list[Any], name: str, suffix: str) -> str | bytes:
    bench.needs_helper()
    return chart_file(history_charts([AdviceSummary(**one) for one in summaries]), name, suffix)


def _add_history_chart(suffix: str, media_type: str) -> None:
    path = f"{_HISTORY}/charts/{{name}}.{suffix}"

    @router.get(path, name=f"history_chart_{suffix}", **file_of(media_type))
    async def chart(
        request: Request,
        service: TheService,
        name: Annotated[str, Path(examples=list(QUANTITIES))],
        years: Annotated[list[AdoptionRecord], Depends(_charted)],
    ) -> Response:
        """Each year's adopted assessment over the others, for ssb, f_bar or recruitment."""
        tag = content_tag(json.dumps([__version__, *(one.job for one in years)]).encode())
        headers = tagged(request, tag) | SANDBOX
        summaries = [one.summary for one in years]
        content = await service.drawing.run(request, _history_chart, summaries, name, suffix)
        return Response(content, 200, headers, media_type)


for _suffix, _media_type in CHART_FORMATS.items():
    _add_history_chart(_suffix, _media_type)


@router.get(
    _HISTORY,
    response_model=StockHistory,
    dependencies=[Depends(_analyses_of)],
    responses=_MAY_BE_MISSING,
)
def history(request: Request, service: TheService, key: Caller, stock: _Name) -> Response:
    """Each year's advice in brief, and every adoption and withdrawal that there has been."""
    document = StockHistory(
        advice=list(map(adopted_advice, service.adoptions.standing(key.owner, stock))),
        adoptions=list(map(adoption, service.adoptions.ever(key.owner, stock))),
    )
    return changing(request, document)


@router.get("/{stock:path}", response_model=StockStatus, responses=_MAY_BE_MISSING)
def status(
    request: Request,
    service: TheService,
    key: Caller,
    stock: _Name,
    analyses: Annotated[int, Depends(_analyses_of)],
) -> Response:
    """One stock, with its current advice."""
    return changing(request, _status(service, key.owner, stock, analyses))
