"""Remember what a function makes of each word, in a bounded amount of memory."""

from collections.abc import Callable
from typing import TypeVar

_Word = TypeVar("_Word", str, bytes)
_Value = TypeVar("_Value")

_MOST_WORDS = 1 << 17
# A text without spaces can be one word of any length.
_LONGEST_WORD = 64


class WordCache(dict[_Word, _Value]):
    """Looking a word up in it is as fast as in any dict, and much faster than a call."""

    def __init__(self, work_out: Callable[[_Word], _Value]) -> None:
        self._work_out: Callable[[_Word], _Value] = work_out

    def __missing__(self, word: _Word) -> _Value:
        value = self._work_out(word)
        if len(word) <= _LONGEST_WORD:
            if len(self) >= _MOST_WORDS:
                self.clear()
            self[word] = value
        return value
