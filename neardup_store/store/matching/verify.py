"""Turn candidates into matches: exact Jaccard for each, and passages for those that are kept."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from neardup_store.align.aligner import Alignment, align_all
from neardup_store.db.database import Place, within
from neardup_store.db.queries import locks
from neardup_store.db.queries.matches import NewMatch
from neardup_store.sketch.candidates import recall_suffers
from neardup_store.sketch.minhash import estimate
from neardup_store.store.matching.pairing import in_order, may_match, share_author
from neardup_store.store.matching.scored_texts import read_scored
from neardup_store.store.matching.screening import screen
from neardup_store.store.matching.search import Findings, load_parties, search
from neardup_store.store.matching.shortlisting import choose_partners
from neardup_store.store.matching.sketching import Batch, Party, Scored
from neardup_store.text.shingles import jaccard

_Score = TypeVar("_Score")
# What decides the scores of a pair: the content numbers of a and b, and the shortest passage.
_Case = tuple[int, int, int]
_Job = tuple[Scored, Scored, _Case]

# Of partners that are held in memory, to be aligned together.
_WORDS_AT_ONCE = 50_000


@dataclass
class Verified:
    """The matches of each entry, by its key. `parties` has both sides of every one."""

    matches: dict[int, list[NewMatch]] = field(default_factory=dict)
    parties: dict[int, Party] = field(default_factory=dict)
    truncated: set[int] = field(default_factory=set)
    # Entries that counted on a partner which has gone, and so must be searched again.
    unsettled: set[int] = field(default_factory=set)


def verify(place: Place, batch: Batch, findings: Findings) -> Verified:
    return _Verifier(place, batch, findings).run()


def try_out(place: Place, batch: Batch) -> Verified:
    """Search and verify for documents that are not in the index. Nothing is written."""
    if not batch.entries:
        return Verified()
    with within(place) as connection:
        findings = search(connection, batch, stored=False)
    return verify(place, batch, findings)


class _Verifier:
    def __init__(self, place: Place, batch: Batch, findings: Findings) -> None:
        self._place = place
        self._batch = batch
        self._scheme = batch.scheme
        self._findings = findings
        self._own = {entry.party.key: entry for entry in batch.entries}
        self._result = Verified(parties={key: entry.party for key, entry in self._own.items()})
        # Documents with the same scored text get one number, and are scored only once.
        self._content_numbers: dict[object, int] = {}
        self._contents = {key: self._number(party) for key, party in self._result.parties.items()}
        self._exact: dict[_Case, float] = {}

    def run(self) -> Verified:
        result, limit = self._result, self._scheme.max_matches
        by_bands = self._band_candidates()
        self._load_parties(by_bands.values())
        copies = self._strongest({key: self._promising(key, by_bands[key]) for key in by_bands})

        full = {key for key, partners in copies.items() if len(partners) == limit}
        leads = choose_partners(self._place, self._batch, self._findings, skip=full)
        result.truncated |= leads.truncated | (full if self._scheme.passages else set())
        # A former partner that is not indexed again yet will come looking by itself.
        former = {
            key: [other for other in partners if other < key or other not in self._own]
            for key, partners in self._findings.former.items()
            if key in self._own
        }
        others = (leads.partners, leads.inherited, former)
        self._load_parties(partners for by_key in others for partners in by_key.values())
        for key, partners in leads.partners.items():
            if any(other not in result.parties for other in partners):
                result.unsettled.add(key)

        chosen = dict(copies)
        for by_key in others:
            for key, partners in by_key.items():
                both = chosen.get(key, []) + self._eligible(key, partners)
                chosen[key] = list(dict.fromkeys(both))
        for key, scores in self._score(chosen, self._jaccards_and_passages).items():
            if len(scores) < len(chosen[key]):
                result.unsettled.add(key)
            result.matches[key] = self._capped(key, self._matches(result.parties[key], scores))
        return result

    def _band_candidates(self) -> dict[int, list[int]]:
        postings, entries, candidates = self._findings.bands, self._batch.entries, {}
        for entry, overflowing in zip(entries, postings.overflowing(), strict=True):
            if overflowing and recall_suffers(overflowing, self._scheme):
                self._result.truncated.add(entry.party.key)
        for position, keys in sorted(screen(self._place, self._batch, postings).items()):
            party, holders = entries[position].party, np.array(keys)
            allowed = self._findings.holders.allowed(party, holders)
            candidates[party.key] = keys if allowed is None else holders[allowed].tolist()
        return candidates

    def _load_parties(self, key_lists: Iterable[list[int]]) -> None:
        wanted = set[int]().union(*key_lists).difference(self._result.parties)
        if wanted:
            with within(self._place) as connection:
                locks.share_index(connection)
                loaded = load_parties(connection, sorted(wanted))
            for key, party in loaded.items():
                # After a reindex has begun, a signature may belong to another scheme.
                if len(party.signature) == self._scheme.hashes:
                    self._result.parties[key] = party
                    self._contents[key] = self._number(party)

    def _number(self, party: Party) -> int:
        return self._content_numbers.setdefault(party.content, len(self._content_numbers))

    def _eligible(self, key: int, partners: Iterable[int]) -> list[int]:
        parties = self._result.parties
        own = parties[key]
        return [other for other in partners if other in parties and may_match(own, parties[other])]

    def _estimates(self, own: Party, partners: Iterable[int]) -> NDArray[np.float64]:
        signatures = np.array([self._result.parties[other].signature for other in partners])
        return estimate(signatures.reshape(-1, self._scheme.hashes), own.signature)

    def _promising(self, key: int, partners: list[int]) -> list[int]:
        """The candidates to verify: twice as many as can be kept, best estimates first."""
        partners = self._eligible(key, reversed(partners))
        estimates = self._estimates(self._result.parties[key], partners)
        ranked = np.argsort(-estimates, kind="stable")
        limit = 2 * self._scheme.max_matches
        if len(ranked) > limit:
            self._result.truncated.add(key)
        return [partners[position] for position in ranked[:limit].tolist()]

    def _strongest(self, candidates: dict[int, list[int]]) -> dict[int, list[int]]:
        """Those at or above the threshold, cut to the number that a document keeps."""
        strongest = {}
        for key, scores in self._score(candidates, self._jaccards).items():
            passing = [other for other, score in scores.items() if score >= self._scheme.threshold]
            if len(passing) > self._scheme.max_matches:
                self._result.truncated.update((key, *passing))
                passing.sort(reverse=True)  # among equals, the newest
                passing.sort(key=scores.__getitem__, reverse=True)
            strongest[key] = passing[: self._scheme.max_matches]
        return strongest

    def _score(
        self, pairs: dict[int, list[int]], measure: Callable[[Sequence[_Job]], list[_Score]]
    ) -> dict[int, dict[int, _Score]]:
        """Measure (a, b) of each pair, partner by partner, so that each text is read once."""
        parties, contents = self._result.parties, self._contents
        asked_by: dict[int, list[int]] = defaultdict(list)
        for key, partners in pairs.items():
            for other in partners:
                asked_by[other].append(key)
        inside = [(parties[key], self._own[key].scored) for key in asked_by if key in self._own]
        outside = [parties[key] for key in asked_by if key not in self._own]

        cases: dict[int, dict[int, _Case]] = {key: {} for key in pairs}
        known: dict[_Case, _Score] = {}
        waiting: dict[_Case, _Job] = {}
        words = 0
        for partner, theirs in chain(inside, read_scored(self._place, outside, self._scheme)):
            for key in asked_by[partner.key]:
                entry = self._own[key]
                a, b = in_order(entry.party, partner)
                case = (contents[a.key], contents[b.key], a.collection.min_passage_words)
                cases[key][partner.key] = case
                if case not in known and case not in waiting:
                    ours = entry.scored
                    waiting[case] = (theirs, ours, case) if a is partner else (ours, theirs, case)
            words += len(theirs.tokens)
            if words >= _WORDS_AT_ONCE:
                known.update(zip(waiting, measure([*waiting.values()]), strict=True))
                waiting, words = {}, 0
        known.update(zip(waiting, measure([*waiting.values()]), strict=True))
        return {
            key: {other: known[case] for other, case in own.items()} for key, own in cases.items()
        }

    def _jaccards(self, jobs: Sequence[_Job]) -> list[float]:
        for a, b, case in jobs:
            if case not in self._exact:
                self._exact[case] = jaccard(a.shingles, b.shingles)
        return [self._exact[case] for *_, case in jobs]

    def _jaccards_and_passages(self, jobs: Sequence[_Job]) -> list[tuple[float, Alignment | None]]:
        if not self._scheme.passages:
            return [(exact, None) for exact in self._jaccards(jobs)]
        alignments = align_all([(a.tokens, b.tokens, case[2]) for a, b, case in jobs])
        # Without a passage, only the bands can make a pair a match, and then its score is known.
        self._jaccards([job for job, found in zip(jobs, alignments, strict=True) if found.passages])
        exact = (self._exact.get(case, 0.0) for *_, case in jobs)
        return list(zip(exact, alignments, strict=True))

    def _capped(self, key: int, found: list[NewMatch]) -> list[NewMatch]:
        """Document matches first. Former matches stay: most were another document's choice."""
        limit = self._scheme.max_matches
        if len(found) <= limit or self._own[key].party.collection.reference:
            return found
        former = set(self._findings.former.get(key, ()))
        kept = [match for match in found if not former.isdisjoint(match[:2])]
        new = [match for match in found if former.isdisjoint(match[:2])]
        new.sort(key=lambda match: _strength(key, match), reverse=True)
        room = max(0, limit - sum(match.a == key for match in kept))
        if len(new) > room:
            self._result.truncated.add(key)
        return kept + new[:room]

    def _matches(
        self, own: Party, scores: dict[int, tuple[float, Alignment | None]]
    ) -> list[NewMatch]:
        threshold = self._scheme.threshold
        real = {
            other: (exact, alignment)
            for other, (exact, alignment) in scores.items()
            if exact >= threshold or (alignment is not None and alignment.passages)
        }
        estimates = self._estimates(own, real).tolist() if real else []
        found = []
        for (other, (exact, alignment)), estimated in zip(real.items(), estimates, strict=True):
            a, b = in_order(own, self._result.parties[other])
            kind = "document" if exact >= threshold else "passage"
            found.append(
                NewMatch(a.key, b.key, kind, exact, estimated, share_author(a, b), alignment)
            )
        return found


def _strength(key: int, match: NewMatch) -> tuple[bool, float]:
    if match.kind == "document" or match.alignment is None:
        return True, match.jaccard
    return False, match.alignment.a_share if match.a == key else match.alignment.b_share


def partners_of(key: int, matches: Sequence[NewMatch]) -> list[int]:
    return [match.b if match.a == key else match.a for match in matches]
