"""The text of a document while it is put together."""

import re

from neardup_store.readers.extracted import HIDDEN_TEXT, Extracted
from neardup_store.readers.limits import Limits, check_text_size

# Text this small, in points, cannot be read and takes no visible room.
TINY_POINTS = 2
_BLANK_LINES = re.compile(r"\n{3,}")
_VISIBLE = re.compile(r"[^\s\xad\u200b-\u200f\u2060\ufeff]")


class Draft:
    """Collects the running text, and keeps notes and hidden text from breaking into it."""

    def __init__(self, limits: Limits) -> None:
        self.body: list[str] = []
        self.notes: list[str] = []
        self.target = self.body
        self._hidden: list[str] = []
        self._limits = limits
        self._length = 0
        self._next_check = 4 * limits.max_words

    def write(self, text: str) -> None:
        self.target.append(text)
        self._grow(len(text))

    def hide(self, text: str, *, takes_room: bool) -> None:
        """Leave out text that no reader sees. White letters can stand in for spaces."""
        self._hidden.append(text)
        self._grow(len(text))
        if takes_room:
            self.target.append(" ")

    def finish(self) -> Extracted:
        text, hidden = _tidy("".join([*self.body, "\n\n", *self.notes])), "".join(self._hidden)
        if not _VISIBLE.search(hidden):
            return Extracted(text)
        return Extracted(text or _tidy(hidden), (HIDDEN_TEXT,))

    def _grow(self, length: int) -> None:
        self._length += length
        if self._length > self._next_check:
            self._next_check = 2 * self._length
            check_text_size("".join(self.body + self.notes + self._hidden), self._limits)


def is_white(colour: str | None) -> bool:
    """Whether a colour such as `#FEFEFE` cannot be told from the paper."""
    return bool(colour and re.fullmatch("#?(?:f[0-9a-f]){3}|#fff|white", colour.lower()))


def _tidy(text: str) -> str:
    lines = (line.strip(" \t") for line in text.split("\n"))
    return _BLANK_LINES.sub("\n\n", "\n".join(lines)).strip()
