"""Serve pages inside a platform's frame, where a browser may keep no cookies.

A launch's session is in the address: every page is also served under `/lti/s/TOKEN`, and its links
stay under that prefix. Only there, and on the pages that lead to a launch, may a platform frame us.
"""

import re
from collections.abc import Iterable

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from neardup_store.errors import NeardupError
from neardup_store.lti import launches
from neardup_store.lti.addresses import origins
from neardup_store.store import Database
from neardup_store.store.access import audit, platforms
from neardup_store.store.access.platforms import Platform
from neardup_store.web.errors import explain
from neardup_store.web.pages.sessions import Session, csrf_token, error_page, root_of

BROWSER_COOKIE = "neardup_launch"
_IN_A_SESSION = re.compile(r"(/lti/s/([A-Za-z0-9_-]{1,100}))(/.*)")
_NO_FRAMES = "frame-ancestors 'none'"
# The other pages need a key or a link of their own, and are not for a frame.
_PAGES = re.compile(r"/(lti/course|collections|documents|progress)(/.*)?")


def session_path(token: str) -> str:
    return f"/lti/s/{token}"


def is_in_a_window(request: Request) -> bool:
    """Browsers say so only over HTTPS, or to their own machine."""
    return request.headers.get("sec-fetch-dest") == "document"


def allow_framing(request: Request, framers: Iterable[Platform]) -> None:
    request.state.framers = sorted({origin for one in framers for origin in origins(one)})


class Framing:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app, self._database = app, database

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith("/lti/"):
            await self._app(scope, receive, send)
            return
        request, app = Request(scope), self._app

        async def send_for_a_frame(message: Message) -> None:
            framers = getattr(request.state, "framers", None)
            if message["type"] == "http.response.start" and framers:
                headers = MutableHeaders(scope=message)
                if policy := headers.get("Content-Security-Policy"):
                    allowed = f"frame-ancestors {' '.join(framers)}"
                    headers["Content-Security-Policy"] = policy.replace(_NO_FRAMES, allowed)
            await send(message)

        if found := _IN_A_SESSION.fullmatch(scope["path"]):
            try:
                app = await run_in_threadpool(self._enter, request, *found.groups())
            except NeardupError as error:
                app = error_page(request, *explain(error))
        await app(scope, receive, send_for_a_frame)

    def _enter(self, request: Request, prefix: str, token: str, path: str) -> ASGIApp:
        visit = launches.resume(self._database, token, request.cookies.get(BROWSER_COOKIE, ""))
        if visit is None:
            allow_framing(request, platforms.list_all(self._database))
            return error_page(request, 403, "this page has expired; open it again from your course")
        allow_framing(request, [visit.platform])
        # With no cookie, the address is all there is to the session, and a link is soon passed on.
        if visit.launch.browser is None and is_in_a_window(request):
            return error_page(request, 403, "this page opens only inside your course")
        request.state.visit, request.state.prefix = visit, prefix
        request.state.key_name = f"lti:{visit.platform.name}"
        audit.identify(visit.actor, "lti")
        request.scope["path"] = path = "/lti/course" if path == "/" else path
        if not _PAGES.fullmatch(path):
            return error_page(request, 404, "there is no such page")
        if visit.launch.role == "teacher":
            request.state.session = Session(visit.key, csrf_token(token), root_of(request), True)
        elif not path.startswith("/lti/"):
            return error_page(request, 403, "this page is for the course's teachers")
        return self._app
