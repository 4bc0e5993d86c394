"""Pages by which a case reaches others: a student's link, a case number, and printed evidence."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from neardup_store.errors import NotFoundError
from neardup_store.report import evidence
from neardup_store.store.access import audit, cases, links
from neardup_store.store.query.report_data import Work, snapshot
from neardup_store.web.pages import sessions
from neardup_store.web.pages.reports import audience_of
from neardup_store.web.pages.sessions import (
    DocumentKey,
    LoggedIn,
    OwnForm,
    OwnWork,
    PageRoute,
    WithKey,
)
from neardup_store.web.service import Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)

Keys = Annotated[list[int] | None, Query()]


@router.get("/documents/{key}/links")
def show_links(request: Request, service: Serving, session: WithKey, work: OwnWork) -> Response:
    _require_submission(work)
    audit.record(service.database, "view", work.collection, work.id, "student links")
    return sessions.render(
        "links.html",
        session=session,
        shown=audience_of(session).show(work),
        links=links.student_links(service.database, [work.key]),
        base_url=service.base_url(request),
    )


@router.post("/documents/{key}/links")
def give_link(
    request: Request, service: Serving, session: WithKey, work: OwnWork, form: OwnForm
) -> Response:
    _require_submission(work)
    typed = sessions.field(form, "days")
    days = int(typed) if typed.isdecimal() and len(typed) < 10 else 0
    links.give_student_link(service.database, work.key, session.key, days)
    return sessions.redirect(request, f"/documents/{work.key}/links")


@router.post("/documents/{key}/links/{number}/revocation")
def revoke_link(
    request: Request,
    service: Serving,
    _session: WithKey,
    work: OwnWork,
    number: Annotated[int, Path(ge=0, lt=2**31)],
    _form: OwnForm,
) -> Response:
    links.revoke_student_link(service.database, work.key, number)
    return sessions.redirect(request, f"/documents/{work.key}/links?done=revoked")


def _require_submission(work: Work) -> None:
    if work.reference:
        raise NotFoundError("a student's link is to a submission, and this is a reference text")


@router.post("/documents/{key}/{other}/case")
def ask_about_match(
    service: Serving, session: LoggedIn, key: DocumentKey, other: DocumentKey, _form: OwnForm
) -> Response:
    """Only the answer has the number. On the pair page it would show that a colleague had asked."""
    number = cases.number_of(service.database, key, other, session.key)
    back = audience_of(session).addresses.pair(key, other)
    return sessions.render("case.html", session=session, number=number, back=back)


@router.get("/cases")
def open_case(request: Request, service: Serving, session: LoggedIn, number: str = "") -> Response:
    one, other = cases.open_case(service.database, number, session.key)
    return sessions.redirect(request, f"/documents/{one}/{other}")


@router.get("/documents/{key}/evidence")
def show_evidence(
    service: Serving,
    session: LoggedIn,
    key: DocumentKey,
    source: Keys = None,
    chosen: bool = False,
    notes: bool = False,
    own_text: bool = False,
    other_texts: bool = False,
    save: bool = False,
) -> Response:
    """With `chosen`, no `source` means none. Printing cannot be seen, so a view is an export."""
    contents = evidence.Contents(source or ([] if chosen else None), notes, own_text, other_texts)
    with snapshot(service.database) as data:
        page = evidence.gather(data, audience_of(session), key, contents)
        if work := page.document.shown.work:
            data.note("export", work, "evidence, with private notes" if notes else "evidence")
        for exhibit in page.exhibits:
            if other := exhibit.pair.right.shown.work:
                data.note("export", other, f"{'text' if other_texts else 'passages'}, in evidence")
    # The saved file is passed on, so it has no session: no form's token, and no link to here.
    response = sessions.render(
        "evidence.html",
        session=None if save else session,
        page=page,
        key=session.key,
        prepared_at=datetime.now(UTC),
    )
    if save:
        response.headers["Content-Disposition"] = f'attachment; filename="evidence-{key}.html"'
    return response
