"""Web pages saved as one file, which some programs also call .doc."""

import email

from neardup_store.errors import UnreadableError
from neardup_store.readers.encoding import decode
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats import html
from neardup_store.readers.limits import Limits
from neardup_store.readers.streams import DAMAGED


def read(content: bytes, limits: Limits) -> Extracted:
    parts = [(p, p.get_payload(decode=True)) for p in email.message_from_bytes(content).walk()]
    files = {
        _file_name(str(part.get(header, ""))): payload
        for part, payload in parts
        for header in ("Content-Location", "Content-ID")
        if isinstance(payload, bytes) and header in part
    }
    for part, page in parts:
        if part.get_content_type() == "text/html" and isinstance(page, bytes):
            text = decode(page, declared=part.get_content_charset())
            utf8 = text.encode("utf-8", "replace")
            return html.read(utf8, limits, lambda link: files.get(_file_name(link), b""))
    raise UnreadableError(DAMAGED)


def _file_name(link: str) -> str:
    return link.removeprefix("cid:").strip("<>").rpartition("/")[2]
