"""Which paragraphs are headings and which are block quotations."""

import re

from neardup_store.readers.formats.pdf.line import body_size
from neardup_store.readers.formats.pdf.paragraphs import SAME_INDENT, Paragraph, is_list_item
from neardup_store.text.structure import BlockKind

_SUMMARY = re.compile("abstract|summary|zusammenfassung|résumé|resumen", re.IGNORECASE)
_MOST_QUOTED = 0.75


def paragraph_kinds(paragraphs: list[Paragraph]) -> list[BlockKind]:
    """A text that is indented nearly throughout has no quotations."""
    usual_size = body_size(placed.line for paragraph in paragraphs for placed in paragraph)
    lengths = [sum([len(placed.line.text) for placed in paragraph]) for paragraph in paragraphs]
    kinds: list[BlockKind] = []
    for at, paragraph in enumerate(paragraphs):
        if paragraph[0].line.inset:
            kinds.append("paragraph")
        elif lengths[at] <= 150 and _is_heading(paragraph, usual_size):
            kinds.append("heading")
        elif (
            at and _is_indented(paragraph) and _introduces(paragraphs[at - 1], kinds[-1], paragraph)
        ):
            kinds.append("quotation")
        else:
            kinds.append("paragraph")
    quoted = sum(length for length, kind in zip(lengths, kinds, strict=True) if kind == "quotation")
    if quoted > _MOST_QUOTED * sum(lengths):
        return ["paragraph" if kind == "quotation" else kind for kind in kinds]
    return kinds


def _is_heading(paragraph: Paragraph, usual_size: float) -> bool:
    first, last = paragraph[0].line, paragraph[-1].line
    if len(paragraph) > 3 or not any(map(str.isalpha, first.text)):
        return False
    is_bold = first.bold and last.bold and first.size > 0.95 * usual_size
    return first.size > 1.12 * usual_size or (is_bold and not last.text.endswith("."))


def _is_indented(paragraph: Paragraph) -> bool:
    """Two lines or more that are all indented, and wider than a table's cell."""
    first, size = paragraph[0], paragraph[0].line.size
    if len(paragraph) < 2 or is_list_item(first.line) or _SUMMARY.match(first.line.text):
        return False
    indents = [placed.indent for placed in paragraph[1:]]
    indent, room = min(indents), min(placed.room for placed in paragraph)
    return (
        indent > 1.2 * size
        and max(indents) - indent < SAME_INDENT * size
        and -SAME_INDENT * size < first.indent - indent < 4 * size
        and first.line.width > 1.3 * (indent + room)
    )


def _introduces(before: Paragraph, kind: BlockKind, block: Paragraph) -> bool:
    """What is indented under a title, a name or a question is an abstract or an answer."""
    if kind != "paragraph":
        return kind == "quotation"
    text, step = before[-1].line.text, block[-1].indent - before[-1].indent
    if text.endswith("?") or _SUMMARY.fullmatch(text):
        return False
    if len(before) > 1:
        return step > block[0].line.size
    # The indent of a single line may be that of any first line.
    is_sentence = len(text) > 60 or text[-1] in ".:,"
    return is_sentence and step > -block[0].line.size and not is_list_item(before[0].line)
