"""Web pages saved as one file, which some programs also call .doc."""

import email

from neardup_store.errors import UnreadableError
from neardup_store.readers.encoding import decode
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats import html
from neardup_store.readers.limits import Limits
from neardup_store.readers.streams import DAMAGED


def read(content: bytes, limits: Limits) -> Extracted:
    for part in email.message_from_bytes(content).walk():
        page = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(page, bytes):
            text = decode(page, declared=part.get_content_charset())
            return html.read(text.encode("utf-8", "replace"), limits)
    raise UnreadableError(DAMAGED)
