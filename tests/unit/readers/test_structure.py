"""The blocks that readers pass on beside the text."""

from neardup_store.readers.extracted import Extracted, joined
from neardup_store.text.structure import Block


def test_joined_texts_keep_their_blocks_in_place():
    parts = [
        Extracted("Title", ("ocr",), (Block("heading", 0, 5),)),
        Extracted("plain"),
        Extracted("é note", (), (Block("page", 0, 6, "iv"), Block("note", 2, 6))),
    ]
    found = joined(parts)
    assert [(b.kind, found.text[b.start : b.end], b.label) for b in found.structure] == [
        ("heading", "Title", ""),
        ("page", "é note", "iv"),
        ("note", "note", ""),
    ]
    assert found.flags == ("ocr",)
