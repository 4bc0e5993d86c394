"""Pages that show what would go with a submission or a collection, and then delete it."""

from fastapi import APIRouter, Request, Response

from neardup_store.store.access import audit
from neardup_store.store.intake import jobs
from neardup_store.store.manage import deletion
from neardup_store.store.query.report_data import CollectionRow, Work
from neardup_store.web.pages import sessions
from neardup_store.web.pages.reports import audience_of
from neardup_store.web.pages.sessions import (
    MayChange,
    OwnForm,
    OwnHome,
    OwnWork,
    PageRoute,
    Session,
    WithKey,
)
from neardup_store.web.pages.uploads import watch
from neardup_store.web.service import Service, Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)


@router.get("/documents/{key}/deletion")
def preview_document(service: Serving, session: MayChange, work: OwnWork) -> Response:
    audit.record(service.database, "view", work.collection, work.id, "what a deletion would take")
    loss = deletion.preview(service.database, work.collection, work.id, session.key)
    return _page(session, work, audience_of(session).show(work).name, loss)


@router.post("/documents/{key}/deletion")
def delete_document(
    request: Request, service: Serving, session: MayChange, work: OwnWork, _form: OwnForm
) -> Response:
    deleted = deletion.delete(service.database, work.collection, [work.id])
    return watch(request, session, work.collection, deleted.requeued, done="deleted")


@router.get("/collections/{key}/deletion")
def preview_collection(service: Serving, session: WithKey, home: OwnHome) -> Response:
    return _page(session, home, home.name, _loss(service, session, home))


@router.post("/collections/{key}/deletion")
def delete_collection(
    request: Request, service: Serving, session: WithKey, home: OwnHome, form: OwnForm
) -> Response:
    loss = _loss(service, session, home)
    if sessions.field(form, "seen") != loss.mark:
        problem = "nothing was deleted, because the collection has changed since you looked"
        return _page(session, home, home.name, loss, problem)
    deleted = deletion.delete(service.database, home.name, None)
    if deleted.requeued:  # as a job, the service searches them again even if no worker runs
        jobs.watch(service.database, session.key.number, home.name, deleted.requeued)
    return sessions.redirect(request, "/?done=deleted")


def _loss(service: Service, session: Session, home: CollectionRow) -> deletion.Loss:
    return deletion.preview(service.database, home.name, None, session.key)


def _page(
    session: Session,
    what: Work | CollectionRow,
    name: str,
    loss: deletion.Loss,
    problem: str | None = None,
) -> Response:
    path = f"{session.root}/{'documents' if isinstance(what, Work) else 'collections'}/{what.key}"
    context = {"name": name, "path": path, "loss": loss, "problem": problem, "session": session}
    work = what if isinstance(what, Work) else None
    return sessions.render(
        "deletion.html", 409 if problem else 200, refresh=None, work=work, **context
    )
