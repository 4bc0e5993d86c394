"""The LTI platforms that the administrator has admitted, and what keeps their messages genuine."""

import re
import secrets
from collections.abc import Callable
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import lti_platforms, lti_submissions
from neardup_store.db.queries.lti_platforms import Platform
from neardup_store.errors import ForbiddenError, NotFoundError, UsageError
from neardup_store.store.access import audit, logins, signing
from neardup_store.store.access.keys import ApiKey

__all__ = ["Platform"]

INVITATION_SECONDS = 7 * 24 * 3600
_LOGIN_SECONDS = 600
_NAME = re.compile(r"[a-z0-9][a-z0-9.-]{0,39}")

list_all = atomic(lti_platforms.list_platforms)
waiting = atomic(lti_submissions.summarise_waiting)
own_keys = atomic(lti_platforms.list_own_keys)
public_keys = atomic(lti_platforms.read_public_keys)
keep_public_keys = atomic(lti_platforms.write_public_keys)


@atomic
def find(connection: Connection, key: int) -> Platform | None:
    return next((platform for platform in list_all(connection) if platform.key == key), None)


@atomic
def require(connection: Connection, name: str) -> Platform:
    for platform in list_all(connection):
        if platform.name == name:
            return platform
    raise NotFoundError(f"there is no platform {name!r}")


@atomic
def add(connection: Connection, platform: Platform) -> str | None:
    """A platform without an issuer is invited to register, and the invitation is returned."""
    if not _NAME.fullmatch(platform.name):
        raise UsageError("a platform's name has up to 40 lower-case letters, digits, - and .")
    lti_platforms.lock_platforms(connection)
    if any(other.name == platform.name and other.issuer for other in list_all(connection)):
        raise UsageError(
            f"there is a platform {platform.name!r} already; remove it, or choose another name"
        )
    _write(connection, platform)
    if platform.issuer:
        return None
    invitation = secrets.token_urlsafe(32)
    digest = logins.digest("invitation", invitation)
    lti_platforms.write_invitation(connection, platform.name, digest, INVITATION_SECONDS)
    return invitation


@atomic
def invited(connection: Connection, invitation: str) -> Platform:
    platform = lti_platforms.find_invited(connection, logins.digest("invitation", invitation))
    if platform is None:
        raise ForbiddenError(
            "this registration address has been used or has expired; `neardup lti add` gives one"
        )
    return platform


@atomic
def register(connection: Connection, invitation: str, platform: Platform) -> None:
    """Uses up the invitation."""
    lti_platforms.lock_platforms(connection)
    invited(connection, invitation)
    _write(connection, platform)


@atomic
def change(connection: Connection, platform: Platform) -> None:
    """Its sessions end, since they were opened under other terms."""
    lti_platforms.lock_platforms(connection)
    lti_platforms.delete_sessions(connection, require(connection, platform.name).key)
    _write(connection, platform)


@atomic
def remove(connection: Connection, name: str) -> None:
    lti_platforms.delete_platform(connection, require(connection, name).key)
    audit.record(connection, "change", detail=f"LTI platform {name} removed")


def _write(connection: Connection, platform: Platform) -> None:
    for other in list_all(connection):
        same = (other.issuer, other.client_id) == (platform.issuer, platform.client_id)
        if same and platform.issuer and other.name != platform.name:
            raise UsageError(f"the platform {other.name!r} has this issuer and client id already")
    lti_platforms.write_platform(connection, platform)
    state = f"registered for {platform.issuer}" if platform.issuer else "invited"
    audit.record(connection, "change", detail=f"LTI platform {platform.name} {state}")


@atomic
def replace_own_keys(connection: Connection, choose: Callable[[list[str]], list[str]]) -> list[str]:
    """`choose` is given the keys as they are, the oldest first, and returns the new list."""
    lti_platforms.lock_platforms(connection)
    chosen = choose(own_keys(connection))
    lti_platforms.write_own_keys(connection, chosen)
    return chosen


@atomic
def begin_login(connection: Connection, platform: Platform) -> tuple[str, str]:
    """The state and the nonce of an authentication request. Nothing is stored."""
    nonce = secrets.token_urlsafe(24)
    return signing.sign(connection, "lti login", [platform.key, nonce], _LOGIN_SECONDS), nonce


@atomic
def resume_login(connection: Connection, state: str) -> tuple[Platform, str]:
    """The platform and the nonce that this state was given out with."""
    payload = signing.verify(connection, "lti login", state)
    if payload is None or (platform := find(connection, payload[0])) is None:
        raise ForbiddenError("the launch was not begun here, or took too long; open it again")
    return platform, payload[1]


@atomic
def use_nonce(connection: Connection, platform: Platform, nonce: str, seconds: float) -> None:
    """`seconds` is how much longer the message that carries it could be accepted."""
    digest = logins.digest(f"nonce {platform.key}", nonce)
    if not lti_platforms.insert_nonce(connection, digest, max(seconds, _LOGIN_SECONDS)):
        raise ForbiddenError("the message's nonce has been used before")


@atomic
def open_session(
    connection: Connection, platform: Platform, author: str, launch: dict[str, Any], seconds: int
) -> str:
    """Returns its token."""
    token = secrets.token_urlsafe(32)
    digest = logins.digest("launch", token)
    lti_platforms.insert_session(connection, digest, platform.key, author, launch, seconds)
    return token


@atomic
def find_session(connection: Connection, token: str) -> tuple[Platform, dict[str, Any]] | None:
    """Its platform, and the launch that it was opened with."""
    found = lti_platforms.find_session(connection, logins.digest("launch", token))
    if found is None or (platform := find(connection, found[0])) is None:
        return None
    return platform, found[1]


@atomic
def course_key(connection: Connection, name: str, patterns: list[str]) -> ApiKey:
    """The rights of a launch. No stored key has its number, so no signed link can carry them."""
    return ApiKey(-1, name, patterns, libraries=lti_platforms.list_libraries(connection))
