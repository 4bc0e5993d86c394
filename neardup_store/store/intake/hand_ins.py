"""Hand in a stream of inputs, batch by batch, and keep the account of what became of them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from neardup_store.db.database import Database
from neardup_store.db.key_runs import KeyRuns
from neardup_store.db.queries import catalogue, views, work
from neardup_store.db.queries.documents import NewDocument
from neardup_store.document import BadInput, Document, Item, Unreadable
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.readers import ReadOptions
from neardup_store.results import Problem, Related, Result
from neardup_store.store.intake.accept import Accepted, Terms, accept
from neardup_store.store.intake.cleaning import clean, read
from neardup_store.store.intake.seen_ids import SeenIds
from neardup_store.store.matching.pipeline import (
    BATCH_BYTES,
    BATCH_DOCUMENTS,
    LEASE_SECONDS,
    Progress,
    drain,
)
from neardup_store.store.matching.pool import BatchPool
from neardup_store.store.matching.reviewing import catch_up
from neardup_store.store.matching.similarity import RECOMMENDATIONS, Visible, similar
from neardup_store.text.storable import clean_name

Items = Iterable[Item] | Item

# Beyond this it is a bulk load, where recommendations would take most of the time.
_MOST_WITH_FULL_SEARCH = 50


def cleaned(items: Items, options: ReadOptions, invalid: list[Problem]) -> Iterator[NewDocument]:
    """The inputs that are fit to store, each id once. The others are added to `invalid`."""
    seen = SeenIds()
    for item in [items] if isinstance(items, Item) else items:
        if isinstance(item, BadInput):
            invalid.append(Problem(item.where, "invalid", item.reason))
            continue
        if not isinstance(item, Document | Unreadable):
            raise UsageError(f"expected a Document, not {type(item).__name__}")
        try:
            new = clean(item, options)
            if not seen.add(new.id):
                raise UsageError(
                    "the same id occurs more than once in the input; only the first is taken"
                )
        except UsageError as error:
            invalid.append(Problem(str(item.id)[:200], "invalid", str(error)))
        else:
            yield new


def _batches(incoming: Iterable[NewDocument]) -> Iterator[list[NewDocument]]:
    """If the input breaks off with an error, what came before it is yielded first."""
    batch: list[NewDocument] = []
    size = 0
    try:
        for new in incoming:
            batch.append(new)
            size += new.size
            if len(batch) >= BATCH_DOCUMENTS or size >= BATCH_BYTES:
                yield batch
                batch, size = [], 0
    except Exception:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


class HandIns:
    """One call's hand-ins. `keys` are the rows that it has stored, or taken over unfinished.

    `visible` narrows the collections that the gate's recommendations come from.
    """

    def __init__(self, database: Database, terms: Terms, visible: Visible | None = None) -> None:
        self.keys = KeyRuns()
        self.requeued: list[int] = []
        self.problems: list[Problem] = []
        self._database, self._visible = database, visible
        self._terms = replace(terms, collection=clean_name(terms.collection, "collection's name"))
        self.related: dict[str, list[Related]] = {}
        self.twins: dict[str, Related] = {}
        self._unchanged = 0

    def take(
        self, items: Items, pool: BatchPool | None = None, progress: Progress | None = None
    ) -> None:
        """With a `pool`, read and match them before returning. Without, a worker will."""
        terms = replace(self._terms, lease=LEASE_SECONDS) if pool else self._terms
        advance = progress or (lambda _: None)
        incoming = cleaned(items, terms.options, self.problems)
        if pool:
            incoming = (read(new, terms.options) for new in incoming)
        for batch in _batches(incoming):
            so_far, done = len(self.keys) + len(batch), partial(advance, len(batch))
            if terms.reject_above is not None:
                for new in batch:
                    self._through_the_gate(new, terms, quick=so_far > _MOST_WITH_FULL_SEARCH)
                done()
            elif pool:
                accepted = self._accept(batch, terms)
                pool.add(accepted.claims, accepted.texts, done)
            else:
                self._accept(batch, replace(terms, bulk=so_far > 1))
                done()
        if pool:
            pool.wait()
            self._database.across_restarts(partial(catch_up, self._database, pool))
            self._database.across_restarts(self._finish)

    def result(self) -> Result:
        """Without the matches, which can be too many to hold."""
        return self._database.across_restarts(self._result)

    def _result(self) -> Result:
        counts = Counter(problem.status for problem in self.problems)
        counts["unchanged"] += self._unchanged
        with self._database.transaction() as connection:
            statuses, truncated = views.count_outcomes(connection, self.keys)
            unmatched = ("too_short", "failed", "rejected")
            reasons = views.select_reasons(connection, self.keys, unmatched)
        counts.update(statuses)
        problems = self.problems + [Problem(*row, self.twins.get(row[0])) for row in reasons]
        return Result(dict(+counts), problems, [], truncated, self.related)

    def _accept(self, batch: list[NewDocument], terms: Terms) -> Accepted:
        accepted = self._database.across_restarts(partial(accept, self._database, batch, terms))
        self.keys.extend(accepted.stored)
        self.requeued += accepted.requeued
        self.problems += accepted.problems
        self._unchanged += accepted.unchanged
        return accepted

    def _through_the_gate(self, new: NewDocument, terms: Terms, *, quick: bool) -> None:
        if twin := self._accept([new], replace(terms, bulk=quick)).twin:
            self.twins[new.id] = twin
        elif new.text is not None:
            with suppress(NotFoundError):  # it may have been deleted since
                names = (terms.collection, new.id, RECOMMENDATIONS, self._visible)
                search = partial(similar, self._database, *names, quick=quick)
                self.related[new.id] = self._database.across_restarts(search)

    def _finish(self) -> None:
        with self._database.transaction() as connection:
            waiting = work.list_waiting_of_load(connection, self.keys)
        drain(self._database, sorted({*self.requeued, *waiting}))
        if len(self.keys) >= BATCH_DOCUMENTS:
            with self._database.transaction() as connection:
                catalogue.refresh_statistics(connection)
