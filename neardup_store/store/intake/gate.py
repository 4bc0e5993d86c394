"""Refuse a document that is too similar to a stored one.

Looking and indexing happen in one transaction under the results lock, so of any number of
simultaneous copies exactly one gets in. Authorship makes no difference here.
"""

from contextlib import nullcontext, suppress
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import collections, documents, index, locks, unindexed
from neardup_store.db.queries.documents import NewDocument
from neardup_store.db.queries.work import Claim
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.results import Related
from neardup_store.sketch.candidates import worth_verifying
from neardup_store.sketch.minhash import estimate
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.intake.accept import Accepted, Terms, accept, open_collection
from neardup_store.store.intake.hand_ins import Intake, Items
from neardup_store.store.intake.refusals import refusal_reason
from neardup_store.store.matching.indexing import add_to_index
from neardup_store.store.matching.pairing import may_be_source
from neardup_store.store.matching.pipeline import BATCH_BYTES, BATCH_DOCUMENTS, Progress, drain
from neardup_store.store.matching.scored_texts import read_scored
from neardup_store.store.matching.search import load_parties
from neardup_store.store.matching.similar import Visible, similar
from neardup_store.store.matching.sketching import Entry, load_rules, sketch
from neardup_store.store.schemes import fix_scheme, working_scheme
from neardup_store.text.shingles import jaccard

RECOMMENDATIONS = 5
_HOLDERS_PER_BAND = 1000
# Beyond this it is a bulk load, where recommendations would take most of the time.
_MOST_WITH_FULL_SEARCH = 50


def admit_all(
    database: Database,
    intake: Intake,
    items: Items,
    terms: Terms,
    limit: float,
    progress: Progress | None,
    visible: Visible | None = None,
) -> None:
    """`visible` narrows the collections that recommendations come from."""
    with database.transaction() as connection:
        check_limit(limit, working_scheme(connection))
    for incoming in intake.batches(items, read_now=True):
        _index_the_backlog(database)
        quick = len(intake.keys) + len(incoming) > _MOST_WITH_FULL_SEARCH
        for new in incoming:
            with database.transaction() as connection:
                accepted, twin = admit(connection, new, terms, limit)
            intake.note(accepted)
            if twin:
                intake.refusals[new.id] = twin
            elif new.text is not None:
                # It may have been deleted since.
                with suppress(NotFoundError), database.transaction() as connection:
                    intake.related[new.id] = similar(
                        connection, terms.collection, new.id, RECOMMENDATIONS, visible, quick=quick
                    )
            if progress:
                progress(1)


def check_limit(limit: float, scheme: Scheme) -> None:
    if not scheme.threshold <= limit <= 1:
        raise UsageError(
            f"the limit for rejection must be from the store's threshold, {scheme.threshold}, "
            f"to 1.0, not {limit}: below the threshold the index misses pairs"
        )


def _index_the_backlog(database: Database) -> None:
    """A document that still waits for a worker is a stored one too, and must be found."""
    after = 0
    while True:
        with database.transaction() as connection:
            locks.plan_by_index(connection)
            claims, size = [], 0
            for claim, text_size in unindexed.list_unindexed(connection, after, BATCH_DOCUMENTS):
                if size < BATCH_BYTES:
                    claims.append(claim)
                    size += text_size
            if not claims:
                return
            scheme = working_scheme(connection)
            homes = collections.load_collections(connection, list({c.collection for c in claims}))
            rules = {key: load_rules(connection, row, scheme) for key, row in homes.items()}
            texts = documents.load_texts(connection, [c.key for c in claims if c.digest])
        read = [(c, texts[c.key]) for c in claims if c.key in texts and c.collection in rules]
        batch = sketch(read, rules, scheme)
        with database.transaction() as connection:
            add_to_index(connection, batch)
        drain(database, [claim.key for claim in claims if not claim.digest])  # unread files
        after = claims[-1].key


def admit(
    connection: Connection, new: NewDocument, terms: Terms, limit: float
) -> tuple[Accepted, Related | None]:
    """Accept and index `new`, or store it as rejected and name the document that it is like."""
    locks.lock_results(connection)
    scheme = fix_scheme(connection)
    home = open_collection(connection, terms)
    rules = {home.key: load_rules(connection, home, scheme)}
    old = documents.find_documents(connection, home.key, [new.id]).get(new.id)
    is_in = old is not None and old.digest == new.digest and old.status in ("pending", "done")

    twin = None
    if new.text is not None and not is_in:
        claim = Claim(old.key if old else 0, 0, home.key, new.id, [], datetime.now(UTC), new.digest)
        for entry in sketch([(claim, new.text)], rules, scheme).entries:
            twin = _closest(connection, entry, scheme, limit)
    if twin:
        new.status = "rejected"
        new.reason = refusal_reason(twin)
    accepted = accept(connection, [new], terms)
    add_to_index(connection, sketch(accepted.fresh, rules, scheme))
    return accepted, twin


def _closest(connection: Connection, entry: Entry, scheme: Scheme, limit: float) -> Related | None:
    own = entry.party
    limits = np.full(len(entry.buckets), _HOLDERS_PER_BAND)
    holders = index.find_band_holders(connection, entry.buckets, limits, None)[1]
    candidates = [
        party
        for party in load_parties(connection, np.unique(holders[holders != own.key])).values()
        if party.collection.key == own.collection.key
        or may_be_source(party.collection, own.collection)
        if worth_verifying(estimate(party.signature, own.signature), scheme)
    ]
    scores = [
        (jaccard(entry.scored.shingles, scored.shingles), -party.key, party)
        for party, scored in read_scored(lambda: nullcontext(connection), candidates, scheme)
    ]
    if not scores or max(scores)[0] < limit:
        return None
    score, _, party = max(scores)
    title = documents.load_titles(connection, [party.key]).get(party.key)
    return Related(party.collection.name, party.id, title, score)
