"""What a platform calls: registration, our keys, the two steps of a launch, and notices."""

import json
import logging
import secrets
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from neardup_store.errors import ForbiddenError, NeardupError, UsageError
from neardup_store.lti import launches, notices, registration, signing, tokens
from neardup_store.lti.addresses import origin_of
from neardup_store.lti.claims import Claims
from neardup_store.lti.registration import ToolAddresses
from neardup_store.store.access import audit, platforms
from neardup_store.web.errors import explain
from neardup_store.web.lti.framing import (
    BROWSER_COOKIE,
    allow_framing,
    is_in_a_window,
    session_path,
)
from neardup_store.web.lti.rendering import render
from neardup_store.web.pages import sessions
from neardup_store.web.pages.sessions import PageRoute
from neardup_store.web.service import Serving

router = APIRouter(prefix="/lti", route_class=PageRoute, include_in_schema=False)

_log = logging.getLogger("neardup.web")


async def _tool(request: Request, service: Serving) -> ToolAddresses:
    return ToolAddresses.under(service.base_url(request))


async def _parameters(request: Request) -> Claims:
    if request.method == "GET":
        return Claims(dict(request.query_params))
    async with sessions.small(request).form(max_files=0) as form:
        return Claims(dict(form))


async def _body(request: Request) -> Claims:
    try:
        return Claims(json.loads(await sessions.small(request).body()))
    except (ValueError, RecursionError):
        return Claims(None)


Tool = Annotated[ToolAddresses, Depends(_tool)]
Parameters = Annotated[Claims, Depends(_parameters)]


@router.get("/keys")
def publish_keys(service: Serving) -> dict[str, Any]:
    return signing.published(service.database)


@router.get("/canvas.json")
def describe_for_canvas(tool: Tool) -> dict[str, Any]:
    return registration.canvas_configuration(tool)


@router.api_route("/register/{invitation}", methods=["GET", "POST"])
def register(
    request: Request, service: Serving, tool: Tool, given: Parameters, invitation: str
) -> Response:
    """A GET only asks. Nothing is fetched until the holder of the invitation has agreed."""
    allow_framing(request, platforms.list_all(service.database))
    invited = platforms.invited(service.database, invitation)
    allow_framing(request, [invited])
    address, token = given.text("openid_configuration"), given.text("registration_token")
    if not address:
        raise UsageError("enter this address in the platform's dynamic registration, not here")
    context = {"origin": origin_of(address), "address": address, "token": token}
    if request.method == "GET":
        return render(request, "register", platform=invited, problem=None, **context)
    try:
        platform = registration.register(invited, tool, address, token)
        audit.identify(f"platform {platform.name}", "lti")
        platforms.register(service.database, invitation, platform)
    except NeardupError as error:  # an administrator reads this, and may use the commands it names
        page = render(request, "register", platform=invited, problem=str(error), **context)
        page.status_code = 403 if isinstance(error, ForbiddenError) else 422
        return page
    return render(request, "registered", platform=platform)


@router.api_route("/login", methods=["GET", "POST"])
def begin_launch(request: Request, service: Serving, tool: Tool, given: Parameters) -> Response:
    allow_framing(request, platforms.list_all(service.database))
    client_ids = [given.text("client_id")] if given.text("client_id") else []
    platform = tokens.find_platform(service.database, given.text("iss"), client_ids)
    url = launches.authentication_url(service.database, platform, given, tool.launch)
    return RedirectResponse(url, 303)


@router.post("/launch")
def finish_launch(request: Request, service: Serving, given: Parameters) -> Response:
    allow_framing(request, platforms.list_all(service.database))
    platform, nonce = platforms.resume_login(service.database, given.text("state"))
    allow_framing(request, [platform])
    if not given.text("id_token"):
        cause = given.text("error_description") or given.text("error") or "it sent no message"
        raise ForbiddenError(f"the platform did not sign you in: {cause[:200]}")
    # Outside a frame the session's address is in plain view, and cookies do work.
    cookie = secrets.token_urlsafe(32) if is_in_a_window(request) else None
    try:
        token = launches.begin(service.database, platform, nonce, given.text("id_token"), cookie)
    except NeardupError as error:  # the page leaves out what the administrator should do
        _log.warning("a launch from the platform %r was refused: %a", platform.name, str(error))
        raise
    response = sessions.redirect(request, f"{session_path(token)}/lti/course/start")
    if cookie:
        request.state.prefix = session_path(token)  # the cookie is for this session's pages alone
        sessions.set_cookie(request, response, BROWSER_COOKIE, cookie, launches.SESSION_SECONDS)
    return response


@router.post("/notices")
def take_notices(service: Serving, body: Annotated[Claims, Depends(_body)]) -> Response:
    """Each is committed before the answer. One that is refused does not hold up the others."""
    refusals = [] if body.parts("notices") else [(422, "the request holds no notices")]
    for notice in body.parts("notices"):
        try:
            notices.take(service.database, notice.text("jwt"))
        except NeardupError as error:
            refusals.append(explain(error))
    if not refusals:
        return Response(status_code=204)
    status, message = max(refusals)
    _log.warning("%d LTI notices were refused: %a", len(refusals), message)
    return JSONResponse({"detail": message}, status)
