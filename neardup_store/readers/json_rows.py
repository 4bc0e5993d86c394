"""The records of JSON and JSON Lines files."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from neardup_store.errors import UnreadableError
from neardup_store.readers.limits import Limits, exceeded

# Where a record stands, and the record or what is wrong with it.
Record = tuple[str, dict[str, Any] | str]


class _Number(float):
    """Remembers how it was typed, so that the id 1.10 is not 1.1."""

    def __init__(self, typed: str) -> None:
        self._typed = typed

    def __str__(self) -> str:
        return self._typed


_DECODER = json.JSONDecoder(parse_float=_Number, parse_constant=lambda _name: None, strict=False)
# What people add to JSON: comment lines, Markdown fences, and a comma before a closing bracket.
_NOT_DATA = ("//", "#", "```")
_STRING_OR_EXTRA = re.compile(
    r'("(?:[^"\\]++|\\.)*+(?:"|\\?\Z))|^[ \t]*+(?://|#|```)[^\n]*|,(?=\s*+[]}])',
    re.MULTILINE | re.DOTALL,
)
_ARRAY_OF_RECORDS = re.compile(r"\s*\[\s*(?=\{)")
_NEXT_RECORD = re.compile(r'\}\s*+,?\s*+(?=\{\s*+")')
_BETWEEN_RECORDS = re.compile(r"[\s,\]]*")
_MOST_BROKEN_RECORDS = 100
_LINE_AND_COLUMN = "line {0.lineno}, column {0.colno}"


def line_records(lines: Iterable[str], limits: Limits) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        where = f"line {number}"
        if len(line) > limits.max_file_bytes:
            yield where, str(exceeded(limits, "max_file_bytes"))
            continue
        # Files that were joined have a byte-order mark in the middle.
        line = line.strip(" \t\n\ufeff\x1a\x1e").removesuffix(",")
        if line in ("", "[", "]") or line.startswith(_NOT_DATA):
            continue
        try:
            values = _values(line)
        except (ValueError, RecursionError) as error:
            yield where, _invalid(error, "column {0.colno}")
        else:
            for value in values:
                yield where, value if isinstance(value, dict) else "not a JSON object"


def document_records(text: str, limits: Limits) -> Iterator[Record]:
    """The records of a JSON text, in any of the shapes that programs export."""
    try:
        values = _values(text)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n", 50)[:50]
        if any(line.lstrip().startswith('{"') and "}" in line[-3:] for line in lines):
            yield from line_records(text.split("\n"), limits)
        elif start := _ARRAY_OF_RECORDS.match(text):
            yield from _salvaged_records(text, start.end())
        else:
            raise UnreadableError(_invalid(error, _LINE_AND_COLUMN)) from None
        return
    for number, value in enumerate(_listed(values[0]) if len(values) == 1 else values, 1):
        yield f"record {number}", _record(value)


def _values(text: str) -> list[Any]:
    try:
        return [_DECODER.decode(text)]
    except ValueError:
        text = _STRING_OR_EXTRA.sub(lambda found: found[1] or " " * len(found[0]), text)
    values, position = [], 0
    while position < len(text):
        if text[position].isspace():
            position += 1
        else:
            value, position = _DECODER.raw_decode(text, position)
            values.append(value)
    return values


def _salvaged_records(text: str, position: int) -> Iterator[Record]:
    """The records of an array in which some are broken."""
    number = broken = 0
    while position < len(text):
        number += 1
        try:
            value, position = _DECODER.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            broken += 1
            if broken > _MOST_BROKEN_RECORDS:  # placing each error takes a pass over the text
                raise UnreadableError(_invalid(error, _LINE_AND_COLUMN)) from None
            yield f"record {number}", _invalid(error, _LINE_AND_COLUMN)
            following = _NEXT_RECORD.search(text, position)
            position = following.end() if following else len(text)
        else:
            yield f"record {number}", value if isinstance(value, dict) else "not a JSON object"
            between = _BETWEEN_RECORDS.match(text, position)
            position = between.end() if between else position


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, dict):
        return value if isinstance(value, list) else [value]
    parts = list(value.values())
    if any(name.lower() == "text" and isinstance(part, str) for name, part in value.items()):
        return [value]
    lists = [
        part for part in parts if isinstance(part, list) and part and isinstance(part[0], dict)
    ]
    if lists:
        return [record for records in lists for record in records]
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        names = list(map(str, value["columns"]))
        return [dict(zip(names, r, strict=False)) if type(r) is list else r for r in value["data"]]
    if parts and all(isinstance(part, list) for part in parts):
        parts = [{str(at): cell for at, cell in enumerate(part)} for part in parts]
    if parts and all(isinstance(part, dict) for part in parts):
        if all(key.isdigit() for part in parts for key in part):  # column by column, as pandas does
            keys = dict.fromkeys(key for part in parts for key in part)
            return [{n: part.get(k) for n, part in zip(value, parts, strict=True)} for k in keys]
        return [{"id": key} | part for key, part in zip(value, parts, strict=True)]
    if all(isinstance(part, str) for part in parts) and "id" not in map(str.lower, value):
        return [{"id": key, "text": part} for key, part in value.items()]
    return [value]


def _record(value: Any) -> dict[str, Any] | str:
    if isinstance(value, dict):
        return value
    return {"text": value} if isinstance(value, str) else "not a JSON object"


def _invalid(error: Exception, place: str) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"not valid JSON at {place.format(error)}: {error.msg.removesuffix(' at').lower()}"
    return "not valid JSON: nested too deeply, or a number is too long"
