"""A stream of inputs as batches of clean documents, and the account of what became of them."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator

from xxhash import xxh3_128_intdigest

from neardup_store.db.database import Database
from neardup_store.db.queries import documents, views, work
from neardup_store.db.queries.documents import NewDocument
from neardup_store.document import BadInput, Document, Item, Unreadable
from neardup_store.errors import UsageError
from neardup_store.readers import ReadOptions
from neardup_store.results import Problem, Related, Result
from neardup_store.store.intake.accept import Accepted
from neardup_store.store.intake.cleaning import clean
from neardup_store.store.matching.pipeline import BATCH_BYTES, BATCH_DOCUMENTS

Items = Iterable[Item] | Item


class Intake:
    """One call's inputs. `keys` are the rows that it has stored, or taken over unfinished."""

    def __init__(self, options: ReadOptions | None = None) -> None:
        self.keys = array("q")
        self.requeued: list[int] = []
        self.problems: list[Problem] = []
        self.related: dict[str, list[Related]] = {}
        self.refusals: dict[str, Related] = {}
        self._options = options or ReadOptions()
        self._unchanged = 0
        self._seen_ids: set[int] = set()

    def batches(self, items: Items, *, read_now: bool) -> Iterator[list[NewDocument]]:
        """If the input breaks off with an error, what came before it is yielded first."""
        batch: list[NewDocument] = []
        size = 0
        try:
            for item in [items] if isinstance(items, Item) else items:
                if new := self._clean(item, read_now):
                    batch.append(new)
                    size += len(new.upload[1] if new.upload else new.text or "")
                if len(batch) >= BATCH_DOCUMENTS or size >= BATCH_BYTES:
                    yield batch
                    batch, size = [], 0
        except Exception:
            if batch:
                yield batch
            raise
        if batch:
            yield batch

    def note(self, accepted: Accepted) -> None:
        self.keys.extend(accepted.stored)
        self.requeued += accepted.requeued
        self.problems += accepted.problems
        self._unchanged += accepted.unchanged

    def waiting(self, database: Database) -> list[int]:
        """Those of `keys` that still need work."""
        with database.transaction() as connection:
            return work.list_waiting(connection, self.keys)

    def result(self, database: Database) -> Result:
        """Without the matches, which can be too many to hold."""
        counts = Counter(problem.status for problem in self.problems)
        with database.transaction() as connection:
            counts.update(documents.count_by_status(connection, self.keys))
            reasons = views.select_reasons(
                connection, self.keys, ("too_short", "failed", "rejected")
            )
            truncated = len(documents.list_truncated(connection, self.keys))
        counts["unchanged"] = self._unchanged
        problems = [
            Problem(p.id, p.status, p.reason, self.refusals.get(p.id))
            for p in (*self.problems, *(Problem(*row) for row in reasons))
        ]
        return Result(dict(+counts), problems, [], truncated, self.related)

    def _clean(self, item: Item, read_now: bool) -> NewDocument | None:
        if isinstance(item, BadInput):
            self.problems.append(Problem(item.where, "invalid", item.reason))
            return None
        if not isinstance(item, Document | Unreadable):
            raise UsageError(f"expected a Document, not {type(item).__name__}")
        try:
            new = clean(item, self._options, read_now=read_now)
        except UsageError as error:
            self.problems.append(Problem(str(item.id)[:200], "invalid", str(error)))
            return None
        # Hashes instead of the ids themselves keep a million long paths out of memory.
        mark = xxh3_128_intdigest(new.id.encode())
        if mark in self._seen_ids:
            reason = "the same id occurs more than once in the input; only the first is taken"
            self.problems.append(Problem(new.id, "invalid", reason))
            return None
        self._seen_ids.add(mark)
        return new
