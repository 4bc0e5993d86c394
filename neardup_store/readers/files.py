"""One submission's bytes to text."""

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.options import ReadOptions


def read_file(content: bytes, filename: str, options: ReadOptions | None = None) -> Extracted:
    try:
        return Extracted(content.decode((options and options.encoding) or "utf-8-sig"))
    except UnicodeDecodeError:
        return Extracted(content.decode("cp1252", "replace"))
