"""The records of JSON and JSON Lines files."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from neardup_store.errors import UnreadableError
from neardup_store.readers.limits import Limits, exceeded

# Where a record stands, and the record or what is wrong with it.
Record = tuple[str, dict[str, Any] | str]

# Numbers stay as they were typed, so that the id 1.10 is not 1.1.
_DECODER = json.JSONDecoder(parse_float=str, parse_constant=lambda _name: None, strict=False)


def line_records(lines: Iterable[str], limits: Limits) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        where = f"line {number}"
        if len(line) > limits.max_file_bytes:
            yield where, str(exceeded(limits, "max_file_bytes"))
            continue
        # Files that were joined have a byte-order mark in the middle.
        line = line.strip(" \t\n\ufeff\x1a\x1e").removesuffix(",")
        if line in ("", "[", "]"):
            continue
        try:
            yield where, _record(_DECODER.decode(line))
        except (ValueError, RecursionError) as error:
            yield where, _invalid(error, "column {0.colno}")


def document_records(text: str, limits: Limits) -> Iterator[Record]:
    """The records of a JSON text, in any of the shapes that programs export."""
    values, position = [], 0
    try:
        while position < len(text):
            if text[position].isspace():
                position += 1
            else:
                value, position = _DECODER.raw_decode(text, position)
                values.append(value)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        if not any(line.lstrip().startswith('{"') and "}" in line[-3:] for line in lines[:50]):
            raise UnreadableError(_invalid(error, "line {0.lineno}, column {0.colno}")) from None
        yield from line_records(lines, limits)
        return
    for number, value in enumerate(_listed(values[0]) if len(values) == 1 else values, 1):
        yield f"record {number}", _record(value)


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
