"""Review for a check: the checked documents stand on the shelf beside the stored ones."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.queries.documents import NewDocument
from neardup_store.db.queries.index import Rows
from neardup_store.db.queries.matches import NewMatch
from neardup_store.review.classroom import SAMPLE
from neardup_store.review.papers import Paper
from neardup_store.sketch.candidates import Probe
from neardup_store.store.matching.shelf import StoredShelf
from neardup_store.store.matching.sketching import Batch


class TrialShelf(StoredShelf):
    """`documents` are the checked ones as they were read, by key. Nothing is written."""

    def __init__(
        self,
        connection: Connection,
        batch: Batch,
        matches: Sequence[NewMatch],
        documents: Mapping[int, NewDocument],
    ) -> None:
        super().__init__(connection, batch.scheme)
        self._checked = {entry.party.key: entry for entry in batch.entries}
        for key, entry in self._checked.items():
            self._homes[entry.party.collection.key] = entry.party.collection
            self._shelve(entry.party, [*documents[key].flags, *entry.flags])
            self._papers[key] = Paper(entry.scored.tokens, documents[key].structure)
            self._partners[key] = []
        cards = self.cards({key for match in matches for key in match[:2]})
        for match in sorted(matches, key=lambda match: -match.jaccard):
            a, b = cards.get(match.a), cards.get(match.b)
            if not (a and b):
                continue
            if match.kind == "document" or match.same_author or b.reference or a.id == b.id:
                for own, other in ((a, b), (b, a)):
                    self._partners.get(own.key, []).append(other.key)
        for home in {entry.party.collection.key for entry in batch.entries}:
            self.survey(home)

    def sample_keys(self, collection: int) -> list[int]:
        own = [e.party for e in self._checked.values() if e.party.collection.key == collection]
        keys = [party.key for party in sorted(own, key=lambda party: party.digest or b"")]
        return [*keys, *super().sample_keys(collection)][:SAMPLE]

    def _index_rows(self, probe: Probe) -> Iterator[Rows]:
        yield from super()._index_rows(probe)
        for key in self._checked.keys() - probe.keys.tolist():
            if (own := self._checked[key].fingerprints) is not None:
                slots = np.intersect1d(probe.hashes, own.hashes, True, return_indices=True)[1]
                yield slots, np.full(len(slots), key)
