"""From the lines of the pages to one text with its structure.

Paragraphs are separated by a blank line and hold no line break. The notes follow the last page.
"""

import re

from neardup_store.readers.formats.pdf.columns import set_in_columns
from neardup_store.readers.formats.pdf.furniture import remove_furniture
from neardup_store.readers.formats.pdf.kinds import paragraph_kinds
from neardup_store.readers.formats.pdf.line import Line, Page
from neardup_store.readers.formats.pdf.notes import take_notes
from neardup_store.readers.formats.pdf.order import in_reading_order
from neardup_store.readers.formats.pdf.paragraphs import find_paragraphs
from neardup_store.readers.formats.pdf.words import PAGE_BREAK, mend_characters, reflowed
from neardup_store.text.structure import Block, BlockKind

_SPACES = re.compile("  +")


def laid_out(pages: list[Page], *, usually_unhyphenated: bool) -> tuple[str, list[Block]]:
    remove_furniture(pages)
    for page in pages:
        page.lines = in_reading_order(page.lines)
    notes = take_notes(pages)
    sources: list[str] = []
    kinds: list[BlockKind] = []
    numbers: list[int] = []
    paragraphs = find_paragraphs(set_in_columns(pages))
    for paragraph, kind in zip(paragraphs, paragraph_kinds(paragraphs), strict=True):
        texts = []
        for placed in paragraph:
            if text := _mended(placed.line):
                if not numbers or numbers[-1] != placed.page + 1:
                    numbers.append(placed.page + 1)
                    text = PAGE_BREAK + text
                texts.append(text)
        if texts:
            sources.append("\n".join(texts))
            kinds.append(kind)
    for note in notes:
        if text := "\n".join(filter(None, map(_mended, note))):
            sources.append(text)
            kinds.append("note")
    if not sources:
        return "", []
    return _with_blocks(
        reflowed(sources, usually_unhyphenated=usually_unhyphenated), kinds, numbers
    )


def _mended(line: Line) -> str:
    text = mend_characters(line.text).strip().lstrip("\xad")
    return _SPACES.sub(" ", text) if "  " in text else text


def _with_blocks(
    paragraphs: list[str], kinds: list[BlockKind], numbers: list[int]
) -> tuple[str, list[Block]]:
    """`numbers` are those of the pages that the page breaks begin."""
    blocks, starts, at, body_end = [], [], 0, 0
    for paragraph, kind in zip(paragraphs, kinds, strict=True):
        first, *others = paragraph.split(PAGE_BREAK)
        end = at + len(first)
        for part in others:
            starts.append(end)
            end += len(part)
        blocks.append(Block(kind, at, end))
        body_end = body_end if kind == "note" else end
        at = end + 2
    pages = [
        Block("page", start, end, str(number))
        for start, end, number in zip(starts, [*starts[1:], body_end], numbers, strict=False)
        if end > start
    ]
    text = "\n\n".join(paragraphs).replace(PAGE_BREAK, "")
    return text, sorted(pages + blocks, key=lambda block: block.start)
