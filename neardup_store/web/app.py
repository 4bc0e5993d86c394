"""The whole service as one ASGI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from threading import Event, Thread

from fastapi import FastAPI

from neardup_store.meaning.model import is_installed
from neardup_store.store.intake.jobs import do_jobs
from neardup_store.store.matching.rewrites.stage import stand_in_for_workers
from neardup_store.web.admission import Admission
from neardup_store.web.api import collections, docs, documents, links, matching, monitoring, records
from neardup_store.web.api.answers import handle_errors
from neardup_store.web.guard import Guard
from neardup_store.web.lti import course, endpoints, setup
from neardup_store.web.lti.framing import Framing
from neardup_store.web.metrics import Traffic
from neardup_store.web.pages import (
    deletions,
    judgements,
    login,
    reports,
    settings,
    sharing,
    uploads,
)
from neardup_store.web.service import Service

_DESCRIPTION = """Hand in documents, and read what they share with others.

Send a key from `neardup key create` as `Authorization: Bearer KEY`. Percent-encode the names in a
path. A match shows shared text, not who copied."""


@asynccontextmanager
async def _doing_jobs(app: FastAPI) -> AsyncIterator[None]:
    """So that the browser's uploads are finished even where no worker runs."""
    service, stop = app.state.service, Event()
    Thread(target=do_jobs, args=(service.database, service.read_options, stop), daemon=True).start()
    if is_installed():
        Thread(target=stand_in_for_workers, args=(service.database, stop), daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="neardup",
        version=version("neardup-store"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        servers=[{"url": service.public_url}] if service.public_url else None,
        lifespan=_doing_jobs,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.traffic = service, Traffic()
    handle_errors(app)
    for routes in (
        documents,
        links,
        matching,
        collections,
        records,
        monitoring,
        # Before `reports`, which would take /documents/7/links for a pair.
        sharing,
        deletions,
        settings,
        reports,
        login,
        uploads,
        judgements,
    ):
        app.include_router(routes.router)
    for routes in (endpoints, course, setup):
        app.include_router(routes.router)
    docs.install(app)
    app.add_middleware(Framing, database=service.database)
    app.add_middleware(Admission)
    app.add_middleware(Guard, limits=service.limits, traffic=app.state.traffic)
    return app
