"""Pull assignments from Canvas's REST API."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

from neardup_store.errors import ForbiddenError, UnavailableError
from neardup_store.sources.client import Answer, Client, TokenRefusedError
from neardup_store.sources.courses import CourseSource
from neardup_store.sources.coursework import Assignment, Attachment, Owner, Submission, flag
from neardup_store.sources.interface import Notice

_GRADERS_RIGHTS = ("manage_grades", "view_all_grades")


class CanvasSource(CourseSource):
    """The assignments of Canvas courses, through an access token."""

    system = "canvas"

    def assignments(self, client: Client, course: int) -> Iterator[Assignment | Notice]:
        listed = _list(client, f"courses/{course}/assignments", {})
        is_grader, prune = _is_grader(client, course), self.settings.get("prune")
        if prune and not is_grader:
            yield Notice(
                f"course {course}: Canvas does not tell the token its permissions, so the work of "
                "students whom it does not list is not pruned"
            )
        for found in listed:
            # Asking for the work of an unpublished assignment is refused.
            if found.get("published") is False:
                continue
            if found.get("has_submitted_submissions") is False and not prune:
                continue
            blind, anonymous = flag(found, "anonymous_grading"), flag(found, "anonymize_students")
            # The description of an assignment that is locked for the user is null.
            is_told = "description" in found and not found.get("locked_for_user")
            description = found.get("description") or ""
            yield Assignment(
                course,
                int(found["id"]),
                f"{found['name']} (course {course})",
                {"description": description} if description or is_told else {},
                in_groups=flag(found, "group_category_id"),
                blind=blind,
                anonymous=blind if anonymous is None else anonymous,
                is_whole=is_grader,
            )

    def submissions(
        self, client: Client, assignment: Assignment, since: int
    ) -> Sequence[Submission]:
        copies = defaultdict(list)
        for row in _list_work(client, assignment, since):
            if row["submitted_at"]:
                copies[_owner(row, assignment)].append(row)
        return [_submission(rows, owner.group) for owner, rows in copies.items()]

    def owners(self, client: Client, assignment: Assignment) -> Mapping[Owner, bool]:
        rows = _list_work(client, assignment, 0)
        idle = {Owner(int(row["user_id"])): False for row in rows}
        return idle | {_owner(row, assignment): True for row in rows if row["submitted_at"]}

    def download(self, client: Client, file: Attachment) -> Answer:
        return client.request(file.url, file_size=file.size)


def _is_grader(client: Client, course: int) -> bool:
    """Whether Canvas confirms it; a token that is limited to a few endpoints may not ask.

    Asked for everyone's work, Canvas gives a student their own and says nothing, so a no is raised.
    """
    query = urlencode({"permissions[]": _GRADERS_RIGHTS}, doseq=True)
    answer = client.request(f"api/v1/courses/{course}/permissions?{query}").json()
    rights = [answer.get(name) if isinstance(answer, dict) else None for name in _GRADERS_RIGHTS]
    if all(right in (False, "false") for right in rights):
        raise ForbiddenError("the token's user may not view all grades, and so not all work")
    return any(right in (True, "true") for right in rights)


def _list_work(client: Client, assignment: Assignment, since: int) -> list[Any]:
    # No filter on the state: graded work is no longer "submitted".
    asked = {"student_ids[]": "all", "assignment_ids[]": assignment.id, "include[]": "group"}
    if since:  # Canvas's bound is exclusive
        asked["submitted_since"] = f"{datetime.fromtimestamp(since - 1, UTC):%FT%TZ}"
    rows = _list(client, f"courses/{assignment.course}/students/submissions", asked)
    return [row for row in rows if int(row["assignment_id"]) == assignment.id]


def _owner(row: Any, assignment: Assignment) -> Owner:
    """Each member of a group has a copy of its work."""
    if assignment.in_groups and "group" not in row:
        raise ForbiddenError(
            "Canvas did not say who is in which group, so teammates would match each other; tick "
            '"Allow Include Parameters" on the token\'s developer key'
        )
    has_group = row.get("group") is not None and assignment.in_groups is not False
    group = row["group"]["id"] if has_group else None
    return Owner(None, int(group)) if group else Owner(int(row["user_id"]))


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
    bare = Submission(sorted({int(copy["user_id"]) for copy in copies}), group, _time(row), "", [])
    # A quiz has its score as its body, and a link has a screenshot attached.
    kind = row.get("submission_type")
    if kind not in (None, "online_upload", "online_text_entry"):
        return bare
    text = None if kind == "online_upload" else row.get("body")
    files = None if kind == "online_text_entry" else row.get("attachments")
    if text is None and not files:
        return replace(bare, withheld="text and no files")
    if any(file.get("size") is None for file in files or ()):
        return replace(bare, withheld="size for a file, which shows whether a download is whole")
    attachments = [
        Attachment(
            file["display_name"],
            int(file["size"]),
            str(file["id"]),
            file.get("url") or "",
            file.get("content-type") or "",
        )
        for file in sorted(files or (), key=lambda file: (file["display_name"], file["id"]))
    ]
    begun_at = bare.submitted_at if row.get("attempt") == 1 else None
    return replace(bare, text=text or "", files=attachments, begun_at=begun_at)


def _time(row: Any) -> datetime:
    return datetime.fromisoformat(row["submitted_at"]).astimezone(UTC)
