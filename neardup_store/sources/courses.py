"""What the pulls from Moodle and Canvas share: settings, cursors, downloads and templates.

A field that the LMS leaves out is unknown, not empty. It never deletes or replaces what is stored.
"""

import hashlib
import json
import os
import re
import time
from abc import abstractmethod
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any, ClassVar

import httpx

from neardup_store.document import Document, Item, Unreadable
from neardup_store.errors import NeardupError, UnavailableError, UnreadableError, UsageError
from neardup_store.readers import Limits, read_file
from neardup_store.readers.limits import exceeded
from neardup_store.sources import coursework
from neardup_store.sources.client import Answer, Client, TokenRefusedError
from neardup_store.sources.coursework import Assignment, Attachment, Owner, Submission
from neardup_store.sources.interface import (
    Change,
    Checkpoint,
    Entry,
    Failure,
    Notice,
    Option,
    Prune,
    Source,
    Template,
)

_TIMEOUT_SECONDS = 120
# Work shows up after the time that it bears: an upload takes a while, and clocks differ.
_SETTLING_SECONDS = 3600
_ODD_ANSWER = (KeyError, TypeError, ValueError, AttributeError, OverflowError)
# Where the LMS leaves out one of these facts about an assignment, what it said last holds.
_REMEMBERED = ("in_groups", "blind", "anonymous")


class CourseSource(Source):
    """A cursor for each assignment, so that one that fails or appears late holds up no other."""

    system: ClassVar[str]
    options = (
        Option("url", "The address of the site.", metavar="URL", required=True),
        Option("token_env", "The variable that holds the token.", metavar="VAR", required=True),
        Option("course", "The courses' numbers.", metavar="ID...", required=True, multiple=True),
        Option("site", "The site's name in the store, if its address has changed.", metavar="NAME"),
        Option("timeout", f"How long to wait.  [default: {_TIMEOUT_SECONDS}]", metavar="SECONDS"),
        Option("prune", "At every sync, delete work that was deleted in the LMS.", flag=True),
    )

    @abstractmethod
    def assignments(
        self, client: Client, course: int
    ) -> Iterator[Assignment | Notice | Failure]: ...

    @abstractmethod
    def submissions(
        self, client: Client, assignment: Assignment, since: int
    ) -> Sequence[Submission]:
        """The latest work of each user or group, from the Unix time `since` on, inclusive."""

    @abstractmethod
    def download(self, client: Client, file: Attachment) -> Answer: ...

    @abstractmethod
    def owners(self, client: Client, assignment: Assignment) -> Mapping[Owner, bool]:
        """Everyone whom the LMS lists, with False for those who, it says, have no work at all."""

    def hides_work(self, client: Client, assignment: Assignment, submitted_at: datetime) -> bool:
        """Whether the LMS holds work of that date which it does not list."""
        return False

    @classmethod
    def prepare(cls, settings: dict[str, Any]) -> dict[str, Any]:
        url, variable = _clean_url(settings["url"]), settings["token_env"]
        # The message must not repeat it: it may be the token itself, and Moodle's can pass for one.
        if not re.fullmatch(r"(?![0-9a-f]{32}$)[A-Za-z_][A-Za-z0-9_]*", variable):
            raise UsageError("--token-env takes the name of a variable, not the token")
        courses = [course for given in settings["course"] for course in given.split(",")]
        for course in courses:
            if not re.fullmatch(r"[0-9]{1,18}", course):
                raise UsageError(f"--course takes the number in a course's URL, not {course!r}")
        site = settings["site"] or coursework.site_name(url)
        if not re.fullmatch(r"[a-z0-9._-]+", site):
            raise UsageError(f"--site takes a name like lms.example.edu, not {site!r}")
        timeout = settings["timeout"] or str(_TIMEOUT_SECONDS)
        if not re.fullmatch(r"[0-9]{1,5}(\.[0-9]+)?", timeout) or not float(timeout):
            raise UsageError(f"--timeout takes a number of seconds above 0, not {timeout!r}")
        return {
            "url": url,
            "token_env": variable,
            "course": sorted(set(map(int, courses))),
            "site": site,
            "timeout": float(timeout),
            **({"prune": True} if settings.get("prune") else {}),
        }

    def rewind(self, cursor: Mapping[str, Any]) -> Mapping[str, Any]:
        return {name: {**was, "since": 0, "templates": None} for name, was in cursor.items()}

    def changes(self, cursor: Mapping[str, Any]) -> Iterator[Change]:
        settings = self.settings
        with closing(Client(settings["url"], self._token(), settings["timeout"])) as client:
            for course in settings["course"]:
                for found in _guarded(f"course {course}", self.assignments(client, course)):
                    if isinstance(found, Assignment):
                        where = f"course {course}, assignment {found.id}"
                        yield from _guarded(where, self._pull(client, found, cursor))
                    else:
                        yield found

    @property
    def _site(self) -> str:
        return f"{self.system}:{self.settings['site']}"

    def _token(self) -> str:
        variable = self.settings["token_env"]
        if not (token := os.environ.get(variable, "").strip()):
            raise UsageError(f"{variable} is not set; set it wherever sync or a worker runs")
        if not re.fullmatch(r"[!-~]+", token):
            raise UsageError(f"{variable} holds a space or another character that no token has")
        return token

    def _pull(
        self, client: Client, assignment: Assignment, cursor: Mapping[str, Any]
    ) -> Iterator[Change]:
        collection = coursework.collection_name(self._site, assignment)
        before, settled = cursor.get(collection, {}), int(time.time()) - _SETTLING_SECONDS
        known = {name: before.get(name) for name in _REMEMBERED}
        known |= {name: said for name in known if (said := getattr(assignment, name)) is not None}
        assignment = replace(assignment, **known)
        # A group's members change without any time changing.
        is_listed_whole = assignment.in_groups or self.settings.get("prune")
        since = 0 if is_listed_whole else before.get("since", 0)
        submissions = self.submissions(client, assignment, since)

        # For each kind of content, the time of the latest work that was listed with it.
        kinds: dict[str, int] = dict(before.get("kinds", {}))
        stored = False
        for submission in submissions:
            kinds |= {kind: max(kinds.get(kind, 0), _time(submission)) for kind in submission.kinds}
        for submission in submissions:
            if withheld := submission.withheld or _turned_off(submission, kinds):
                name = coursework.document_id(collection, submission, blind=bool(assignment.blind))
                yield Notice(f"{collection}/{name} is left as it was: the LMS gave no {withheld}")
                settled = min(settled, _time(submission)) if submission.withheld else settled
            else:
                # What was handed in up to the cursor has been pulled.
                pulled = datetime.fromtimestamp(since + 1, UTC)
                unseen = replace(submission, begun_at=max(submission.begun_at or pulled, pulled))
                stored |= yield from self._entries(client, assignment, collection, unseen)
        if self.settings.get("prune"):
            yield Prune(collection, partial(self._find_gone, client, assignment, submissions))
        if not (before or submissions):
            return
        if assignment.is_closed and not before:
            yield Notice(f"{collection} is closed, so any activity instructions are no template")
        templates = _digest(dict(assignment.templates))
        if stored or templates != before.get("templates"):
            yield from _templates(collection, assignment)
        since = min(max(map(_time, submissions), default=since), settled)
        position = {"since": since, "templates": templates}
        yield Checkpoint(collection, position | known | {"kinds": kinds})

    def _entries(
        self, client: Client, assignment: Assignment, collection: str, submission: Submission
    ) -> Generator[Change, None, bool]:
        """Returns whether the submission was new or changed."""
        blind, loaded = bool(assignment.blind), False
        name = coursework.document_id(collection, submission, blind=blind)

        def load() -> list[Item]:
            nonlocal loaded
            items = self._load(client, assignment, name, submission)
            loaded = True
            return items

        files = [(file.name, file.size, file.version) for file in submission.files]
        # Links in a text are signed anew at each request, so the time stands in for the text.
        words = re.sub(r"<[^<>]*>", "", submission.text)
        version = _digest([str(submission.submitted_at), submission.users, words, files])
        yield Entry(collection, f"{collection}/{name}", version, load, replaces=True)
        if loaded and submission.files and not _parts(submission):
            yield Notice(f"{collection}/{name}: sound and video cannot be checked")
        if loaded and submission.group is not None:
            # A member's own copy, stored while the group was not known, would match a teammate's.
            for user in submission.users:
                own = coursework.user_id(collection, user, blind=blind)
                yield Entry(collection, f"{collection}/{own}", version, list, replaces=True)
        return loaded

    def _find_gone(
        self,
        client: Client,
        assignment: Assignment,
        listed: Sequence[Submission],
        stored: Mapping[str, datetime],
    ) -> list[str]:
        """Work is gone if a second listing lacks it too, and the LMS is not merely hiding it."""
        collection = coursework.collection_name(self._site, assignment)

        def names(owner: Owner) -> set[str]:
            if owner.user is None:
                return {coursework.group_id(owner.group or 0)}
            # Blind marking may have been turned on or off since the work was stored.
            return {coursework.user_id(collection, owner.user, blind=b) for b in (False, True)}

        blind = bool(assignment.blind)
        missing = stored.keys() - {
            coursework.document_id(collection, s, blind=blind) for s in listed
        }
        if not missing:
            return []
        try:
            has_work: dict[str, bool] = {}
            for owner, has in self.owners(client, assignment).items():
                has_work |= dict.fromkeys(names(owner), has)
            gone = [name for name in missing if has_work.get(name) is False]
            if assignment.is_whole:
                unlisted = sorted(missing - has_work.keys())
                gone += [n for n in unlisted if not self.hides_work(client, assignment, stored[n])]
        except _ODD_ANSWER as error:
            raise UnavailableError(_odd(error)) from None
        return [f"{collection}/{name}" for name in gone]

    def _load(
        self, client: Client, assignment: Assignment, name: str, submission: Submission
    ) -> list[Item]:
        if not (parts := _parts(submission)):
            return []
        labels: dict[str, Any] = {
            "authors": [coursework.author_name(self._site, user) for user in submission.users],
            "title": f"{assignment.title}, {name}",
            "submitted_at": submission.submitted_at,
        }
        limits = Limits.from_env()
        if sum(part.size for part in parts if isinstance(part, Attachment)) > limits.max_file_bytes:
            return [Unreadable(name, str(exceeded(limits, "max_file_bytes")), **labels)]
        filename, content = coursework.as_one_file(
            [
                (part.name, self._fetch(client, part))
                if isinstance(part, Attachment)
                else ("onlinetext.html", part)
                for part in parts
            ]
        )
        labels["metadata"] = {"anonymous": bool(assignment.anonymous)}
        labels["unseen_since"] = submission.begun_at
        return [Document(name, content=content, filename=filename, **labels)]

    def _fetch(self, client: Client, file: Attachment) -> bytes:
        if not file.url:
            raise UnavailableError("the LMS gives no address for the file; it may be locked")
        answer = self.download(client, file)
        if answer.status != 200:
            raise UnavailableError(f"the download failed: HTTP {answer.status}")
        # A login page or an error comes with HTTP 200 too.
        if len(answer.body) != file.size:
            raise UnavailableError(
                f"the download gave {len(answer.body):,} bytes, and the file has {file.size:,}"
            )
        return answer.body


def _guarded(where: str, found: Iterator[Any]) -> Iterator[Any]:
    """A listing that fails costs only its own course or assignment."""
    try:
        yield from found
    except TokenRefusedError:
        raise
    except NeardupError as error:
        yield Failure(where, str(error))
    except _ODD_ANSWER as error:
        yield Failure(where, _odd(error))


def _odd(error: Exception) -> str:
    return f"the answer is not of the documented form ({type(error).__name__})"


def _time(submission: Submission) -> int:
    return int(submission.submitted_at.timestamp())


def _turned_off(submission: Submission, kinds: Mapping[str, int]) -> str | None:
    """A kind of content that work of this date was listed with before, and is not now."""
    lost = (kind for kind, latest in kinds.items() if latest >= _time(submission))
    return min(set(lost) - submission.kinds, default=None)


def _parts(submission: Submission) -> list[bytes | Attachment]:
    page = coursework.as_page(submission.text)
    return [*([page] if page else []), *(f for f in submission.files if not f.is_recording)]


def _templates(collection: str, assignment: Assignment) -> Iterator[Change]:
    for name, fragment in assignment.templates.items():
        page = coursework.as_page(fragment)
        try:
            yield Template(collection, name, read_file(page, "template.html").text if page else "")
        except UnreadableError as error:
            yield Notice(f"{collection}: the {name} is no template: {error}")


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]


def _clean_url(given: str) -> str:
    """No message repeats it, since it may hold a secret."""
    try:
        url = httpx.URL(given.strip())
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or (url.port or 0) > 65535:
        raise UsageError("--url takes an address like https://lms.example.edu")
    if url.userinfo or url.query or url.fragment:
        raise UsageError("--url takes the site's address alone, with no password, ? or #")
    return re.sub(r"(/api/v1|/webservice/rest/server\.php)?[/?#]*$", "", str(url), count=1)
