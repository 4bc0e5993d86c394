"""Rows of the public views, with the checks that keep a list from passing for more than it is."""

from typing import Any

from sqlalchemy import Connection

from neardup_store.align.common import CommonText, common_passages
from neardup_store.db.database import atomic, streamed
from neardup_store.db.queries import collections, documents, index, views
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.store.lookup import require_collection, require_document
from neardup_store.store.matching.sketching import Scored
from neardup_store.store.schemes import stated_scheme
from neardup_store.text.storable import storable

STATUSES = ("pending", "done", "too_short", "failed", "rejected")
KINDS = ("document", "passage", "rewrite")

matches_of = streamed(views.select_matches_of)
review_of = streamed(views.select_review_of)
any_reviewed = atomic(views.any_reviewed)
flagged = streamed(views.select_flagged)
collection_rows = streamed(views.select_collections)
templates = atomic(collections.load_templates)


@streamed
def document_rows(connection: Connection, collection: str | None, status: str | None) -> views.Rows:
    if status not in (None, *STATUSES):
        raise UsageError(f"the status must be one of {', '.join(STATUSES)}")
    name = None if collection is None else require_collection(connection, collection).name
    return views.select_documents(connection, name, status=status)


@streamed
def review_rows(connection: Connection, collection: str | None) -> views.Rows:
    name = None if collection is None else require_collection(connection, collection).name
    return views.select_review(connection, name)


@atomic
def document_row(connection: Connection, collection: str, document_id: str) -> dict[str, Any]:
    rows = list(views.select_documents(connection, storable(collection), storable(document_id)))
    if not rows:
        raise NotFoundError(f"there is no document {document_id!r} in {collection!r}")
    return rows[0]


@streamed
def match_rows(
    connection: Connection,
    collection: str | None = None,
    document_id: str | None = None,
    *,
    kind: str | None = None,
    min_jaccard: float | None = None,
    min_share: float | None = None,
) -> views.Rows:
    if kind not in (None, *KINDS):
        raise UsageError(f"the kind must be one of {', '.join(KINDS)}")
    if min_jaccard is not None and min_jaccard < (threshold := stated_scheme(connection).threshold):
        raise UsageError(
            f"a list of pairs from Jaccard {min_jaccard} would be incomplete, because the store "
            f"finds them only from its threshold, {threshold}; lower that with "
            "`neardup reindex --threshold`"
        )
    if document_id is not None:
        if collection is None:
            raise UsageError("an id needs its collection")
        document_id = require_document(connection, collection, document_id)[1].id
    elif collection is not None:
        require_collection(connection, collection)
    return views.select_matches(
        connection,
        collection and storable(collection),
        document_id,
        kind=kind,
        min_jaccard=min_jaccard,
        min_share=min_share,
    )


@streamed
def passage_rows(connection: Connection, collection: str, document_id: str) -> views.Rows:
    home, stored = require_document(connection, collection, document_id)
    return views.select_passages(connection, home.name, stored.id)


@atomic
def text(connection: Connection, collection: str, document_id: str) -> str | None:
    key = require_document(connection, collection, document_id)[1].key
    return documents.load_texts(connection, [key]).get(key)


@atomic
def collection_row(connection: Connection, name: str) -> dict[str, Any]:
    (row,) = views.select_collections(connection, require_collection(connection, name).name)
    return row


@atomic
def homes(connection: Connection) -> list[collections.CollectionRow]:
    """Every collection's key and settings, without counting its documents."""
    return list(collections.load_collections(connection).values())


@atomic
def common_text(connection: Connection, collection: str) -> list[CommonText]:
    """Text that much of a collection shares, and that no template covers yet."""
    scheme = stated_scheme(connection)
    keys = documents.list_keys(connection, require_collection(connection, collection).key)
    texts = documents.load_texts(connection, keys)
    indexed = [row for row in index.load_indexed(connection, keys) if row.key in texts]
    read = Scored.of_all([(texts[row.key], row.excluded) for row in indexed], scheme)
    return common_passages([scored.tokens for scored in read])
