"""Forms by which a teacher answers a class's question, excludes a source, and undoes either."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from neardup_store.errors import NotFoundError, UsageError
from neardup_store.review.findings import Answer
from neardup_store.store.manage import judgements
from neardup_store.store.query.report_data import snapshot
from neardup_store.web.pages import sessions
from neardup_store.web.pages.sessions import (
    CollectionKey,
    DocumentKey,
    LoggedIn,
    OwnForm,
    PageRoute,
)
from neardup_store.web.service import Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)

_ANSWERS: dict[str, Answer | None] = {"given": "given", "copied": "copied", "withdrawn": None}


@router.post("/collections/{key}/answers")
def answer_question(
    request: Request, service: Serving, session: LoggedIn, key: CollectionKey, form: OwnForm
) -> Response:
    with snapshot(service.database) as data:
        sessions.own_collection(data, session, key)
    if (answer := sessions.field(form, "answer")) not in _ANSWERS:
        raise UsageError("choose one of the two answers")
    question = sessions.field(form, "question")
    judgements.answer(service.database, key, question, _ANSWERS[answer], session.key.name)
    return sessions.redirect(request, f"/collections/{key}")


@router.post("/documents/{key}/{other}/exclusion")
def exclude_source(
    request: Request,
    service: Serving,
    session: LoggedIn,
    key: DocumentKey,
    other: DocumentKey,
    form: OwnForm,
) -> Response:
    """Only a source that the submission matches, which may be one that the teacher cannot see."""
    with snapshot(service.database) as data:
        work, links = data.works([key]).get(key), data.links([key])
    is_matched = any(other in (link.a, link.b) for link in links) and other != key
    if work is None or not session.key.sees(work.collection) or not is_matched:
        raise NotFoundError("there is no such match; the scores may have changed since")
    exclude, include = sessions.field(form, "exclude"), sessions.field(form, "include")
    if (scope := exclude or include) not in ("submission", "class"):
        raise UsageError("choose whether this is for the submission or for the class")
    which = (work.collection_key, other, key if scope == "submission" else None)
    if exclude:
        judgements.exclude_source(service.database, *which, session.key.name)
    else:
        judgements.include_source(service.database, *which)
    return sessions.redirect(request, f"/documents/{key}/{other}#page-exclusion")


@router.post("/collections/{key}/excluded/{other}")
def include_source_again(
    request: Request,
    service: Serving,
    session: LoggedIn,
    key: CollectionKey,
    other: DocumentKey,
    _form: OwnForm,
    document: Annotated[int | None, Query(ge=0, lt=2**63)] = None,
) -> Response:
    with snapshot(service.database) as data:
        sessions.own_collection(data, session, key)
    judgements.include_source(service.database, key, other, document)
    return sessions.redirect(request, f"/collections/{key}")
