"""The live report: pages for a logged-in key, and for the holder of a signed link."""

import math
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, NamedTuple

from fastapi import APIRouter, FastAPI, Query, Request, Response

from neardup_store.db.queries import collections, reports
from neardup_store.db.queries.reports import Work
from neardup_store.errors import ForbiddenError, NotFoundError
from neardup_store.readers.limits import MEGABYTE
from neardup_store.report.audience import Audience
from neardup_store.report.common import CommonCache
from neardup_store.report.overview import Roster, Row, describe_class
from neardup_store.report.reading import read_one
from neardup_store.store.access import links, verdicts
from neardup_store.store.lookup import require_document
from neardup_store.store.query.report_data import Records
from neardup_store.web.api.access import Serving
from neardup_store.web.pages import login, uploads
from neardup_store.web.pages import sessions as access
from neardup_store.web.pages.login import login_link
from neardup_store.web.pages.sessions import (
    CollectionKey,
    DocumentKey,
    LoggedIn,
    OwnForm,
    PageRoute,
    Session,
)
from neardup_store.web.service import Service

__all__ = ["install", "login_link"]

router = APIRouter(route_class=PageRoute, include_in_schema=False)

_ROWS_ON_A_PAGE = 1000
_SOURCES_LISTED = 200
_SECONDS_WHILE_PENDING = 5


def install(app: FastAPI, service: Service) -> None:
    app.state.jobs, app.state.commons = uploads.Jobs(), CommonCache()
    for routes in (router, login.router, uploads.router):
        app.include_router(routes)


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


@contextmanager
def _records(service: Service) -> Iterator[Records]:
    with service.transaction() as connection:
        yield Records(connection)


def _audience(session: Session) -> Audience:
    return Audience(_Site(session.root), session.key.sees)


@router.get("/")
def show_collections(service: Serving, session: LoggedIn) -> Response:
    with service.transaction() as connection:
        homes = collections.load_collections(connection).values()
        own = [home.key for home in homes if session.key.sees(home.name)]
        tallies = reports.tally_collections(connection, own)
    megabytes = service.limits.max_file_bytes // MEGABYTE
    return access.render("home.html", session=session, tallies=tallies, megabytes=megabytes)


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
    with _records(service) as records:
        homes = [access.own_collection(records.connection, session, key)]
        roster = Roster(records, homes)
        overview = describe_class(records, audience, homes, roster, request.app.state.commons)
    paged = q or len(overview.rows) > _ROWS_ON_A_PAGE
    return access.render(
        "live.html",
        session=session,
        kind="class",
        page=overview,
        paging=_page_of(overview.rows, q, page) if paged else None,
        addresses=audience.addresses,
        by_share=records.scheme.passages,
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
    with _records(service) as records:
        return _text_page(request, records, _audience(session), key, None, session)


@router.get("/documents/{key}/{other}")
def show_pair(
    request: Request, service: Serving, session: LoggedIn, key: DocumentKey, other: DocumentKey
) -> Response:
    with _records(service) as records:
        return _text_page(request, records, _audience(session), key, other, session)


@router.post("/documents/{key}/{other}")
def give_verdict(
    request: Request,
    service: Serving,
    session: LoggedIn,
    key: DocumentKey,
    other: DocumentKey,
    form: OwnForm,
) -> Response:
    given, note = access.field(form, "verdict"), access.field(form, "note")
    with service.transaction() as connection:
        sides = reports.load_works(connection, [key, other]).values()
        if sum(session.key.sees(side.collection) for side in sides) < 2:
            raise NotFoundError("there is no such match between documents of your collections")
        verdict = None if given == "withdrawn" else given
        verdicts.decide(connection, key, other, verdict, note, session.key.name)
    return access.redirect(request, f"/documents/{key}/{other}#page-verdict")


@router.get("/r/{token}")
def show_linked_document(request: Request, service: Serving, token: str) -> Response:
    return _linked_page(request, service, token, None)


@router.get("/r/{token}/{other}")
def show_linked_pair(
    request: Request, service: Serving, token: str, other: DocumentKey
) -> Response:
    return _linked_page(request, service, token, other)


def _linked_page(request: Request, service: Service, token: str, other: int | None) -> Response:
    with _records(service) as records:
        link = links.open_link(records.connection, token)
        if link is None:
            raise ForbiddenError("this link has expired or is not valid; ask for a new one")
        request.state.key_name = link.key.name
        key = require_document(records.connection, link.collection, link.id)[1].key
        addresses = _Linked(f"{access.root_of(request)}/r/{token}", key)
        audience = Audience(addresses, link.key.sees, None if link.view == "teacher" else key)
        return _text_page(request, records, audience, key, other, None)


def _text_page(
    request: Request,
    records: Records,
    audience: Audience,
    key: int,
    other: int | None,
    session: Session | None,
) -> Response:
    reader, work, found = read_one(records, audience, request.app.state.commons, key, other)
    alone = other is None
    return access.render(
        "live.html",
        refresh=_SECONDS_WHILE_PENDING if alone and work.status == "pending" else None,
        session=session,
        kind="document" if alone else "pair",
        page=reader.document(work, found, _SOURCES_LISTED) if alone else reader.pair(work, *found),
        by_share=records.scheme.passages,
        longest_note=verdicts.MAX_NOTE_CHARACTERS,
    )
