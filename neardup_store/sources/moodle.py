"""Pull assignments from Moodle's REST web service."""

import html
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from neardup_store.errors import ForbiddenError, UnavailableError
from neardup_store.sources.client import Answer, Client, Fields, TokenRefusedError
from neardup_store.sources.courses import CourseSource
from neardup_store.sources.coursework import Assignment, Attachment, Submission
from neardup_store.sources.interface import Failure

_NOTHING_FOUND = "3"
_TEMPLATES = {"description": "intro", "instructions": "activity"}


class MoodleSource(CourseSource):
    """The assignments of Moodle courses, through a web service token."""

    system = "moodle"

    def assignments(self, client: Client, course: int) -> Iterator[Assignment | Failure]:
        # Without the second, an account that is not enrolled gets nothing, and no warning.
        asked = {"courseids[0]": course, "includenotenrolledcourses": 1}
        answer = _call(client, "mod_assign_get_assignments", asked)
        refusals = _refusals(client, answer)
        for refusal in refusals:
            yield Failure(f"course {course}", refusal)
        if not (answer["courses"] or refusals):
            raise ForbiddenError("Moodle does not show this course to the token's user")
        for listed in answer["courses"]:
            for found in listed["assignments"]:
                blind = bool(found.get("blindmarking"))
                yield Assignment(
                    course,
                    int(found["id"]),
                    html.unescape(f"{found['name']} ({listed.get('shortname', course)})"),
                    # Moodle withholds a description that students cannot see yet.
                    {name: found.get(key) or "" for name, key in _TEMPLATES.items()}
                    if "intro" in found
                    else {},
                    in_groups=bool(found.get("teamsubmission")),
                    blind=blind,
                    anonymous=blind and not found.get("revealidentities"),
                )

    def submissions(
        self, client: Client, assignment: Assignment, since: int
    ) -> Sequence[Submission]:
        asked: Fields = {"assignmentids[0]": assignment.id, "status": "submitted", "since": since}
        answer = _call(client, "mod_assign_get_submissions", asked)
        if refusals := _refusals(client, answer):
            raise ForbiddenError(refusals[0])
        # A group's work has user 0. Its members have rows too, with nothing in them.
        rows = [
            row
            for listed in answer["assignments"]
            for row in listed["submissions"]
            if assignment.in_groups == (not row["userid"])
        ]
        members = _members(client, assignment) if assignment.in_groups and rows else {}
        return [_submission(row, members) for row in rows]

    def download(self, client: Client, file: Attachment) -> Answer:
        answer = client.request(file.url, token_field="token", file_size=file.size)
        if "Content-Disposition" not in answer.headers:  # a student's file may look like an error
            _raise_error(client, answer.json(), "the download")
        return answer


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


def _submission(row: Any, members: dict[int, list[int]]) -> Submission:
    plugins = {plugin["type"]: plugin for plugin in row.get("plugins", ())}
    texts = [field["text"] or "" for field in plugins.get("onlinetext", {}).get("editorfields", ())]
    areas = plugins.get("file", {}).get("fileareas", ())
    files = [file for area in areas for file in area.get("files", ())]
    files.sort(key=lambda file: (file.get("filepath", "/"), file["filename"]))
    group = None if row["userid"] else int(row["groupid"])
    return Submission(
        [int(row["userid"])] if group is None else sorted(members.get(group, ())),
        group,
        datetime.fromtimestamp(row["timemodified"], UTC),
        "".join(texts),
        [
            Attachment(
                file["filename"],
                int(file["filesize"]),
                str(file.get("timemodified")),
                file["fileurl"],
                file.get("mimetype") or "",
            )
            for file in files
        ],
    )
