"""Call a platform's services with an access token, which is kept until it expires."""

import time
from dataclasses import replace

from neardup_store.errors import UnavailableError
from neardup_store.lti.signing import sign
from neardup_store.lti.transport import Answer, Request, send
from neardup_store.store import Database
from neardup_store.store.access.platforms import Platform

_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
_SPARE_SECONDS = 60

# By token URL, client id and scope: the token, and when it should no longer be used.
_tokens: dict[tuple[str, str, str], tuple[str, float]] = {}


def call(database: Database, platform: Platform, scope: str, request: Request) -> Answer:
    name = (platform.token_url, platform.client_id, scope)
    token, until = _tokens.get(name, ("", 0))
    if time.monotonic() < until:
        answer = send(platform, replace(request, token=token))
        if answer.status != 401:  # a token can be withdrawn before its time
            return answer
    token, _ = _tokens[name] = _new_token(database, platform, scope)
    return send(platform, replace(request, token=token))


def _new_token(database: Database, platform: Platform, scope: str) -> tuple[str, float]:
    audience = platform.audience or platform.token_url
    claims = {"iss": platform.client_id, "sub": platform.client_id, "aud": audience}
    form = {
        "grant_type": "client_credentials",
        "client_assertion_type": _ASSERTION,
        "client_assertion": sign(database, claims),
        "scope": scope,
    }
    answer = send(platform, Request("POST", platform.token_url, form=form))
    granted = answer.json()
    if not (answer.is_success and (token := granted.text("access_token"))):
        cause = " ".join([f"HTTP {answer.status}", *granted.text("error")[:50].split()])
        raise UnavailableError(
            f"the platform {platform.name!r} gave no access token for {scope} ({cause})"
        )
    return token, time.monotonic() + (granted.number("expires_in") or 0) - _SPARE_SECONDS
