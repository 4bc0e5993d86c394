"""Routes that hand in, read, list and delete documents."""

from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, BackgroundTasks, Depends, Query, Request, Response
from neardup_worker import webhooks

from neardup_store import broker
from neardup_store.db.queries import locks, paging
from neardup_store.errors import UsageError
from neardup_store.store.access.links import ReportLink
from neardup_store.store.intake import gate, ingest_old
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.cleaning import storable
from neardup_store.store.intake.hand_ins import Intake
from neardup_store.store.intake.refusals import refusal_reason, visible_reason
from neardup_store.store.lookup import require_collection
from neardup_store.store.manage import reindex
from neardup_store.store.query import visible
from neardup_store.web.api import bodies, models
from neardup_store.web.api.access import After, Caller, DocumentId, Limit, OwnCollection, Serving
from neardup_store.web.api.answers import Json, documented, error_answer

router = APIRouter(tags=["documents"], responses=documented(401, 403, 404, 422, 503))
_DOCUMENT = "/v1/collections/{collection}/documents/{id:path}"
_LONGEST_LINK_SECONDS = 366 * 24 * 3600


class _Wanted(NamedTuple):
    """Which document to answer with, and how."""

    link: ReportLink
    base_url: str
    seconds: int
    passages: bool

    def result(self, service: Serving) -> visible.Row:
        with service.transaction() as connection:
            return visible.document_result(
                connection, self.link, self.base_url, self.seconds, passages=self.passages
            )


async def _wanted(
    request: Request,
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    document_id: DocumentId,
    view: Annotated[
        Literal["teacher", "student"], Query(description="Whom `report_url` is for.")
    ] = "teacher",
    expires_in: Annotated[
        int, Query(ge=1, le=_LONGEST_LINK_SECONDS, description="Seconds that `report_url` works.")
    ] = visible.LINK_SECONDS,
    passages: Annotated[bool, Query(description="Give each match its passages.")] = True,
) -> _Wanted:
    link = ReportLink(collection, document_id, view, key)
    return _Wanted(link, service.base_url(request), expires_in, passages)


Wanted = Annotated[_Wanted, Depends(_wanted)]


async def _submission(
    request: Request, service: Serving, _allowed: OwnCollection
) -> tuple[bodies.Submission, bytes | None]:
    of_the_answer = ("view", "expires_in", "passages")
    return await bodies.read_source(request, bodies.Submission, service.limits, of_the_answer)


@router.put(
    _DOCUMENT,
    status_code=202,
    response_model=models.Accepted,
    responses=documented(400, 409, 413, 415),
    openapi_extra=bodies.describe_body(bodies.Submission),
)
def put_document(
    service: Serving,
    wanted: Wanted,
    body: Annotated[tuple[bodies.Submission, bytes | None], Depends(_submission)],
    afterwards: BackgroundTasks,
) -> Response:
    """Store a document for a worker to match. The same text again changes nothing.

    With a file as the raw body, the other fields go in the query.
    """
    (fields, content), (collection, document_id, _, key) = body, wanted.link
    document, intake = fields.document(document_id, content), Intake(service.read_options)
    terms = Terms(collection, bulk=False, subscriber=webhooks.subscriber(key, wanted.base_url))
    if fields.reject_above is None:
        ingest_old.submit(service.database, intake, document, terms)
    else:
        gate.admit_all(
            service.database, intake, document, terms, fields.reject_above, None, key.sees
        )
    afterwards.add_task(broker.ring, service.database)

    if twin := intake.refusals.get(document_id):
        reason = intake.problems[0].reason if intake.problems else refusal_reason(twin)
        detail = visible_reason("rejected", reason, key.sees)
        return error_answer(409, str(detail), similar_to=visible.show_related(twin, key.sees))
    if intake.problems:
        raise UsageError(intake.problems[0].reason)
    result = wanted.result(service)
    if fields.reject_above is not None:
        result["related"] = [vars(other) for other in intake.related.get(document_id, ())]
    return Json(result, 202)


@router.get(_DOCUMENT, response_model=models.Document)
def get_document(service: Serving, wanted: Wanted) -> Response:
    """The document with its matches, strongest first, and a link to its report."""
    return Json(wanted.result(service))


@router.delete(_DOCUMENT, status_code=204)
def delete_document(
    service: Serving,
    collection: OwnCollection,
    document_id: DocumentId,
    afterwards: BackgroundTasks,
) -> None:
    """Erase the document, its text and its matches."""
    with service.transaction() as connection:
        reindex.delete(connection, collection, [document_id])
    afterwards.add_task(broker.ring, service.database)


@router.get(
    "/v1/collections/{collection}/documents", response_model=models.Page[models.DocumentRow]
)
def list_documents(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    status: models.Status | None = None,
    limit: Limit = 100,
    after: After = "",
) -> Response:
    """The collection's documents, by id."""
    with service.transaction() as connection:
        locks.plan_by_index(connection)
        require_collection(connection, collection)
        found = paging.page_documents(connection, collection, status, storable(after), limit + 1)
    rows, cursor = visible.page(found, limit, lambda row: row["id"])
    return Json(
        {"items": [visible.show_document(row, key.sees) for row in rows], "next": cursor}
    )
