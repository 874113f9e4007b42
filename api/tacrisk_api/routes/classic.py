"""The classic methods. They take plain vectors and are answered at once, with no job."""

from typing import Annotated

from fastapi import Depends, Request, Response

from tacrisk.classic.methods import METHODS, Method
from tacrisk_api.access import keyed_router
from tacrisk_api.bodies import json_body, read_json
from tacrisk_api.problems import documented
from tacrisk_api.service import TheService
from tacrisk_api.workbench import Workbench

router = keyed_router("/v1/classic", "classic")


def _work_out(bench: Workbench, name: str, body: bytes) -> str:
    return METHODS[name].run(read_json(bench, body)).model_dump_json()


def _add(name: str, method: Method) -> None:
    @router.post(
        f"/{name}",
        name=method.run.__name__,
        description=method.run.__doc__,
        response_model=method.result_type,
        responses=documented(400, 408, 413, 429),
    )
    async def answer(
        request: Request,
        service: TheService,
        body: Annotated[bytes, Depends(json_body(method.request_type, method.example))],
    ) -> Response:
        document = await service.advising.run(request, _work_out, name, body)
        return Response(document, media_type="application/json")


for _name, _method in METHODS.items():
    _add(_name, _method)
