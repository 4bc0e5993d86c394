"""The page on which a teacher changes a collection's settings or its name."""

import glob
from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from neardup_store.errors import ForbiddenError, UsageError
from neardup_store.meaning import model
from neardup_store.report.wording import SWITCHES, counted
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.manage import settings
from neardup_store.store.query import listings
from neardup_store.store.query.report_data import CollectionRow, snapshot
from neardup_store.web.errors import explain
from neardup_store.web.pages import sessions
from neardup_store.web.pages.naming import Naming
from neardup_store.web.pages.sessions import LoggedIn, OwnForm, OwnHome, PageRoute, Session, WithKey
from neardup_store.web.pages.uploads import watch
from neardup_store.web.service import Service, Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)


@router.get("/collections/{key}/settings")
def show_settings(service: Serving, session: LoggedIn, home: OwnHome) -> Response:
    return _page(service, session, home)


@router.post("/collections/{key}/settings")
def change_settings(
    request: Request, service: Serving, session: LoggedIn, home: OwnHome, form: OwnForm
) -> Response:
    try:
        wanted: dict[str, object] = {name: name in form for name in _switches(session, home)}
        wanted["compare_with"] = _compare_with(form, home, _partners(service, session.key, home))
        wanted["min_passage_words"] = _number(form, "min_passage_words", "words", least=0) or 0
        wanted["retention_days"] = days = _number(form, "retention_days", "days", least=1)
        overdue = _overdue(service, home, days)
        if overdue and sessions.field(form, "overdue") != str(overdue):
            problem = (
                f"with {counted(days or 0, 'day')}, the next nightly run would delete "
                f"{counted(overdue, 'document')}; tick the box below the days to go ahead"
            )
            return _page(service, session, home, 409, problem, form, overdue)
        queued = settings.configure(service.database, home.name, wanted)
    except UsageError as error:
        return _page(service, session, home, *explain(error), form)
    return watch(request, session, home.name, queued, done="saved")


@router.post("/collections/{key}/name")
def rename(
    request: Request, service: Serving, session: WithKey, home: OwnHome, form: OwnForm
) -> Response:
    try:
        name = Naming(session.key).choose(sessions.field(form, "name"))
        queued = settings.rename(service.database, home.name, name, session.key)
    except (UsageError, ForbiddenError) as error:
        return _page(service, session, home, *explain(error))
    return watch(request, session, name, queued, done="renamed")


def _page(
    service: Service,
    session: Session,
    home: CollectionRow,
    status: int = 200,
    problem: str | None = None,
    form: FormData | None = None,
    overdue: int = 0,
) -> Response:
    """A `form` that was refused is shown again as it was filled in."""
    values, ticked = vars(home), home.compare_with or []
    compare = "all" if _compares_with_all(home) else "chosen"
    if form is not None:
        values = {name: sessions.field(form, name) for name in values}
        compare, ticked = sessions.field(form, "compare"), list(map(str, form.getlist("partner")))
    partners = _partners(service, session.key, home)
    return sessions.render(
        "settings.html",
        status,
        refresh=None,
        session=session,
        home=home,
        templates=list(listings.templates(service.database, home.key)),
        naming=Naming(session.key),
        problem=problem,
        switches=_switches(session, home),
        values=values,
        compare=compare,
        partners=[(pattern, label, pattern in ticked) for pattern, label in partners.items()],
        has_hidden_partners=compare != "all" and bool({*(home.compare_with or ())} - {*partners}),
        overdue=overdue,
    )


def _switches(session: Session, home: CollectionRow) -> list[str]:
    """Those on offer. A course's assignment holds students' work, so it cannot become a library."""
    barred = ["reference", "visible_to_all"] if session.is_launch else []
    if not (home.find_rewrites or model.is_installed()):
        barred.append("find_rewrites")
    return [name for name in SWITCHES if name not in barred]


def _compares_with_all(home: CollectionRow) -> bool:
    return home.compare_with is None or "*" in home.compare_with


def _partners(service: Service, key: ApiKey, home: CollectionRow) -> dict[str, str]:
    """A label for each pattern on offer. Other patterns could spell out a hidden name."""
    names = sorted(other.name for other in listings.homes(service.database))
    offered = {
        glob.escape(name): name for name in names if key.may_name(name) and name != home.name
    }
    for pattern in home.compare_with or ():
        if pattern != "*" and key.covers(pattern):
            offered.setdefault(pattern, pattern)
    return offered


def _compare_with(form: FormData, home: CollectionRow, offered: dict[str, str]) -> list[str] | None:
    """Patterns that the key may not see stay, and so does the order, or all is scored again."""
    if sessions.field(form, "compare") != "chosen":
        return home.compare_with if _compares_with_all(home) else None
    ticked = [pattern for pattern in offered if pattern in form.getlist("partner")]
    before = [pattern for pattern in home.compare_with or () if pattern != "*"]
    kept = [pattern for pattern in before if pattern in ticked or pattern not in offered]
    return kept + [pattern for pattern in ticked if pattern not in kept]


def _number(form: FormData, name: str, unit: str, *, least: int) -> int | None:
    typed, most = sessions.field(form, name).strip(), settings.LARGEST_NUMBER
    if not typed:
        return None
    if not (typed.isdecimal() and len(typed) < 10 and least <= int(typed) <= most):
        raise UsageError(f"the number of {unit} must be a whole number from {least} to {most:,}")
    return int(typed)


def _overdue(service: Service, home: CollectionRow, days: int | None) -> int:
    """How many documents a new retention period would have deleted already."""
    if days is None or days == home.retention_days:
        return 0
    with snapshot(service.database) as data:
        members = data.members([home]).values()
    return sum(datetime.now(UTC) - work.submitted_at > timedelta(days) for work in members)
