"""Where a launch leads: a course's assignments, or a student's own results."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from neardup_store.errors import ForbiddenError, NotFoundError
from neardup_store.lti.claims import DEEP_LINK, REPORT_REVIEW, SETTINGS
from neardup_store.lti.launches import Visit
from neardup_store.lti.names import title_of
from neardup_store.report.audience import Audience
from neardup_store.store.access import audit
from neardup_store.store.query import courses
from neardup_store.store.query.report_data import snapshot
from neardup_store.web.lti.rendering import render
from neardup_store.web.pages import sessions
from neardup_store.web.pages.reports import Linked, text_page
from neardup_store.web.pages.sessions import DocumentKey, PageRoute
from neardup_store.web.service import Service, Serving

router = APIRouter(prefix="/lti/course", route_class=PageRoute, include_in_schema=False)


async def _visit(request: Request) -> Visit:
    visit: Visit | None = getattr(request.state, "visit", None)
    if visit is None:
        raise NotFoundError("there is no such page")
    return visit


Visiting = Annotated[Visit, Depends(_visit)]


@router.get("/start")
def start(request: Request, service: Serving, visit: Visiting) -> Response:
    path, kind = "/", visit.launch.kind
    if kind in (DEEP_LINK, SETTINGS):
        path = "/lti/course/setup"
    elif kind == REPORT_REVIEW:
        key = _reported(service, visit)
        path = f"/documents/{key}" if visit.launch.role == "teacher" else f"/lti/course/own/{key}"
    audit.record(service.database, "login", detail=f"as {visit.launch.role}")
    return sessions.redirect(request, path)


def _reported(service: Service, visit: Visit) -> int:
    """The document that the launch's asset went into. Who may see it is for its page to say."""
    assignment = visit.activity and courses.find_assignment(service.database, visit.activity.id)
    asset = visit.launch.asset
    found = courses.find_by_asset(service.database, assignment.key, asset) if assignment else None
    if found is None:
        raise NotFoundError(
            "this file has no report: a later attempt has taken its place, or it was deleted"
        )
    return found


@router.get("")
def show_course(request: Request, service: Serving, visit: Visiting) -> Response:
    launch = visit.launch
    if launch.role != "teacher":
        own = courses.own_results(service.database, launch.prefixes, launch.author)
        return render(request, "results", course=launch.course, own=own, title_of=title_of)
    with snapshot(service.database) as data:
        tallies = {tally.key: tally for tally in data.tallies(visit.key.sees)}
    assignments = courses.assignments(service.database, launch.prefixes)
    unfetched = courses.count_unfetched(service.database, list(tallies))
    listed = (one for one in assignments if one.key in tallies)
    rows = [(one, tallies[one.key], unfetched.get(one.key)) for one in listed]
    return render(request, "course", course=launch.course, rows=rows, title_of=title_of)


@router.get("/own/{key}")
def show_own(request: Request, service: Serving, visit: Visiting, key: DocumentKey) -> Response:
    return _own_page(request, service, visit, key, None)


@router.get("/own/{key}/{other}")
def show_own_pair(
    request: Request, service: Serving, visit: Visiting, key: DocumentKey, other: DocumentKey
) -> Response:
    return _own_page(request, service, visit, key, other)


def _own_page(
    request: Request, service: Service, visit: Visit, key: int, other: int | None
) -> Response:
    own = courses.own_results(service.database, visit.launch.prefixes, visit.launch.author)
    if key not in [document for _, document in own]:
        raise ForbiddenError("you can see only your own result, and only if your teacher allows it")
    addresses = Linked(f"{sessions.root_of(request)}/lti/course/own/{key}", key)
    with snapshot(service.database) as data:
        return text_page(
            data, Audience(addresses, visit.key.sees, key, is_logged_in=False), key, other, None
        )
