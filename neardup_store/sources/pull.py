"""One run over one source: store what has changed, then remember that it is stored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from sqlalchemy import Connection

from neardup_store.broker import ring
from neardup_store.db.database import Database
from neardup_store.db.queries import documents, locks, sources
from neardup_store.db.queries.documents import NewDocument
from neardup_store.db.queries.sources import SourceRow, TakenEntry
from neardup_store.document import BadInput, Item
from neardup_store.errors import NeardupError, NotFoundError, UsageError
from neardup_store.readers import ReadOptions
from neardup_store.sources.interface import Change, Checkpoint, Entry, Failure, Notice, Template
from neardup_store.store.intake.accept import Terms, accept
from neardup_store.store.intake.cleaning import clean, clean_name, digest_of
from neardup_store.store.manage import settings
from neardup_store.store.manage.schedule import Record
from neardup_store.store.matching import removal
from neardup_store.store.matching.pipeline import BATCH_BYTES, Progress
from neardup_store.text.tokens import tokenise

_BATCH_DOCUMENTS = 250


def _digest(*names: str) -> bytes:
    return digest_of("\0".join(names).encode(errors="surrogatepass"))


class Taking:
    """Documents are committed as pending, in the transaction that notes their entry's version.

    `collections` are those that the source named, and `requeued` other documents that need work.
    """

    def __init__(
        self,
        database: Database,
        source: SourceRow,
        record: Record,
        *,
        full: bool,
        progress: Progress | None,
    ) -> None:
        self.collections: set[str] = set()
        self.requeued: list[int] = []
        self._database, self._source, self._record = database, source, record
        self._progress = progress
        self._options = ReadOptions()
        with database.transaction() as connection:
            self._versions = {} if full else sources.load_versions(connection, source.key)
        self._failed_since_checkpoint = False
        self._stuck_cursors: set[str] = set()
        self._seen: set[bytes] = set()
        self._begin_batch()

    def take(self, changes: Iterable[Change]) -> None:
        try:
            for change in changes:
                self._apply(change)
        except Exception:
            with suppress(NeardupError):
                self._commit()
            raise
        self._commit()

    def _begin_batch(self) -> None:
        self._incoming: dict[str, list[NewDocument]] = defaultdict(list)
        self._replaced: dict[str, set[bytes]] = defaultdict(set)
        self._taken: list[TakenEntry] = []
        self._count = self._size = 0

    def _apply(self, change: Change) -> None:
        match change:
            case Entry():
                self._take_entry(change)
            case Template():
                self._set_template(change)
            case Notice():
                self._record.warn(change.message)
            case Failure():
                self._fail(change.where, change.reason)
            case Checkpoint():
                self._commit()
                if self._failed_since_checkpoint:
                    self._stuck_cursors.add(change.name)
                self._failed_since_checkpoint = False
                if change.name not in self._stuck_cursors:
                    with self._database.transaction() as connection:
                        sources.move_cursor(connection, self._source, change.name, change.value)
            case _:
                raise UsageError(f"the source gave a {type(change).__name__}, which is no change")

    def _fail(self, where: str, reason: str) -> None:
        self._record.fail(f"{where}: {reason}")
        self._failed_since_checkpoint = True

    def _take_entry(self, entry: Entry) -> None:
        collection = clean_name(entry.collection, "collection's name")
        self.collections.add(collection)
        taken = TakenEntry(_digest(collection, entry.key), _digest(entry.version), [])
        if self._versions.get(taken.entry) == taken.version:
            self._record.run.unchanged += 1
            return
        # A replacement goes in whole or not at all; a table may be too large for that.
        held: list[NewDocument] = []
        ids: set[bytes] = set()
        items = _Loading(entry)
        for item in items:
            if (new := self._clean(item, ids)) is None:
                continue
            if entry.replaces:
                held.append(new)
            else:
                self._add(collection, new)
                self._commit_if_full()
        if items.error:
            self._fail(entry.key, items.error)
            return
        if entry.replaces:
            if taken.entry in self._seen:  # it changed while the source was being listed
                self._commit()
            self._seen.add(taken.entry)
            taken.ids.extend(ids)
            with self._database.transaction() as connection:
                before = sources.load_ids(connection, self._source.key, taken.entry)
            self._replaced[collection].update(set(before) - ids)
            self._replaced[collection] -= {_digest(new.id) for new in self._incoming[collection]}
            for new in held:
                self._add(collection, new)
        self._taken.append(taken)
        self._versions[taken.entry] = taken.version
        self._commit_if_full()

    def _clean(self, item: Item, ids: set[bytes]) -> NewDocument | None:
        """What is wrong here is wrong for good, so it holds back no cursor."""
        if isinstance(item, BadInput):
            self._record.fail(f"{item.where}: {item.reason}")
            return None
        try:
            new = clean(item, self._options, read_now=True)
        except UsageError as error:
            self._record.fail(f"{str(item.id)[:200]}: {error}")
            return None
        if _digest(new.id) in ids:
            self._record.fail(f"{new.id}: the same id occurs twice; only the first is taken")
            return None
        ids.add(_digest(new.id))
        if new.status == "failed":
            self._record.fail(f"{new.id}: {new.reason}")
        return new

    def _add(self, collection: str, new: NewDocument) -> None:
        if any(other.id == new.id for other in self._incoming[collection]):
            self._commit()
        self._incoming[collection].append(new)
        self._replaced[collection].discard(_digest(new.id))
        self._count += 1
        self._size += len(new.text or "")

    def _commit_if_full(self) -> None:
        if max(self._count, len(self._taken)) >= _BATCH_DOCUMENTS or self._size >= BATCH_BYTES:
            self._commit()

    def _commit(self) -> None:
        incoming, replaced, taken, count = self._incoming, self._replaced, self._taken, self._count
        self._begin_batch()
        if not (count or taken):
            return
        with self._database.transaction() as connection:
            locks.lock_results(connection)
            for collection, digests in replaced.items():
                self._delete(connection, collection, digests)
            for collection, batch in incoming.items():
                self._accept(connection, collection, batch)
            sources.write_entries(connection, self._source.key, taken)
            self._record.save(connection)
        ring(self._database)
        if self._progress:
            self._progress(count)

    def _delete(self, connection: Connection, collection: str, digests: set[bytes]) -> None:
        if digests and (keys := sources.find_by_id_digest(connection, collection, list(digests))):
            self.requeued += removal.remove(connection, keys)
            self._record.run.deleted += len(keys)

    def _accept(self, connection: Connection, collection: str, batch: list[NewDocument]) -> None:
        if batch:
            accepted = accept(connection, batch, Terms(collection))
            self.requeued += accepted.requeued
            statuses = documents.count_by_status(connection, accepted.stored)
            self._record.run.stored += statuses.get("pending", 0)
            self._record.run.unchanged += accepted.unchanged

    def _set_template(self, template: Template) -> None:
        names = (template.collection, template.name)
        try:
            with suppress(NotFoundError), self._database.transaction() as connection:
                if len(tokenise(template.text)):
                    self.requeued += settings.add_template(connection, *names, template.text)
                else:
                    self.requeued += settings.remove_template(connection, *names)
        except UsageError as error:
            self._record.warn(f"{template.collection}: {error}")


class _Loading:
    """An entry's items, keeping its errors apart from those of whoever stores them."""

    def __init__(self, entry: Entry) -> None:
        self._entry = entry
        self.error: str | None = None

    def __iter__(self) -> Iterator[Item]:
        try:
            yield from self._entry.load()
        except NeardupError as error:
            self.error = str(error)
        except OSError as error:
            self.error = error.strerror or type(error).__name__
