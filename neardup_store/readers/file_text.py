"""The text of a `Document` that was read from a file, and what else the reading found."""

from typing import Self

from neardup_store.readers.extracted import Extracted
from neardup_store.text.storable import digest_of
from neardup_store.text.structure import Structure

_PDF, _WORD_97 = b"%PDF-", b"\xd0\xcf\x11\xe0"


class FileText(str):
    """An ordinary string that knows its structure and its file.

    So these stay with a document whose labels are replaced, and are gone once its text is edited.
    `typed`, `pdf` and `is_word_97` serve to recognise what release 0.1.0 made of the same file.
    """

    structure: Structure
    file_digest: bytes
    typed: str
    pdf: bytes
    is_word_97: bool

    @classmethod
    def of(cls, found: Extracted, content: bytes) -> Self:
        text = cls(found.text)
        text.structure, text.typed = found.structure, found.typed
        text.file_digest = digest_of(content)
        text.pdf = content if found.structure and _PDF in content[:1024] else b""
        text.is_word_97 = content.startswith(_WORD_97)
        return text
