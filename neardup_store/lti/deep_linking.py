"""Answer a teacher who adds neardup to an assignment, or adds a link to it to a course."""

from neardup_store.errors import UsageError
from neardup_store.lti import services
from neardup_store.lti.claims import (
    COPY_OF,
    DEEP_LINKING,
    LTI,
    NOTICE_SCOPE,
    STUDENT_GROUPS,
    STUDENT_NAME,
    SUBMISSION_NOTICE,
    TITLE,
    VERSION,
)
from neardup_store.lti.launches import Visit
from neardup_store.lti.registration import ToolAddresses
from neardup_store.lti.signing import sign
from neardup_store.lti.transport import Request
from neardup_store.store import Database

# The platform fills these in, where it may. In a notice, Canvas knows none about the assignment.
_VARIABLES = {STUDENT_NAME: "$Person.name.full", STUDENT_GROUPS: "$Canvas.group.contextIds"}


def subscribe(database: Database, visit: Visit, tool: ToolAddresses) -> None:
    """Ask for the deployment's submission notices. Asking again does no harm."""
    if not visit.launch.notice_service:
        raise UsageError(
            f"the platform offers no notices of submissions; its administrator must grant neardup "
            f"the scope {NOTICE_SCOPE}"
        )
    handler = {"notice_type": SUBMISSION_NOTICE, "handler": tool.notices}
    request = Request("PUT", visit.launch.notice_service, json=handler)
    answer = services.call(database, visit.platform, NOTICE_SCOPE, request)
    if not answer.is_success:
        raise UsageError(f"the platform refused to send notices to us (HTTP {answer.status})")


def response(database: Database, visit: Visit, tool: ToolAddresses, title: str = "") -> str:
    """The signed message that the browser takes to the launch's return URL.

    A notice does not give its assignment's `title`, so a copy of the assignment gets this one.
    """
    item: dict[str, object] = {"title": "neardup", "url": tool.launch}
    if visit.activity:
        custom = {COPY_OF: visit.activity.id, TITLE: title, **_VARIABLES}
        item |= {"type": "ltiAssetProcessor", "custom": custom, "report": {"url": tool.launch}}
    elif "ltiResourceLink" in (visit.launch.accepted_types or ()):
        item["type"] = "ltiResourceLink"
    else:
        raise UsageError("neardup can be added only as a document processor or as a link")
    claims = {
        "iss": visit.platform.client_id,
        "aud": visit.platform.issuer,
        LTI + "message_type": "LtiDeepLinkingResponse",
        LTI + "version": VERSION,
        LTI + "deployment_id": visit.launch.deployment,
        DEEP_LINKING + "content_items": [item],
    }
    if visit.launch.return_data is not None:
        claims[DEEP_LINKING + "data"] = visit.launch.return_data
    return sign(database, claims)
