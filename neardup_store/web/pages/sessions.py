"""What every page shares: the login session, the check of forms, and answers in HTML."""

import hmac
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Annotated, Any, NamedTuple, cast
from urllib.parse import urlencode, urlsplit

from fastapi import Depends, Path, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from neardup_store import errors
from neardup_store.readers.limits import MEGABYTE
from neardup_store.report.rendering import content_policy, environment
from neardup_store.store.access import audit, logins
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.query.report_data import CollectionRow, ReportData, Work, snapshot
from neardup_store.text.storable import storable
from neardup_store.web.errors import explain
from neardup_store.web.guard import limited
from neardup_store.web.service import Serving

SESSION_COOKIE = "neardup_session"
SESSION_SECONDS = 12 * 3600
_LARGEST_FORM = 4 * MEGABYTE
# What a page says first when a form has led to it, by the `done` in its address.
_DONE = {
    "saved": "The settings were saved.",
    "renamed": "The collection was renamed.",
    "deleted": "It was deleted.",
    "revoked": "The link was revoked.",
}

CollectionKey = Annotated[int, Path(ge=0, lt=2**31)]
DocumentKey = Annotated[int, Path(ge=0, lt=2**63)]


class Session(NamedTuple):
    """`root` is the path under which the browser reaches the service."""

    key: ApiKey
    csrf: str
    root: str
    is_launch: bool = False
    notice: str | None = None


class _NotLoggedInError(Exception):
    pass


def csrf_token(cookie: str) -> str:
    """Only who has the cookie can know it, and it does not give the cookie away."""
    return logins.digest("form", cookie).hex()


def root_of(request: Request) -> str:
    """The pages of an LTI launch have a `prefix` of their own."""
    root = urlsplit(request.app.state.service.public_url or "").path
    return f"{root}{getattr(request.state, 'prefix', '')}"


def render(
    template: str, status: int = 200, *, refresh: int | None = None, **context: object
) -> Response:
    """With `refresh`, the browser asks again after so many seconds."""
    headers = {"Content-Security-Policy": f"{content_policy()}; frame-ancestors 'none'"}
    if refresh:
        headers["Refresh"] = str(refresh)
    html = environment().get_template(template).render({"session": None, **context})
    return HTMLResponse(html, status, headers)


def redirect(request: Request, path: str) -> Response:
    return RedirectResponse(root_of(request) + path, 303)


def set_cookie(request: Request, response: Response, name: str, value: str, seconds: int) -> None:
    secure = request.app.state.service.base_url(request).startswith("https:")
    path = root_of(request) or "/"
    response.set_cookie(name, value, seconds, path=path, secure=secure, httponly=True)


def open_session(request: Request, key_number: int, path: str) -> Response:
    """Log in, and go to `path`."""
    close_session(request)
    token = logins.issue(request.app.state.service.database, "session", key_number, SESSION_SECONDS)
    response = redirect(request, path)
    set_cookie(request, response, SESSION_COOKIE, token, SESSION_SECONDS)
    return response


def close_session(request: Request) -> None:
    if token := request.cookies.get(SESSION_COOKIE):
        logins.end(request.app.state.service.database, "session", token)


def find_session(request: Request, service: Serving) -> Session | None:
    notice = _DONE.get(request.query_params.get("done", ""))
    if launched := getattr(request.state, "session", None):
        return cast("Session", launched)._replace(notice=notice)
    token = request.cookies.get(SESSION_COOKIE)
    if not token or (key := logins.key_of_session(service.database, token)) is None:
        return None
    request.state.key_name = key.name
    audit.identify(key.name, "page")
    session = Session(key, csrf_token(token), root_of(request), notice=notice)
    request.state.session = session
    return session


async def _required(
    request: Request, session: Annotated[Session | None, Depends(find_session)]
) -> Session:
    if session is None:
        raise _NotLoggedInError
    if request.method != "GET" and request.scope["route"].path != "/logout":
        session.key.require_writing()
    return session


LoggedIn = Annotated[Session, Depends(_required)]


async def _writing(session: LoggedIn) -> Session:
    session.key.require_writing()
    return session


# For a page that is of use only to a key that may write. Every POST is checked anyway.
MayChange = Annotated[Session, Depends(_writing)]


async def _keyed(session: MayChange) -> Session:
    if session.is_launch:
        raise errors.ForbiddenError("this cannot be done from a course; it needs a key of your own")
    return session


# For what an LTI launch may not do, because its course owns the collection and its students' view.
WithKey = Annotated[Session, Depends(_keyed)]


def small(request: Request) -> Request:
    too_large = HTTPException(413, "the form is too large")
    return Request(request.scope, limited(request.scope, request.receive, _LARGEST_FORM, too_large))


def field(form: FormData, name: str) -> str:
    value = form.get(name)
    return value if isinstance(value, str) else ""


def check_form(request: Request, form: FormData, expected: str | None) -> None:
    # Another port of this host can set our cookies, so the browser's word is taken as well.
    own_page = request.headers.get("sec-fetch-site", "none") in ("same-origin", "none")
    given = storable(field(form, "csrf")).encode()
    if not (own_page and expected and hmac.compare_digest(given, expected.encode())):
        raise errors.ForbiddenError("the form is out of date or from another site; load it again")


async def _form(request: Request, session: LoggedIn) -> AsyncIterator[FormData]:
    async with small(request).form(max_files=0, max_part_size=_LARGEST_FORM) as form:
        check_form(request, form, session.csrf)
        yield form


OwnForm = Annotated[FormData, Depends(_form)]


def own_collection(data: ReportData, session: Session, key: int) -> CollectionRow:
    """Another key's collection gets the answer of one that does not exist."""
    home = data.collection(key)
    if home is None or not session.key.sees(home.name):
        raise errors.NotFoundError("there is no such collection")
    return home


def _own_home(service: Serving, session: LoggedIn, key: CollectionKey) -> CollectionRow:
    with snapshot(service.database) as data:
        return own_collection(data, session, key)


def _own_work(service: Serving, session: LoggedIn, key: DocumentKey) -> Work:
    with snapshot(service.database) as data:
        work = data.works([key]).get(key)
    if work is None or not session.key.sees(work.collection):
        raise errors.NotFoundError(
            "there is no such document; it may have been replaced or deleted"
        )
    return work


OwnHome = Annotated[CollectionRow, Depends(_own_home)]
OwnWork = Annotated[Work, Depends(_own_work)]


class PageRoute(APIRoute):
    """A route whose errors are pages too."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def answer(request: Request) -> Response:
            try:
                return await handle(request)
            except _NotLoggedInError:
                if request.method != "GET":
                    return error_page(request, 401, "you are not logged in, so nothing was saved")
                wanted = request.scope["path"]
                query = "" if wanted == "/" else f"?{urlencode({'next': wanted})}"
                return redirect(request, f"/login{query}")
            except RequestValidationError:
                return error_page(request, 404, "there is no such page")
            except HTTPException as error:
                return error_page(request, error.status_code, str(error.detail))
            except errors.NeardupError as error:
                return error_page(request, *explain(error))

        return answer


def error_page(request: Request, status: int, message: str) -> Response:
    session = getattr(request.state, "session", None)
    context = {"message": message, "session": session, "root": root_of(request)}
    return render("error.html", status, refresh=None, code=status, **context)
