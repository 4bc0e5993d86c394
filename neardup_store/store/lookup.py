"""Find a collection or a document by the user's names, or say that there is none."""

from sqlalchemy import Connection

from neardup_store.db.queries import collections, documents
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.documents import StoredDocument
from neardup_store.errors import NotFoundError
from neardup_store.store.intake.cleaning import storable


def require_collection(connection: Connection, name: str) -> CollectionRow:
    found = collections.find_collection(connection, storable(name))
    if found is None:
        raise NotFoundError(f"there is no collection {name!r}")
    return found


def require_document(
    connection: Connection, collection: str, document_id: str
) -> tuple[CollectionRow, StoredDocument]:
    home = require_collection(connection, collection)
    found = documents.find_documents(connection, home.key, [storable(document_id)])
    if not found:
        raise NotFoundError(f"there is no document {document_id!r} in {collection!r}")
    return home, next(iter(found.values()))
