"""Post a document's result to its platform, as a report on each file of the submission."""

import logging
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from neardup_store.errors import UnavailableError
from neardup_store.lti import services
from neardup_store.lti.claims import REPORT_SCOPE
from neardup_store.lti.transport import Request
from neardup_store.queue.outbox import LEASE_SECONDS, Delivery
from neardup_store.report import wording
from neardup_store.store import Database
from neardup_store.store.access import platforms
from neardup_store.store.intake.submissions import SUPERSEDED, UNREADABLE
from neardup_store.store.query import courses
from neardup_store.store.query.courses import Standing

# By attention: at most 16 characters, the priority and the colour.
_ATTENTIONS = {
    "high": ("Look first", 4, "#C2500F"),
    "look": ("Worth a look", 2, "#B98900"),
    "none": ("No concern", 0, "#566074"),
}
_FOR_THE_TEACHER = {"type": "originality", "title": "neardup", "visibleToOwner": False}
# A judgement is for the teacher to raise, so the student's report only leads to the student's page.
_FOR_THE_STUDENT = {"type": "originality-for-student", "title": "neardup, for the student"}
_COMPARED: dict[str, object] = {
    "processingProgress": "Processed",
    "result": "Compared",
    "priority": 0,
}
_NEWER_IS_STORED, _GONE, _REFUSED = 409, (404, 410), (400, 422)

_log = logging.getLogger("neardup")


def deliver(database: Database, delivery: Delivery) -> None:
    """The outbox's channel. Raises if the reports should be sent again."""
    # Taken before the store is read, so that the platform keeps the report that knows most.
    timestamp = datetime.now(UTC).isoformat(timespec="microseconds")
    deadline = time.monotonic() + LEASE_SECONDS / 2
    standing = courses.standing(database, delivery.target["submission"])
    if standing is None or standing.work.status == "pending":
        return
    notice = standing.submission.notice
    if (platform := platforms.find(database, notice.platform)) is None:
        return
    for report in _reports(standing):
        seconds = max(1, deadline - time.monotonic())
        body = report | {"timestamp": timestamp}
        request = Request("POST", notice.report_url, json=body, seconds=seconds)
        answer = services.call(database, platform, REPORT_SCOPE, request)
        if answer.status in _GONE:
            return  # neardup is off for the assignment, perhaps only until the next change
        if answer.status in _REFUSED:  # such as for a deleted file, which must not hold up the rest
            _log.warning("the platform %r refused a report (HTTP %d)", platform.name, answer.status)
        elif not answer.is_success and answer.status != _NEWER_IS_STORED:
            raise UnavailableError(f"the platform {platform.name!r} answered {answer.status}")


def _reports(standing: Standing) -> Iterator[dict[str, object]]:
    for asset in standing.assets:
        if (content := _content(standing, asset)) is None:
            continue
        yield content | _FOR_THE_TEACHER | {"assetId": asset}
        # A report cannot be withdrawn, only hidden.
        if standing.students_saw and content["processingProgress"] != "Failed":
            is_compared = content["processingProgress"] == "Processed"
            shown = {"assetId": asset, "visibleToOwner": is_compared and standing.students_see}
            yield (_COMPARED if is_compared else content) | _FOR_THE_STUDENT | shown


def _content(standing: Standing, asset: str) -> dict[str, object] | None:
    """None while the document waits for its review."""
    work, review = standing.work, standing.review
    if failure := standing.submission.failures.get(asset):
        return _failure(*failure)
    if work.status == "too_short":
        return _failure("ASSET_TOO_SMALL", "the text is too short to be compared")
    if work.status != "done":
        return _failure(UNREADABLE, work.reason or "the file could not be read")
    if review is None:
        return None
    result, priority, colour = _ATTENTIONS[review["attention"]]
    comment = [review["reason"]]
    if priority:
        comment.append("Shared text does not show who copied from whom.")
    if len(standing.submission.notice.assets) - len(standing.submission.failures) > 1:
        comment.append("This result is for the submission's files together.")
    comment += [wording.flag(name).meaning for name in work.flags]
    return {
        "processingProgress": "Processed",
        "result": result,
        "priority": priority,
        "indicationColor": colour,
        "indicationAlt": result,
        "comment": " ".join(comment),
    }


def _failure(code: str, reason: str) -> dict[str, object]:
    if code == SUPERSEDED:
        comment = "A later attempt is compared in the place of this one."
        return {"processingProgress": "NotProcessed", "priority": 0, "comment": comment}
    comment = f"{reason[:1].upper()}{reason[1:].rstrip('.')}."
    # Work that was not checked must not look like work that is in order.
    return {"processingProgress": "Failed", "errorCode": code, "priority": 1, "comment": comment}
