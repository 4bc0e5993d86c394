"""Who wrote each file, from the names that Moodle and Canvas give them or from their folders.

Files by one author are not compared, so a wrong author hides a copy. Where in doubt there is none.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from neardup_store.readers.names import extension_of, without_extensions

_MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<number>\d+))?_assignsubmission_[a-z0-9]+(?:_.*)?")
_MOODLE_DOWNLOAD = re.compile(r".+-.+-(?P<activity>\d+)(?: ?\(\d+\))?")
# What Moodle calls a student under blind marking. In other languages the repeated name shows it.
_BLIND = re.compile(r"participante?|teilnehmer.{0,4}|partecipante|deelnemer", re.IGNORECASE)
_CANVAS = re.compile(
    r"(?:(?:LATE_)?anon_(?P<anon>[A-Za-z0-9]+)|(?P<name>[^\WA-Z]*?)(?:_LATE)?_(?P<user>[1-9]\d*))"
    r"_(?:(?P<attachment>[1-9]\d*)_.+|(?P<entry>text|link)\.html)"
)
_YEAR = re.compile(r"(?:19|20)\d\d")
_ARCHIVE_EXTENSIONS = ("zip", "tar", "tgz")


def lms_authors(paths: Sequence[str], container: str) -> dict[str, str]:
    """Path -> author, for the paths that lie in a Moodle or Canvas download."""
    siblings: dict[str, set[str]] = defaultdict(set)
    for path in paths:
        for folder, name in steps(path):
            siblings[folder].add(name)
    found: dict[str, str] = {}
    for folder, names in siblings.items():
        download = without_extensions(folder.rstrip("/").rpartition("/")[2] or container)
        authors = _moodle_authors(names, download) or _canvas_authors(names, download)
        found |= {folder + name: author for name, author in authors.items()}
    if not found:
        return {}
    return {
        path: author
        for path in paths
        for folder, name in reversed(steps(path))  # so that the outermost name wins
        if (author := found.get(folder + name))
    }


def folder_authors(paths: Sequence[str]) -> dict[str, str]:
    """Path -> the name of its top folder or archive, below any folders that wrap them all."""
    parts = [path.split("/") for path in paths]
    level = 0
    while len({part[level] for part in parts}) == 1 and all(len(p) > level + 1 for p in parts):
        if not any(len(part) > level + 2 or _is_archive(part[-1]) for part in parts):
            break
        level += 1
    authors = {}
    for path, part in zip(paths, parts, strict=True):
        if len(part) > level + 1:
            authors[path] = part[level]
        elif _is_archive(path) and len(paths) > 1:
            authors[path] = without_extensions(part[level])
    return authors


def is_canvas_link(name: str) -> bool:
    """Whether this is the page that Canvas writes for a submitted URL."""
    found = _CANVAS.fullmatch(name.rpartition("/")[2])
    return bool(found and found["entry"] == "link")


def _is_archive(name: str) -> bool:
    return extension_of(name) in _ARCHIVE_EXTENSIONS


def steps(path: str) -> list[tuple[str, str]]:
    """Each name in a path, with the folder that holds it."""
    found, folder = [], ""
    for name in path.split("/")[:16]:
        found.append((folder, name))
        folder += name + "/"
    return found


def _moodle_authors(names: Collection[str], download: str) -> dict[str, str]:
    found = [m for n in names if "_assignsubmission_" in n and (m := _MOODLE.fullmatch(n))]
    if not found:
        return {}
    numbers = defaultdict(set)
    for match in found:
        numbers[match["name"]].add(match["number"])
    # The number tells namesakes and blind participants apart, but only within this assignment.
    if activity := _MOODLE_DOWNLOAD.fullmatch(download):
        assignment = activity["activity"]
    else:
        listing = "/".join([download, *sorted(names)]).encode("utf-8", "replace")
        assignment = hashlib.sha256(listing).hexdigest()[:6]
    return {
        match.string: f"{match['name']} {match['number']} (assignment {assignment})"
        if match["number"] and (len(numbers[match["name"]]) > 1 or _BLIND.fullmatch(match["name"]))
        else match["name"]
        for match in found
    }


def _canvas_authors(names: Collection[str], download: str) -> dict[str, str]:
    found = [match for name in names if len(name) < 500 and (match := _CANVAS.fullmatch(name))]
    if not found or not _is_canvas_download(found, len(names), download):
        return {}
    return {
        match.string: f"anon {match['anon']}"
        if match["anon"]
        else f"{match['name']} ({match['user']})".lstrip()
        for match in found
    }


def _is_canvas_download(found: list[re.Match[str]], siblings: int, download: str) -> bool:
    """Names like `essay_2026_10_draft.docx` fit the pattern too, but not its rules."""
    people = {(match["name"], match["user"] or match["anon"]) for match in found}
    attachments = [match["attachment"] for match in found if match["attachment"]]
    if len({user for _, user in people}) < len(people) or len(set(attachments)) < len(attachments):
        return False
    if download.lower().startswith("submissions") or any(m["anon"] or m["entry"] for m in found):
        return True
    if 2 * len(found) < siblings or all(_YEAR.fullmatch(user) for _, user in people):
        return False
    return len({name for name, _ in people}) > 1 or all(len(a) > 2 for a in attachments)
