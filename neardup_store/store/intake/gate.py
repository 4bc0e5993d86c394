"""Refuse a hand-in that is too similar to a stored document, whoever wrote that one."""

import json
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import documents, locks, work
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.documents import NewDocument, StoredDocument
from neardup_store.errors import UsageError
from neardup_store.results import Related
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.matching.indexing import add_to_index
from neardup_store.store.matching.pipeline import BATCH_BYTES, read_upload
from neardup_store.store.matching.sketching import sketch_as_newest, sketch_stored
from neardup_store.store.matching.verify import try_out
from neardup_store.store.schemes import working_scheme
from neardup_store.text.tokens import tokenise

# The bounds on what one hand-in does about documents that still wait for a worker.
_WAITING_LOOKED_AT = 20_000
_WAITING_INDEXED = 100
_WAITING_FILES_READ = 10
# A text at Jaccard 0.5 has half of the other's three-word phrases, so it seldom lacks all of these.
_PHRASES = 16
_CANDIDATES = 500

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_REASON = re.compile(rf"too similar to {_QUOTED} in ({_QUOTED})( \(Jaccard [0-9.]+\).*)")


def prepare(database: Database, new: NewDocument, limit: float) -> None:
    """Check the limit, and index those waiting documents that are likeliest to be like `new`."""
    with database.transaction() as connection:
        locks.plan_by_index(connection)
        if not (threshold := working_scheme(connection).threshold) <= limit <= 1:
            raise UsageError(
                f"the limit for rejection must be from the store's threshold, {threshold}, "
                f"to 1.0, not {limit}: below the threshold the index misses pairs"
            )
        bounds = {"among": _WAITING_LOOKED_AT, "limit": _WAITING_INDEXED}
        waiting = work.list_unindexed(connection, new.upload_digest, _phrases(new.text), **bounds)
    claims, room, files = [], BATCH_BYTES, _WAITING_FILES_READ
    for claim, size in waiting:
        if room > 0 and (claim.digest or (files := files - 1) >= 0):
            claims.append(claim._replace(digest=claim.digest or read_upload(database, claim.key)))
            room -= size
    if claims:
        add_to_index(database, sketch_stored(database, claims))


def _phrases(text: str | None) -> list[str]:
    """The longest, and so the rarest, three words in a row from each part of the text's opening."""
    tokens = tokenise((text or "")[:50_000])
    starts, ends = tokens.starts[:-2], tokens.ends[2:]
    parts = (part for part in np.array_split(np.arange(len(ends)), _PHRASES) if len(part))
    chosen = (part[np.argmax(ends[part] - starts[part])] for part in parts)
    return [tokens.text[starts[n] : ends[n]] for n in chosen]


def refuse_copy(
    connection: Connection,
    new: NewDocument,
    old: StoredDocument | None,
    home: CollectionRow,
    scheme: Scheme,
    limit: float,
) -> Related | None:
    """Mark `new` as rejected if an indexed document is too like it, and name the closest one."""
    if new.text is None:
        return None
    own = old.key if old else 0  # a revision is no copy of its earlier version
    by_bands = replace(scheme, passages=False, max_matches=_CANDIDATES)
    found = try_out(
        connection, sketch_as_newest(connection, home, own, new.text, new.structure, by_bands)
    )
    closest = max(found.matches.get(own, ()), key=lambda m: (m.jaccard, -m.b), default=None)
    if closest is None or closest.jaccard < limit:
        return None
    other = found.parties[closest.b]
    title = documents.load_titles(connection, [other.key]).get(other.key)
    twin = Related(other.collection.name, other.id, title, closest.jaccard)
    new.status, new.reason = "rejected", refusal_reason(twin)
    return twin


def refusal_reason(twin: Related) -> str:
    # Quoted as JSON, so that no id can be mistaken for a collection when this is read back.
    name, home = (json.dumps(part, ensure_ascii=False) for part in (twin.id, twin.collection))
    return f"too similar to {name} in {home} (Jaccard {twin.jaccard:.3f})"


def visible_reason(status: str, reason: str | None, sees: Callable[[str], bool]) -> str | None:
    """`reason` without the other document's name, unless the reader `sees` its collection."""
    if status != "rejected" or reason is None:
        return reason
    parts = _REASON.fullmatch(reason)
    if parts and sees(json.loads(parts[1])):
        return reason
    return f"too similar to a stored document{parts[2] if parts else ''}"
