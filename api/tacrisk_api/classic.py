"""The classic methods. They take plain vectors and are answered at once, with no job."""

from typing import Annotated

from fastapi import Depends, Response

from tacrisk.classic.methods import METHODS, Method
from tacrisk_api.access import keyed_router
from tacrisk_api.bodies import json_body, read_json
from tacrisk_api.problems import documented
from tacrisk_api.service import TheService

router = keyed_router("/v1/classic", "classic")


def _add(name: str, method: Method) -> None:
    @router.post(
        f"/{name}",
        name=method.run.__name__,
        description=method.run.__doc__,
        response_model=method.result_type,
        responses=documented(400, 413, 429),
    )
    async def answer(
        service: TheService,
        body: Annotated[bytes, Depends(json_body(method.request_type, method.example))],
    ) -> Response:
        def worked_out() -> str:
            return method.run(read_json(body, service.settings)).model_dump_json()

        return Response(await service.advising.run(worked_out), media_type="application/json")


for _name, _method in METHODS.items():
    _add(_name, _method)
