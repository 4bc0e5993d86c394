"""Values as the text of a cell, which no spreadsheet runs as a formula."""

import json
import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
# A spreadsheet set to split at semicolons or tabs starts a new cell inside ours.
_FORMULA_AFTER_SEPARATOR = re.compile(r"([;\t\r\n])(?=[ \"]*[=+\-@])")


def spreadsheet_cell(value: object) -> object:
    """The value for a CSV cell, with an apostrophe before anything that would run as a formula."""
    if value is None or isinstance(value, int | float | Decimal):
        return json.dumps(value) if isinstance(value, bool) else value
    text = _FORMULA_AFTER_SEPARATOR.sub(r"\1'", as_text(value))
    return "'" + text if _FORMULA_START.match(text) else text


def as_text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return "; ".join(map(as_text, value))
    if isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False)
    return str(value)
