"""Routes for verdicts, and for all that is held on a person."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from neardup_store.store.access import verdicts
from neardup_store.store.manage import persons
from neardup_store.text.storable import clean_name
from neardup_store.web.api import bodies, models
from neardup_store.web.api.access import Author, Caller, DocumentId, OwnCollection
from neardup_store.web.api.answers import Json, documented
from neardup_store.web.service import Serving

router = APIRouter(tags=["records"], responses=documented(401, 403, 404, 422, 503))
_VERDICTS = "/v1/collections/{collection}/verdicts/{id:path}"
_PERSON = "/v1/persons/{author:path}"


@router.get(_VERDICTS, response_model=models.Verdicts)
def get_verdicts(
    service: Serving, key: Caller, collection: OwnCollection, document_id: DocumentId
) -> Response:
    """The verdicts on a document's matches, their history, and its earlier versions' scores."""
    return Json(verdicts.record_rows(service.database, collection, document_id, key))


async def _verdict(request: Request, _allowed: OwnCollection) -> bodies.Verdict:
    return await bodies.read_json(request, bodies.Verdict)


@router.put(
    _VERDICTS,
    response_model=models.Verdicts,
    responses=documented(400, 413),
    openapi_extra=bodies.describe_body(bodies.Verdict),
)
def put_verdict(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    document_id: DocumentId,
    body: Annotated[bodies.Verdict, Depends(_verdict)],
) -> Response:
    """Confirm or dismiss the document's match with another. An earlier verdict stays on record."""
    own, other = (
        (collection, document_id),
        _other(body.other_collection or collection, body.other_id),
    )
    verdicts.decide_by_names(service.database, own, other, body.verdict, body.note, key)
    return get_verdicts(service, key, collection, document_id)


@router.delete(_VERDICTS, status_code=204)
def withdraw_verdict(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    document_id: DocumentId,
    other_id: str,
    other_collection: Annotated[str, Query(description="By default, the document's own.")] = "",
) -> None:
    """Withdraw the verdict on the document's match with another. Its history stays."""
    other = _other(other_collection or collection, other_id)
    verdicts.decide_by_names(service.database, (collection, document_id), other, None, "", key)


def _other(collection: str, document_id: str) -> tuple[str, str]:
    return clean_name(collection, "other_collection"), clean_name(document_id, "other_id")


@router.get(_PERSON, response_model=models.Person)
def export_person(service: Serving, author: Author) -> Response:
    """All that is held on one author. Needs a key for all collections."""
    return Json(persons.export(service.database, author))


@router.delete(_PERSON, response_model=models.Erased)
def erase_person(service: Serving, author: Author) -> Response:
    """Erase an author's documents, shared ones too, and their name. Needs a key for all."""
    erased = persons.erase(service.database, author)
    return Json({"documents": erased.documents, "messages": erased.messages})
