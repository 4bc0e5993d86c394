"""Write a file that holds students' texts."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from neardup_store.errors import UsageError


@contextmanager
def private_file(path: Path) -> Iterator[IO[bytes]]:
    """Only its owner can read the file, and it takes the place of `path` only once it is whole."""
    if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
        with path.open("wb") as stream:
            yield stream
        return
    if not path.parent.is_dir():
        raise UsageError(f"there is no folder {path.parent}")
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".neardup-", suffix=".partial")
    try:
        with os.fdopen(handle, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
