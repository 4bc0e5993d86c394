"""Strings and names in a form that PostgreSQL can hold, and the digests that stand for them."""

import hashlib
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from neardup_store.errors import UsageError

# An id and its collection must fit one b-tree entry of about 2,700 bytes.
MAX_NAME_BYTES = 2000
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def storable(text: str) -> str:
    """PostgreSQL takes no NUL and no lone surrogate. One U+FFFD each keeps all offsets valid."""
    if "\0" not in text:
        try:
            text.isascii() or text.encode()
        except UnicodeEncodeError:
            pass
        else:
            return text
    return _UNSTORABLE.sub("\ufffd", text)


def clean_name(name: object, what: str) -> str:
    if not isinstance(name, str):
        raise UsageError(f"the {what} must be a string, not {type(name).__name__}")
    if not name.strip():
        raise UsageError(f"the {what} is empty")
    name = storable(name)
    if len(name.encode()) > MAX_NAME_BYTES:
        raise UsageError(f"the {what} is longer than {MAX_NAME_BYTES:,} bytes")
    return name


def digest_of(content: bytes) -> bytes:
    # Not xxhash: a forged collision would make a new text pass for the stored one.
    return hashlib.sha256(content).digest()[:16]


def matches_any(name: str, patterns: Sequence[str]) -> bool:
    # A name such as "essay [draft]" must match itself, though it is no pattern for itself.
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)
