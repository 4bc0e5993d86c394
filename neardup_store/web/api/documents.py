"""Routes that hand in, read, list and delete documents."""

from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response

from neardup_store.errors import UsageError
from neardup_store.queue.outbox import Subscriber
from neardup_store.store.access import audit
from neardup_store.store.access.links import ReportLink
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.gate import refusal_reason, visible_reason
from neardup_store.store.intake.hand_ins import HandIns
from neardup_store.store.manage import deletion
from neardup_store.store.query import visible
from neardup_store.store.query.breakdown import break_down
from neardup_store.web.api import bodies, models
from neardup_store.web.api.access import After, Caller, DocumentId, Limit, OwnCollection
from neardup_store.web.api.answers import Json, documented, error_answer
from neardup_store.web.service import Serving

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
        return visible.document_result(
            service.database, self.link, self.base_url, self.seconds, passages=self.passages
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


async def _hand_in(
    request: Request, service: Serving, _allowed: OwnCollection
) -> tuple[bodies.HandIn, bytes | None]:
    of_the_answer = ("view", "expires_in", "passages")
    return await bodies.read_content(request, bodies.HandIn, service.limits, of_the_answer)


@router.put(
    _DOCUMENT,
    status_code=202,
    response_model=models.Accepted,
    responses=documented(400, 409, 413, 415),
    openapi_extra=bodies.describe_body(bodies.HandIn),
)
def put_document(
    service: Serving,
    wanted: Wanted,
    body: Annotated[tuple[bodies.HandIn, bytes | None], Depends(_hand_in)],
) -> Response:
    """Store a document for a worker to match. The same text again changes nothing.

    With a file as the raw body, the other fields go in the query.
    """
    (fields, content), (collection, document_id, _, key, *_) = body, wanted.link
    # The webhook's address is looked up when a result is sent, so the latest one holds.
    hook = Subscriber("webhook", {"key": key.number, "base_url": wanted.base_url})
    terms = Terms(
        collection,
        reject_above=fields.reject_above,
        subscriber=hook if key.webhook_url else None,
        options=service.read_options,
    )
    hand_ins = HandIns(service.database, terms, key.sees)
    hand_ins.take(fields.document(document_id, content))

    problem = hand_ins.problems[0] if hand_ins.problems else None
    if twin := hand_ins.twins.get(document_id):
        reason = problem.reason if problem else refusal_reason(twin)
        detail = visible_reason("rejected", reason, key.sees)
        return error_answer(409, str(detail), similar_to=visible.show_related(twin, key.may_name))
    # A file that the gate could not read must not pass for admitted.
    refused = ("invalid",) if fields.reject_above is None else ("invalid", "failed")
    if problem and problem.status in refused:
        raise UsageError(problem.reason)
    result = wanted.result(service) | {"problem": problem and problem.reason}
    if fields.reject_above is not None:
        result["related"] = [vars(other) for other in hand_ins.related.get(document_id, ())]
    return Json(result, 202)


@router.get(_DOCUMENT, response_model=models.Document)
def get_document(
    service: Serving,
    wanted: Wanted,
    breakdown: Annotated[bool, Query(description="Add `breakdown`.")] = False,
) -> Response:
    """The document with its matches, strongest first, and a link to its report."""
    result = wanted.result(service)
    audit.record(service.database, "view", *wanted.link[:2], "result")
    for match in result["matches"]:
        for names in ((match["a_collection"], match["a"]), (match["b_collection"], match["b"])):
            if match["passages"] and names[0] and names != wanted.link[:2]:
                audit.record(service.database, "view", *names, "passages, as a source")
    if breakdown:
        result["breakdown"] = break_down(service.database, *wanted.link[:2])
    return Json(result)


@router.delete(_DOCUMENT, status_code=204)
def delete_document(
    service: Serving,
    collection: OwnCollection,
    document_id: DocumentId,
) -> None:
    """Erase the document, its text and its matches."""
    deletion.delete(service.database, collection, [document_id])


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
    return Json(visible.page_of_documents(service.database, key, collection, status, after, limit))
