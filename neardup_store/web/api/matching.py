"""Routes that tell what is like what: a collection's matches, similar documents, and a check."""

from dataclasses import asdict, astuple, replace
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from neardup_store.errors import UsageError
from neardup_store.results import CheckResult
from neardup_store.store.access import audit
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.matching import similarity
from neardup_store.store.query import checks, visible
from neardup_store.text.storable import clean_name
from neardup_store.web.api import bodies, models
from neardup_store.web.api.access import After, Caller, DocumentId, Limit, OwnCollection
from neardup_store.web.api.answers import Json, documented
from neardup_store.web.service import Serving

router = APIRouter(tags=["matching"], responses=documented(401, 403, 422, 503))

# No stored collection can have this name, so it cannot lend its settings or be taken for one's own.
_NO_COLLECTION = ""
_CHECKED = "(checked)"


@router.get(
    "/v1/collections/{collection}/matches",
    response_model=models.Page[models.Match],
    responses=documented(404),
)
def list_matches(
    service: Serving, key: Caller, collection: OwnCollection, limit: Limit = 100, after: After = ""
) -> Response:
    """The matches with a side in the collection, each once, by the id of that side."""
    return Json(visible.page_of_matches(service.database, key, collection, after, limit))


@router.get(
    "/v1/collections/{collection}/similar/{id:path}",
    response_model=models.Page[models.Related],
    responses=documented(404),
)
def list_similar(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    document_id: DocumentId,
    top: Annotated[int, Query(ge=1, le=similarity.MAX_TOP)] = 10,
) -> Response:
    """Related documents in the key's collections by exact Jaccard, best first. One page."""
    found = similarity.similar(service.database, collection, document_id, top, key.may_name)
    audit.record(service.database, "view", collection, document_id, "similar documents")
    return Json({"items": [vars(other) for other in found], "next": None})


async def _trial(
    request: Request, service: Serving, _key: Caller
) -> tuple[bodies.Trial, bytes | None]:
    return await bodies.read_content(request, bodies.Trial, service.limits)


@router.post(
    "/v1/check",
    response_model=models.Checked,
    responses=documented(400, 413, 415),
    openapi_extra=bodies.describe_body(bodies.Trial),
)
def check(
    service: Serving,
    key: Caller,
    body: Annotated[tuple[bodies.Trial, bytes | None], Depends(_trial)],
) -> Response:
    """Compare a document with the store, and answer with its result. Nothing is stored."""
    fields, content = body
    home = _NO_COLLECTION
    if fields.collection is not None:
        home = clean_name(fields.collection, "collection's name")
        key.require(home)
    document = fields.document(_CHECKED, content)
    result = checks.summarise(checks.check(service.database, document, home, service.read_options))
    if not result.documents:
        raise UsageError(result.problems[0].reason)
    reader = replace(key, collections=[*key.collections, _NO_COLLECTION])
    matches = _checked_matches(result, reader)
    for match in matches:
        if match["b"]:
            audit.record(service.database, "view", match["b_collection"], match["b"], "in a check")
    review = asdict(result.review[0]) if result.review else None
    review = visible.show_review(review, reader.may_name)
    row = vars(result.documents[0]) | {"review": review, "matches": matches}
    for named in (row, review or {}, *matches):
        for column in ("collection", "a_collection", "b_collection"):
            if named.get(column) == _NO_COLLECTION:
                named[column] = _CHECKED
    return Json(row)


def _checked_matches(result: CheckResult, key: ApiKey) -> list[visible.Row]:
    matches: dict[tuple[str, ...], visible.Row] = {
        astuple(match)[:4]: visible.show_match(vars(match), key) | {"passages": []}
        for match in result.matches
    }
    for passage in result.passages:
        match = matches[astuple(passage)[:4]]
        match["passages"].append(
            {
                name: getattr(passage, name) if match[name[0]] else None
                for name in models.Passage.model_fields
            }
        )
    return list(matches.values())
