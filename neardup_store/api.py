"""`Store`: what the commands do, for Python programs."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypedDict, Unpack

from sqlalchemy import Connection, Engine

from neardup_store.align.common import CommonText
from neardup_store.db import schema
from neardup_store.db.database import Database
from neardup_store.db.queries import documents as document_queries
from neardup_store.db.queries import views
from neardup_store.db.queries.runs import Run
from neardup_store.results import (
    CheckResult,
    Collection,
    DocumentRow,
    Match,
    PassageRow,
    Related,
    Result,
)
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.access import keys as api_keys
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.intake import ingest_old
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.cleaning import clean_name
from neardup_store.store.intake.hand_ins import Intake, Items
from neardup_store.store.lookup import require_collection, require_document
from neardup_store.store.manage import reindex, settings
from neardup_store.store.manage.status import Status, read_status
from neardup_store.store.matching import similar
from neardup_store.store.matching.pipeline import Progress, drain
from neardup_store.store.query import check, rows
from neardup_store.store.schemes import stated_scheme


class CollectionSettings(TypedDict, total=False):
    reference: bool
    compare_with: Sequence[str] | None
    keep_in_index: bool
    exclude_quotations: bool
    exclude_bibliography: bool
    min_passage_words: int
    retention_days: int | None


class Store:
    """An institution's index. Safe to share between threads, and between processes.

    Give at most one of a PostgreSQL `url`, an SQLAlchemy `engine` on psycopg 3, which stays yours
    to dispose of, or the `home` folder of an embedded server. With none, `NEARDUP_DATABASE_URL`
    and then `NEARDUP_HOME` decide. The first use connects, and creates the tables of a new store.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        engine: Engine | None = None,
        home: str | os.PathLike[str] | None = None,
    ) -> None:
        self._unchecked = Database(url, engine=engine, home=None if home is None else Path(home))
        self._is_current = False

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def close(self) -> None:
        self._unchecked.close()

    @property
    def _database(self) -> Database:
        if not self._is_current:
            schema.ensure_current(self._unchecked)
            self._is_current = True
        return self._unchecked

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        with self._database.transaction() as connection:
            yield connection

    # Handing in

    def ingest(
        self,
        collection: str,
        documents: Items,
        *,
        reference: bool = False,
        reject_above: float | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Store and match one document, or a stream of them.

        The same id with the same text changes nothing; with a new text it replaces the old one.
        A bad document is listed in the result's `problems` and does not stop the rest. With
        `reject_above`, one whose Jaccard with a stored document reaches that value is refused.
        """
        intake, terms = Intake(), Terms(clean_name(collection, "collection's name"), reference)
        database = self._database
        ingest_old.ingest(
            database, intake, documents, terms, reject_above=reject_above, progress=progress
        )
        result = intake.result(database)
        with self._transaction() as connection:
            result.matches = [Match(**r) for r in views.select_matches_of(connection, intake.keys)]
        return result

    def submit(
        self,
        collection: str,
        documents: Items,
        *,
        reference: bool = False,
        reject_above: float | None = None,
    ) -> Result:
        """As `ingest`, but commit the documents as `pending` and leave the matching to a worker.

        Works while the broker is down. `reject_above` is decided before this returns.
        """
        from neardup_store.broker import ring

        intake, terms = Intake(), Terms(clean_name(collection, "collection's name"), reference)
        ingest_old.submit(self._database, intake, documents, terms, reject_above=reject_above)
        result = intake.result(self._database)
        ring(self._database)
        return result

    def check(self, documents: Items, *, collection: str = "(checked)") -> CheckResult:
        """Compare with the store and each other, as members of `collection`. Stores nothing."""
        name = clean_name(collection, "collection's name")
        return check.summarise(check.try_out(self._database, Intake(), documents, name))

    def delete(self, collection: str, ids: str | Sequence[str] | None = None) -> int:
        """Delete documents, or without `ids` the collection. Returns how many documents went."""
        with self._transaction() as connection:
            deleted = reindex.delete(connection, collection, [ids] if isinstance(ids, str) else ids)
        reindex.settle(self._database, deleted.requeued)
        return deleted.documents

    # Results

    def document(self, collection: str, id: str) -> DocumentRow:
        with self._transaction() as connection:
            return DocumentRow(**rows.document_row(connection, collection, id))

    def documents(
        self, collection: str | None = None, *, status: str | None = None
    ) -> list[DocumentRow]:
        with self._transaction() as connection:
            return [DocumentRow(**r) for r in rows.document_rows(connection, collection, status)]

    def text(self, collection: str, id: str) -> str | None:
        """The stored text, which passages' offsets point into. None if none could be read."""
        with self._transaction() as connection:
            key = require_document(connection, collection, id)[1].key
            return document_queries.load_texts(connection, [key]).get(key)

    def matches(
        self,
        collection: str | None = None,
        id: str | None = None,
        *,
        kind: str | None = None,
        min_jaccard: float | None = None,
        min_share: float | None = None,
    ) -> list[Match]:
        """Those of the store, a collection or a document, on either side; strongest first."""
        filters: dict[str, Any] = {"kind": kind, "min_jaccard": min_jaccard, "min_share": min_share}
        with self._transaction() as connection:
            return [Match(**r) for r in rows.match_rows(connection, collection, id, **filters)]

    def passages(self, collection: str, id: str) -> list[PassageRow]:
        """The passages of all matches of a document."""
        with self._transaction() as connection:
            home, stored = require_document(connection, collection, id)
            return [
                PassageRow(**r) for r in views.select_passages(connection, home.name, stored.id)
            ]

    def similar(self, collection: str, id: str, *, top: int = 10) -> list[Related]:
        """Related documents by exact Jaccard, best first, also far below the threshold."""
        with self._transaction() as connection:
            return similar.similar(connection, collection, id, top, None)

    def report(self, collections: str | Sequence[str], path: str | os.PathLike[str]) -> None:
        """Write the report on one collection, or several, as one HTML file that opens offline."""
        from neardup_store.report.offline import write_collections

        names = [collections] if isinstance(collections, str) else collections
        write_collections(self._database, names, Path(path))

    # Collections

    def collections(self) -> list[Collection]:
        with self._transaction() as connection:
            return [Collection(**row) for row in views.select_collections(connection)]

    def collection(self, name: str) -> Collection:
        with self._transaction() as connection:
            found = require_collection(connection, name)
            (row,) = views.select_collections(connection, found.name)
        return Collection(**row)

    def configure(self, collection: str, **changes: Unpack[CollectionSettings]) -> Collection:
        """Change a collection's settings, creating it if need be, and re-score its documents."""
        with self._transaction() as connection:
            requeued = settings.configure(connection, collection, changes)
        drain(self._database, requeued)
        return self.collection(collection)

    def add_template(self, collection: str, name: str, text: str) -> None:
        """Leave `text` out of the collection's matches and scores, and re-score it."""
        with self._transaction() as connection:
            requeued = settings.add_template(connection, collection, name, text)
        drain(self._database, requeued)

    def remove_template(self, collection: str, name: str) -> None:
        with self._transaction() as connection:
            requeued = settings.remove_template(connection, collection, name)
        drain(self._database, requeued)

    def common_text(self, collection: str) -> list[CommonText]:
        """Text that much of the collection shares: candidates for a template."""
        with self._transaction() as connection:
            return rows.common_text(connection, collection)

    # Keys of the HTTP API

    def create_key(self, name: str, collections: Sequence[str] | None = None) -> str:
        """A new key, for all collections or for these names and patterns. Only its hash is kept."""
        with self._transaction() as connection:
            return api_keys.create(connection, name, collections)

    def list_keys(self) -> list[ApiKey]:
        with self._transaction() as connection:
            return api_keys.list_all(connection)

    def limit_key(self, name: str, collections: Sequence[str]) -> None:
        with self._transaction() as connection:
            api_keys.limit(connection, name, collections)

    def revoke_key(self, name: str) -> None:
        with self._transaction() as connection:
            api_keys.revoke(connection, name)

    def set_webhook(self, key_name: str, url: str | None) -> str | None:
        """Returns the new secret that signs its messages. Without `url`, the webhook ends."""
        with self._transaction() as connection:
            return api_keys.set_webhook(connection, key_name, url)

    # Upkeep

    @property
    def scheme(self) -> Scheme:
        with self._transaction() as connection:
            return stated_scheme(connection)

    def init(self, scheme: Scheme | None = None) -> None:
        """Choose the scheme of a store that holds no documents yet."""
        with self._transaction() as connection:
            reindex.initialise(connection, scheme or Scheme())

    def migrate(self) -> bool:
        """Bring the tables up to date. False if they were."""
        before, after = schema.migrate(self._unchecked)
        return before != after

    def reindex(self, scheme: Scheme | None = None, *, progress: Progress | None = None) -> None:
        """Rebuild everything from the stored texts. If interrupted, call it again to resume."""
        with self._transaction() as connection:
            keys = reindex.begin_reindex(connection, scheme)
        reindex.finish_reindex(self._database, keys, progress)

    def retry(self, collection: str | None = None) -> int:
        """Queue failed documents for a worker again. Returns how many."""
        from neardup_store.broker import ring

        with self._transaction() as connection:
            keys, _ = reindex.reopen_failed(connection, collection)
        ring(self._database)
        return len(keys)

    def status(self) -> Status:
        with self._transaction() as connection:
            return read_status(connection)

    def backup(self, path: str | os.PathLike[str]) -> int:
        """Write the whole store to a file. Returns the number of documents."""
        from neardup_store.store.manage import backup

        return backup.write_file(self._database, Path(path))

    def restore(self, path: str | os.PathLike[str]) -> int:
        """Fill this store, which must be empty, from a backup. Returns the number of documents."""
        from neardup_store.store.manage import backup

        with Path(path).open("rb") as file:
            return backup.restore(self._unchecked, file)

    # Workers and sources

    def broker_url(self) -> str:
        """The URL, with any password, that a Celery client sends `neardup.submit` to."""
        from neardup_store.queue.address import client_url

        return client_url(self._database)

    def add_source(self, name: str, kind: str, *, replace: bool = False, **settings: Any) -> None:
        """The settings are those of `neardup source add NAME KIND --help`, such as `path`."""
        from neardup_store.sources import registry

        with self._transaction() as connection:
            registry.add(connection, name, kind, settings, replace=replace)

    def remove_source(self, name: str) -> None:
        from neardup_store.sources import registry

        with self._transaction() as connection:
            registry.remove(connection, name)

    def sync(self, *names: str, full: bool = False, queue: bool = False) -> list[Run]:
        """Take what has changed. Without `names`: from every source, and enforce retention."""
        from neardup_store.sources.sync import sync_now

        return sync_now(self._database, names or None, full=full, queue=queue)
