"""The application: its routes, its middleware and its OpenAPI document."""

import warnings
from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi_offline import FastAPIOffline
from pydantic.warnings import UnsupportedFieldAttributeWarning

from tacrisk.examples import example
from tacrisk.version import __version__
from tacrisk_api import page
from tacrisk_api.access import keyed_router
from tacrisk_api.middleware import HeadAsGet, Observe, OwnSiteOnly, UnderPrefix
from tacrisk_api.openapi import describe_api
from tacrisk_api.problems import answer_errors
from tacrisk_api.routes import (
    adopting,
    classic,
    imports,
    jobs,
    operations,
    outputs,
    replicates,
    requests,
    stocks,
)
from tacrisk_api.service import Service
from tacrisk_api.watching import finished_job
from tacrisk_workers.kinds import KINDS, Kind


def _example(kind: str) -> Any:
    if kind == "pool":
        return {"analyses": ["0" * 32, "1" * 32], "weights": [0.7, 0.3]}
    if kind == "advice":
        return {"analysis": "0" * 32, **replicates.ADVICE_EXAMPLE}
    return example("cod")


def _collection(kind: Kind) -> APIRouter:
    router = keyed_router(f"/v1/{kind.collection}", kind.collection)
    jobs.add_submission(router, kind, _example(kind.name))
    jobs.add_watching(router, kind)
    jobs.add_ending(router, kind)
    if kind.name == "analysis":
        replicates.add_replicates(router)
        adopting.add_adopting(router)
    outputs.add_outputs(router, "/{id:job}", finished_job(kind.name))
    return router


def create_app(service: Service) -> FastAPI:
    """Returns the application that answers for a service."""
    # FastAPI silences this warning about its own fields, but not for models that are built late.
    warnings.filterwarnings("ignore", category=UnsupportedFieldAttributeWarning)

    app: FastAPI = FastAPIOffline(
        title="tacrisk",
        version=__version__,
        summary="Risk curves for a total allowable catch, from an uncertain stock assessment.",
        description="Post an analysis, wait for its job, and read the result. With the header "
        "`Prefer: wait=30`, a small analysis is one call. The example stock is simulated.",
        redoc_url=None,
        generate_unique_id_function=lambda route: "_".join(map(str, [*route.tags, route.name])),
        swagger_ui_parameters={"validatorUrl": None, "syntaxHighlight": False},
    )
    app.state.service = service
    for kind in KINDS.values():
        app.include_router(_collection(kind))
    for router in (
        stocks.router,
        requests.router,
        imports.router,
        classic.router,
        operations.router,
        page.router,
    ):
        app.include_router(router)
    answer_errors(app)
    describe_api(app, service.settings)

    # The last to be added is the first to see a call.
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(
        CORSMiddleware,
        allow_origins=service.settings.cors_origins,
        allow_methods=["GET", "HEAD", "POST", "DELETE"],
        allow_headers=["Authorization", "Idempotency-Key", "If-None-Match", "Prefer"],
        expose_headers=["ETag", "Location", "Preference-Applied", "Retry-After"],
    )
    app.add_middleware(HeadAsGet)
    app.add_middleware(UnderPrefix, settings=service.settings)
    app.add_middleware(OwnSiteOnly, settings=service.settings)
    app.add_middleware(Observe, metrics=service.metrics)
    return app
