"""Give every source that a review names a stored match.

Matching pairs a passage that many hold with only some of them, and review may choose others.
"""

from collections.abc import Iterable, Mapping

from neardup_store.align.aligner import align
from neardup_store.db.queries import matches
from neardup_store.db.queries.matches import NewMatch
from neardup_store.review.findings import Review
from neardup_store.sketch.minhash import estimate
from neardup_store.store.matching.pairing import in_order, share_author
from neardup_store.store.matching.search import load_parties
from neardup_store.store.matching.shelf import StoredShelf
from neardup_store.store.matching.sketching import Party, Scored
from neardup_store.text.shingles import jaccard


def add_missing_matches(shelf: StoredShelf, found: Mapping[int, Review]) -> set[int]:
    """Returns the documents that have gained one."""
    connection, wanted = shelf.connection, pairs_without_match(found, ())
    if not (wanted and (pairs := matches.list_unmatched(connection, wanted))):
        return set()
    sides = list({key for pair in pairs for key in pair})
    parties = load_parties(connection, sides)
    added = [match_of(shelf, parties[one], parties[other]) for one, other in pairs]
    matches.insert_matches(connection, added)
    matches.refresh_shares(connection, sides)
    return set(sides)


def pairs_without_match(
    found: Mapping[int, Review], known: Iterable[NewMatch]
) -> list[tuple[int, int]]:
    wanted = {(min(k, s), max(k, s)) for k, review in found.items() for s in review.sources}
    return sorted(wanted - {(min(pair.a, pair.b), max(pair.a, pair.b)) for pair in known})


def match_of(shelf: StoredShelf, one: Party, other: Party) -> NewMatch:
    a, b = in_order(one, other)
    papers = shelf.papers([a.key, b.key])
    ours, theirs = (Scored(papers[party.key].tokens, shelf.scheme) for party in (a, b))
    exact = jaccard(ours.shingles, theirs.shingles)
    kind = "document" if exact >= shelf.scheme.threshold else "passage"
    alignment = align(ours.tokens, theirs.tokens, min_words=a.collection.min_passage_words)
    estimated = float(estimate(a.signature, b.signature))
    return NewMatch(a.key, b.key, kind, exact, estimated, share_author(a, b), alignment)
