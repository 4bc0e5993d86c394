"""Pull assignments from Moodle's REST web service."""

import html
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from neardup_store.errors import ForbiddenError, UnavailableError
from neardup_store.sources.client import Answer, Client, Fields, TokenRefusedError
from neardup_store.sources.courses import CourseSource
from neardup_store.sources.coursework import Assignment, Attachment, Owner, Submission, flag
from neardup_store.sources.interface import Failure, Notice

_NOTHING_FOUND = "3"
_TEMPLATES = {"description": "intro", "instructions": "activity"}
_KINDS = {"onlinetext": "online text", "file": "files"}
# What Moodle leaves out, with no warning, for a user who lacks the capability.
_CAPABILITIES = {
    "moodle/course:viewsuspendedusers": "the work of students whose enrolment is not active",
    "mod/assign:manageallocations": "group work under marker allocation",
    "moodle/site:accessallgroups": "the work of separate groups",
}


class MoodleSource(CourseSource):
    """The assignments of Moodle courses, through a web service token."""

    system = "moodle"

    def assignments(self, client: Client, course: int) -> Iterator[Assignment | Notice | Failure]:
        answer = _list_assignments(client, course)
        refusals = _refusals(client, answer)
        for refusal in refusals:
            yield Failure(f"course {course}", refusal)
        if not (answer["courses"] or refusals):
            raise ForbiddenError("Moodle does not show this course to the token's user")
        for listed in answer["courses"]:
            lacking = _lacking(client, course)
            for capability in lacking:
                yield Notice(
                    f"course {course}: the token's user lacks {capability}, so Moodle leaves out "
                    f"{_CAPABILITIES[capability]}"
                )
            for found in listed["assignments"]:
                blind = flag(found, "blindmarking")
                yield Assignment(
                    course,
                    int(found["id"]),
                    html.unescape(f"{found['name']} ({listed.get('shortname', course)})"),
                    # Moodle withholds the description until students may see it, and the
                    # instructions whenever work cannot be handed in.
                    {n: found[key] for n, key in _TEMPLATES.items() if found.get(key) is not None},
                    in_groups=flag(found, "teamsubmission"),
                    blind=blind,
                    anonymous=blind and not found.get("revealidentities"),
                    is_closed="activity" not in found
                    and 0 < (found.get("cutoffdate") or 0) < time.time(),
                    is_whole=not lacking,
                )

    def submissions(
        self, client: Client, assignment: Assignment, since: int
    ) -> Sequence[Submission]:
        rows, _ = _list_work(client, assignment, {"status": "submitted", "since": since})
        has_groups = any(not row["userid"] for row in rows)
        members = _members(client, assignment) if has_groups else {}
        return [_submission(row, members) for row in rows]

    def owners(self, client: Client, assignment: Assignment) -> Mapping[Owner, bool]:
        """Removed work is "new". A draft or a reopened attempt may follow what was handed in."""
        rows, _ = _list_work(client, assignment, {})
        return {_owner(row): row.get("status") != "new" for row in rows}

    def hides_work(self, client: Client, assignment: Assignment, submitted_at: datetime) -> bool:
        """Moodle keeps the work of a student who has left, and then does not say "none found"."""
        second = int(submitted_at.timestamp())
        asked: Fields = {"status": "submitted", "since": second, "before": second}
        rows, exists = _list_work(client, assignment, asked)
        return exists and not rows

    def download(self, client: Client, file: Attachment) -> Answer:
        answer = client.request(file.url, token_field="token", file_size=file.size)
        if "Content-Disposition" not in answer.headers:  # a student's file may look like an error
            _raise_error(client, answer.json(), "the download")
        return answer


def _list_assignments(client: Client, course: int, capabilities: Sequence[str] = ()) -> Any:
    """The course is in the answer only if the user has all the `capabilities` in it."""
    # Without the second, an account that is not enrolled gets nothing, and no warning.
    asked: Fields = {"courseids[0]": course, "includenotenrolledcourses": 1}
    needed = {f"capabilities[{number}]": name for number, name in enumerate(capabilities)}
    return _call(client, "mod_assign_get_assignments", {**asked, **needed})


def _lacking(client: Client, course: int) -> list[str]:
    def has(*capabilities: str) -> bool:
        return bool(_list_assignments(client, course, capabilities)["courses"])

    return [] if has(*_CAPABILITIES) else [name for name in _CAPABILITIES if not has(name)]


def _list_work(client: Client, assignment: Assignment, filters: Fields) -> tuple[list[Any], bool]:
    """The rows that the user may see, and whether Moodle found any before it checked that."""
    asked = {"assignmentids[0]": assignment.id, **filters}
    answer = _call(client, "mod_assign_get_submissions", asked)
    if refusals := _refusals(client, answer):
        raise ForbiddenError(refusals[0])
    exists = not answer.get("warnings")
    if exists and not answer["assignments"]:
        raise UnavailableError("Moodle no longer lists the assignment")
    rows = [row for listed in answer["assignments"] for row in listed["submissions"]]
    in_groups = assignment.in_groups
    if in_groups is None:
        in_groups = any(not row["userid"] for row in rows)
    # A group's work has user 0. Its members have rows too, with nothing in them.
    return [row for row in rows if in_groups == (not row["userid"])], exists


def _call(client: Client, function: str, arguments: Fields) -> Any:
    form = {"wsfunction": function, "moodlewsrestformat": "json", **arguments}
    answer = client.request("webservice/rest/server.php", form, token_field="wstoken")
    found = answer.json()
    _raise_error(client, found, function)
    if answer.status != 200 or found is None:
        raise UnavailableError(
            f"{client.url} did not answer as Moodle does (HTTP {answer.status}); check that this "
            "is its address, and that web services and the REST protocol are on"
        )
    return found


def _raise_error(client: Client, found: Any, what: str) -> None:
    """Moodle sends its errors with HTTP 200."""
    if not (isinstance(found, dict) and "errorcode" in found):
        return
    code = found["errorcode"]
    said = client.without_token(f"{found.get('message') or found.get('error')} ({code})")
    if code == "invalidtoken":
        raise TokenRefusedError(f"Moodle refused the token: {said}")
    if code == "accessexception":
        said += "; check that the token has not expired and that its service allows this"
    raise ForbiddenError(f"Moodle refused {what}: {said}")


def _refusals(client: Client, answer: Any) -> list[str]:
    """Moodle calls missing access a warning. Work goes unchecked for it, so here it is an error."""
    return [
        client.without_token(
            f"the token's user cannot read {warning.get('item')} {warning.get('itemid')}: "
            f"{warning.get('message')}"
        )
        for warning in answer.get("warnings", ())
        if str(warning.get("warningcode")) != _NOTHING_FOUND
    ]


def _members(client: Client, assignment: Assignment) -> dict[int, list[int]]:
    """Group 0 has those who are in no group, or in several."""
    asked: Fields = {"assignid": assignment.id, "groupid": 0, "filter": "", "onlyids": 1}
    members = defaultdict(list)
    for user in _call(client, "mod_assign_list_participants", asked):
        members[int(user.get("groupid") or 0)].append(int(user["id"]))
    return members


def _owner(row: Any) -> Owner:
    return Owner(int(row["userid"])) if row["userid"] else Owner(None, int(row["groupid"]))


def _submission(row: Any, members: dict[int, list[int]]) -> Submission:
    user, group = _owner(row)
    users = sorted(members.get(group or 0, ())) if user is None else [user]
    bare = Submission(users, group, datetime.fromtimestamp(row["timemodified"], UTC), "", [])
    if not users:
        return replace(bare, withheld="members of the group")
    try:
        # A kind of content that the teacher has turned off is not among them.
        plugins = {plugin["type"]: plugin for plugin in row["plugins"] if plugin["type"] in _KINDS}
        fields = plugins["onlinetext"]["editorfields"] if "onlinetext" in plugins else ()
        text = "".join(field["text"] or "" for field in fields)
        areas = plugins["file"]["fileareas"] if "file" in plugins else ()
        files = [file for area in areas for file in area["files"]]
        files.sort(key=lambda file: (file.get("filepath", "/"), file["filename"]))
        attachments = [
            Attachment(
                file["filename"],
                int(file["filesize"]),
                str(file.get("timemodified")),
                file["fileurl"],
                file.get("mimetype") or "",
            )
            for file in files
        ]
    except KeyError as missing:
        return replace(bare, withheld=f"field {missing}")
    kinds = frozenset(_KINDS[name] for name in plugins)
    # A reopened attempt is created after the versions of the attempts before it.
    created = row.get("timecreated") if row.get("attemptnumber") == 0 else None
    begun_at = datetime.fromtimestamp(created, UTC) if created else None
    return replace(bare, text=text, files=attachments, kinds=kinds, begun_at=begun_at)
