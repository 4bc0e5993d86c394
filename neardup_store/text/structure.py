"""The layout of a text as its reader found it, kept beside the text as a list of blocks."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Span = tuple[int, int]
BlockKind = Literal["paragraph", "quotation", "note", "heading", "page", "file"]


class Block(NamedTuple):
    """A span of the text, in code points, with the end exclusive.

    A `quotation` is a block quotation, and a `note` a footnote or an endnote. Blocks of the first
    four kinds do not overlap each other. A `page` lies across them, and its `label` is its number.
    So does a `file`, in a text that was joined from several, and its `label` is its name.
    """

    kind: BlockKind
    start: int
    end: int
    label: str = ""


# In the order of `start`. It is empty where the layout is not known, as for plain text.
Structure = Sequence[Block]
