"""The pages of LTI, in the look of the others."""

import base64
import hashlib
from functools import cache

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup

from neardup_store.report.rendering import content_policy, environment
from neardup_store.web.pages.sessions import root_of

# Takes a message back to the platform, or tells it that the frame may be closed.
_SCRIPT = Markup(
    'const form = document.getElementById("back"), { subject } = document.currentScript.dataset;'
    'if (form) form.submit(); else (window.opener || window.parent).postMessage({ subject }, "*");'
)


@cache
def _environment() -> Environment:
    own = PackageLoader("neardup_store.web.lti")
    return environment().overlay(loader=ChoiceLoader([own, PackageLoader("neardup_store.report")]))


def render(request: Request, template: str, *, post_to: str = "", **context: object) -> Response:
    """`post_to` are the origins, besides ours, to which the page's form may go."""
    digest = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
    policy = content_policy().replace("script-src", f"script-src 'sha256-{digest}'")
    policy = policy.replace("form-action 'self'", f"form-action 'self' {post_to}".strip())
    shared = {"session": None, "root": root_of(request), "script": _SCRIPT}
    page = _environment().get_template(f"lti_{template}.html")
    html = page.render(shared | context | {"content_policy": lambda: policy})
    return HTMLResponse(html, 200, {"Content-Security-Policy": f"{policy}; frame-ancestors 'none'"})
