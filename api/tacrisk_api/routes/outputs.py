"""A result as a report, as charts and as tables, for every kind of job and for adopted advice."""

import json
from collections.abc import Awaitable, Callable, Mapping
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response

from tacrisk import charts, export, report
from tacrisk_api.problems import Refusal
from tacrisk_api.service import TheService
from tacrisk_api.watching import OF_A_RESULT, result_tag
from tacrisk_api.workbench import Workbench
from tacrisk_workers.ledger import Record

_T = TypeVar("_T")

JSON = "application/json"
CHART_FORMATS = {"json": JSON, "svg": "image/svg+xml", "png": "image/png"}
SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals"}
"""These documents quote names that users chose, so they do not get this site's origin."""


def file_of(media_type: str) -> dict[str, Any]:
    """Returns the arguments of a route that answers with a file of this type."""
    if media_type == JSON:
        return {"response_model": dict[str, Any], "responses": OF_A_RESULT}
    content = {media_type: {"schema": {"type": "string"}}}
    return {"response_class": Response, "responses": {200: {"content": content}, **OF_A_RESULT}}


def _named(things: Mapping[str, _T], name: str) -> _T:
    if name not in things:
        raise Refusal(404, f"There is none of that name. There are: {', '.join(things)}.")
    return things[name]


def chart_file(specs: Mapping[str, Any], name: str, suffix: str) -> str | bytes:
    """Returns one of several charts, in one of the `CHART_FORMATS`."""
    spec = _named(specs, name)
    if suffix == "json":
        return json.dumps(spec)
    return charts.to_svg(spec) if suffix == "svg" else charts.to_png(spec)


def _report(bench: Workbench, job: Record) -> str:
    return report.render(bench.result(job))


def _chart_names(bench: Workbench, job: Record) -> str:
    return json.dumps(list(charts.specs(bench.result(job))))


def _chart(bench: Workbench, job: Record, name: str, suffix: str) -> str | bytes:
    return chart_file(charts.specs(bench.result(job)), name, suffix)


def _table_names(bench: Workbench, job: Record) -> str:
    return json.dumps(list(export.tables(bench.result(job))))


def _table(bench: Workbench, job: Record, name: str) -> str:
    return "".join(export.to_csv(_named(export.tables(bench.result(job)), name)))


def add_outputs(router: APIRouter, path: str, finished: Callable[..., Any]) -> None:
    """Adds the routes under `path` for the result of the job that the dependency gives."""

    async def answerer(
        request: Request, service: TheService, job: Annotated[Record, Depends(finished)]
    ) -> Callable[..., Awaitable[Response]]:
        headers = result_tag(request, job) | SANDBOX

        async def answer(media_type: str, draw: Callable[..., Any], *arguments: str) -> Response:
            content = await service.drawing.run(request, draw, job, *arguments)
            return Response(content, 200, headers, media_type)

        return answer

    answers = Depends(answerer)

    @router.get(f"{path}/report", name="report", **file_of("text/html"))
    async def report_(answer: Annotated[Any, answers]) -> Any:
        """One HTML file that needs no network."""
        return await answer("text/html", _report)

    @router.get(f"{path}/charts", response_model=list[str], responses=OF_A_RESULT)
    async def chart_names(answer: Annotated[Any, answers]) -> Any:
        """The names of this result's charts."""
        return await answer(JSON, _chart_names)

    def add_chart(suffix: str, media_type: str) -> None:
        @router.get(
            f"{path}/charts/{{name}}.{suffix}", name=f"chart_{suffix}", **file_of(media_type)
        )
        async def chart(name: str, answer: Annotated[Any, answers]) -> Any:
            """One chart, as an image or as a Vega-Lite specification that holds its data."""
            return await answer(media_type, _chart, name, suffix)

    for suffix, media_type in CHART_FORMATS.items():
        add_chart(suffix, media_type)

    @router.get(f"{path}/tables", response_model=list[str], responses=OF_A_RESULT)
    async def table_names(answer: Annotated[Any, answers]) -> Any:
        """The names of this result's tables."""
        return await answer(JSON, _table_names)

    @router.get(f"{path}/tables/{{name}}.csv", **file_of("text/csv"))
    async def table_csv(name: str, answer: Annotated[Any, answers]) -> Any:
        """One table."""
        return await answer("text/csv", _table, name)
