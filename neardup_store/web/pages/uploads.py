"""Pages that start a job and show its progress: an upload, or the re-scoring after a template."""

from typing import NamedTuple, Self
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from neardup_store.errors import NotFoundError, UsageError
from neardup_store.readers.limits import MEGABYTE, show_limit
from neardup_store.readers.names import without_extensions
from neardup_store.store.intake import jobs
from neardup_store.store.intake.accept import Terms
from neardup_store.store.manage import settings
from neardup_store.store.query import listings
from neardup_store.text.storable import storable
from neardup_store.web.guard import limited
from neardup_store.web.pages import sessions
from neardup_store.web.pages.naming import Naming
from neardup_store.web.pages.sessions import CollectionKey, LoggedIn, OwnForm, OwnHome, PageRoute
from neardup_store.web.service import Service, Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)

_LONGEST_FILE_NAME = 200
_WORDS_IN_A_NAME = 6


class FileLimit(NamedTuple):
    """The form has it too, so that a browser refuses a larger file as soon as it is chosen."""

    size: int
    said: str

    @classmethod
    def of(cls, service: Service) -> Self:
        return cls(service.limits.max_file_bytes, show_limit(service.limits, "max_file_bytes"))

    @property
    def refusal(self) -> str:
        return f"the file is larger than {self.said}; upload a smaller one, or the class in parts"


@router.post("/upload")
async def upload(request: Request, service: Serving, session: LoggedIn) -> Response:
    largest = FileLimit.of(service)
    too_large = HTTPException(413, largest.refusal)
    body = limited(request.scope, request.receive, largest.size + MEGABYTE, too_large)
    async with Request(request.scope, body).form(max_files=1, max_fields=10) as form:
        sessions.check_form(request, form, session.csrf)
        file = form.get("file")
        if not isinstance(file, UploadFile) or not file.filename:
            raise UsageError("choose a file to upload")
        if (file.size or 0) > largest.size:
            raise too_large
        filename, typed = _file_name(file.filename), sessions.field(form, "collection")
        name = Naming(session.key).choose(typed, without_extensions(filename))
        terms = Terms(name, reference=bool(sessions.field(form, "reference")))
        given = (session.key.number, terms, filename, await file.read())
    number = await run_in_threadpool(jobs.start_upload, service.database, *given)
    return sessions.redirect(request, f"/progress/{number}")


def _file_name(given: str) -> str:
    """The last part of it, cut from the front to a length that a file system takes."""
    name = storable(given).replace("\\", "/").rpartition("/")[2]
    name = name.encode()[-_LONGEST_FILE_NAME:].decode(errors="ignore")
    return name if name.strip(". ") else "upload"


@router.post("/collections/{key}/templates")
def make_template(
    request: Request, service: Serving, session: LoggedIn, form: OwnForm, home: OwnHome
) -> Response:
    text = storable(sessions.field(form, "text")).replace("\r\n", "\n")
    name = _template_name(text, listings.templates(service.database, home.key))
    queued = settings.add_templates(service.database, home.name, {name: text})
    return watch(request, session, home.name, queued)


@router.post("/collections/{key}/templates/remove")
def drop_template(
    request: Request, service: Serving, session: LoggedIn, form: OwnForm, home: OwnHome
) -> Response:
    queued = settings.remove_template(service.database, home.name, sessions.field(form, "name"))
    return watch(request, session, home.name, queued)


def _template_name(text: str, templates: dict[str, str]) -> str:
    """Its first words, with a number if another text has that name."""
    opening = " ".join(text.split()[:_WORDS_IN_A_NAME])[:60]
    name = stem = "".join(filter(str.isprintable, opening)) + "…"
    number = 1
    while templates.get(name, text) != text:
        name = f"{stem} ({(number := number + 1)})"
    return name


def watch(
    request: Request, session: LoggedIn, collection: str, queued: list[int], done: str = ""
) -> Response:
    """Show the progress of these documents, and then the collection with what was `done`."""
    number = jobs.watch(request.app.state.service.database, session.key.number, collection, queued)
    return sessions.redirect(request, f"/progress/{number}{_query(done)}")


def _query(done: str) -> str:
    return done and f"?{urlencode({'done': done})}"


@router.get("/progress/{key}")
def show_progress(
    request: Request, service: Serving, session: LoggedIn, key: CollectionKey, done: str = ""
) -> Response:
    job = jobs.find_job(service.database, key)
    if job is None or job.owner != session.key.number or not session.key.sees(job.collection):
        raise NotFoundError("there is no such upload; its progress is kept for a day")
    finished = job.total is not None and not job.waiting
    home = next((h for h in listings.homes(service.database) if h.name == job.collection), None)
    # Other problems are on the class page, but these have left no document to be listed there.
    if finished and home and not (job.error or job.invalid):
        return sessions.redirect(request, f"/collections/{home.key}{_query(done)}")
    context = {"job": job, "finished": finished, "home": home, "session": session}
    return sessions.render("progress.html", 200, refresh=None if finished else 1, **context)
