"""Assignments and the work handed in to them, named and packed as the Moodle plugin does it.

The names must stay those of the plugin's `names.php`, or work sent both ways would match itself.
"""

import hashlib
import html
import io
import mimetypes
import re
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple


@dataclass(frozen=True)
class Assignment:
    """`templates` are HTML by name. `blind` work is `anonymous` until names are revealed.

    What the LMS did not say is None, or is missing from `templates`. `is_closed` means that it
    withholds a template from now on. `is_whole` means that the token's user is known to have the
    rights to see everyone's work.
    """

    course: int
    id: int
    title: str
    templates: Mapping[str, str]
    in_groups: bool | None
    blind: bool | None
    anonymous: bool | None
    is_closed: bool = False
    is_whole: bool = False


@dataclass(frozen=True)
class Attachment:
    """`version` changes when the file does. Its `url` may change at any time."""

    name: str
    size: int
    version: str
    url: str
    media_type: str

    @property
    def is_recording(self) -> bool:
        media_type = self.media_type or mimetypes.guess_type(self.name)[0] or ""
        return media_type.startswith(("audio/", "video/"))


@dataclass(frozen=True)
class Submission:
    """The work of one user, or of a `group` and its `users`. `text` is HTML.

    `kinds` are the kinds of content that the LMS reported on, where a teacher can turn them off.
    `withheld` names a part that the LMS should have given and did not. No version of the work is
    older than `begun_at`, if that is known.
    """

    users: Sequence[int]
    group: int | None
    submitted_at: datetime
    text: str
    files: Sequence[Attachment]
    kinds: frozenset[str] = frozenset()
    withheld: str | None = None
    begun_at: datetime | None = None


class Owner(NamedTuple):
    """Who has work in an assignment: a user, or else a group."""

    user: int | None
    group: int | None = None


def flag(fields: Mapping[str, object], name: str) -> bool | None:
    """A yes or no from the LMS, or None if it left the field out."""
    return bool(fields[name]) if name in fields else None


def site_name(url: str) -> str:
    address = re.sub(r"^https?://([^/]*?)(?::(?:80|443))?(/|$)", r"\1\2", url.lower())
    return re.sub(r"[^a-z0-9.-]+", "_", address.rstrip("/"))


def collection_name(site: str, assignment: Assignment) -> str:
    return f"{site}:course-{assignment.course}:assignment-{assignment.id}"


def author_name(site: str, user: int) -> str:
    return f"{site}:user-{user}"


def document_id(collection: str, submission: Submission, *, blind: bool) -> str:
    if submission.group is not None:
        return group_id(submission.group)
    (user,) = submission.users
    return user_id(collection, user, blind=blind)


def group_id(group: int) -> str:
    return f"group-{group}"


def user_id(collection: str, user: int, *, blind: bool) -> str:
    if blind:
        return "anonymous-" + hashlib.sha256(f"{collection}:{user}".encode()).hexdigest()[:12]
    return f"user-{user}"


def as_page(fragment: str) -> bytes | None:
    """An editor's HTML as a file. None if it has no words."""
    if not re.search(r"[^\W_]", html.unescape(re.sub(r"<[^<>]*>", "", fragment))):
        return None
    page = f'<!doctype html><html><head><meta charset="utf-8"></head><body>{fragment}</body></html>'
    return page.encode(errors="replace")


def as_one_file(parts: Sequence[tuple[str, bytes]]) -> tuple[str, bytes]:
    """One part as it is, or a zip of them all, which is read as one text."""
    if len(parts) == 1:
        return parts[0]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, (name, content) in enumerate(parts, 1):
            plain = re.sub(r"[/\\\0\ud800-\udfff]", "_", name)
            archive.writestr(zipfile.ZipInfo(f"{number:03d}-{plain}"), content)
    return "submission.zip", packed.getvalue()
