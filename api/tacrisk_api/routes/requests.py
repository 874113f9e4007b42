"""Getting to a request that will run: examples, and validation."""

from typing import Annotated, Any

from fastapi import Depends, Path, Response

from tacrisk.examples import NAMES, example
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk_api.access import Caller, keyed_router
from tacrisk_api.bodies import json_body, read_json
from tacrisk_api.planning import plan
from tacrisk_api.problems import Refusal, documented
from tacrisk_api.schemas import Validation
from tacrisk_api.service import TheService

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


@router.post("/analyses/validate", response_model=Validation, responses=documented(400, 413, 429))
async def validate(
    service: TheService,
    key: Caller,
    body: Annotated[bytes, Depends(json_body(Request, example("cod")))],
) -> Response:
    """Makes every check that posting the analysis would, and runs nothing."""

    def checked() -> str:
        data = read_json(body, service.settings)
        plan(service, key, "analysis", data)
        request, warnings = resolve(parse(Request, data))
        return Validation(request=request, warnings=warnings).model_dump_json()

    return Response(await service.checking.run(checked), media_type="application/json")
