"""What a reader gives back."""

from dataclasses import dataclass

from neardup_store.text.structure import Structure

HIDDEN_TEXT = "hidden_text"
OCR = "ocr"
UNREAD_FILES = "unread_files"
UNREAD_PAGES = "unread_pages"


@dataclass(frozen=True)
class Extracted:
    """A file's text, with its layout and with warnings to show beside its results."""

    text: str
    flags: tuple[str, ...] = ()
    structure: Structure = ()
