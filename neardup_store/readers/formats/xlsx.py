"""Excel workbooks: each cell as it was typed."""

import io
import json
import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from openpyxl import load_workbook

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.package import Package
from neardup_store.readers.limits import Limits, exceeded

_Rows = Iterator[tuple[int, list[str]]]

_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-Fa-f])_")
_PADDED = re.compile(r"0+(?:\.(0+))?")
_ENTITY = re.compile(rb"<\0*!\0*E\0*N\0*T\0*I\0*T\0*Y")


def read(content: bytes, limits: Limits) -> Extracted:
    """The workbook as one document."""
    draft = Draft(limits)
    for _, rows in _sheets(content, limits):
        for _, cells in rows:
            draft.write("\t".join(filter(None, cells)) + "\n")
    return draft.finish()


def read_sheets(content: bytes, limits: Limits) -> Extracted:
    """As JSON: for each sheet that is not empty, its numbered rows."""
    sheets: dict[str, list[tuple[int, list[str]]]] = {}
    length = 0
    for title, rows in _sheets(content, limits):
        for row in rows:
            sheets.setdefault(title, []).append(row)
            # Any number of cells can point to one long string.
            length += sum(map(len, row[1])) + len(row[1])
            if length > limits.max_file_bytes:
                raise exceeded(limits, "max_file_bytes")
    return Extracted(json.dumps(sheets, ensure_ascii=False))


def _sheets(content: bytes, limits: Limits) -> Iterator[tuple[str, _Rows]]:
    # openpyxl sets no bound on unpacking, and its parser would expand entities.
    package = Package(content, limits)
    for name in package.entries:
        if _ENTITY.search(package.read(name)):
            raise UnreadableError("the workbook declares XML entities; save it again from Excel")
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # many programs write a wrong size
            yield sheet.title, _rows(sheet)


def _rows(sheet: Any) -> _Rows:
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_as_typed(cell) for cell in row]
        if any(map(str.strip, cells)):
            yield number, cells


def _as_typed(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        text = _ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), value)
        return text.replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(value, date):
        return value.isoformat()
    if type(value) in (int, float):
        # A number shown as 007 or 1.10 is an id that was typed so.
        if padded := _PADDED.fullmatch(cell.number_format or ""):
            shown = f"{value:0{len(padded[0])}.{len(padded[1] or '')}f}"
            if float(shown) == value:
                return shown
        return str(int(value) if value % 1 == 0 else value)
    return str(value)
