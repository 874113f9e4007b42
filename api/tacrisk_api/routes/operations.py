"""The routes for supervisors, load balancers and Prometheus."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from tacrisk_api.access import BEARER, identify
from tacrisk_api.keys import digest
from tacrisk_api.problems import RETRY_SOON, Refusal, documented
from tacrisk_api.schemas import Readiness
from tacrisk_api.service import TheService
from tacrisk_workers.database import UNAVAILABLE

router = APIRouter(tags=["operations"], responses=documented(403))


@router.get("/healthz")
async def health() -> dict[str, str]:
    """200 once the server takes requests."""
    return {"status": "ok"}


@router.get("/readyz", responses=documented(503))
def readiness(service: TheService) -> Readiness:
    """200 when the database answers and the kernels are loaded. The broker and the workers are
    reported but do not change the status, because jobs are accepted without them, and wait."""
    workers = service.live_workers()
    if not service.warm:
        raise Refusal(503, "The kernels are being compiled or loaded.", headers=RETRY_SOON)
    checks = {"database": True}
    if service.settings.broker_url is not None:
        checks["broker"] = service.queue.ready
    return Readiness(checks=checks, workers=workers)


@router.get(
    "/metrics",
    response_class=Response,
    dependencies=[BEARER],
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}} | documented(401),
)
def metrics(request: Request, service: TheService) -> Response:
    """The metrics, in Prometheus's text format. They are given while the database is down too."""
    authorization = request.headers.get("authorization")
    scraper, scrapers = digest(authorization or ""), service.metrics.scrapers
    try:
        request.state.key = identify(service, authorization)
    except UNAVAILABLE:
        # No key can be checked now. A stranger learns only what /readyz would tell.
        text = service.metrics.without_database(with_calls=scraper in scrapers)
    except Refusal:
        scrapers.discard(scraper)
        raise
    else:
        scrapers.add(scraper)
        text = service.metrics.everything()
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
