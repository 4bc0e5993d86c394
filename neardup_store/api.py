"""`Store`: what the commands do, for Python programs."""

import os
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypedDict, Unpack

from sqlalchemy import Engine

from neardup_store.align.common import CommonText
from neardup_store.queue.address import client_url
from neardup_store.readers import ReadOptions
from neardup_store.results import (
    CheckResult,
    Collection,
    DocumentRow,
    Match,
    PassageRow,
    Related,
    Result,
    ReviewRow,
    Run,
    Status,
)
from neardup_store.sketch.scheme import Scheme
from neardup_store.store import Database
from neardup_store.store.access import keys
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.hand_ins import HandIns, Items
from neardup_store.store.manage import backup, deletion, persons, reindexing, settings, sources
from neardup_store.store.manage.status import read_status
from neardup_store.store.matching import similarity
from neardup_store.store.matching.pipeline import Progress, drain
from neardup_store.store.matching.pool import batch_pool
from neardup_store.store.matching.rewrites.stage import Remainder
from neardup_store.store.query import checks, listings
from neardup_store.store.schemes import stated_scheme
from neardup_store.text.storable import clean_name


class CollectionSettings(TypedDict, total=False):
    reference: bool
    compare_with: Sequence[str] | None
    keep_in_index: bool
    exclude_quotations: bool
    exclude_bibliography: bool
    min_passage_words: int
    retention_days: int | None
    visible_to_all: bool
    find_rewrites: bool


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
        self._database = Database(url, engine=engine, home=None if home is None else Path(home))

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
        self._database.close()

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
        hand_ins = HandIns(self._database, Terms(collection, reference, reject_above))
        with batch_pool(self._database) as pool:
            hand_ins.take(documents, pool, progress)
        Remainder(self._database, [clean_name(collection, "collection's name")]).finish()
        result = hand_ins.result()
        result.matches = [Match(**r) for r in listings.matches_of(self._database, hand_ins.keys)]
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
        hand_ins = HandIns(self._database, Terms(collection, reference, reject_above))
        hand_ins.take(documents)
        return hand_ins.result()

    def check(self, documents: Items, *, collection: str = "(checked)") -> CheckResult:
        """Compare with the store and each other, as members of `collection`. Stores nothing."""
        name = clean_name(collection, "collection's name")
        return checks.summarise(checks.check(self._database, documents, name, ReadOptions()))

    def delete(self, collection: str, ids: str | Sequence[str] | None = None) -> int:
        """Delete documents, or without `ids` the collection. Returns how many documents went."""
        deleted = deletion.delete(
            self._database, collection, [ids] if isinstance(ids, str) else ids
        )
        deletion.settle(self._database, deleted.requeued)
        return deleted.documents

    # Results

    def review(self, collection: str | None = None) -> list[ReviewRow]:
        """What the shared wording of each compared submission means, the most urgent first."""
        return [ReviewRow(**row) for row in listings.review_rows(self._database, collection)]

    def document(self, collection: str, id: str) -> DocumentRow:
        return DocumentRow(**listings.document_row(self._database, collection, id))

    def documents(
        self, collection: str | None = None, *, status: str | None = None
    ) -> list[DocumentRow]:
        return [
            DocumentRow(**r) for r in listings.document_rows(self._database, collection, status)
        ]

    def text(self, collection: str, id: str) -> str | None:
        """The stored text, which passages' offsets point into. None if none could be read."""
        return listings.text(self._database, collection, id)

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
        return [Match(**r) for r in listings.match_rows(self._database, collection, id, **filters)]

    def passages(self, collection: str, id: str) -> list[PassageRow]:
        """The passages of all matches of a document."""
        return [PassageRow(**r) for r in listings.passage_rows(self._database, collection, id)]

    def similar(self, collection: str, id: str, *, top: int = 10) -> list[Related]:
        """Related documents by exact Jaccard, best first, also far below the threshold."""
        return similarity.similar(self._database, collection, id, top)

    def report(self, collections: str | Sequence[str], path: str | os.PathLike[str]) -> None:
        """Write the report on one collection, or several, as one HTML file that opens offline."""
        from neardup_store.report.offline import write_collections

        names = [collections] if isinstance(collections, str) else collections
        write_collections(self._database, names, Path(path))

    # Collections

    def collections(self) -> list[Collection]:
        return [Collection(**row) for row in listings.collection_rows(self._database)]

    def collection(self, name: str) -> Collection:
        return Collection(**listings.collection_row(self._database, name))

    def configure(self, collection: str, **changes: Unpack[CollectionSettings]) -> Collection:
        """Change a collection's settings, creating it if need be, and re-score its documents."""
        self._rescore(settings.configure(self._database, collection, changes))
        configured = self.collection(collection)
        if changes.get("find_rewrites"):
            Remainder(self._database, [configured.name], asked=True).finish()
        return configured

    def rename_collection(self, name: str, new_name: str) -> None:
        self._rescore(settings.rename(self._database, name, new_name, keys.LOCAL))

    def add_template(self, collection: str, name: str, text: str) -> None:
        """Leave `text` out of the collection's matches and scores, and re-score it."""
        self._rescore(settings.add_templates(self._database, collection, {name: text}))

    def remove_template(self, collection: str, name: str) -> None:
        self._rescore(settings.remove_template(self._database, collection, name))

    def _rescore(self, keys: Sequence[int]) -> None:
        drain(self._database, keys)
        Remainder(self._database, ()).finish()

    def common_text(self, collection: str) -> list[CommonText]:
        """Text that much of the collection shares: candidates for a template."""
        return listings.common_text(self._database, collection)

    # Keys of the HTTP API

    def create_key(
        self, name: str, collections: Sequence[str] | None = None, *, read_only: bool = False
    ) -> str:
        """A new key, for all collections or for these names and patterns. Only its hash is kept."""
        return keys.create(self._database, name, collections, read_only=read_only)

    def list_keys(self) -> list[ApiKey]:
        return keys.list_all(self._database)

    def limit_key(self, name: str, collections: Sequence[str]) -> None:
        keys.limit(self._database, name, collections)

    def revoke_key(self, name: str) -> None:
        keys.revoke(self._database, name)

    def set_webhook(self, key_name: str, url: str | None) -> str | None:
        """Returns the new secret that signs its messages. Without `url`, the webhook ends."""
        return keys.set_webhook(self._database, key_name, url)

    # Persons

    def export_person(self, author: str) -> dict[str, Any]:
        """All that is held on one author, without the names and the texts of others."""
        return persons.export(self._database, author)

    def erase_person(self, author: str) -> int:
        """Erase an author's documents, shared ones too, and their name. Returns how many went."""
        erased = persons.erase(self._database, author)
        deletion.settle(self._database, erased.requeued)
        return erased.documents

    # Upkeep

    @property
    def scheme(self) -> Scheme:
        return stated_scheme(self._database)

    def init(self, scheme: Scheme | None = None) -> None:
        """Choose the scheme of a store that holds no documents yet."""
        reindexing.initialise(self._database, scheme or Scheme())

    def migrate(self) -> bool:
        """Bring the tables up to date. False if they were."""
        before, after = reindexing.migrate(self._database)
        return before != after

    def reindex(self, scheme: Scheme | None = None, *, progress: Progress | None = None) -> None:
        """Rebuild everything from the stored texts. If interrupted, call it again to resume."""
        queued = reindexing.begin_reindex(self._database, scheme)
        reindexing.finish_reindex(self._database, queued, progress)
        Remainder(self._database, ()).finish()

    def retry(self, collection: str | None = None) -> int:
        """Queue failed documents and held messages for a worker again. Returns how many."""
        retried = reindexing.retry(self._database, collection)
        return retried.documents + retried.messages

    def status(self) -> Status:
        return read_status(self._database)

    def backup(self, path: str | os.PathLike[str]) -> int:
        """Write the whole store to a file. Returns the number of documents."""
        return backup.write_file(self._database, Path(path))

    def restore(self, path: str | os.PathLike[str]) -> int:
        """Fill this store, which must be empty, from a backup. Returns the number of documents."""
        with Path(path).open("rb") as file:
            return backup.restore(self._database, file)

    # Workers and sources

    def broker_url(self) -> str:
        """The URL, with any password, that a Celery client sends `neardup.submit` to."""
        return client_url(self._database)

    def add_source(self, name: str, kind: str, *, replace: bool = False, **settings: Any) -> None:
        """The settings are those of `neardup source add NAME KIND --help`, such as `path`."""
        from neardup_store.sources import registry

        registry.add(self._database, name, kind, settings, replace=replace)

    def remove_source(self, name: str) -> None:
        sources.remove(self._database, name)

    def sync(
        self, *names: str, full: bool = False, queue: bool = False, prune: bool = False
    ) -> list[Run]:
        """Take what has changed. Without `names`: from every source, and enforce retention.

        With `prune`, work that was deleted in the LMS is deleted here too.
        """
        from neardup_store.sources.sync import sync_now

        runs = sync_now(self._database, names or None, full=full, prune=prune, queue=queue)
        if not queue:
            Remainder(self._database, None).finish()
        return runs
