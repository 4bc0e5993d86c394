"""Routes about the service itself."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from neardup_store.store.manage import status
from neardup_store.web import metrics
from neardup_store.web.api import models
from neardup_store.web.api.access import Caller
from neardup_store.web.api.answers import Json, documented
from neardup_store.web.service import Serving

router = APIRouter(tags=["service"], responses=documented(503))


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", response_model=models.Health)
def get_health(service: Serving) -> Response:
    """Whether the service can reach its database. Needs no key."""
    status.ping(service.database)
    return Json({"status": "ok"})


@router.get("/v1/key", response_model=models.Key, responses=documented(401))
async def get_key(key: Caller) -> Response:
    """The caller's own key: a test of the connection."""
    limits = {"read_only": True} if key.read_only else {}
    return Json({"name": key.name, "collections": key.collections, **limits})


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401))
def get_metrics(request: Request, service: Serving, key: Caller) -> Response:
    """Prometheus figures. Those of the store count only the key's collections."""
    figures = metrics.store_exposition(service.database, key)
    figures += request.app.state.traffic.exposition()
    return Response(figures, media_type="text/plain; version=0.0.4; charset=utf-8")
