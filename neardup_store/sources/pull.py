"""One run over one source: store what has changed, then remember that it is stored."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from neardup_store.document import BadInput, Item
from neardup_store.errors import NeardupError, NotFoundError, UsageError
from neardup_store.readers import ReadOptions
from neardup_store.sources.interface import (
    Change,
    Checkpoint,
    Entry,
    Failure,
    Notice,
    Prune,
    Template,
)
from neardup_store.store import Database
from neardup_store.store.intake import entries
from neardup_store.store.intake.cleaning import clean, read
from neardup_store.store.intake.entries import EntryBatch, NewDocument, SourceRow, TakenEntry
from neardup_store.store.manage import settings
from neardup_store.store.matching.pipeline import BATCH_BYTES, Progress
from neardup_store.store.run_log import RunLog
from neardup_store.text.storable import clean_name, digest_of
from neardup_store.text.tokens import tokenise

_BATCH_DOCUMENTS = 250
_GONE = "\0gone"


def _digest(*names: str) -> bytes:
    return digest_of("\0".join(names).encode(errors="surrogatepass"))


class Pull:
    """Documents are committed as pending, in the transaction that notes their entry's version.

    `collections` are those that the source named, and `requeued` other documents that need work.
    """

    def __init__(
        self,
        database: Database,
        source: SourceRow,
        log: RunLog,
        *,
        full: bool,
        progress: Progress | None,
    ) -> None:
        self.collections: set[str] = set()
        self.requeued: list[int] = []
        self._database, self._source, self._log = database, source, log
        self._progress = progress
        self._options = ReadOptions()
        self._versions = {} if full else entries.load_versions(database, source.key)
        self._failed_since_checkpoint = False
        self._stuck_cursors: set[str] = set()
        self._seen: set[bytes] = set()
        self._batch = EntryBatch("")

    def take(self, changes: Iterable[Change]) -> None:
        try:
            for change in changes:
                self._apply(change)
        except Exception:
            with suppress(NeardupError):
                self._commit()
            raise
        self._commit()

    def _apply(self, change: Change) -> None:
        match change:
            case Entry():
                self._take_entry(change)
            case Template():
                self._set_template(change)
            case Prune():
                self._prune(change)
            case Notice():
                self._log.warn(change.message)
            case Failure():
                self._fail(change.where, change.reason)
            case Checkpoint():
                self._commit()
                if self._failed_since_checkpoint:
                    self._stuck_cursors.add(change.name)
                self._failed_since_checkpoint = False
                if change.name not in self._stuck_cursors:
                    entries.move_cursor(self._database, self._source, change.name, change.value)
            case _:
                raise UsageError(f"the source gave a {type(change).__name__}, which is no change")

    def _fail(self, where: str, reason: str) -> None:
        self._log.fail(f"{where}: {reason}")
        self._failed_since_checkpoint = True

    def _take_entry(self, entry: Entry) -> None:
        collection = clean_name(entry.collection, "collection's name")
        self.collections.add(collection)
        taken = TakenEntry(_digest(collection, entry.key), _digest(entry.version), [])
        if self._versions.get(taken.entry) == taken.version:
            self._log.run.unchanged += 1
            return
        if collection != self._batch.collection:
            self._commit()
            self._batch = EntryBatch(collection)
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
                self._add(new)
                self._commit_if_full()
        if items.error:
            self._fail(entry.key, items.error)
            return
        if entry.replaces:
            if taken.entry in self._seen:  # it changed while the source was being listed
                self._commit()
            self._seen.add(taken.entry)
            taken.ids.extend(ids)
            before = entries.load_ids(self._database, self._source.key, taken.entry)
            self._batch.gone |= set(before) - ids - set(map(_digest, self._batch.documents))
            for new in held:
                self._add(new)
        self._batch.entries.append(taken)
        self._versions[taken.entry] = taken.version
        self._commit_if_full()

    def _prune(self, prune: Prune) -> None:
        """An entry that is gone is taken in a version that gives nothing, so that it can return."""
        self._commit()
        collection = clean_name(prune.collection, "collection's name")
        try:
            gone = list(prune.find_gone(entries.load_dates(self._database, collection)))
        except NeardupError as error:
            self._fail(f"{collection} is not pruned", str(error))
            return
        for key in gone:
            if entries.load_ids(self._database, self._source.key, _digest(collection, key)):
                self._take_entry(Entry(collection, key, _GONE, list, replaces=True))

    def _clean(self, item: Item, ids: set[bytes]) -> NewDocument | None:
        """What is wrong here is wrong for good, so it holds back no cursor."""
        if isinstance(item, BadInput):
            self._log.fail(f"{item.where}: {item.reason}")
            return None
        try:
            new = read(clean(item, self._options), self._options)
        except UsageError as error:
            self._log.fail(f"{str(item.id)[:200]}: {error}")
            return None
        if _digest(new.id) in ids:
            self._log.fail(f"{new.id}: the same id occurs twice; only the first is taken")
            return None
        ids.add(_digest(new.id))
        if new.status == "failed":
            self._log.fail(f"{new.id}: {new.reason}")
        return new

    def _add(self, new: NewDocument) -> None:
        if new.id in self._batch.documents:
            self._commit()
        self._batch.documents[new.id] = new
        self._batch.gone.discard(_digest(new.id))
        self._batch.size += new.size

    def _commit_if_full(self) -> None:
        count = max(len(self._batch.documents), len(self._batch.entries))
        if count >= _BATCH_DOCUMENTS or self._batch.size >= BATCH_BYTES:
            self._commit()

    def _commit(self) -> None:
        batch, self._batch = self._batch, EntryBatch(self._batch.collection)
        if batch.documents or batch.entries:
            source = self._source.key
            self.requeued += entries.accept_entries(self._database, source, batch, self._log)
            if self._progress:
                self._progress(len(batch.documents))

    def _set_template(self, template: Template) -> None:
        place, name = (self._database, template.collection), template.name
        try:
            with suppress(NotFoundError):
                if len(tokenise(template.text)):
                    self.requeued += settings.add_templates(*place, {name: template.text})
                else:
                    self.requeued += settings.remove_template(*place, name)
        except UsageError as error:
            self._log.warn(f"{template.collection}: {error}")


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
