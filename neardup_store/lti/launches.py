"""Turn a platform's launch into a session: who it is, in which course, and in which role."""

import hashlib
from dataclasses import asdict, dataclass
from typing import Literal

import httpx

from neardup_store.errors import ForbiddenError, UsageError
from neardup_store.lti import names, tokens
from neardup_store.lti.addresses import require_own
from neardup_store.lti.claims import (
    DEEP_LINK,
    DEEP_LINKING,
    LTI,
    REPORT_REVIEW,
    RESOURCE_LINK,
    SETTINGS,
    Claims,
)
from neardup_store.store import Database
from neardup_store.store.access import platforms
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.access.platforms import Platform
from neardup_store.store.manage.assignments import Activity
from neardup_store.text.storable import storable

SESSION_SECONDS = 2 * 3600

_VOCABULARY = "http://purl.imsglobal.org/vocab/lis/v2/"
# Only a role in this course counts: who teaches elsewhere in the institution may study here.
_TEACHERS = {
    "Instructor",
    f"{_VOCABULARY}membership#Instructor",
    f"{_VOCABULARY}membership#Administrator",
    f"{_VOCABULARY}membership/Instructor#TeachingAssistant",
}
_DESIGNERS = {"ContentDeveloper", f"{_VOCABULARY}membership#ContentDeveloper"}
_STUDENTS = {"Learner", f"{_VOCABULARY}membership#Learner"}
# Canvas gives the first of these in every course to the administrator of any department.
_ADMINISTRATORS = {
    f"{_VOCABULARY}institution/person#Administrator",
    f"{_VOCABULARY}system/person#Administrator",
}


@dataclass(frozen=True)
class Launch:
    """What a session keeps of its launch. Only a launch that sets up an assignment has a designer.

    `prefixes` start the names of the course's collections. With `browser`, the session works only
    beside a cookie that has this digest. The fields after it are those of some kinds of message.
    """

    kind: str
    role: Literal["teacher", "designer", "student"]
    author: str
    name: str
    deployment: str
    course: str
    prefixes: list[str]
    browser: str | None
    activity: list[str] | None = None
    activity_title: str = ""
    asset: str = ""
    notice_service: str = ""
    return_url: str = ""
    accepted_types: list[str] | None = None
    return_data: str | None = None


@dataclass(frozen=True)
class Visit:
    """The session of a launch. `key` stands for the course, and is not a stored key."""

    token: str
    platform: Platform
    launch: Launch
    key: ApiKey

    @property
    def actor(self) -> str:
        """As the audit names a user of a platform."""
        return f"{self.launch.author} by {self.platform.name}"

    @property
    def activity(self) -> Activity | None:
        return Activity(*self.launch.activity) if self.launch.activity else None


def authentication_url(database: Database, platform: Platform, login: Claims, launch: str) -> str:
    """Where the browser goes to have the platform post its message to `launch`."""
    state, nonce = platforms.begin_login(database, platform)
    parameters = {
        "scope": "openid",
        "response_type": "id_token",
        "response_mode": "form_post",
        "prompt": "none",
        "client_id": platform.client_id,
        "redirect_uri": launch,
        "login_hint": login.required("login_hint", "login_hint", 2000),
        "state": state,
        "nonce": nonce,
    }
    if login.text("lti_message_hint"):
        parameters["lti_message_hint"] = login.required("lti_message_hint", "hint", 16_000)
    return str(httpx.URL(platform.login_url).copy_merge_params(parameters))


def begin(
    database: Database, platform: Platform, nonce: str, id_token: str, cookie: str | None
) -> str:
    """Returns the token of a new session, which needs the `cookie` too if there is one."""
    claims = tokens.verify(database, platform, id_token)
    if claims.text("nonce") != nonce:
        raise ForbiddenError("the message's nonce is not the one of this launch")
    platforms.use_nonce(database, platform, *tokens.nonce_of(claims))
    launch = _read(platform, claims, cookie and _digest(cookie))
    if launch.return_url:
        require_own(platform, launch.return_url)
    return platforms.open_session(
        database, platform, launch.author, asdict(launch), SESSION_SECONDS
    )


def resume(database: Database, token: str, cookie: str) -> Visit | None:
    if (found := platforms.find_session(database, token)) is None:
        return None
    platform, launch = found[0], Launch(**found[1])
    if launch.browser not in (None, _digest(cookie)):
        return None
    patterns = [f"{prefix}*" for prefix in launch.prefixes]
    key = platforms.course_key(database, launch.name or launch.author, patterns)
    return Visit(token, platform, launch, key)


def _read(platform: Platform, claims: Claims, browser: str | None) -> Launch:
    kind, roles = claims.text(LTI + "message_type"), set(claims.texts(LTI + "roles"))
    if kind not in (RESOURCE_LINK, DEEP_LINK, SETTINGS, REPORT_REVIEW):
        raise UsageError(f"neardup does not take messages of the type {kind[:100]!r}")
    sets_up = kind in (DEEP_LINK, SETTINGS)
    administers = roles & _ADMINISTRATORS and not roles & _STUDENTS
    if sets_up and not (roles & (_TEACHERS | _DESIGNERS) or administers):
        raise ForbiddenError("only the course's teachers can set up neardup")
    linking = claims.part(DEEP_LINKING + "deep_linking_settings")
    accepted = linking.texts("accept_types")
    has_activity = kind in (SETTINGS, REPORT_REVIEW) or "ltiAssetProcessor" in accepted
    service = claims.part(LTI + "platformnotificationservice")
    return Launch(
        kind,
        "teacher" if roles & _TEACHERS else "designer" if sets_up else "student",
        names.author_name(platform, claims.required("sub", "user", 255)),
        claims.text("name")[:200],
        claims.text(LTI + "deployment_id"),
        claims.part(LTI + "context").text("title") or "This course",
        names.course_prefixes(platform, claims),
        browser,
        list(names.activity_of(platform, claims)) if has_activity else None,
        claims.part(LTI + "activity").text("title"),
        claims.part(LTI + "asset").text("id"),
        service.text("platform_notification_service_url"),
        linking.required("deep_link_return_url", "return URL", 16_000) if kind == DEEP_LINK else "",
        accepted,
        linking.text("data") if "data" in linking.members else None,
    )


def _digest(cookie: str) -> str:
    return hashlib.sha256(storable(cookie).encode()).hexdigest()
