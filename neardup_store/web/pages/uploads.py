"""Pages that start a job and show its progress: an upload, or the re-scoring after a template."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from neardup_store.errors import NotFoundError, UsageError
from neardup_store.readers.names import without_extensions
from neardup_store.store.intake import jobs
from neardup_store.store.intake.accept import Terms
from neardup_store.store.manage import settings
from neardup_store.store.query import listings
from neardup_store.store.query.report_data import snapshot
from neardup_store.text.storable import clean_name, storable
from neardup_store.web.pages import sessions
from neardup_store.web.pages.sessions import CollectionKey, LoggedIn, OwnForm, PageRoute
from neardup_store.web.service import Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)

_LONGEST_FILE_NAME = 200
_WORDS_IN_A_NAME = 6


@router.post("/upload")
async def upload(request: Request, service: Serving, session: LoggedIn) -> Response:
    async with request.form(max_files=1, max_fields=10) as form:
        sessions.check_form(request, form, session.csrf)
        file = form.get("file")
        if not isinstance(file, UploadFile) or not file.filename:
            raise UsageError("choose a file to upload")
        filename, typed = _file_name(file.filename), sessions.field(form, "collection").strip()
        name = clean_name(typed or without_extensions(filename), "collection's name")
        session.key.require(name)
        terms = Terms(name, reference=bool(sessions.field(form, "reference")))
        given = (session.key.number, terms, filename, await file.read())
    number = await run_in_threadpool(jobs.start_upload, service.database, *given)
    return sessions.redirect(request, f"/progress/{number}")


def _file_name(given: str) -> str:
    """The last part of it, cut from the front to a length that a file system takes."""
    name = storable(given).replace("\\", "/").rpartition("/")[2]
    name = name.encode()[-_LONGEST_FILE_NAME:].decode(errors="ignore")
    return name if name.strip(". ") else "upload"


def _collection(service: Serving, session: LoggedIn, key: CollectionKey) -> str:
    with snapshot(service.database) as data:
        return sessions.own_collection(data, session, key).name


Named = Annotated[str, Depends(_collection)]


@router.post("/collections/{key}/templates")
def make_template(
    request: Request,
    service: Serving,
    session: LoggedIn,
    form: OwnForm,
    key: CollectionKey,
    collection: Named,
) -> Response:
    text = storable(sessions.field(form, "text")).replace("\r\n", "\n")
    name = _template_name(text, listings.templates(service.database, key))
    queued = settings.add_templates(service.database, collection, {name: text})
    return watch(request, session, collection, queued)


@router.post("/collections/{key}/templates/remove")
def drop_template(
    request: Request, service: Serving, session: LoggedIn, form: OwnForm, collection: Named
) -> Response:
    queued = settings.remove_template(service.database, collection, sessions.field(form, "name"))
    return watch(request, session, collection, queued)


def _template_name(text: str, templates: dict[str, str]) -> str:
    """Its first words, with a number if another text has that name."""
    opening = " ".join(text.split()[:_WORDS_IN_A_NAME])[:60]
    name = stem = "".join(filter(str.isprintable, opening)) + "…"
    number = 1
    while templates.get(name, text) != text:
        name = f"{stem} ({(number := number + 1)})"
    return name


def watch(request: Request, session: LoggedIn, collection: str, queued: list[int]) -> Response:
    """Show the progress of these documents, and then the collection."""
    number = jobs.watch(request.app.state.service.database, session.key.number, collection, queued)
    return sessions.redirect(request, f"/progress/{number}")


@router.get("/progress/{key}")
def show_progress(
    request: Request, service: Serving, session: LoggedIn, key: CollectionKey
) -> Response:
    job = jobs.find_job(service.database, key)
    if job is None or job.owner != session.key.number or not session.key.sees(job.collection):
        raise NotFoundError("there is no such upload; its progress is kept for a day")
    finished = job.total is not None and not job.waiting
    home = next((h for h in listings.homes(service.database) if h.name == job.collection), None)
    # Other problems are on the class page, but these have left no document to be listed there.
    if finished and home and not (job.error or job.invalid):
        return sessions.redirect(request, f"/collections/{home.key}")
    context = {"job": job, "finished": finished, "home": home, "session": session}
    return sessions.render("progress.html", 200, refresh=None if finished else 1, **context)
