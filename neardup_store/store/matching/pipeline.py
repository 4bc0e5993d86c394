"""Take claimed documents through the stages, to a final status."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from neardup_store.db.database import Database
from neardup_store.db.queries import collections, documents, locks, work
from neardup_store.db.queries.work import Claim
from neardup_store.errors import UnreadableError
from neardup_store.readers import ReadOptions, check_text_size, read_file
from neardup_store.store.intake.cleaning import digest_of, storable
from neardup_store.store.matching import removal
from neardup_store.store.matching.indexing import add_to_index
from neardup_store.store.matching.record import record
from neardup_store.store.matching.search import search
from neardup_store.store.matching.sketching import Batch, load_rules, sketch
from neardup_store.store.matching.verify import Verified, verify
from neardup_store.store.schemes import working_scheme

BATCH_DOCUMENTS = 1000
BATCH_BYTES = 2_500_000
# How long workers keep off documents that a command is working on. If it takes longer, the work
# is done twice; if it dies, this is how long they wait.
LEASE_SECONDS = 45.0

Progress = Callable[[int], None]


def match_in_steps(database: Database, batch: Batch) -> Iterator[None]:
    """Index, search, verify and record, with a pause between each and the next.

    The search sees the store as it was at the first pause, which must be short.
    """
    with database.transaction() as connection:
        add_to_index(connection, batch)
    with database.transaction() as connection:
        locks.share_index_as_it_is(connection)
        yield
        findings = search(connection, batch) if batch.entries else None
    yield
    verified = verify(database.transaction, batch, findings) if findings else Verified()
    yield
    with database.transaction() as connection:
        record(connection, batch, verified)


def process(database: Database, claims: Sequence[Claim]) -> None:
    """Finish the claimed documents. Repeating this, even at the same time, does no harm."""
    read = (claim if claim.digest else _read_upload(database, claim) for claim in claims)
    claims = [claim for claim in read if claim is not None]
    if not claims:
        return
    # Read after the claim: if a setting has changed since, so has the ticket.
    with database.transaction() as connection:
        locks.plan_by_index(connection)
        scheme = working_scheme(connection)
        homes = collections.load_collections(connection, list({c.collection for c in claims}))
        rules = {key: load_rules(connection, row, scheme) for key, row in homes.items()}
        texts = documents.load_texts(connection, [claim.key for claim in claims])
    present = [(c, texts[c.key]) for c in claims if c.key in texts and c.collection in rules]
    for _ in match_in_steps(database, sketch(present, rules, scheme)):
        pass


def give_up(database: Database, claims: Sequence[Claim], reasons: Mapping[int, str]) -> list[int]:
    """Fail those of the claims that still stand. Returns other keys that now need work."""
    with database.transaction() as connection:
        locks.lock_results(connection)
        locks.lock_index(connection)
        current = work.lock_current(connection, {claim.key: claim.ticket for claim in claims})
        return removal.fail(connection, {key: storable(reasons[key]) for key in current})


def drain(database: Database, keys: Sequence[int], progress: Progress | None = None) -> None:
    """Return once none of these documents needs work, doing what is left in this process."""
    for first in range(0, len(keys), BATCH_DOCUMENTS):
        chunk = keys[first : first + BATCH_DOCUMENTS]
        while True:
            with database.transaction() as connection:
                locks.share_index(connection)
                claims = work.claim_these(
                    connection, chunk, max_bytes=BATCH_BYTES, lease=LEASE_SECONDS
                )
            if not claims:
                break
            process(database, claims)
        if progress:
            progress(len(chunk))


def _read_upload(database: Database, claim: Claim) -> Claim | None:
    """The claim with its text stored, or None if it is finished with, for now or for good."""
    with database.transaction() as connection:
        upload = documents.load_upload(connection, claim.key)
        if upload is None:  # someone else has just read it
            text = documents.load_texts(connection, [claim.key]).get(claim.key)
            return None if text is None else claim._replace(digest=digest_of(text.encode()))
    options = ReadOptions()
    try:
        extracted = read_file(upload[1], upload[0], options)
        check_text_size(extracted.text, options.limits)
    except UnreadableError as error:
        give_up(database, [claim], {claim.key: str(error)})
        return None
    text = storable(extracted.text)
    digest = digest_of(text.encode())
    with database.transaction() as connection:
        locks.lock_results(connection)
        documents.replace_upload_by_text(connection, claim.key, text, digest, extracted.flags)
    return claim._replace(digest=digest)
