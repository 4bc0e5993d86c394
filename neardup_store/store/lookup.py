"""Find a collection or a document by the user's names, or say that there is none."""

from difflib import SequenceMatcher

from sqlalchemy import Connection

from neardup_store.db.queries import collections, documents, paging
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.documents import StoredDocument
from neardup_store.errors import NotFoundError, UnknownCollectionError, UsageError
from neardup_store.text.storable import storable


def require_collection(connection: Connection, name: str) -> CollectionRow:
    found = collections.find_collection(connection, storable(name))
    if found is None:
        raise UnknownCollectionError(
            name, _near(name, paging.list_collection_names(connection, ""))
        )
    return found


def _near(typed: str, names: list[str]) -> list[str]:
    """Those that are spelled much like it, or hold it."""
    typed = typed.casefold()
    alike = {name: SequenceMatcher(None, typed, name.casefold()).ratio() for name in names}
    near = (name for name in names if alike[name] >= 0.6 or typed in name.casefold())
    return sorted(near, key=lambda name: -alike[name])


def open_collection(connection: Connection, name: str, *, reference: bool = False) -> CollectionRow:
    """Creates it if need be. That needs the results lock."""
    found = collections.find_collection(connection, name)
    if found is None:
        return collections.create_collection(connection, name, reference=reference)
    if reference and not found.reference:
        raise UsageError(
            f"{found.name!r} is not a reference collection; choose another name, or change its "
            "settings (`neardup collection set NAME --reference`)"
        )
    return found


def find_document(connection: Connection, collection: str, id_: str) -> StoredDocument | None:
    home = collections.find_collection(connection, collection)
    return documents.find_documents(connection, home.key, [id_]).get(id_) if home else None


def require_document(
    connection: Connection, collection: str, document_id: str
) -> tuple[CollectionRow, StoredDocument]:
    home = require_collection(connection, collection)
    found = documents.find_documents(connection, home.key, [storable(document_id)])
    if not found:
        raise NotFoundError(f"there is no document {document_id!r} in {collection!r}")
    return home, next(iter(found.values()))
