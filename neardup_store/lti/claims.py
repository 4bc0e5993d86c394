"""The names in LTI messages, and a reader for JSON that a platform has sent."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from neardup_store.errors import UsageError
from neardup_store.text.storable import storable

LTI = "https://purl.imsglobal.org/spec/lti/claim/"
DEEP_LINKING = "https://purl.imsglobal.org/spec/lti-dl/claim/"
VERSION = "1.3.0"

NOTICE_SCOPE = "https://purl.imsglobal.org/spec/lti/scope/noticehandlers"
ASSET_SCOPE = "https://purl.imsglobal.org/spec/lti/scope/asset.readonly"
REPORT_SCOPE = "https://purl.imsglobal.org/spec/lti/scope/report"
SCOPES = (NOTICE_SCOPE, ASSET_SCOPE, REPORT_SCOPE)

RESOURCE_LINK = "LtiResourceLinkRequest"
DEEP_LINK = "LtiDeepLinkingRequest"
SETTINGS = "LtiAssetProcessorSettingsRequest"
REPORT_REVIEW = "LtiReportReviewRequest"
SUBMISSION_NOTICE = "LtiAssetProcessorSubmissionNotice"

# Our own custom parameters, which the platform sends back with each notice.
COPY_OF, TITLE = "neardup_activity", "neardup_title"
STUDENT_NAME, STUDENT_GROUPS = "neardup_name", "neardup_groups"


class Claims:
    """A JSON object. A member that is absent, or of another type than was asked for, is empty."""

    def __init__(self, members: object) -> None:
        self.members: Mapping[str, Any] = members if isinstance(members, dict) else {}

    def part(self, name: str) -> "Claims":
        return Claims(self.members.get(name))

    def parts(self, name: str) -> list["Claims"]:
        return [Claims(item) for item in self._list(name)]

    def texts(self, name: str) -> list[str]:
        return [storable(item) for item in self._list(name) if isinstance(item, str)]

    def text(self, name: str) -> str:
        """Some platforms send an id as a number."""
        value = self.members.get(name)
        return storable(str(value)) if type(value) in (str, int) else ""

    def required(self, name: str, what: str, longest: int = 500) -> str:
        if not (value := self.text(name)).strip():
            raise UsageError(f"the platform's message has no {what}")
        if len(value.encode()) > longest:
            raise UsageError(f"the {what} in the platform's message is over {longest} bytes long")
        return value

    def number(self, name: str) -> float | None:
        value = self.members.get(name)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return float(self.members[name]) if is_number and abs(self.members[name]) < 1e15 else None

    def time(self, name: str) -> datetime | None:
        try:
            time = datetime.fromisoformat(self.text(name))
        except ValueError:
            return None
        return (time if time.tzinfo else time.replace(tzinfo=UTC)) if time.year >= 1970 else None

    def _list(self, name: str) -> list[object]:
        value = self.members.get(name)
        return value if isinstance(value, list) else []
