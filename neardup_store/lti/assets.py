"""Download the files of the submissions that platforms have given notice of, and hand them in.

All the files of a submission make one document, as they do in a pull.
"""

import base64
import hashlib
import logging
import time

from neardup_store.document import Document, Unreadable
from neardup_store.errors import NeardupError, UnavailableError, UnreadableError, describe_error
from neardup_store.lti import names, services
from neardup_store.lti.claims import ASSET_SCOPE
from neardup_store.lti.transport import Request, TooLargeError
from neardup_store.queue.outbox import pause_after
from neardup_store.readers import ReadOptions, read_file
from neardup_store.readers.extracted import UNREAD_FILES
from neardup_store.readers.limits import exceeded
from neardup_store.sources.coursework import as_one_file
from neardup_store.store import Database
from neardup_store.store.access import audit, platforms
from neardup_store.store.access.platforms import Platform
from neardup_store.store.intake import submissions
from neardup_store.store.intake.submissions import UNREADABLE, Asset, Submission

File = tuple[str, bytes]

# About a day of trying. After that, the teacher is offered to send the submission again.
MAX_TRIES = 36
_DOWNLOAD_SECONDS = 180
_NOT_DOWNLOADED, _TOO_LARGE = "DOWNLOAD_FAILED", "ASSET_TOO_LARGE"

_log = logging.getLogger("neardup")


def fetch_next(database: Database, options: ReadOptions) -> int:
    """Work on one submission that is due. Returns how many there were: one or none."""
    # The files are read one by one, then together, and so may the stored version be.
    lease = _DOWNLOAD_SECONDS + 4 * options.limits.max_seconds
    with submissions.claiming(database, lease) as claimed:
        if not claimed or not (platform := platforms.find(database, claimed.notice.platform)):
            return 0
        _fetch(database, platform, claimed, options)
    return 1


def _fetch(
    database: Database, platform: Platform, claimed: Submission, options: ReadOptions
) -> None:
    try:
        files, failures = _download_all(database, platform, claimed, options)
        if len(files) > 1:
            failures |= _unreadable(files, options)
        item = _item(claimed, [files[asset] for asset in files if asset not in failures], failures)
        with audit.acting("lti", f"platform {platform.name}"):
            submissions.hand_in(database, claimed, item, failures, options)
    except Exception as error:
        cause = describe_error(error)
        submissions.postpone(database, claimed, pause_after(claimed.tries), cause)
        _log.warning("a submission from the platform %r waits: %s", platform.name, cause)


def _download_all(
    database: Database, platform: Platform, claimed: Submission, options: ReadOptions
) -> tuple[dict[str, File], dict[str, list[str]]]:
    """By asset: the files, and an error code and a reason for those that are left out."""
    files, failures = {}, {}
    room, deadline = options.limits.max_file_bytes, time.monotonic() + _DOWNLOAD_SECONDS
    for asset in claimed.notice.assets:
        if asset.media_type.startswith(("audio/", "video/")):
            failures[asset.id] = [UNREADABLE, "a recording has no text to compare"]
            continue
        try:
            content = _download(database, platform, asset, room, deadline)
        except TooLargeError:
            failures[asset.id] = [_TOO_LARGE, str(exceeded(options.limits, "max_file_bytes"))]
        except NeardupError as error:
            if isinstance(error, UnavailableError) and claimed.tries < MAX_TRIES:
                raise
            _log.warning("a file from the platform %r was not fetched: %s", platform.name, error)
            failures[asset.id] = [_NOT_DOWNLOADED, f"the file was not downloaded: {error}"]
        else:
            room -= len(content)
            files[asset.id] = asset.filename, content
    return files, failures


def _unreadable(files: dict[str, File], options: ReadOptions) -> dict[str, list[str]]:
    """Read together, they would not tell which has no text, and it would get the others' result."""
    failures, deadline = {}, time.monotonic() + options.limits.max_seconds
    for asset, (filename, content) in files.items():
        try:
            if time.monotonic() > deadline:
                raise exceeded(options.limits, "max_seconds")
            read_file(content, filename, options)
        except UnreadableError as error:
            failures[asset] = [UNREADABLE, str(error)]
    return failures


def _download(
    database: Database, platform: Platform, asset: Asset, room: int, deadline: float
) -> bytes:
    if asset.size > room:
        raise TooLargeError
    request = Request("GET", asset.url, most_bytes=room, seconds=deadline - time.monotonic())
    answer = services.call(database, platform, ASSET_SCOPE, request)
    if not answer.is_success:
        # Canvas throttles with a 403, and a 401 ends when the administrator restores a scope.
        error = NeardupError if answer.status in (400, 404, 410) else UnavailableError
        raise error(f"the platform answered {answer.status}")
    digest = hashlib.sha256(answer.body).digest()
    in_base64 = asset.checksum.rstrip("=") == base64.b64encode(digest).decode().rstrip("=")
    if not (in_base64 or asset.checksum.lower() in ("", digest.hex())):
        raise NeardupError("it does not have the checksum that the platform announced")
    return answer.body


def _item(
    claimed: Submission, files: list[File], failures: dict[str, list[str]]
) -> Document | Unreadable:
    author = claimed.notice.author
    document_id = names.document_id(claimed.collection, author)
    if not files:
        return Unreadable(document_id, next(iter(failures.values()))[1], authors=[author])
    filename, content = as_one_file(files)
    flags = [UNREAD_FILES] if failures else []
    return Document(document_id, content=content, filename=filename, authors=[author], flags=flags)
