"""For supervisors, load balancers and Prometheus."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from tacrisk_api.access import keyed_router
from tacrisk_api.problems import RETRY_SOON, Refusal, documented
from tacrisk_api.schemas import Readiness
from tacrisk_api.service import TheService

probes = APIRouter(tags=["operations"], responses=documented(403))
router = keyed_router("", "operations")


@probes.get("/healthz")
async def health() -> dict[str, str]:
    """200 once the server takes requests."""
    return {"status": "ok"}


@probes.get("/readyz", responses=documented(503))
def readiness(service: TheService) -> Readiness:
    """200 when the database answers and the kernels are loaded. A broker that is down is
    reported but does not stop the service, since workers also poll."""
    service.keys.exist()
    if not service.warm:
        raise Refusal(503, "The kernels are being compiled or loaded.", headers=RETRY_SOON)
    checks = {"database": True}
    if service.settings.broker_url is not None:
        checks["broker"] = service.workers.ready
    return Readiness(checks=checks)


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def metrics(service: TheService) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
