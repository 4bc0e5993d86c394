"""Take footnotes and endnotes out of the running text.

A note begins with a mark that stands raised earlier in the text. Its own mark is raised too, or it
is set smaller than the text and lies below it.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from neardup_store.readers.formats.pdf.line import LOWER, RAISE, Line, Page

_LABEL = r"\d{1,3}|[ivxl]{1,6}|[*∗†‡§¶]{1,3}"
_MARK = re.compile(rf"{RAISE}\(?({_LABEL})\)?{LOWER}")
_OPENING = re.compile(rf"(?:{_MARK.pattern}|({_LABEL})(?![\da-z]))[.)]? *")
_UNFINISHED = re.compile(r"[\w,;-]$")


class _Mark(NamedTuple):
    line: Line
    page: Page


def take_notes(pages: list[Page]) -> list[list[Line]]:
    """The lines of each note. The notes and their marks are removed from the pages."""
    notes: list[list[Line]] = []
    waiting: dict[str, _Mark] = {}
    text_size = 0.0
    for page in pages:
        kept: list[Line] = []
        in_note = False
        for at, line in enumerate(page.lines):
            opening = _OPENING.match(line.text) if waiting else None
            label = opening[1] or opening[2] if opening else ""
            if opening and label in waiting and _opens_note(opening, waiting[label], page, at):
                if notes and not in_note:
                    notes[-1] += _carried_over(kept, notes[-1][-1], line, text_size)
                source = waiting.pop(label).line
                source.text = re.sub(rf"{RAISE}\(?{re.escape(label)}\)?{LOWER}", "", source.text)
                notes.append([replace(line, text=line.text[opening.end() :])])
                in_note, text_size = True, source.size
            elif in_note and _goes_on(notes[-1][-1], line):
                notes[-1].append(line)
            else:
                in_note = False
                kept.append(line)
                if RAISE in line.text:
                    waiting.update(dict.fromkeys(_MARK.findall(line.text, 1), _Mark(line, page)))
        if notes and not in_note and _UNFINISHED.search(notes[-1][-1].text):
            notes[-1] += _carried_over(kept, notes[-1][-1], None, text_size)
        page.lines = [line for line in kept if line.text]
    return notes


def _opens_note(opening: re.Match[str], mark: _Mark, page: Page, at: int) -> bool:
    line, before = page.lines[at], page.lines[at - 1]
    if line.size > 1.02 * mark.line.size or len(line.text) < opening.end() + 2:
        return False
    is_small = line.size < 0.95 * mark.line.size
    if opening[1]:
        # A formula may begin a line with a raised number, but then the text goes straight on.
        return is_small or before.text.startswith(RAISE) or not _UNFINISHED.search(before.text)
    is_over_text = any(
        other.size > 1.05 * line.size and other.baseline > line.baseline and other.overlap(line) > 0
        for other in page.lines[at:]
        if len(other.text) > 30
    )
    return is_small and not is_over_text and (mark.page is page or not opening[2].isdigit())


def _goes_on(before: Line, line: Line) -> bool:
    drop = (line.baseline - before.baseline) / line.size
    return abs(line.size - before.size) < 0.04 * line.size and 0 < drop < 2.6


def _carried_over(
    kept: list[Line], end: Line, following: Line | None, text_size: float
) -> list[Line]:
    """Remove from `kept` the rest of a note that began on an earlier page and ended at `end`."""
    count = 0
    if end.size < 0.95 * text_size:
        for line in reversed(kept):
            if line.size != end.size or (following and not _goes_on(line, following)):
                break
            following, count = line, count + 1
    if not 0 < count < len(kept):
        return []
    carried = kept[-count:]
    del kept[-count:]
    return carried
