"""A result as a report, as charts and as tables, for every kind of job."""

from collections.abc import Callable, Iterable, Mapping
from tempfile import TemporaryFile
from typing import IO, Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, StreamingResponse

from tacrisk import charts, export, report
from tacrisk_api.problems import Refusal
from tacrisk_api.service import Lane, TheService
from tacrisk_api.watching import OF_A_RESULT, finished_job, result_tag
from tacrisk_workers.ledger import Record

_T = TypeVar("_T")

# These documents quote names that users chose, so they do not get this site's origin.
_SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals"}


def file_of(media_type: str) -> dict[str, Any]:
    """The arguments of a route that answers with something other than JSON."""
    content = {media_type: {"schema": {"type": "string"}}}
    return {"response_class": Response, "responses": {200: {"content": content}, **OF_A_RESULT}}


def _named(things: Mapping[str, _T], name: str) -> _T:
    if name not in things:
        raise Refusal(404, f"This result has none of that name. It has: {', '.join(things)}.")
    return things[name]


def _spooled(lines: Callable[[], Iterable[str]]) -> IO[bytes]:
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    file.writelines(line.encode() for line in lines())
    file.seek(0)
    return file


async def download(
    lane: Lane, lines: Callable[[], Iterable[str]], media_type: str, headers: dict[str, str]
) -> Response:
    """By way of a temporary file, so that a slow reader holds neither the lane nor the arrays."""
    file = await lane.run(_spooled, lines)

    def pieces() -> Iterable[bytes]:
        with file:
            yield from iter(lambda: file.read(2**18), b"")

    return StreamingResponse(pieces(), 200, headers, media_type)


def add_outputs(router: APIRouter, kind: str) -> None:
    finished = Depends(finished_job(kind))

    async def drawn(
        request: Request,
        service: TheService,
        job: Annotated[Record, finished],
    ) -> Callable[..., Any]:
        headers = result_tag(request, job) | _SANDBOX

        async def answer(draw: Callable[[Any], Response]) -> Response:
            response = await service.drawing.run(lambda: draw(service.result(job)))
            response.headers.update(headers)
            return response

        return answer

    draws = Depends(drawn)

    @router.get("/{id:job}/report", name="report", **file_of("text/html"))
    async def report_(answer: Annotated[Any, draws]) -> Any:
        """One HTML file that needs no network."""
        return await answer(lambda result: HTMLResponse(report.render(result)))

    @router.get("/{id:job}/charts", response_model=list[str], responses=OF_A_RESULT)
    async def chart_names(answer: Annotated[Any, draws]) -> Any:
        """The names of this result's charts."""
        return await answer(lambda result: JSONResponse(list(charts.specs(result))))

    def chart(result: Any, name: str) -> dict[str, Any]:
        return _named(charts.specs(result), name)

    @router.get(
        "/{id:job}/charts/{name}.json", response_model=dict[str, Any], responses=OF_A_RESULT
    )
    async def chart_json(name: str, answer: Annotated[Any, draws]) -> Any:
        """A Vega-Lite specification, with its data."""
        return await answer(lambda result: JSONResponse(chart(result, name)))

    def add_image(suffix: str, media_type: str, paint: Callable[[Any], str | bytes]) -> None:
        path = f"/{{id:job}}/charts/{{name}}.{suffix}"

        @router.get(path, name=f"chart_{suffix}", **file_of(media_type))
        async def image(service: TheService, name: str, answer: Annotated[Any, draws]) -> Any:
            def painted(result: Any) -> Response:
                content = service.painter.call(paint, chart(result, name))
                return Response(content, media_type=media_type)

            return await answer(painted)

    add_image("svg", "image/svg+xml", charts.to_svg)
    add_image("png", "image/png", charts.to_png)

    @router.get("/{id:job}/tables", response_model=list[str], responses=OF_A_RESULT)
    async def table_names(answer: Annotated[Any, draws]) -> Any:
        """The names of this result's tables."""
        return await answer(lambda result: JSONResponse(list(export.tables(result))))

    @router.get("/{id:job}/tables/{name}.csv", **file_of("text/csv"))
    async def table_csv(name: str, answer: Annotated[Any, draws]) -> Any:
        def csv(result: Any) -> Response:
            lines = export.to_csv(_named(export.tables(result), name))
            return Response("".join(lines), media_type="text/csv")

        return await answer(csv)
