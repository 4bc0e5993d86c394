"""Join lines into paragraphs, also across columns and pages.

A line runs on into the next unless the next word would have fitted on it, or the size, the indent
or the spacing changes. These are judged against what is usual in the file, so that neither double
spacing nor a wide margin means anything by itself.
"""

import re
from collections import Counter, defaultdict
from itertools import takewhile

from neardup_store.readers.formats.pdf.columns import SetLine
from neardup_store.readers.formats.pdf.line import RAISE, Line

Paragraph = list[SetLine]

# Indents that differ by less, in sizes of the font, are the same.
SAME_INDENT = 0.7
_SENTENCE_END = re.compile(rf"[.!?:…。！？؟।][\"'”’»«“)\]]*(?:{RAISE}[^ ]*)?$")
_BULLET = re.compile(r"[•◦▪■●○‣∙·\uf000-\uf8ff]")
_LIST_NUMBER = re.compile(r"(?:[-–*]|\(?(?:\d{1,3}|[a-z]|[ivx]{1,4})[.)]|\[\d{1,3}\]) ")
_FIRST_WORD = re.compile("[\u0e00-\u0eff\u3000-\u9fff]{1,2}|[^ ]*")


class _Habits:
    """The spacing and the raggedness of the lines that end in the middle of a sentence."""

    def __init__(self, lines: list[SetLine]) -> None:
        drops: dict[float, Counter[float]] = defaultdict(Counter)
        spare = []
        for at in range(1, len(lines), 1 + len(lines) // 1000):
            above, below = lines[at - 1], lines[at]
            one, other = above.line, below.line
            is_alike = one.size == other.size and not below.begins_column
            if is_alike and one.width > 2 * above.room and not _ends_sentence(one):
                drops[one.size][round(other.baseline - one.baseline)] += 1
                if other.text[0].islower() and abs(above.indent) + abs(below.indent) < one.size:
                    spare.append(above.room - _first_word_width(other))
        self.drops = {size: found.most_common(1)[0][0] for size, found in drops.items()}
        # Text that was wrapped at a count of characters leaves room for words that would fit.
        self.slack = max(sorted(spare)[int(0.95 * len(spare))] * 1.3, 0) if spare else 0


def find_paragraphs(lines: list[SetLine]) -> list[Paragraph]:
    habits = _Habits(lines)
    paragraphs = [[placed] for placed in lines[:1]]
    for at in range(1, len(lines)):
        if _runs_on(paragraphs[-1], lines[at : at + 4], habits):
            paragraphs[-1].append(lines[at])
        else:
            paragraphs.append([lines[at]])
    return paragraphs


def is_list_item(line: Line) -> bool:
    return line.bulleted or bool(_BULLET.match(line.text) or _LIST_NUMBER.match(line.text))


def _runs_on(paragraph: Paragraph, coming: list[SetLine], habits: _Habits) -> bool:
    above, below = paragraph[-1], coming[0]
    one, other, size = above.line, below.line, above.line.size
    if abs(other.size - size) > 0.08 * size or one.inset != other.inset:
        return False
    if above.room < 4 * size and other.size == size and _plainly_runs_on(above, below):
        return True
    is_first, is_open = len(paragraph) == 1, not _ends_sentence(one)
    shift = below.indent - above.indent
    is_aligned = abs(shift) < SAME_INDENT * size
    in_sentence = is_open and other.text[0].islower()
    is_full = (
        above.room < size
        or (in_sentence and (one.width > 1.5 * above.room or one.text[-1] in "-\xad"))
        or _own_room(paragraph, coming) < _first_word_width(other) + habits.slack + 0.5 * size
    )
    if not is_full or other.bulleted or _BULLET.match(other.text):
        return False
    if _LIST_NUMBER.match(other.text) and not (is_open and is_aligned):
        return False
    if not below.begins_column and _is_spaced_off(paragraph, coming, habits):
        return in_sentence and is_aligned and other.baseline - one.baseline < 3.4 * size
    if is_aligned:
        return in_sentence or not (is_first and one.bold and not other.bold and above.room > size)
    if is_first:
        return not one.text.endswith(":")  # a first line is indented, or hangs
    if in_sentence:  # text beside a picture, unless a block that is narrower on both sides starts
        return shift < 0 or below.begins_column or min(line.room for line in coming[:2]) < size
    return is_open and abs(shift - (below.room - above.room)) < size  # centred


def _plainly_runs_on(above: SetLine, below: SetLine) -> bool:
    """A quick answer for most lines: a word, and then a word in small letters right below it."""
    one, other = above.line, below.line
    return (
        one.text[-1].isalpha()
        and other.text[:3].islower()
        and other.text[:2].isalpha()
        and "." not in other.text[:5]
        and not other.bulleted
        and abs(below.indent - above.indent) < 2
        and 0 < other.baseline - one.baseline < 3.4 * one.size
    )


def _is_spaced_off(paragraph: Paragraph, coming: list[SetLine], habits: _Habits) -> bool:
    one, other = paragraph[-1].line, coming[0].line
    drop = other.baseline - one.baseline
    if len(paragraph) > 1 and not paragraph[-1].begins_column:
        return drop > one.baseline - paragraph[-2].line.baseline + 0.25 * one.size
    is_own_spacing = len(coming) > 1 and abs(coming[1].line.baseline - other.baseline - drop) < 1
    if is_own_spacing and drop < 3.4 * one.size and not _ends_sentence(one):
        return False
    return drop > habits.drops.get(one.size, 1.3 * one.size) + 0.25 * one.size


def _own_room(paragraph: Paragraph, coming: list[SetLine]) -> float:
    """The room after the paragraph's last line, where its block has a right margin of its own."""
    above, size = paragraph[-1], paragraph[-1].line.size
    block = paragraph[-4:]
    if above.indent > size and coming[0].indent > size:
        indent = coming[0].indent if len(paragraph) == 1 else above.indent
        block += takewhile(lambda line: abs(line.indent - indent) < SAME_INDENT * size, coming)
    elif len(block) < 3:
        return above.room
    margin = min(line.room for line in block)
    is_block = len(block) > 1 and 0 < margin < above.line.width and above.line.width > 12 * size
    return above.room - margin if is_block else above.room


def _first_word_width(line: Line) -> float:
    word = _FIRST_WORD.match(line.text)
    return 1.2 * line.width * ((word.end() if word else 0) + 1) / len(line.text)


def _ends_sentence(line: Line) -> bool:
    return not line.text[-1].isalpha() and bool(_SENTENCE_END.search(line.text[-12:]))
