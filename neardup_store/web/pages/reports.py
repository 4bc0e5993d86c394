"""The live report: pages for a logged-in key, and for the holder of a signed link."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Request, Response

from neardup_store.errors import ForbiddenError
from neardup_store.report import listing
from neardup_store.report.audience import Audience
from neardup_store.report.overview import Overview, Roster, describe_class
from neardup_store.report.reading import read_one
from neardup_store.store.access import captions, links, verdicts
from neardup_store.store.access.audit import Action
from neardup_store.store.query.report_data import ReportData, Work, snapshot
from neardup_store.web.pages import sessions
from neardup_store.web.pages.naming import Naming
from neardup_store.web.pages.sessions import (
    CollectionKey,
    DocumentKey,
    LoggedIn,
    OwnForm,
    PageRoute,
    Session,
)
from neardup_store.web.pages.uploads import FileLimit
from neardup_store.web.service import Service, Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)

_SOURCES_LISTED = 200
_SECONDS_WHILE_PENDING = 5


class _Site(NamedTuple):
    """Addresses hold numbers, which keeps students' names out of histories and proxies' logs."""

    root: str

    def overview(self, work: Work) -> str:
        return f"{self.root}/collections/{work.collection_key}"

    def document(self, key: int) -> str:
        return f"{self.root}/documents/{key}"

    def pair(self, own: int, other: int) -> str:
        return f"{self.root}/documents/{own}/{other}"


class Linked(NamedTuple):
    """A signed link leads to its own document and that one's pairs, and nowhere else."""

    path: str
    own: int

    def overview(self, work: Work) -> None:
        return None

    def document(self, key: int) -> str | None:
        return self.path if key == self.own else None

    def pair(self, own: int, other: int) -> str:
        return f"{self.path}/{other}"


def audience_of(session: Session) -> Audience:
    return Audience(_Site(session.root), session.key.sees, libraries=session.key.libraries)


@router.get("/")
def show_collections(service: Serving, session: LoggedIn) -> Response:
    with snapshot(service.database) as data:
        tallies = data.tallies(session.key.sees)
    context = {"naming": Naming(session.key), "largest": FileLimit.of(service), "tallies": tallies}
    return sessions.render("home.html", 200, refresh=None, session=session, **context)


def _overview(
    service: Service, session: Session, key: int, action: Action
) -> tuple[Overview, bool]:
    """With whether the store keeps shares."""
    with snapshot(service.database) as data:
        homes = [sessions.own_collection(data, session, key)]
        overview = describe_class(data, audience_of(session), homes, Roster(data, homes))
        data.note(action, homes[0], "class list")
        return overview, data.scheme.passages


Chosen = Annotated[listing.Choice, Depends()]


@router.get("/collections/{key}")
def show_class(service: Serving, session: LoggedIn, key: CollectionKey, choice: Chosen) -> Response:
    overview, by_share = _overview(service, session, key, "view")
    return sessions.render(
        "live.html",
        session=session,
        kind="class",
        page=overview,
        listing=listing.page_of(overview.rows, choice),
        addresses=_Site(session.root),
        by_share=by_share,
        largest=FileLimit.of(service),
    )


@router.get("/collections/{key}/csv")
def download_class(
    service: Serving, session: LoggedIn, key: CollectionKey, choice: Chosen
) -> Response:
    content = listing.as_csv(_overview(service, session, key, "export")[0], choice)
    saved_as = {"Content-Disposition": f'attachment; filename="class-{key}.csv"'}
    return Response(content, headers=saved_as, media_type="text/csv; charset=utf-8")


@router.get("/documents/{key}")
def show_document(service: Serving, session: LoggedIn, key: DocumentKey) -> Response:
    with snapshot(service.database) as data:
        return text_page(data, audience_of(session), key, None, session)


@router.get("/documents/{key}/{other}")
def show_pair(
    service: Serving, session: LoggedIn, key: DocumentKey, other: DocumentKey
) -> Response:
    with snapshot(service.database) as data:
        return text_page(data, audience_of(session), key, other, session)


@router.post("/documents/{key}/{other}")
def give_verdict(
    request: Request,
    service: Serving,
    session: LoggedIn,
    key: DocumentKey,
    other: DocumentKey,
    form: OwnForm,
) -> Response:
    given, note = sessions.field(form, "verdict"), sessions.field(form, "note")
    verdict = None if given == "withdrawn" else given
    verdicts.decide(service.database, key, other, verdict, note, session.key)
    return sessions.redirect(request, f"/documents/{key}/{other}#page-verdict")


@router.get("/r/{token}")
def show_linked_document(request: Request, service: Serving, token: str) -> Response:
    return _linked_page(request, service, token, None)


@router.get("/r/{token}/{other}")
def show_linked_pair(
    request: Request, service: Serving, token: str, other: DocumentKey
) -> Response:
    return _linked_page(request, service, token, other)


def _linked_page(request: Request, service: Service, token: str, other: int | None) -> Response:
    link = links.open_link(service.database, token)
    if link is None:
        request.state.guessed_wrong = True
        raise ForbiddenError("this link has expired or is not valid; ask for a new one")
    request.state.key_name = link.key.name
    said = captions.captions_of(service.database, link)
    with snapshot(service.database) as data:
        key = data.key_of(link.collection, link.id)
        addresses = Linked(f"{sessions.root_of(request)}/r/{token}", key)
        student = None if link.view == "teacher" else key
        audience = Audience(
            addresses,
            link.key.sees,
            student,
            is_logged_in=False,
            libraries=link.key.libraries,
            captions=said,
        )
        return text_page(data, audience, key, other, None)


def text_page(
    data: ReportData,
    audience: Audience,
    key: int,
    other: int | None,
    session: Session | None,
) -> Response:
    reader, work, found = read_one(data, audience, key, other)
    alone = other is None
    data.note("view", work, "report" if alone else "beside a source")
    for source in data.works([] if other is None else [other]).values():
        if audience.may_cite(source):
            data.note("view", source, "as a source")
    return sessions.render(
        "live.html",
        refresh=_SECONDS_WHILE_PENDING if alone and work.status == "pending" else None,
        session=session,
        kind="document" if alone else "pair",
        page=reader.document(work, found, _SOURCES_LISTED) if alone else reader.pair(work, *found),
        by_share=data.scheme.passages,
        longest_note=verdicts.MAX_NOTE_CHARACTERS,
    )
