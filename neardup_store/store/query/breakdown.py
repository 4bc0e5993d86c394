"""How a document's share divides among its files, and how much of it is due to later text."""

from typing import Any

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import documents, reports
from neardup_store.store.lookup import require_document
from neardup_store.store.query.explaining import Explainer
from neardup_store.store.query.precedence import Precedence


@atomic
def break_down(connection: Connection, collection: str, document_id: str) -> dict[str, Any] | None:
    """None for a document that has no share. It names no other document."""
    reports.freeze(connection)
    key = require_document(connection, collection, document_id)[1].key
    links = reports.load_links(connection, [key])
    works = reports.load_works(connection, [key, *(link.a + link.b - key for link in links)])
    if works[key].share is None or works[key].reference:
        return None
    found = Precedence(connection, works[key], links, works).matched_words()
    starts, matched = found.starts, found.matched
    structure = documents.load_structures(connection, [key]).get(key, ())
    files = [block for block in structure if block.kind == "file"]
    marks = Explainer(connection).marks(key) if files and links else []
    unexplained = np.zeros_like(matched)
    for start, end, explanation, _ in marks:
        if explanation in ("unexplained", "unexplained_cited"):
            unexplained[slice(*starts.searchsorted((start, end)))] = True
    counts = {
        "words": np.ones_like(matched),
        "matched_words": matched,
        "unexplained_words": matched & unexplained,
    }
    spans = [(file.label, slice(*starts.searchsorted((file.start, file.end)))) for file in files]
    return {
        "later_share": found.later_share,
        "seemingly_later_share": found.seemingly_later_share,
        "files": [
            {"name": name, **{what: int(words[span].sum()) for what, words in counts.items()}}
            for name, span in spans
        ],
    }
