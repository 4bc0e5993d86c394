"""Which names a key may give a collection, so that a form asks only for a name that will do."""

import re
from typing import NamedTuple

from neardup_store.errors import ForbiddenError, UsageError
from neardup_store.store.access.keys import ApiKey
from neardup_store.text.storable import clean_name

# One piece of a glob pattern: a set of characters, or a single character.
_PIECE = re.compile(r"\[!?+\]?+[^\]]*\]|.", re.DOTALL)


class Naming(NamedTuple):
    key: ApiKey

    @property
    def names(self) -> list[str]:
        """The key's patterns that stand for one name each."""
        return [name for name in map(_only_name, self.key.collections) if name]

    @property
    def is_fixed(self) -> bool:
        return len(self.names) == len(self.key.collections)

    @property
    def rule(self) -> str:
        """Completes the sentence "The name must …"."""
        return " or ".join(map(_in_words, self.key.collections))

    @property
    def expression(self) -> str:
        """For an input's `pattern`, by which a browser refuses a name before it sends the file."""
        either = "|".join(
            "".join(map(_escaped, pattern))
            + "|"
            + "".join(map(_translated, _PIECE.findall(pattern)))
            for pattern in self.key.collections
        )
        return rf"\s*(?:{either})\s*"

    def suggest(self, stem: str) -> str | None:
        """A name for the upload of a file called `stem`, if there is an obvious one."""
        fitted = [
            p.replace("*", stem, 1).replace("*", "") for p in self.key.collections if "*" in p
        ]
        only = self.names if self.is_fixed and len(self.names) == 1 else []
        return next(filter(self.key.sees, (stem, *only, *fitted)), None)

    def choose(self, typed: str, stem: str | None = None) -> str:
        """The name that was typed or, with none, the one for a file called `stem`."""
        if not (name := typed.strip() or (stem and self.suggest(stem))):
            raise UsageError("give the collection a name")
        if not self.key.sees(name := clean_name(name, "collection's name")):
            raise ForbiddenError(f"with your key, the collection's name must {self.rule}")
        return name


def _only_name(pattern: str) -> str | None:
    """`[*]` stands for a star and nothing else."""
    pieces = _PIECE.findall(pattern)
    if any(piece in ("*", "?") or len(piece) > 3 for piece in pieces):
        return None
    return "".join(piece[len(piece) // 2] for piece in pieces)


def _in_words(pattern: str) -> str:
    if name := _only_name(pattern):
        return f"be “{name}”"
    if pattern.endswith("*") and (start := _only_name(pattern[:-1])):
        return f"start with “{start}”"
    return f"fit “{pattern}”"


def _translated(piece: str) -> str:
    if len(piece) == 1:
        return {"*": ".*", "?": "."}.get(piece) or _escaped(piece)
    members = re.sub(
        r"(.)-(.)|.",
        lambda m: f"{_escaped(m[1])}-{_escaped(m[2])}" if m[1] else _escaped(m[0]),
        piece[1:-1].removeprefix("!"),
    )
    return f"[{'^' * piece.startswith('[!')}{members}]"


def _escaped(character: str) -> str:
    return character if character.isalnum() else rf"\u{{{ord(character):x}}}"
