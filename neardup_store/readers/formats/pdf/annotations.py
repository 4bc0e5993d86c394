"""What was typed into a form's fields, or on to the page as an annotation.

Comments that only open on a click are left out, as they are in other formats.
"""

import ctypes
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pypdfium2 import raw

from neardup_store.readers.formats.pdf.line import Line
from neardup_store.readers.formats.pdf.objects import Objects

_DRAWN = (raw.FPDF_ANNOT_FREETEXT, raw.FPDF_ANNOT_STAMP)
_UNSEEN = raw.FPDF_ANNOT_FLAG_HIDDEN | raw.FPDF_ANNOT_FLAG_NOVIEW
_SIZE = 10


class Entry(NamedTuple):
    """Text for which the file has no drawing. The box is in the file's own coordinates."""

    text: str
    box: tuple[float, float, float, float]


def load_page(document: Any, number: int) -> tuple[Any, list[Entry]]:
    """The page, with the drawings of its typed annotations made part of it, and its entries.

    A field gives its whole value, since a reader can scroll to what its drawing cuts off.
    """
    page, entries, drawn = document[number], [], set()
    count = raw.FPDFPage_GetAnnotCount(page)
    for index in range(count):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        kind, text = raw.FPDFAnnot_GetSubtype(annotation), ""
        if not raw.FPDFAnnot_GetFlags(annotation) & _UNSEEN:
            if kind in _DRAWN and raw.FPDFAnnot_HasKey(annotation, b"AP"):
                raw.FPDFAnnot_SetFlags(annotation, raw.FPDF_ANNOT_FLAG_PRINT)
                drawn.add(index)
            elif kind == raw.FPDF_ANNOT_FREETEXT:
                text = _string(raw.FPDFAnnot_GetStringValue, annotation, b"Contents")
            elif kind == raw.FPDF_ANNOT_WIDGET:
                text = _field_value(document, annotation)
        if text.strip() and raw.FPDFAnnot_GetRect(annotation, rect := raw.FS_RECTF()):
            (left, right), (bottom, top) = (
                sorted((rect.left, rect.right)),
                sorted((rect.bottom, rect.top)),
            )
            entries.append(Entry(text, (left, bottom, right, top)))
        raw.FPDFPage_CloseAnnot(annotation)
    if drawn:
        for index in sorted(set(range(count)) - drawn, reverse=True):
            raw.FPDFPage_RemoveAnnot(page, index)
        # Flattening takes the page's boxes from the page alone, not from the tree above it.
        page.set_mediabox(*(shown := page.get_bbox()))
        page.set_cropbox(*shown)
        raw.FPDFPage_Flatten(page, raw.FLAT_NORMALDISPLAY)
        page.close()
        page = document[number]
    return page, entries


def _field_value(document: Any, annotation: Any) -> str:
    form = document.formenv
    kind = raw.FPDFAnnot_GetFormFieldType(form, annotation) if form else -1
    if kind == raw.FPDF_FORMFIELD_TEXTFIELD:
        return _string(raw.FPDFAnnot_GetFormFieldValue, form, annotation)
    # Programs that merge files often lose the list of fields, but each still shows its value.
    if kind < 0 and raw.FPDFAnnot_GetValueType(annotation, b"V") == raw.FPDF_OBJECT_STRING:
        return _string(raw.FPDFAnnot_GetStringValue, annotation, b"V")
    return ""


def _string(getter: Any, *arguments: Any) -> str:
    length = getter(*arguments, None, 0)
    buffer = (ctypes.c_ushort * (length // 2 + 1))()
    getter(*arguments, buffer, length)
    return bytes(buffer).decode("utf-16-le", "replace").rstrip("\0")


def entry_lines(entry: Entry, objects: Objects) -> Iterator[Line]:
    """Each paragraph of the entry as one line, unless its box is too small to show anything."""
    left, top, right, bottom = objects.in_view(np.array([entry.box]))[0].tolist()
    width = min(right, objects.width) - max(left, 0)
    if min(width, min(bottom, objects.height) - max(top, 0)) > 4:
        wrapped = "\n".join(entry.text.splitlines())
        paragraphs = [" ".join(text.split()) for text in wrapped.split("\n\n") if text.strip()]
        step = (bottom - top) / len(paragraphs)
        for number, text in enumerate(paragraphs):
            baseline = top + number * step + min(_SIZE, step)
            yield Line(text, left, right, baseline, _SIZE, inset=True)
