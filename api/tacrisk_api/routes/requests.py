"""The routes that help a caller to a request that will run: examples, and validation."""

from typing import Annotated, Any

from fastapi import Depends, Path, Response
from fastapi import Request as Call

from tacrisk.examples import NAMES, example
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk_api.access import Caller, keyed_router
from tacrisk_api.bodies import json_body, read_json
from tacrisk_api.keys import Key
from tacrisk_api.planning import plan
from tacrisk_api.problems import Refusal, documented
from tacrisk_api.schemas import Validation
from tacrisk_api.service import TheService
from tacrisk_api.workbench import Workbench

router = keyed_router("/v1", "requests")


@router.get("/examples")
async def example_names() -> list[str]:
    """The names of the simulated stocks that come with tacrisk."""
    return list(NAMES)


@router.get("/examples/{name}", name="example", responses=documented(404))
def example_(name: Annotated[str, Path(examples=list(NAMES))]) -> dict[str, Any]:
    """A request that is ready to post."""
    if name not in NAMES:
        raise Refusal(404, f"The examples are: {', '.join(NAMES)}.")
    return example(name)


def _validate(bench: Workbench, key: Key, body: bytes) -> str:
    data = read_json(bench, body)
    plan(bench, key, "analysis", data)
    request, warnings = resolve(parse(Request, data))
    return Validation(request=request, warnings=warnings).model_dump_json()


@router.post(
    "/analyses/validate", response_model=Validation, responses=documented(400, 408, 413, 429)
)
async def validate(
    call: Call,
    service: TheService,
    key: Caller,
    body: Annotated[bytes, Depends(json_body(Request, example("cod")))],
) -> Response:
    """Makes every check that posting the analysis would, and runs nothing."""
    document = await service.checking.run(call, _validate, key, body)
    return Response(document, media_type="application/json")
