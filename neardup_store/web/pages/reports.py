"""The live report: pages for a logged-in key, and for the holder of a signed link."""

import math
import unicodedata
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from neardup_store.errors import ForbiddenError
from neardup_store.readers.limits import MEGABYTE
from neardup_store.report.audience import Audience
from neardup_store.report.overview import Roster, Row, describe_class
from neardup_store.report.reading import read_one
from neardup_store.store.access import links, verdicts
from neardup_store.store.query.report_data import ReportData, Work, snapshot
from neardup_store.web.pages import sessions
from neardup_store.web.pages.sessions import (
    CollectionKey,
    DocumentKey,
    LoggedIn,
    OwnForm,
    PageRoute,
    Session,
)
from neardup_store.web.service import Service, Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)

_ROWS_ON_A_PAGE = 1000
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


class _Linked(NamedTuple):
    """A signed link leads to its own document and that one's pairs, and nowhere else."""

    path: str
    own: int

    def overview(self, work: Work) -> None:
        return None

    def document(self, key: int) -> str | None:
        return self.path if key == self.own else None

    def pair(self, own: int, other: int) -> str:
        return f"{self.path}/{other}"


class _Paging(NamedTuple):
    rows: list[Row]
    query: str
    page: int
    pages: int


def _audience(session: Session) -> Audience:
    return Audience(_Site(session.root), session.key.sees)


@router.get("/")
def show_collections(service: Serving, session: LoggedIn) -> Response:
    with snapshot(service.database) as data:
        tallies = data.tallies(session.key.sees)
    megabytes = service.limits.max_file_bytes // MEGABYTE
    return sessions.render("home.html", session=session, tallies=tallies, megabytes=megabytes)


@router.get("/collections/{key}")
def show_class(
    request: Request,
    service: Serving,
    session: LoggedIn,
    key: CollectionKey,
    q: str = "",
    page: Annotated[int, Query(ge=1)] = 1,
) -> Response:
    audience = _audience(session)
    with snapshot(service.database) as data:
        homes = [sessions.own_collection(data, session, key)]
        roster = Roster(data, homes)
        overview = describe_class(data, audience, homes, roster, request.app.state.commons)
    paged = q or len(overview.rows) > _ROWS_ON_A_PAGE
    return sessions.render(
        "live.html",
        session=session,
        kind="class",
        page=overview,
        paging=_page_of(overview.rows, q, page) if paged else None,
        addresses=audience.addresses,
        by_share=data.scheme.passages,
    )


def _page_of(rows: list[Row], query: str, page: int) -> _Paging:
    if words := _folded(query).split():
        texts = ([row.shown.name, row.shown.detail, *(f.label for f in row.flags)] for row in rows)
        found = (all(word in text for word in words) for text in map(_folded, map(" ".join, texts)))
        rows = [row for row, is_found in zip(rows, found, strict=True) if is_found]
    pages = max(1, math.ceil(len(rows) / _ROWS_ON_A_PAGE))
    page = min(page, pages)
    return _Paging(rows[(page - 1) * _ROWS_ON_A_PAGE : page * _ROWS_ON_A_PAGE], query, page, pages)


def _folded(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(c for c in decomposed if not unicodedata.combining(c)).casefold()


@router.get("/documents/{key}")
def show_document(
    request: Request, service: Serving, session: LoggedIn, key: DocumentKey
) -> Response:
    with snapshot(service.database) as data:
        return _text_page(request, data, _audience(session), key, None, session)


@router.get("/documents/{key}/{other}")
def show_pair(
    request: Request, service: Serving, session: LoggedIn, key: DocumentKey, other: DocumentKey
) -> Response:
    with snapshot(service.database) as data:
        return _text_page(request, data, _audience(session), key, other, session)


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
        raise ForbiddenError("this link has expired or is not valid; ask for a new one")
    request.state.key_name = link.key.name
    with snapshot(service.database) as data:
        key = data.key_of(link.collection, link.id)
        addresses = _Linked(f"{sessions.root_of(request)}/r/{token}", key)
        audience = Audience(addresses, link.key.sees, None if link.view == "teacher" else key)
        return _text_page(request, data, audience, key, other, None)


def _text_page(
    request: Request,
    data: ReportData,
    audience: Audience,
    key: int,
    other: int | None,
    session: Session | None,
) -> Response:
    reader, work, found = read_one(data, audience, request.app.state.commons, key, other)
    alone = other is None
    return sessions.render(
        "live.html",
        refresh=_SECONDS_WHILE_PENDING if alone and work.status == "pending" else None,
        session=session,
        kind="document" if alone else "pair",
        page=reader.document(work, found, _SOURCES_LISTED) if alone else reader.pair(work, *found),
        by_share=data.scheme.passages,
        longest_note=verdicts.MAX_NOTE_CHARACTERS,
    )
