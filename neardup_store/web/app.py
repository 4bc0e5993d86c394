"""The whole service as one ASGI application."""

from importlib.metadata import version

from fastapi import FastAPI

from neardup_store.web.api import collections, docs, documents, matching, monitoring
from neardup_store.web.api.answers import handle_errors
from neardup_store.web.guard import Guard
from neardup_store.web.metrics import Traffic
from neardup_store.web.pages import reports
from neardup_store.web.service import Service

_DESCRIPTION = """Hand in documents, and read what they share with others.

Send a key from `neardup key create` as `Authorization: Bearer KEY`. Percent-encode the names in a
path. A match shows shared text, not who copied."""


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="neardup",
        version=version("neardup-store"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        servers=[{"url": service.public_url}] if service.public_url else None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.traffic = service, Traffic()
    handle_errors(app)
    for routes in (documents, matching, collections, monitoring):
        app.include_router(routes.router)
    docs.install(app)
    reports.install(app, service)
    app.add_middleware(Guard, limits=service.limits, traffic=app.state.traffic)
    return app
