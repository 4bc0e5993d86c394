"""Where a text quotes: between quotation marks, and in blocks that are set apart."""

import re
from collections.abc import Iterator

from neardup_store.align.wrapping import WRAP, unwrapped
from neardup_store.text.structure import Span

# Each opening mark, with the marks that close it in some language or on some keyboard.
_DOUBLE = {
    **{'"': '"”“', "“": '”"', "„": '“”"', "‟": "”", "”": "”“", "«": "»", "»": "«»"},
    **{"「": "」", "｢": "｣", "﹁": "﹂", "〝": "〞〟", "＂": "＂"},
}
_SINGLE = {"‘": "’'", "'": "'’", "‚": "‘’", "‹": "›", "›": "‹", "『": "』", "﹃": "﹄"}
_CLOSERS = _DOUBLE | _SINGLE
_INNER = "".join(_SINGLE) + "".join(_SINGLE.values())
_APOSTROPHES = "‘’'‚"
# Marks that are typed with two keys.
_TYPED = {"``": "“", ",,": "„", "''": '"', "’’": "”", "‘‘": "“", "<<": "«", ">>": "»"}
_MARKS = "".join(sorted({*_CLOSERS, *"".join(_CLOSERS.values())}))
_ANY_MARK = re.compile(f"[{_MARKS}]|<<")
_MARK_OR_BLANK_LINE = re.compile(rf"{'|'.join(_TYPED)}|[{_MARKS}]|(?P<blank>\n[^\S\n]*\n\s*)")
_BEFORE_OPENING = "([{—–-:，：" + _MARKS
_AFTER_OPENING = "[(.…¿¡" + _MARKS
_INDENTED_LINES = re.compile(r"(?:^(?: {0,3}>| {3}|\t)[^\n]{1,140}(?:\n|\Z)){2,}", re.MULTILINE)
_ANGLED_LINE = re.compile(r"^> ?[^\n]{140,}", re.MULTILINE)


def marked(text: str) -> Iterator[Span]:
    """What stands between an opening mark and its closing mark in one paragraph.

    A quotation goes on into the next paragraph if that repeats the opening mark.
    """
    if not _ANY_MARK.search(text):
        return
    # Single and double marks nest, so each kind has its own opening.
    waiting: dict[bool, tuple[str, int]] = {}
    earlier_paragraphs: list[Span] = []
    goes_on_at = -1
    for found in _MARK_OR_BLANK_LINE.finditer(unwrapped(text)):
        at, end = found.span()
        if found["blank"]:
            if False in waiting and text.startswith(waiting[False][0], end):
                earlier_paragraphs.append((waiting[False][1], at))
                goes_on_at = end
            waiting.clear()
            continue
        mark = _TYPED.get(found[0], found[0])
        is_inner = mark in _INNER
        opens, closes = _roles(mark, text[at - 1 : at] or " ", text[end : end + 1] or " ")
        opening, start = waiting.get(is_inner, ("", 0))
        if closes and opening and mark in _CLOSERS[opening]:
            del waiting[is_inner]
            if start == goes_on_at:
                yield from earlier_paragraphs
            yield start, end
        elif opens and mark in _CLOSERS:
            waiting[is_inner] = mark, at  # an earlier mark that was never closed is forgotten
            if not is_inner and at != goes_on_at:
                earlier_paragraphs.clear()


def _roles(mark: str, before: str, after: str) -> tuple[bool, bool]:
    """Whether the mark can open, and whether it can close, judged by its neighbours."""
    is_free = before.isspace() or before in _BEFORE_OPENING
    starts_word = is_free and after.isalnum()
    if mark in _APOSTROPHES:
        opens = is_free and (after.isalpha() or after in _AFTER_OPENING or mark in "‘‚")
        return opens, not before.isspace() and not after.isalnum()
    if mark in "”»›":
        return starts_word, not starts_word
    if mark == '"':
        ends_word = not before.isspace() and after.isspace()
        return not ends_word, not starts_word and (after.isspace() or not before.isspace())
    return True, not starts_word


def set_apart(text: str) -> Iterator[Span]:
    """The block quotations of plain text: wrapped lines that are all indented, or begin with >."""
    for found in _INDENTED_LINES.finditer(text):
        # Indented lines that do not wrap are a list, or paragraphs with an indented first line.
        if found[0].lstrip().startswith(">") or _is_one_paragraph(found[0].strip()):
            yield found.span()
    for found in _ANGLED_LINE.finditer(text):
        yield found.span()


def _is_one_paragraph(lines: str) -> bool:
    flowing = unwrapped(lines)
    return flowing.count(WRAP) > 2 * flowing.count("\n")
