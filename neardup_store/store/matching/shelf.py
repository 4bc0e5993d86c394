"""The store as review sees it. A shelf belongs to one transaction and keeps what it has read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.queries import (
    classrooms,
    collections,
    documents,
    locks,
    matches,
    shelves,
    verdicts,
)
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.index import Rows
from neardup_store.review import ties
from neardup_store.review.classroom import SAMPLE, Classroom, Sighting, find_blocks
from neardup_store.review.leads import CROWD, Holders, Holdings
from neardup_store.review.neighbours import close_pairs
from neardup_store.review.papers import Card, Paper
from neardup_store.review.shelf import SetAside
from neardup_store.review.sources import Subject
from neardup_store.sketch.candidates import Probe
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.matching import pairing
from neardup_store.store.matching.probing import FINGERPRINTS, other_holders
from neardup_store.store.matching.scored_texts import read_scored
from neardup_store.store.matching.sketching import Party, signature_from
from neardup_store.text.storable import digest_of

# A sample of theses stops at this size, but not under so many documents.
_SAMPLE_BYTES = 2_000_000
_SMALLEST_SAMPLE = 12


class StoredShelf:
    def __init__(
        self, connection: Connection, scheme: Scheme, surveyed: Mapping[int, classrooms.Stored] = {}
    ) -> None:
        """`surveyed` has the classrooms that are newer than the stored ones."""
        locks.plan_by_index(connection)
        self.connection, self.scheme, self.surveyed = connection, scheme, dict(surveyed)
        self.parties: dict[int, Party] = {}
        self._cards: dict[int, Card | None] = {}
        self._papers: dict[int, Paper] = {}
        self._homes: dict[int, CollectionRow] = {}
        self._holders: dict[int, Holders] = {}
        self._partners: dict[int, list[int]] = {}
        self._samples: dict[int, list[int]] = {}
        self._laid_out: set[int] = set()
        self._truncated: set[int] = set()
        self._matched: dict[int, set[int]] = {}
        self._dismissed: dict[int, set[int]] = defaultdict(set)
        self._excluded: dict[int, list[tuple[int, int | None]]] = {}
        self._classrooms = dict(surveyed)
        self._alike: dict[object, Paper] = {}

    def subjects(self, keys: Iterable[int]) -> list[Subject]:
        """Those of the documents that have been compared, with what they need read in one go."""
        papers = self.papers(keys)
        if unread := [key for key in papers if key not in self._holders]:
            self.partners(unread)
            self._read_holders(unread)
            for (one, other), verdict in verdicts.load_verdicts(self.connection, unread).items():
                if verdict.verdict == "dismissed":
                    self._dismissed[one].add(other)
        found = [Subject(self, card, papers[key]) for key, card in self.cards(papers).items()]
        near = {key for s in found for key in (*s.leads, *self._partners[s.card.key])}
        self.cards(near.union(*(s.likely_witnesses() for s in found)))
        return found

    def cards(self, keys: Iterable[int]) -> Mapping[int, Card]:
        keys = list(keys)
        if unread := [key for key in keys if key not in self._cards]:
            self._cards |= dict.fromkeys(unread)
            rows = shelves.load_compared(self.connection, unread)
            if new_homes := list({row.collection for row in rows} - self._homes.keys()):
                self._homes |= collections.load_collections(self.connection, new_homes)
            self._truncated.update(row.key for row in rows if row.truncated)
            self._laid_out.update(row.key for row in rows if row.has_structure)
            for row in rows:
                names = (self._homes[row.collection], row.id, row.authors, row.submitted_at)
                content = (row.digest, row.excluded or (), signature_from(b""), row.size)
                self._shelve(Party(row.key, row.ticket, *names, *content), row.flags)
        return {key: card for key in keys if (card := self._cards[key])}

    def papers(self, keys: Iterable[int]) -> Mapping[int, Paper]:
        cards = self.cards(keys)
        unread = [self.parties[key] for key in cards if key not in self._papers]
        laid_out = [party.key for party in unread if party.key in self._laid_out]
        structures = documents.load_structures(self.connection, laid_out) if laid_out else {}
        # Identical texts are read once, and share all that is worked out from them.
        looks = {p.key: (p.content, tuple(structures.get(p.key, ()))) for p in unread}
        distinct = {looks[p.key]: p for p in unread if looks[p.key] not in self._alike}
        for party, scored in read_scored(self.connection, distinct.values(), self.scheme):
            self._alike[looks[party.key]] = Paper(scored.tokens, looks[party.key][1])
        self._papers |= {k: self._alike[look] for k, look in looks.items() if look in self._alike}
        return {key: self._papers[key] for key in cards if key in self._papers}

    def holders(self, key: int) -> Holders:
        return self._holders[key]

    def partners(self, keys: Sequence[int]) -> dict[int, list[int]]:
        """The sure partners of each."""
        if unread := [key for key in keys if key not in self._partners]:
            self._partners |= {key: [] for key in unread}
            self._partners |= shelves.list_sure_partners(self.connection, unread)
        return {key: self._partners[key] for key in keys}

    def sure_partners(self, key: int) -> Sequence[int]:
        return self._partners[key]

    def classroom(self, collection: int) -> Classroom:
        return self._stored_classroom(collection).classroom

    def set_aside(self, key: int) -> SetAside:
        home = self.parties[key].collection.key
        if home not in self._excluded:
            self._excluded[home] = classrooms.list_excluded(self.connection, home)
        excluded = {source for source, only in self._excluded[home] if only in (None, key)}
        return SetAside(self._dismissed[key], excluded)

    def comparable(self, one: Card, other: Card) -> bool:
        return pairing.comparable(self._homes[one.collection], self._homes[other.collection])

    def may_match(self, one: Card, other: Card) -> bool:
        """A source must have a match. None is added without passages, or past a bound."""
        a, b = pairing.in_order(self.parties[one.key], self.parties[other.key])
        if not pairing.may_match(a, b):
            return False
        if other.key in self._partners[one.key]:
            return True
        if a.key in self._truncated:
            if one.key not in self._matched:
                self._matched[one.key] = set(matches.find_partners(self.connection, [one.key]))
            return other.key in self._matched[one.key]
        return self.scheme.passages

    def sample_keys(self, collection: int) -> list[int]:
        if collection not in self._samples:
            self._samples[collection] = classrooms.list_sample(self.connection, collection, SAMPLE)
        return self._samples[collection]

    def sample(self, collection: int) -> list[Card]:
        """The submissions by which a class is judged."""
        sample: list[Card] = []
        size = 0
        for key, card in self.cards(self.sample_keys(collection)).items():
            size += self.parties[key].size
            if card.reference or (size > _SAMPLE_BYTES and len(sample) >= _SMALLEST_SAMPLE):
                break
            sample.append(card)
        return sample

    def sightings(self, sample: Sequence[Card]) -> list[Sighting]:
        papers = self.papers(card.key for card in sample)
        return find_blocks([(card, papers[card.key]) for card in sample if card.key in papers])

    def survey(self, collection: int) -> tuple[classrooms.Stored, classrooms.Stored]:
        """Work out the classroom anew, and go by it from here on. Returns the old and the new."""
        old, sample = self._stored_classroom(collection), self.sample(collection)
        self.partners([card.key for card in sample])
        self.cards({key for card in sample for key in self._partners[card.key]})
        partners = [(card, self.cards(self._partners[card.key]).values()) for card in sample]
        references = ties.references_of(partners)
        keys = [*(card.key for card in sample), *references]
        digest = digest_of(repr([(key, self.parties[key].ticket) for key in keys]).encode())
        room = replace(old.classroom, twins=ties.twins_of(partners))
        if digest != old.sample:
            papers = list(self.papers(card.key for card in sample).values())
            books = self.papers(references).items()
            room = replace(
                room,
                blocks=[sighting.block for sighting in self.sightings(sample)],
                readings=frozenset(key for key, book in books if ties.is_set_reading(book, papers)),
                close=frozenset((keys[one], keys[other]) for one, other in close_pairs(papers)),
            )
        new = classrooms.Stored(room, digest)
        self._classrooms[collection] = self.surveyed[collection] = new
        return old, new

    def _shelve(self, party: Party, flags: Sequence[str]) -> None:
        home = party.collection
        self.parties[party.key] = party
        self._cards[party.key] = Card(
            *(party.key, home.key, (home.name, party.id), party.authors, party.digest),
            *(home.reference, flags, home.min_passage_words),
        )

    def _stored_classroom(self, collection: int) -> classrooms.Stored:
        if collection not in self._classrooms:
            self._classrooms[collection] = classrooms.load_classroom(self.connection, collection)
        return self._classrooms[collection]

    def _read_holders(self, keys: Sequence[int]) -> None:
        hashes = [self._papers[key].fingerprints.hashes for key in keys]
        probe = Probe(keys, hashes)
        rows = [found[:2] for found in self._index_rows(probe)]
        holdings = Holdings(probe.hashes, *map(np.concatenate, zip(*rows, strict=True)))
        for key, own in zip(keys, hashes, strict=True):
            self._holders[key] = holdings.holders(key, own)

    def _index_rows(self, probe: Probe) -> Iterator[Rows]:
        """All holders of each hash, or more than a crowd. Without passages there are none."""
        if self.scheme.passages:
            yield probe.slots, probe.keys[probe.owners]
            yield from other_holders(self.connection, FINGERPRINTS, probe, CROWD)
        else:
            yield probe.slots[:0], probe.keys[:0]
