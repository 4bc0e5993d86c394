"""Where the pages get their facts: from the store, or from a check that stored nothing."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from neardup_store.align.arrays import Positions
from neardup_store.align.common import CommonText
from neardup_store.align.wrapping import WRAP, is_hard_wrapped, unwrapped
from neardup_store.db.database import Database
from neardup_store.db.queries import collections, documents, history, reports, rewrites, verdicts
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.reports import Link, Tally, Work
from neardup_store.db.queries.rewrites import Sentences
from neardup_store.db.queries.verdicts import Verdict
from neardup_store.sketch.scheme import Scheme, tokens_of
from neardup_store.store.access import audit
from neardup_store.store.access.verdicts import Record, records
from neardup_store.store.lookup import require_collection, require_document
from neardup_store.store.matching.sketching import load_rules
from neardup_store.store.query import checks, listings
from neardup_store.store.query.explaining import Explainer
from neardup_store.store.query.precedence import Precedence
from neardup_store.store.schemes import stated_scheme
from neardup_store.text.structure import Block, Structure

# The rows that the pages are given. They do not import `db` themselves.
__all__ = ["Body", "CollectionRow", "Link", "Verdict", "Work"]

Pair = tuple[int, int]

_BYTES_KEPT = 30_000_000


@dataclass
class Body:
    """A document's text, with the spans that are not scored, and its pages if it has any.

    A text that `is_ragged` has a break after every line, as a PDF had in release 0.1.0.
    """

    text: str
    excluded: Sequence[Any]
    pages: Sequence[Block]
    scheme: Scheme
    is_ragged: bool = False

    @cached_property
    def flowed(self) -> str:
        """The text as a page shows it, with the same offsets."""
        return unwrapped(self.text).replace(WRAP, " ") if self.is_ragged else self.text

    def words_between(self, start: int, end: int) -> int:
        return int(self._starts.searchsorted(end) - self._starts.searchsorted(start))

    @cached_property
    def _starts(self) -> Positions:
        return tokens_of(self.text, self.scheme).starts


class ReportData:
    """The store at one moment. The connection's transaction must have run nothing yet."""

    def __init__(self, connection: Connection) -> None:
        reports.freeze(connection)
        self._connection = connection
        self.scheme = stated_scheme(connection)
        self.explainer = Explainer(connection)
        self._bodies: dict[int, Body] = {}
        self._bytes_read = 0
        self.seen: list[tuple[audit.Action, str, str | None, str]] = []

    def note(self, action: audit.Action, what: Work | CollectionRow, detail: str) -> None:
        """Have `snapshot` write this to the audit, once the reading is over."""
        if isinstance(what, Work):
            self.seen.append((action, what.collection, what.id, detail))
        else:
            self.seen.append((action, what.name, None, detail))

    def collection(self, key: int) -> CollectionRow | None:
        return collections.load_collections(self._connection, [key]).get(key)

    def named(self, collection: str) -> CollectionRow:
        return require_collection(self._connection, collection)

    def key_of(self, collection: str, document_id: str) -> int:
        return require_document(self._connection, collection, document_id)[1].key

    def tallies(self, sees: Callable[[str], bool]) -> list[Tally]:
        homes = collections.load_collections(self._connection).values()
        return reports.tally_collections(self._connection, [h.key for h in homes if sees(h.name)])

    def template_names(self, home: CollectionRow) -> list[str]:
        return list(collections.load_templates(self._connection, home.key))

    def members(self, homes: Sequence[CollectionRow]) -> dict[int, Work]:
        return reports.load_members(self._connection, [home.key for home in homes])

    def common_text(self, home: CollectionRow) -> list[CommonText]:
        return listings.common_text(self._connection, home.name) if home.key else []

    def works(self, keys: Iterable[int]) -> dict[int, Work]:
        return reports.load_works(self._connection, list(keys))

    def links(self, keys: Iterable[int]) -> list[Link]:
        return reports.load_links(self._connection, list(keys))

    def sentences(self, key: int, links: Iterable[Link]) -> dict[int, Sentences]:
        """Those of the document's rewrites, by the partner, if any of its `links` is one."""
        if not any(link.kind == "rewrite" for link in links):
            return {}
        return rewrites.load_sentences(self._connection, [key])[key]

    def share_author(self, one: int, other: int) -> bool:
        """Also under blind marking, where a `Work` has no authors."""
        names = history.load_names(self._connection, [one, other])
        return not set(names[one][0]).isdisjoint(names[other][0])

    def precedence(
        self, work: Work, links: Sequence[Link], works: Mapping[int, Work]
    ) -> Precedence:
        return Precedence(self._connection, work, links, works)

    def verdicts(self, keys: Iterable[int]) -> dict[Pair, Verdict]:
        return verdicts.load_verdicts(self._connection, list(keys))

    def records(self, keys: Iterable[int], may_name: Callable[[str], bool]) -> dict[int, Record]:
        return records(self._connection, list(keys), may_name)

    def bodies(self, works: Sequence[Work]) -> dict[int, Body]:
        """Of those that have a text. They are kept for later calls, within a limit."""
        if self._bytes_read > _BYTES_KEPT:
            self._bodies, self._bytes_read = {}, 0
        if wanted := {w.key: w for w in works if w.size and w.key not in self._bodies}:
            self._bytes_read += sum(work.size for work in wanted.values())
            indexed, structures = self._exclusions(list(wanted)), self.structures(list(wanted))
            for key, text in self._texts(list(wanted)).items():
                excluded = indexed[key] if key in indexed else self._exclude(wanted[key], text)
                pages = [block for block in structures.get(key, ()) if block.kind == "page"]
                is_pdf = wanted[key].id.lower().endswith(".pdf")
                is_ragged = not structures.get(key) and (is_pdf or is_hard_wrapped(text))
                numbered = pages if pages[1:] else []
                self._bodies[key] = Body(text, excluded, numbered, self.scheme, is_ragged)
        return {work.key: self._bodies[work.key] for work in works if work.key in self._bodies}

    def structures(self, keys: list[int]) -> dict[int, Structure]:
        return documents.load_structures(self._connection, keys)

    def _texts(self, keys: list[int]) -> dict[int, str]:
        return documents.load_texts(self._connection, keys)

    def _exclusions(self, keys: list[int]) -> dict[int, Sequence[Any]]:
        return {**reports.load_exclusions(self._connection, keys)}

    def _exclude(self, work: Work, text: str) -> Sequence[Any]:
        """The index has nothing on a text that is too short, which its exclusions may explain."""
        home = self.collection(work.collection_key)
        if home is None or work.status != "too_short":
            return []
        rules = load_rules(self._connection, home, self.scheme)
        structure = self.structures([work.key]).get(work.key, ())
        return rules.exclusions.spans(tokens_of(text, self.scheme), structure)


class TrialData(ReportData):
    """The checked documents and their matches, with the stored documents that they matched."""

    def __init__(self, connection: Connection, trial: checks.Trial) -> None:
        super().__init__(connection)
        self.scheme = trial.batch.scheme
        self.explainer = Explainer(connection, trial)
        self._trial = trial
        rows = zip(trial.documents, checks.summarise(trial).documents, strict=True)
        self._checked = {
            key: Work(
                *(key, trial.collection.key, row.collection, False, row.id, row.title, row.authors),
                *(row.status, row.reason, row.words, row.share, row.flags, row.truncated),
                *(row.submitted_at, len(trial.texts.get(key, "").encode())),
            )
            for key, row in rows
        }

    def collection(self, key: int) -> CollectionRow | None:
        home = self._trial.collection
        return home if key == home.key else super().collection(key)

    def members(self, homes: Sequence[CollectionRow]) -> dict[int, Work]:
        return self._checked

    def works(self, keys: Iterable[int]) -> dict[int, Work]:
        wanted = set(keys)
        checked = {key: self._checked[key] for key in wanted & self._checked.keys()}
        return super().works(wanted - checked.keys()) | checked

    def links(self, keys: Iterable[int]) -> list[Link]:
        wanted, links = set(keys), []
        for a, b, kind, jaccard, _, same_author, found in self._trial.matches:
            if a in wanted or b in wanted:
                a_share, b_share = (found.a_share, found.b_share) if found else (None, None)
                links.append(Link(a, b, kind, jaccard, a_share, b_share, same_author))
        return links

    def structures(self, keys: list[int]) -> dict[int, Structure]:
        known = self._trial.documents
        return super().structures(keys) | {k: known[k].structure for k in keys if k in known}

    def _texts(self, keys: list[int]) -> dict[int, str]:
        known = self._trial.texts
        stored = super()._texts([key for key in keys if key not in known])
        return stored | {key: known[key] for key in keys if key in known}

    def _exclusions(self, keys: list[int]) -> dict[int, Sequence[Any]]:
        parties = self._trial.parties
        stored = super()._exclusions([key for key in keys if key not in parties])
        return stored | {key: parties[key].excluded for key in keys if key in parties}


@contextmanager
def snapshot(database: Database, trial: checks.Trial | None = None) -> Iterator[ReportData]:
    with database.transaction() as connection:
        yield (data := TrialData(connection, trial) if trial else ReportData(connection))
    if data.seen:
        with database.transaction() as connection:
            for entry in data.seen:
                audit.record(connection, *entry)
