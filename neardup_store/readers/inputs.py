"""Paths to a stream of documents."""

import csv
import gzip
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from neardup_store.document import BadInput, Document, Item
from neardup_store.readers.files import read_file
from neardup_store.readers.names import extension_of, is_ignored
from neardup_store.readers.options import ReadOptions


def read_inputs(
    paths: Iterable[str | os.PathLike[str]], options: ReadOptions | None = None
) -> Iterator[Item]:
    for path in map(Path, paths):
        kind = extension_of(path.name)
        if not path.exists():
            yield BadInput(str(path), "no such file or folder")
        elif path.is_dir():
            for file in sorted(path.rglob("*")):
                name = file.relative_to(path).as_posix()
                if file.is_file() and not is_ignored(name):
                    yield Document(name, read_file(file.read_bytes(), name, options).text)
        elif kind in ("train", "csv", "jsonl"):
            opener = gzip.open if path.suffix == ".gz" else open
            with opener(path, "rt", encoding="utf-8-sig", newline="") as lines:
                if kind == "train":
                    yield from (Document(*line.rstrip().split(" ", 1)) for line in lines)
                elif kind == "csv":
                    rows = csv.reader(lines)
                    next(rows)
                    yield from (Document(row[0], row[-1]) for row in rows)
                else:
                    yield from (Document(str(r["id"]), r["text"]) for r in map(json.loads, lines))
        else:
            yield Document(path.name, read_file(path.read_bytes(), path.name, options).text)
