"""The file of known pairs: two ids a line, or CSV."""

import codecs
import csv
import io
from pathlib import Path

from neardup_store.errors import UsageError
from neardup_store.lab.corpus import IdPair

_DELIMITERS = ("\t", ",", ";")


def read_truth(path: Path) -> list[IdPair]:
    """The first two fields of each line, or the columns `a` and `b` of `neardup matches`.

    Any other header comes back as the first pair: only the corpus can tell that it names no text.
    """
    records = _records(_decoded(path), path)
    columns = (0, 1)
    if records and {"a", "b"} <= set(header := records[0][1]) and len(header) > 2:
        columns = (header.index("a"), header.index("b"))
        del records[0]
    pairs = []
    for line, fields in records:
        if len(fields) <= max(columns) or not all(fields[column] for column in columns):
            raise UsageError(f"{path}, line {line}: expected two ids")
        a, b = (fields[column] for column in columns)
        if a == b:
            raise UsageError(f"{path}, line {line}: {a!r} is paired with itself")
        pairs.append((a, b))
    if not pairs:
        raise UsageError(f"{path} lists no pairs")
    return pairs


def _decoded(path: Path) -> str:
    content = path.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not UTF-8 text; save it as UTF-8") from None


def _records(text: str, path: Path) -> list[tuple[int, list[str]]]:
    first_line = text.lstrip().partition("\n")[0]
    delimiter = max(_DELIMITERS, key=first_line.count)
    if delimiter not in first_line:
        delimiter = " "
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        records = [(reader.line_num, [field.strip() for field in fields]) for fields in reader]
    except csv.Error as error:
        raise UsageError(f"{path}, line {reader.line_num}: {error}") from None
    return [(line, fields) for line, fields in records if any(fields)]
