"""Work that a page starts and then watches: an upload, or the re-scoring after a template.

Only the progress is kept in this process. What a job has stored is in the database, where a
worker finishes it if the service stops.
"""

import logging
import secrets
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock, Semaphore, Thread
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from neardup_store import broker
from neardup_store.db.queries import collections
from neardup_store.document import Item
from neardup_store.errors import NeardupError, NotFoundError, UsageError, where_raised
from neardup_store.readers import collection_name, read_inputs
from neardup_store.results import Result
from neardup_store.store.intake import ingest_old
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.cleaning import clean_name, storable
from neardup_store.store.intake.hand_ins import Intake
from neardup_store.store.manage import settings
from neardup_store.store.matching.pipeline import drain
from neardup_store.web.api.access import Serving
from neardup_store.web.pages import sessions as access
from neardup_store.web.pages.sessions import CollectionKey, LoggedIn, OwnForm, PageRoute, Session
from neardup_store.web.service import Service

log = logging.getLogger("neardup.web")
router = APIRouter(route_class=PageRoute, include_in_schema=False)

_AT_ONCE = 2
_MOST_UNFINISHED = 20
_MOST_REMEMBERED = 200
_LONGEST_FILE_NAME = 200
_WORDS_IN_A_NAME = 6


@dataclass
class Job:
    """`total` is None for as long as documents are still being read."""

    title: str
    collection: str
    owner: int
    read: int = 0
    done: int = 0
    total: int | None = None
    started: bool = False
    finished: bool = False
    error: str | None = None
    result: Result = field(default_factory=Result)

    def advance(self, documents: int) -> None:
        self.done += documents


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock, self._turns = Lock(), Semaphore(_AT_ONCE)

    def find(self, name: str) -> Job | None:
        return self._jobs.get(name)

    def is_full(self) -> bool:
        with self._lock:
            return sum(not job.finished for job in self._jobs.values()) >= _MOST_UNFINISHED

    def start(self, job: Job, work: Callable[[], None]) -> str:
        """Returns the path of its page."""
        name = secrets.token_hex(12)
        with self._lock:
            for old in [key for key, one in self._jobs.items() if one.finished][:-_MOST_REMEMBERED]:
                del self._jobs[old]
            self._jobs[name] = job
        Thread(target=self._run, args=(job, work), daemon=True).start()
        return f"/progress/{name}"

    def _run(self, job: Job, work: Callable[[], None]) -> None:
        with self._turns:
            job.started = True
            try:
                work()
            except NeardupError as error:
                job.error = access.explain(error)[1]
            except Exception as error:
                log.error("a page's job failed with %s", where_raised(error))
                job.error = "the service failed; its log has the cause"
            job.finished = True


async def _jobs(request: Request) -> Jobs:
    jobs: Jobs = request.app.state.jobs
    return jobs


Running = Annotated[Jobs, Depends(_jobs)]


@router.post("/upload")
async def upload(request: Request, service: Serving, session: LoggedIn, jobs: Running) -> Response:
    if jobs.is_full():
        raise UsageError("many uploads are under way; try again in a few minutes")
    async with request.form(max_files=1, max_fields=10) as form:
        access.check_form(request, form, session.csrf)
        file = form.get("file")
        if not isinstance(file, UploadFile) or not file.filename:
            raise UsageError("choose a file to upload")
        folder = TemporaryDirectory(prefix="neardup-upload-")
        try:
            path = Path(folder.name, _file_name(file.filename))
            typed = access.field(form, "collection").strip()
            name = clean_name(typed or collection_name(path), "collection's name")
            session.key.require(name)
            await run_in_threadpool(_save, file, path)
        except BaseException:
            folder.cleanup()
            raise
        terms = Terms(name, reference=bool(access.field(form, "reference")))
    job = Job(f"Upload of {path.name}", name, session.key.number)

    def work() -> None:
        with folder:
            _take_in(service, job, path, terms)

    return access.redirect(request, jobs.start(job, work))


def _file_name(given: str) -> str:
    """The last part of it, cut from the front to a length that a file system takes."""
    name = storable(given).replace("\\", "/").rpartition("/")[2]
    name = name.encode()[-_LONGEST_FILE_NAME:].decode(errors="ignore")
    return name if name.strip(". ") else "upload"


def _save(file: UploadFile, path: Path) -> None:
    with path.open("wb") as copy:
        shutil.copyfileobj(file.file, copy)


def _take_in(service: Service, job: Job, path: Path, terms: Terms) -> None:
    def items() -> Iterator[Item]:
        for item in read_inputs([path], service.read_options):
            job.read += 1
            yield item
        job.total = job.read

    intake = Intake(service.read_options)
    try:
        ingest_old.ingest(service.database, intake, items(), terms, progress=job.advance)
    except UsageError as error:
        raise UsageError(str(error).replace(str(path), path.name)) from None
    finally:
        broker.ring(service.database)  # for the outbox, and for whatever is left
    job.result = intake.result(service.database)


@router.post("/collections/{key}/templates")
def make_template(
    request: Request,
    service: Serving,
    session: LoggedIn,
    jobs: Running,
    key: CollectionKey,
    form: OwnForm,
) -> Response:
    text = storable(access.field(form, "text")).replace("\r\n", "\n")
    with service.transaction() as connection:
        home = access.own_collection(connection, session, key)
        name = _template_name(text, collections.load_templates(connection, key))
        queued = settings.add_template(connection, home.name, name, text)
    return access.redirect(request, _rescore(service, session, jobs, home.name, queued))


@router.post("/collections/{key}/templates/remove")
def drop_template(
    request: Request,
    service: Serving,
    session: LoggedIn,
    jobs: Running,
    key: CollectionKey,
    form: OwnForm,
) -> Response:
    with service.transaction() as connection:
        home = access.own_collection(connection, session, key)
        queued = settings.remove_template(connection, home.name, access.field(form, "name"))
    return access.redirect(request, _rescore(service, session, jobs, home.name, queued))


def _template_name(text: str, templates: dict[str, str]) -> str:
    """Its first words, with a number if another text has that name."""
    opening = " ".join(text.split()[:_WORDS_IN_A_NAME])[:60]
    name = stem = "".join(filter(str.isprintable, opening)) + "…"
    number = 1
    while templates.get(name, text) != text:
        name = f"{stem} ({(number := number + 1)})"
    return name


def _rescore(service: Service, session: Session, jobs: Jobs, name: str, queued: list[int]) -> str:
    job = Job("Scoring again", name, session.key.number, total=len(queued))

    def work() -> None:
        try:
            drain(service.database, queued, job.advance)
        finally:
            broker.ring(service.database)

    return jobs.start(job, work)


@router.get("/progress/{name}")
def show_progress(
    request: Request, service: Serving, session: LoggedIn, jobs: Running, name: str
) -> Response:
    job = jobs.find(name)
    if job is None or job.owner != session.key.number or not session.key.sees(job.collection):
        raise NotFoundError(
            "that progress is not known, perhaps because the service was restarted; "
            "uploading the same file again is harmless"
        )
    finished = job.finished
    with service.transaction() as connection:
        home = collections.find_collection(connection, job.collection)
    # Other problems are on the class page, but these have left no document to be listed there.
    invalid = [problem for problem in job.result.problems if problem.status == "invalid"]
    if finished and home and not (job.error or invalid):
        return access.redirect(request, f"/collections/{home.key}")
    context = {"job": job, "finished": finished, "home": home, "invalid": invalid}
    return access.render(
        "progress.html", 200, refresh=None if finished else 1, session=session, **context
    )
