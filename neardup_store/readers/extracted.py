"""What a reader gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from neardup_store.text.structure import Block, Structure

HIDDEN_TEXT = "hidden_text"
OCR = "ocr"
UNREAD_FILES = "unread_files"
UNREAD_PAGES = "unread_pages"
UNREAD_PICTURES = "unread_pictures"
WRONG_LETTERS = "wrong_letters"


@dataclass(frozen=True)
class Extracted:
    """A file's text, with its layout and with warnings to show beside its results.

    `typed` is all that is typed in the file, seen or not. It is empty if that is the text itself.
    """

    text: str
    flags: tuple[str, ...] = ()
    structure: Structure = ()
    typed: str = field(default="", repr=False, compare=False)


def joined(parts: Sequence[Extracted]) -> Extracted:
    """The texts with a blank line between them, and the flags and the blocks of them all."""
    if len(parts) == 1:
        return parts[0]
    blocks: list[Block] = []
    offset = 0
    for part in parts:
        blocks += (b._replace(start=b.start + offset, end=b.end + offset) for b in part.structure)
        offset += len(part.text) + 2
    flags = sorted({flag for part in parts for flag in part.flags})
    return Extracted("\n\n".join(part.text for part in parts), tuple(flags), tuple(blocks))
