"""What a class download from an LMS says about each of its files: whose it is, and of when.

Blackboard adds a receipt for each attempt, and Brightspace a list of the files. These are nobody's
work, except for an answer that a student typed in place of a file, which the receipt holds.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from neardup_store.errors import UnreadableError
from neardup_store.readers.archives import Member
from neardup_store.readers.authors import lms_authors, steps
from neardup_store.readers.dates import parse_date
from neardup_store.readers.encoding import decode
from neardup_store.readers.limits import MEGABYTE

_BLACKBOARD = re.compile(
    r"(?P<head>.+?_.+?)_(?i:attempt|poging|intento|versuch|tentativ[eao]|försök|forsøg|deneme)"
    r"_(?P<time>\d{4}(?:-\d\d){5})(?:_.+|(?P<receipt>\.(?i:txt))|\.\w+)?"
)
_BRIGHTSPACE = re.compile(
    r"(?P<user>\d+)-\d+ ?- (?P<name>.+?) ?- (?P<day>(?:(?! - ).){3,22}?\d{4}|\d{4}-\d\d-\d\d),?\s"
    r"(?P<hour>\d\d?)[:_.h\uf03a\uf022]?(?P<minute>\d\d)[\s_]?(?P<half>(?i:[ap]\.? ?m\.?))?"
    r"(?: ?- .+| ?\(\d+\)|\.zip)?"
)
_SENDER = re.compile(r"[^:\n]{2,30}: *(?P<name>[^\n]*?)(?: \((?P<user>[^()\n]+)\))? *\n[^:\n]+:")
_SECTION = re.compile(r"\n *\n(?P<title>[^:\n<>]{3,40}): *\n")
_NO_ANSWER = re.compile(r"There (?:is|are) no (?:student|submission)\b[^\n]{0,80}")
_LONGEST_NOTICE = 100


class Origin(NamedTuple):
    author: str | None = None
    submitted_at: datetime | None = None
    answer: str | None = None  # what to read in place of the file
    is_work: bool = True


def origins(members: Sequence[Member], container: str) -> dict[str, Origin]:
    """By path, for the members that lie in a download. The outermost name that tells decides."""
    siblings: dict[str, dict[str, Member]] = defaultdict(dict)
    for member in members:
        for folder, name in steps(member.name):
            if len(name) < 500:
                siblings[folder][name] = member
    told = {
        folder + name: origin
        for folder, named in siblings.items()
        for name, origin in (*_blackboard(named), *_brightspace(named))
    }
    authors = lms_authors([member.name for member in members], container)
    found = {path: Origin(author) for path, author in authors.items()}
    for member in members if told else ():
        for folder, name in reversed(steps(member.name)):
            if origin := told.get(folder + name):
                found[member.name] = origin
    return found


def _brightspace(named: dict[str, Member]) -> Iterator[tuple[str, Origin]]:
    found = [match for name in named if (match := _BRIGHTSPACE.fullmatch(name))]
    for match in found:
        half = re.sub("[. ]", "", match["half"] or "")
        moment = parse_date(f"{match['day']} {match['hour']}:{match['minute']} {half}", None)
        yield match.string, Origin(f"{match['name']} ({match['user']})", moment)
    if found and "index.html" in named:
        yield "index.html", Origin(is_work=False)


def _blackboard(named: dict[str, Member]) -> Iterator[tuple[str, Origin]]:
    found = [match for name in named if (match := _BLACKBOARD.fullmatch(name))]
    authors = _usernames({match["head"] for match in found})
    answers = {}
    for match in found:
        if match["receipt"] and (sender := _SENDER.match(text := _receipt(named[match.string]))):
            if sender["user"]:
                authors[match["head"]] = f"{sender['name']} ({sender['user']})"
            answers[match.string] = _answer(text)
    with_files = {(m["head"], m["time"]) for m in found if m.string not in answers}
    for match in found:
        moment, answer = None, answers.get(match.string)
        with suppress(ValueError):
            moment = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
        # An attempt with neither a file nor an answer stays, as an empty document.
        is_work = answer != "" or (match["head"], match["time"]) not in with_files
        yield match.string, Origin(authors[match["head"]], moment, answer, is_work)


def _usernames(heads: set[str]) -> dict[str, str]:
    """From ASSIGNMENT_USERNAME, where both can hold underscores. No two people get one name."""
    shared = os.path.commonprefix(sorted(heads)) if len(heads) > 1 else ""  # noqa: RUF071
    return {head: head[(shared.rfind("_") + 1 or head.find("_") + 1) :] or head for head in heads}


def _receipt(member: Member) -> str:
    """The text of a file that has the sections of a receipt; else nothing."""
    with suppress(UnreadableError, OSError), member.open() as file:
        if len(content := file.read(10 * MEGABYTE)) < 10 * MEGABYTE:
            text = decode(content)
            return text if len(_SECTION.findall(text)) >= 2 else ""
    return ""


def _answer(receipt: str) -> str:
    """The first section. The last two are the comments and the files, in any language."""
    sections = list(_SECTION.finditer(receipt))
    comments = [each for each in sections if each["title"] == "Comments"] or sections[1:][-2:-1]
    end = (comments or sections)[-1]
    answer = receipt[sections[0].end() : end.start()].strip()
    if sections[0]["title"] == "Submission Field":
        return "" if _NO_ANSWER.fullmatch(answer) else answer
    return answer if len(answer) > _LONGEST_NOTICE or "<" in answer else ""
