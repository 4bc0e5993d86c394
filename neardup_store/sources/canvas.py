"""Pull assignments from Canvas's REST API."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

from neardup_store.errors import ForbiddenError, UnavailableError
from neardup_store.sources.client import Answer, Client, TokenRefusedError
from neardup_store.sources.courses import CourseSource
from neardup_store.sources.coursework import Assignment, Attachment, Submission

_GRADERS_RIGHTS = ("manage_grades", "view_all_grades")


class CanvasSource(CourseSource):
    """The assignments of Canvas courses, through an access token."""

    system = "canvas"

    def assignments(self, client: Client, course: int) -> Iterator[Assignment]:
        listed = _list(client, f"courses/{course}/assignments", {})
        _require_grader(client, course)
        for found in listed:
            # Asking for the work of an unpublished assignment is refused.
            if found.get("published", True) and found.get("has_submitted_submissions", True):
                blind = bool(found.get("anonymous_grading"))
                yield Assignment(
                    course,
                    int(found["id"]),
                    f"{found['name']} (course {course})",
                    {"description": found.get("description") or ""},
                    in_groups=bool(found.get("group_category_id")),
                    blind=blind,
                    anonymous=bool(found.get("anonymize_students", blind)),
                )

    def submissions(
        self, client: Client, assignment: Assignment, since: int
    ) -> Sequence[Submission]:
        # No filter on the state: graded work is no longer "submitted".
        asked = {"student_ids[]": "all", "assignment_ids[]": assignment.id, "include[]": "group"}
        if since:  # Canvas's bound is exclusive
            asked["submitted_since"] = f"{datetime.fromtimestamp(since - 1, UTC):%FT%TZ}"
        owners = defaultdict(list)
        for row in _list(client, f"courses/{assignment.course}/students/submissions", asked):
            if row.get("submitted_at") and int(row["assignment_id"]) == assignment.id:
                # Each member of a group has a copy of its work.
                group = (row.get("group") or {}).get("id") if assignment.in_groups else None
                owners[group, None if group else row["user_id"]].append(row)
        return [_submission(rows, group) for (group, _), rows in owners.items()]

    def download(self, client: Client, file: Attachment) -> Answer:
        return client.request(file.url, file_size=file.size)


def _require_grader(client: Client, course: int) -> None:
    """Asked for everyone's work, Canvas gives a student their own and says nothing."""
    query = urlencode({"permissions[]": _GRADERS_RIGHTS}, doseq=True)
    rights = client.request(f"api/v1/courses/{course}/permissions?{query}").json()
    # A token that is limited to a few endpoints may not ask.
    if isinstance(rights, dict) and all(rights.get(r) in (False, "false") for r in _GRADERS_RIGHTS):
        raise ForbiddenError("the token's user may not view all grades, and so not all work")


def _list(client: Client, path: str, query: dict[str, Any]) -> list[Any]:
    url: str | None = f"api/v1/{path}?{urlencode({**query, 'per_page': 100})}"
    rows, seen = [], set()
    while url:
        if url in seen:
            raise UnavailableError("Canvas's pages lead round in a circle")
        seen.add(url)
        answer = client.request(url)
        page = answer.json()
        if answer.status != 200 or not isinstance(page, list):
            raise _refusal(client, answer, page)
        rows += page
        url = answer.next_page
    return rows


def _refusal(client: Client, answer: Answer, found: Any) -> Exception:
    errors = found.get("errors") or found.get("error") if isinstance(found, dict) else None
    if isinstance(errors, list):
        errors = "; ".join(str(e.get("message") if isinstance(e, dict) else e) for e in errors)
    said = client.without_token(f"{errors or 'no reason given'} (HTTP {answer.status})")
    # Missing access is a 401 too, but without this header.
    if answer.status == 401 and "WWW-Authenticate" in answer.headers:
        return TokenRefusedError(f"Canvas refused the token: {said}")
    if errors or answer.status in (401, 403):
        return ForbiddenError(f"Canvas refused the request: {said}")
    return UnavailableError(f"{client.url} did not answer as Canvas does (HTTP {answer.status})")


def _submission(copies: list[Any], group: int | None) -> Submission:
    row = max(copies, key=_time)
    # A quiz has its score as its body, and a link has a screenshot attached.
    kind = row.get("submission_type")
    files = row.get("attachments") if kind in (None, "online_upload") else None
    return Submission(
        sorted({int(copy["user_id"]) for copy in copies}),
        group,
        _time(row),
        (row.get("body") if kind in (None, "online_text_entry") else None) or "",
        [
            Attachment(
                file["display_name"],
                int(file.get("size") or 0),
                str(file["id"]),
                file.get("url") or "",
                file.get("content-type") or "",
            )
            for file in sorted(files or (), key=lambda file: (file["display_name"], file["id"]))
        ],
    )


def _time(row: Any) -> datetime:
    return datetime.fromisoformat(row["submitted_at"]).astimezone(UTC)
