"""Document rows, their texts and their unread uploads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import Keys, copy_rows, int_array, run
from neardup_store.readers.file_text import FileText
from neardup_store.text.storable import digest_of, storable
from neardup_store.text.structure import Block, Structure


@dataclass(slots=True)
class NewDocument:
    """A document that is fit to store. It has a text, an upload, or the reason for neither."""

    id: str
    title: str | None
    authors: list[str]
    metadata: dict[str, Any]
    submitted_at: datetime | None
    flags: list[str]
    dated: bool = False  # whether the time was stated, and is not only that of its arrival
    unseen_since: datetime | None = None
    status: str = "pending"
    reason: str | None = None
    text: str | None = None
    digest: bytes | None = None
    upload: tuple[str, bytes] | None = None
    upload_digest: bytes | None = None  # of its file, whether or not that has been read
    file_text: FileText | None = None
    reading: bytes = b""  # a digest of the structure and the flags, if there are any
    # By the digest of a stored text: whether that is what an earlier release read in this file.
    earlier_readings: dict[bytes | None, bool] = field(default_factory=dict)

    @property
    def structure(self) -> Structure:
        return () if self.file_text is None else self.file_text.structure

    @property
    def size(self) -> int:
        """About how many bytes it holds."""
        file = self.upload[1] if self.upload else self.file_text.pdf if self.file_text else b""
        return len(self.text or "") + len(file)

    def take_text(self, text: str, flags: Sequence[str] = ()) -> None:
        """Set the text and all that follows from it. `flags` are those of its reader."""
        self.text = storable(str(text))
        self.digest = digest_of(self.text.encode())
        if isinstance(text, FileText):
            self.file_text = text
            self.upload_digest = text.file_digest
            found = [*text.structure, *sorted(flags)]
            self.reading = digest_of(repr(found).encode(errors="replace")) if found else b""


class StoredDocument(NamedTuple):
    key: int
    id: str
    status: str
    reason: str | None
    title: str | None
    authors: list[str]
    metadata: dict[str, Any]
    submitted_at: datetime
    digest: bytes | None
    upload_digest: bytes | None
    flags: list[str]
    reading: bytes | None  # None if it was stored before texts had a structure
    is_postdated: bool  # by the database's clock, since a host's own may be wrong


class Outcome(NamedTuple):
    key: int
    status: str
    reason: str | None = None
    words: int | None = None
    flags: Sequence[str] = ()
    truncated: bool = False


_DOCUMENT_TYPES = {
    "key": "int8",
    "collection": "int4",
    "id": "text",
    "title": "text",
    "authors": "text[]",
    "status": "text",
    "reason": "text",
    "flags": "text[]",
    "submitted_at": "timestamptz",
    "metadata": "jsonb",
    "digest": "bytea",
    "upload_digest": "bytea",
    "dated": "bool",
    "reading": "bytea",
}


def find_documents(
    connection: Connection, collection: int, ids: Sequence[str]
) -> dict[str, StoredDocument]:
    # LIMIT holds the planner to one probe an id, however small it thinks the collection.
    query = f"""
        SELECT d.* FROM unnest(%(ids)s::text[]) AS wanted (id) CROSS JOIN LATERAL (
            SELECT {", ".join(StoredDocument._fields[:-1])}, submitted_at > clock_timestamp()
            FROM neardup_store.documents
            WHERE collection = %(collection)s AND id = wanted.id LIMIT 1
        ) d
    """
    rows = run(connection, query, collection=collection, ids=list(ids))
    return {row.id: StoredDocument(*row) for row in rows}


def list_keys(
    connection: Connection, collection: int | None, statuses: Sequence[str] | None = None
) -> list[int]:
    """The keys of a collection's documents, or of the whole store's, oldest first."""
    query = """
        SELECT key FROM neardup_store.documents
        WHERE (%(collection)s::int IS NULL OR collection = %(collection)s)
          AND (%(statuses)s::text[] IS NULL OR status = ANY(%(statuses)s))
        ORDER BY key
    """
    wanted = None if statuses is None else list(statuses)
    return list(run(connection, query, collection=collection, statuses=wanted).scalars())


def list_some_keys(connection: Connection, collection: int, most: int) -> list[int]:
    """Of one collection. The time taken does not grow with its size."""
    query = """
        SELECT key FROM neardup_store.documents WHERE collection = %(collection)s
        ORDER BY id LIMIT %(most)s
    """
    return list(run(connection, query, collection=collection, most=most).scalars())


def count_up_to(connection: Connection, most: int) -> int:
    """How many documents the store holds, counted no further than `most`."""
    query = "SELECT count(*) FROM (SELECT FROM neardup_store.documents LIMIT %(most)s) counted"
    return int(run(connection, query, most=most).scalar_one())


def insert_documents(
    connection: Connection, collection: int, documents: Sequence[NewDocument]
) -> list[int]:
    """Store them under new, rising keys. Those without a `submitted_at` get the present."""
    keys, now = run(
        connection,
        """
        SELECT array_agg(nextval('neardup_store.documents_key_seq')), clock_timestamp()
        FROM generate_series(1, %(count)s)
        """,
        count=len(documents),
    ).one()
    for document in documents:
        document.submitted_at = document.submitted_at or now
    keyed = list(zip(keys, documents, strict=True))
    rows = (
        (
            *(key, collection, d.id, d.title, d.authors, d.status, d.reason, d.flags),
            *(d.submitted_at, d.metadata, d.digest, d.upload_digest, d.dated, d.reading),
        )
        for key, d in keyed
    )
    copy_rows(connection, "neardup_store.documents", _DOCUMENT_TYPES, rows)
    if texts := [(key, d) for key, d in keyed if d.text is not None]:
        _copy_texts(connection, texts)
    if uploads := [(key, *d.upload) for key, d in keyed if d.upload]:
        types = {"document": "int8", "filename": "text", "content": "bytea"}
        copy_rows(connection, "neardup_store.uploads", types, uploads)
    return list(keys)


def _copy_texts(connection: Connection, keyed: Iterable[tuple[int, NewDocument]]) -> None:
    rows = ((key, new.text, _blocks(new.structure) or None) for key, new in keyed)
    types = {"document": "int8", "body": "text", "structure": "jsonb"}
    copy_rows(connection, "neardup_store.texts", types, rows)


def _blocks(structure: Structure) -> list[tuple[str | int, ...]]:
    return [
        (*block[:3], storable(block.label)) if block.label else block[:3] for block in structure
    ]


def relabel_document(connection: Connection, changed: StoredDocument) -> None:
    statement = """
        UPDATE neardup_store.documents
        SET title = %(title)s, authors = %(authors)s::text[], metadata = %(metadata)s,
            status = %(status)s, reason = %(reason)s, upload_digest = %(upload_digest)s
        WHERE key = %(key)s
    """
    run(connection, statement, **changed._asdict() | {"metadata": Jsonb(changed.metadata)})


def load_texts(connection: Connection, keys: Keys) -> dict[int, str]:
    query = "SELECT document, body FROM neardup_store.texts WHERE document = ANY(%(keys)s::int8[])"
    return {key: body for key, body in run(connection, query, keys=int_array(keys))}


def load_structures(connection: Connection, keys: Keys) -> dict[int, Structure]:
    """Leaves out the documents whose structure is not known, such as plain texts."""
    query = """
        SELECT document, structure FROM neardup_store.texts
        WHERE document = ANY(%(keys)s::int8[]) AND structure IS NOT NULL
    """
    rows = run(connection, query, keys=int_array(keys))
    return {key: [Block(*block) for block in blocks] for key, blocks in rows}


def load_upload(connection: Connection, key: int) -> tuple[str, bytes] | None:
    query = "SELECT filename, content FROM neardup_store.uploads WHERE document = %(key)s"
    row = run(connection, query, key=key).one_or_none()
    return (row.filename, row.content) if row else None


def lock_if_free(connection: Connection, key: int) -> bool:
    query = "SELECT key FROM neardup_store.documents WHERE key = %(key)s FOR UPDATE SKIP LOCKED"
    return run(connection, query, key=key).scalar() is not None


def replace_upload_by_text(connection: Connection, key: int, read: NewDocument) -> None:
    """Does nothing if the upload has gone: another worker read it, or it was deleted."""
    statement = """
        WITH gone AS (DELETE FROM neardup_store.uploads WHERE document = %(key)s RETURNING document)
        UPDATE neardup_store.documents
        SET digest = %(digest)s, reading = %(reading)s, flags = flags || %(flags)s::text[]
        WHERE key IN (SELECT document FROM gone)
    """
    values = {"digest": read.digest, "reading": read.reading, "flags": read.flags}
    if run(connection, statement, key=key, **values).rowcount:
        _copy_texts(connection, [(key, read)])


def replace_reading(connection: Connection, key: int, read: NewDocument) -> None:
    """Put another reading of the same file in the place of a document's text."""
    statement = """
        WITH gone AS (DELETE FROM neardup_store.texts WHERE document = %(key)s)
        UPDATE neardup_store.documents
        SET digest = %(digest)s, reading = %(reading)s, flags = %(flags)s::text[],
            words = NULL, share = NULL, truncated = false
        WHERE key = %(key)s
    """
    run(connection, statement, key=key, digest=read.digest, reading=read.reading, flags=read.flags)
    _copy_texts(connection, [(key, read)])


def write_outcomes(connection: Connection, outcomes: Sequence[Outcome], *, shares: bool) -> None:
    """Set final statuses. A document that is done starts at a share of 0, if shares are kept."""
    statement = """
        UPDATE neardup_store.documents d
        SET status = o.status, reason = o.reason, words = o.words, truncated = o.truncated,
            share = CASE WHEN %(shares)s AND o.status = 'done' THEN 0 END,
            flags = CASE WHEN o.flags <@ d.flags THEN d.flags
                         ELSE ARRAY(SELECT DISTINCT unnest(d.flags || o.flags) ORDER BY 1) END
        FROM jsonb_to_recordset(%(outcomes)s) AS o (
            key int8, status text, reason text, words int, flags text[], truncated boolean)
        WHERE d.key = o.key AND d.key = ANY(%(keys)s::int8[])
    """
    run(
        connection,
        statement,
        outcomes=Jsonb([outcome._asdict() for outcome in outcomes]),
        keys=int_array([outcome.key for outcome in outcomes]),
        shares=shares,
    )


def mark_truncated(connection: Connection, keys: Keys) -> None:
    statement = """
        UPDATE neardup_store.documents SET truncated = true
        WHERE key = ANY(%(keys)s::int8[]) AND NOT truncated
    """
    run(connection, statement, keys=int_array(keys))


def reopen_failed(connection: Connection, keys: Keys) -> list[int]:
    """Make those failed documents pending whose text or upload is still there."""
    statement = """
        UPDATE neardup_store.documents d SET status = 'pending', reason = NULL
        WHERE key = ANY(%(keys)s::int8[]) AND status = 'failed'
          AND (digest IS NOT NULL
               OR EXISTS (SELECT FROM neardup_store.uploads WHERE document = key))
        RETURNING key
    """
    return sorted(run(connection, statement, keys=int_array(keys)).scalars())


def delete_documents(connection: Connection, keys: Keys) -> None:
    literal = int_array(keys)
    for table in ("work", "texts", "uploads"):
        statement = f"DELETE FROM neardup_store.{table} WHERE document = ANY(%(keys)s::int8[])"
        run(connection, statement, keys=literal)
    statement = "DELETE FROM neardup_store.documents WHERE key = ANY(%(keys)s::int8[])"
    run(connection, statement, keys=literal)


def count_by_status(connection: Connection, keys: Keys | None = None) -> dict[str, int]:
    chosen = "" if keys is None else "WHERE key = ANY(%(keys)s::int8[])"
    query = f"SELECT status, count(*) FROM neardup_store.documents {chosen} GROUP BY status"
    rows = run(connection, query, keys=int_array([] if keys is None else keys))
    return {status: count for status, count in rows}


def list_truncated(connection: Connection, keys: Keys) -> list[int]:
    query = """
        SELECT key FROM neardup_store.documents
        WHERE key = ANY(%(keys)s::int8[]) AND truncated ORDER BY key
    """
    return list(run(connection, query, keys=int_array(keys)).scalars())


def load_titles(connection: Connection, keys: Keys) -> dict[int, str | None]:
    query = "SELECT key, title FROM neardup_store.documents WHERE key = ANY(%(keys)s::int8[])"
    return {key: title for key, title in run(connection, query, keys=int_array(keys))}
