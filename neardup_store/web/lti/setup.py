"""The settings of an assignment: when a teacher adds neardup to it, and afterwards."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from starlette.datastructures import FormData

from neardup_store.errors import ForbiddenError, NotFoundError, UnavailableError, UsageError
from neardup_store.lti import deep_linking, names
from neardup_store.lti.addresses import origins
from neardup_store.lti.claims import DEEP_LINK, SETTINGS
from neardup_store.lti.launches import Visit
from neardup_store.meaning.model import is_installed
from neardup_store.store.manage import assignments
from neardup_store.store.query import courses
from neardup_store.store.query.courses import Assignment
from neardup_store.store.query.report_data import CollectionRow, snapshot
from neardup_store.web.lti.course import Visiting
from neardup_store.web.lti.endpoints import Tool
from neardup_store.web.lti.rendering import render
from neardup_store.web.pages import sessions
from neardup_store.web.pages.sessions import CollectionKey, PageRoute
from neardup_store.web.service import Service, Serving

router = APIRouter(prefix="/lti/course", route_class=PageRoute, include_in_schema=False)

_SWITCHES = {
    "keep_in_index": "Compare the work of later assignments with this one's",
    "exclude_quotations": "Leave quotations out of the comparison",
    "exclude_bibliography": "Leave bibliographies out of the comparison",
    "find_rewrites": "Also find rewrites and translations",
}


async def _form(request: Request, visit: Visiting) -> AsyncIterator[FormData]:
    async with sessions.small(request).form(max_files=0) as form:
        sessions.check_form(request, form, sessions.csrf_token(visit.token))
        yield form


async def _setting_up(visit: Visiting) -> Visit:
    if visit.launch.kind not in (DEEP_LINK, SETTINGS):
        raise ForbiddenError("open neardup's settings from the assignment")
    return visit


def _assignment(service: Serving, visit: Visiting, key: CollectionKey) -> Assignment:
    if visit.launch.role != "teacher":
        raise ForbiddenError("this page is for the course's teachers")
    for assignment in courses.assignments(service.database, visit.launch.prefixes):
        if assignment.key == key:
            return assignment
    raise NotFoundError("there is no such assignment")


Form = Annotated[FormData, Depends(_form)]
SettingUp = Annotated[Visit, Depends(_setting_up)]
OwnAssignment = Annotated[Assignment, Depends(_assignment)]


@router.get("/setup")
def show_setup(request: Request, service: Serving, visit: SettingUp, tool: Tool) -> Response:
    if (activity := visit.activity) is None:
        return _return_page(request, visit, deep_linking.response(service.database, visit, tool))
    if visit.launch.kind == SETTINGS:  # that of a copied course is new to us, but has settings
        assignments.open_assignment(service.database, activity)
    return _settings_page(
        request, service, visit, courses.find_assignment(service.database, activity.id)
    )


@router.post("/setup")
def save_setup(
    request: Request, service: Serving, visit: SettingUp, tool: Tool, form: Form
) -> Response:
    if (activity := visit.activity) is None:
        raise NotFoundError("there is no such assignment")
    # The platform must know where to send notices before it hears that we are attached.
    if visit.launch.kind == DEEP_LINK or visit.launch.notice_service:
        try:
            deep_linking.subscribe(service.database, visit, tool)
        except UnavailableError as error:
            raise UsageError(f"{error}; nothing was saved") from None
    if title := sessions.field(form, "title"):
        name = names.collection_name(visit.launch.prefixes[0], activity.id, title)
        activity = activity._replace(collection=name)
    assignment = assignments.open_assignment(service.database, activity)
    _save(service, assignment, form)
    if visit.launch.kind == SETTINGS:
        return render(request, "saved")
    message = deep_linking.response(service.database, visit, tool, names.title_of(assignment.name))
    return _return_page(request, visit, message)


@router.get("/assignments/{key}")
def show_settings(
    request: Request, service: Serving, visit: Visiting, assignment: OwnAssignment
) -> Response:
    return _settings_page(request, service, visit, assignment)


@router.post("/assignments/{key}")
def save_settings(
    request: Request, service: Serving, assignment: OwnAssignment, form: Form
) -> Response:
    _save(service, assignment, form)
    return sessions.redirect(request, "/")


def _return_page(request: Request, visit: Visit, message: str) -> Response:
    context = {"url": visit.launch.return_url, "message": message}
    return render(request, "return", post_to=" ".join(origins(visit.platform)), **context)


def _scopes(collection: str) -> dict[str, list[str] | None]:
    """The choices for `compare_with`."""
    return {"all": None, "course": [assignments.course_pattern(collection)], "assignment": []}


def _settings_page(
    request: Request, service: Service, visit: Visit, assignment: Assignment | None
) -> Response:
    with snapshot(service.database) as data:
        home = (assignment and data.collection(assignment.key)) or CollectionRow(0, "")
    scopes = [name for name, value in _scopes(home.name).items() if value == home.compare_with]
    return render(
        request,
        "settings",
        csrf=sessions.csrf_token(visit.token),
        assignment=assignment,
        title=names.title_of(home.name) if assignment else visit.launch.activity_title,
        home=home,
        switches=_SWITCHES,
        lacks_extra=not (home.find_rewrites or is_installed()),
        scope=scopes[0] if scopes else "other",
    )


def _save(service: Service, assignment: Assignment, form: FormData) -> None:
    """A collection that is filled in another way, such as by the plugin, has its settings there."""
    chosen = assignment._replace(students_see="students_see" in form)
    settings: dict[str, object] = {}
    if assignment.activity:
        chosen = chosen._replace(show_names="show_names" in form, group_work="group_work" in form)
        settings = {name: name in form for name in _SWITCHES}
        if (scope := sessions.field(form, "scope")) in (scopes := _scopes(assignment.name)):
            settings["compare_with"] = scopes[scope]
    assignments.configure(service.database, chosen, settings)
