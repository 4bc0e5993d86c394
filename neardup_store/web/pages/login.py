"""Log in with a key or a one-time link, and log out."""

import re
import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from starlette.datastructures import FormData

from neardup_store.store.access import audit, keys, logins
from neardup_store.store.access.keys import ApiKey
from neardup_store.web.pages import sessions
from neardup_store.web.pages.sessions import OwnForm, PageRoute, Session
from neardup_store.web.service import Service, Serving

router = APIRouter(route_class=PageRoute, include_in_schema=False)

_FORM_COOKIE = "neardup_login"
_LINK_SECONDS = 3600
_TOKEN = re.compile(r"[A-Za-z0-9_-]{43}")
_OWN_PAGE = re.compile(r"(/[a-z0-9]+)+")


def login_link(service: Service, base_url: str) -> str:
    """Logs in once, with every collection in view."""
    token = logins.issue(service.database, "link", keys.LOCAL.number, _LINK_SECONDS)
    return f"{base_url}/login/{token}"


@router.get("/login")
async def show_login(
    request: Request, wanted: Annotated[str, Query(alias="next")] = ""
) -> Response:
    return _login_page(request, 200, wanted, None)


async def _login_form(request: Request) -> FormData:
    async with sessions.small(request).form(max_files=0) as form:
        cookie = request.cookies.get(_FORM_COOKIE)
        sessions.check_form(request, form, cookie and sessions.csrf_token(cookie))
        return form


@router.post("/login")
def log_in(
    request: Request, service: Serving, form: Annotated[FormData, Depends(_login_form)]
) -> Response:
    wanted = sessions.field(form, "next")
    if key := keys.authenticate(service.database, sessions.field(form, "key")):
        return _let_in(request, service, key, wanted if _OWN_PAGE.fullmatch(wanted) else "/", "key")
    return _login_page(request, 401, wanted, "That key is unknown or has been revoked.")


@router.get("/login/{token}")
def follow_login_link(
    request: Request,
    service: Serving,
    token: str,
    session: Annotated[Session | None, Depends(sessions.find_session)],
) -> Response:
    number = logins.end(service.database, "link", token)
    if number is not None and (key := keys.find_active(service.database, number)):
        return _let_in(request, service, key, "/", "one-time link")
    if session:
        return sessions.redirect(request, "/")
    return _login_page(
        request, 401, "", "That link has been used, or has expired. Ask for a new one."
    )


@router.post("/logout")
def log_out(request: Request, _form: OwnForm) -> Response:
    sessions.close_session(request)
    response = sessions.redirect(request, "/login")
    sessions.set_cookie(request, response, sessions.SESSION_COOKIE, "", 0)
    return response


def _let_in(request: Request, service: Service, key: ApiKey, path: str, means: str) -> Response:
    request.state.key_name = key.name
    audit.identify(key.name, "page")
    audit.record(service.database, "login", detail=f"with a {means}")
    return sessions.open_session(request, key.number, path)


def _login_page(request: Request, status: int, wanted: str, problem: str | None) -> Response:
    request.state.guessed_wrong = problem is not None
    cookie = request.cookies.get(_FORM_COOKIE, "")
    if not _TOKEN.fullmatch(cookie):
        cookie = secrets.token_urlsafe(32)
    context = {"csrf": sessions.csrf_token(cookie), "root": sessions.root_of(request)}
    response = sessions.render(
        "login.html", status, refresh=None, wanted=wanted, problem=problem, **context
    )
    sessions.set_cookie(request, response, _FORM_COOKIE, cookie, sessions.SESSION_SECONDS)
    return response
