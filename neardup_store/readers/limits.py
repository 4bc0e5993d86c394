"""How much one input may cost, and the refusals that name each limit."""

import os
import re
from dataclasses import dataclass, fields
from typing import Self

from neardup_store.errors import UnreadableError, UsageError

MEGABYTE = 1 << 20
_UNITS = {"": 1, "k": 1 << 10, "m": MEGABYTE, "g": 1 << 30}
_AMOUNT = re.compile(r"(\d{1,18}(?:\.\d+)?) ?([kmg]?)(?:i?b)?")

_PIECE = 1 << 18
_SPACELESS = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u312f\u3400-\ua48f\U00020000-\U0003ffff"
)
_WORD = f"[{_SPACELESS}]|[^\\W_{_SPACELESS}](?:[^\\W_{_SPACELESS}]|['’\u0300-\u036f\u0900-\u0dff])*"
_ASCII_WORDS = bytes(byte if byte < 128 and chr(byte).isalnum() else 32 for byte in range(256))

_REFUSALS = {
    "max_file_bytes": "the file is larger than the limit of {}; hand in a smaller one",
    "max_words": "the text is longer than the limit of {} words; split it",
    "max_seconds": "reading took longer than the time limit of {} seconds; save the file again",
    "max_memory_bytes": "reading needed more than the memory limit of {}; save the file again",
    "max_expansion": "it unpacks to more than the limit of {} times its size",
    "max_archive_depth": "archives are nested deeper than the limit of {}; unpack them first",
    "max_archive_files": "the archive holds more than the limit of {} files; split it",
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on reading. Each has a variable named like it, such as `NEARDUP_MAX_WORDS`."""

    max_file_bytes: int = 100 * MEGABYTE
    max_words: int = 2_000_000
    max_seconds: int = 120
    max_memory_bytes: int = 768 * MEGABYTE
    max_expansion: int = 100
    max_archive_depth: int = 3
    max_archive_files: int = 100_000

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, int) or value < 1:
                raise UsageError(f"{name} must be a whole number above 0, not {value!r}")

    @classmethod
    def from_env(cls) -> Self:
        values = {}
        for limit in fields(cls):
            variable = f"NEARDUP_{limit.name.upper()}"
            if text := os.environ.get(variable, "").strip():
                try:
                    values[limit.name] = parse_limit(limit.name, text)
                except UsageError as error:
                    raise UsageError(f"{variable}: {error}") from None
        return cls(**values)


def parse_limit(name: str, text: str) -> int:
    """A limit's value as typed. Sizes may have a unit, as in `250MB`."""
    is_size = name.endswith("_bytes")
    found = _AMOUNT.fullmatch(text.strip().lower().replace("_", ""))
    if found and (found[0].isdigit() or (is_size and not found[0][-1].isdigit())):
        value = int(float(found[1]) * _UNITS[found[2]])
        if value > 0:
            return value
    wanted = "a size such as 250MB" if is_size else "a whole number above 0"
    raise UsageError(f"{text!r} is not {wanted}")


def show_limit(limits: Limits, name: str) -> str:
    value: int = getattr(limits, name)
    if not name.endswith("_bytes"):
        return f"{value:,}"
    return f"{value // MEGABYTE:,} MB" if value % MEGABYTE == 0 else f"{value:,} bytes"


def exceeded(limits: Limits, name: str) -> UnreadableError:
    """The refusal for passing the limit `name`, which says how to raise it."""
    reason = _REFUSALS[name].format(show_limit(limits, name))
    return UnreadableError(f"{reason} (--{name.replace('_', '-')}, NEARDUP_{name.upper()})")


def check_text_size(text: str, limits: Limits) -> None:
    """Raise `UnreadableError` if the text has too many words or is larger than a file may be."""
    if len(text) > limits.max_words and _has_more_words(text, limits.max_words):
        raise exceeded(limits, "max_words")
    if len(text) > limits.max_file_bytes:
        raise exceeded(limits, "max_file_bytes")


def _has_more_words(text: str, limit: int) -> bool:
    """Count piece by piece, so that a text far past the limit is never held as words."""
    word = re.compile(_WORD)
    count = start = 0
    while start < len(text):
        piece = text[start : start + _PIECE]
        piece = piece[: piece.rfind(" ") + 1] or piece
        if piece.isascii():
            count += len(piece.encode().translate(_ASCII_WORDS, b"'`").split())
        else:
            count += len(word.findall(piece))
        if start and word.fullmatch(text, start - 1, start + 1):
            count -= 1  # the cut fell inside a word
        if count > limit:
            return True
        start += len(piece)
    return False
