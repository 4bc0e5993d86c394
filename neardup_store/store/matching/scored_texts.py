"""The scored words of stored documents, read a bounded amount at a time."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator

from neardup_store.db.database import Place, within
from neardup_store.db.queries import documents, locks
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.matching.sketching import Party, Scored
from neardup_store.text.storable import digest_of

_BYTES_PER_READ = 2_000_000
# Tokenising a book takes far longer than matching an essay with it, so books are kept at hand.
_KEPT_FROM_WORDS = 10_000
_KEPT_WORDS = 1_500_000

_kept: OrderedDict[object, Scored] = OrderedDict()
_kept_lock = threading.Lock()


def read_scored(
    place: Place, parties: Iterable[Party], scheme: Scheme
) -> Iterator[tuple[Party, Scored]]:
    """Leaves out a party that has been deleted meanwhile. A connection must plan by index."""
    unread: list[Party] = []
    for party in parties:
        with _kept_lock:
            scored = _kept.get((party.content, scheme))
            if scored is not None:
                _kept.move_to_end((party.content, scheme))
        if scored is None:
            unread.append(party)
        else:
            yield party, scored
    while unread:
        chunk, size = [], 0
        while unread and size < _BYTES_PER_READ:
            chunk.append(unread.pop())
            size += chunk[-1].size
        with within(place) as connection:
            if connection is not place:  # review reads thousands of times in one transaction
                locks.plan_by_index(connection)
            texts = documents.load_texts(connection, [party.key for party in chunk])
        chunk = [party for party in chunk if party.key in texts]
        read = Scored.of_all([(texts[party.key], party.excluded) for party in chunk], scheme)
        for party, scored in zip(chunk, read, strict=True):
            is_long = len(scored.tokens) >= _KEPT_FROM_WORDS
            # Its file may have been read anew since the party was loaded.
            if is_long and digest_of(texts[party.key].encode()) == party.digest:
                _keep((party.content, scheme), scored)
            yield party, scored


def _keep(name: object, scored: Scored) -> None:
    with _kept_lock:
        _kept[name] = scored
        while sum(len(kept.tokens) for kept in _kept.values()) > _KEPT_WORDS:
            _kept.popitem(last=False)
