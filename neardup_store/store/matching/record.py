"""Commit what a batch came to: matches, statuses, shares, reviews and who must hear of them."""

from collections.abc import Sequence

from sqlalchemy import Connection

from neardup_store.db.queries import documents, index, locks, matches, work
from neardup_store.db.queries.documents import Outcome
from neardup_store.db.queries.matches import NewMatch
from neardup_store.store.matching.reviewing import follow_comparison
from neardup_store.store.matching.rewrites import coverage
from neardup_store.store.matching.sketching import Batch
from neardup_store.store.matching.verify import Verified, partners_of


def record(connection: Connection, batch: Batch, verified: Verified) -> None:
    """Whatever was deleted, replaced or re-scored while the batch was worked on is left out.

    An entry that matched such a document goes back to be searched again: that match may have
    stood in for others with the same passage.
    """
    locks.lock_results(connection)
    current = work.lock_current(connection, batch.tickets)
    partners = {key: partners_of(key, found) for key, found in verified.matches.items()}
    tickets = index.load_tickets(connection, list(set[int]().union(*partners.values())))
    intact = {key for key, ticket in tickets.items() if verified.parties[key].ticket == ticket}

    outcomes = [outcome for outcome in batch.too_short if outcome.key in current]
    found: list[NewMatch] = []
    settled = current - verified.unsettled
    for entry in batch.entries:
        key = entry.party.key
        if key in settled and intact.issuperset(partners.get(key, ())):
            words = len(entry.scored.tokens)
            truncated = key in verified.truncated
            outcomes.append(Outcome(key, "done", None, words, entry.flags, truncated))
            found += verified.matches.get(key, ())
    finished = [outcome.key for outcome in outcomes]
    if unfinished := current.difference(finished):
        work.release(connection, {key: batch.tickets[key] for key in unfinished}, blameless=True)

    work.finish(connection, finished)
    changed = _write_matches(connection, finished, found)
    documents.write_outcomes(connection, outcomes, shares=batch.scheme.passages)
    if crowded_out := verified.truncated.difference(batch.tickets):
        documents.mark_truncated(connection, list(crowded_out))
    coverage.admit(connection, batch.entries, finished)
    if changed and batch.scheme.passages:
        matches.refresh_shares(connection, list(changed))
    follow_comparison(connection, finished, changed, passages=batch.scheme.passages)


def _write_matches(
    connection: Connection, finished: Sequence[int], found: Sequence[NewMatch]
) -> set[int]:
    """Add the new pairs, renew or drop the stale ones. Returns the documents with a new share."""
    known = {(pair.a, pair.b): pair for pair in matches.find_pairs(connection, finished)}
    changed = set(finished).intersection(key for pair in known for key in pair)
    new = [match for match in found if (pair := known.get(match[:2])) is None or pair.stale]
    if stale := [pair for pair in known.values() if pair.stale]:
        again = {match[:2] for match in new}
        sides = {key for pair in stale for key in pair[:2]}
        # While its other side waits, a pair may yet be found from there.
        waiting = set(work.list_waiting(connection, list(sides)))
        gone = [pair for pair in stale if pair[:2] in again or waiting.isdisjoint(pair[:2])]
        matches.delete_pairs(connection, gone)
        changed.update(key for pair in gone for key in pair[:2])
    if new:
        matches.insert_matches(connection, new)
        changed.update(match.a for match in new)
        changed.update(match.b for match in new)
    if stale:
        matches.restore_found_at(connection, stale)
    return changed
