"""Turn what a reader wrote, piece by piece, into a tidy text with its blocks."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from neardup_store.readers.formats.layout import Layout, block_kinds
from neardup_store.text.structure import Block

_PARAGRAPH = re.compile(r"[^ \t\n][^\n]*(?:\n[ \t]*+[^\n]+)*")


class NewPage(NamedTuple):
    label: str


class Doubtful(NamedTuple):
    """Text that is hidden if its neighbours say so. Then `stand_in` takes its place."""

    text: str
    stand_in: str


# A blank line ends a paragraph, and a `Layout` holds for the paragraphs that begin after it.
Flow = list[str | Layout | NewPage | Doubtful]


def plain(flow: Flow) -> str:
    return "".join(item for item in flow if isinstance(item, str))


def settle_doubts(flow: Flow) -> int:
    """Decide on all that is doubtful, and count what was hidden.

    A sign inside a word of ordinary text is hidden, and so is a quotation mark that touches one.
    """
    written = [at for at, item in enumerate(flow) if isinstance(item, str | Doubtful) and item]
    hidden: dict[int, str] = {}
    shown: dict[int, str] = {}
    for place, at in enumerate(written):
        if isinstance(item := flow[at], Doubtful):
            before = flow[written[place - 1]] if place else None
            after = flow[written[place + 1]] if place + 1 < len(written) else None
            touches = (
                isinstance(before, str) and not before[-1].isspace(),
                isinstance(after, str) and not after[0].isspace(),
            )
            if all(touches) or (any(touches) and item.text in "\"“”„«»‘’'"):
                hidden[at] = item.stand_in
            shown[at] = item.text
    if len(hidden) < 2:  # one can be an accident
        hidden = {}
    for at, text in (shown | hidden).items():
        flow[at] = text
    return len(hidden)


def laid_out(flow: Flow) -> tuple[str, tuple[Block, ...]]:
    """The paragraphs with one blank line between them, and a block for each and for each page."""
    places, layouts, length = [0], [Layout()], 0
    turns: list[tuple[int, str]] = []
    for item in flow:
        if isinstance(item, str):
            length += len(item)
        elif isinstance(item, Layout):
            places.append(length)
            layouts.append(item)
        elif isinstance(item, NewPage):
            turns.append((length, item.label))
    turns.reverse()
    paragraphs, spans, pages, start = [], [], [], 0
    for found in _PARAGRAPH.finditer(plain(flow)):
        if found[0].isspace():
            continue
        while turns and turns[-1][0] < found.end():
            place, label = turns.pop()
            before = found[0][: max(0, place - found.start())]
            pages.append((start + len(_tidy(before + "x")) - 1, label))
        text = _tidy(found[0])
        paragraphs.append((text, layouts[bisect_right(places, found.start()) - 1]))
        spans.append((start, start + len(text)))
        start += len(text) + 2
    whole = "\n\n".join(text for text, _ in paragraphs)
    blocks = [Block(kind, *span) for kind, span in zip(block_kinds(paragraphs), spans, strict=True)]
    return whole, tuple(sorted([*_pages(pages, whole), *blocks], key=lambda block: block.start))


def _pages(starts: list[tuple[int, str]], text: str) -> Iterator[Block]:
    """A page with no label only ends the one before it."""
    for (start, label), (end, _) in zip(starts, [*starts[1:], (len(text), "")], strict=False):
        if label and (length := len(text[start:end].rstrip())):
            yield Block("page", start, start + length, label)


def _tidy(paragraph: str) -> str:
    return "\n".join(line.strip(" \t") for line in paragraph.split("\n"))
