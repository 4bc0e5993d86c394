"""Take claimed documents through the steps of matching, to a final status.

Every step can be repeated without harm, even by two processes at the same time.
"""

from collections.abc import Callable, Mapping, Sequence

from neardup_store.db.database import Database
from neardup_store.db.queries import documents, locks, work
from neardup_store.db.queries.work import Claim
from neardup_store.errors import UnreadableError
from neardup_store.readers import ReadOptions, check_text_size, read_file
from neardup_store.readers.file_text import FileText
from neardup_store.store.matching import removal
from neardup_store.store.matching.indexing import add_to_index
from neardup_store.store.matching.record import record
from neardup_store.store.matching.reviewing import catch_up
from neardup_store.store.matching.search import search
from neardup_store.store.matching.sketching import Batch, sketch_stored
from neardup_store.store.matching.verify import Verified, verify
from neardup_store.text.storable import digest_of, storable

BATCH_DOCUMENTS = 1000
BATCH_BYTES = 2_500_000
# How long workers keep off documents that a command is working on. If it takes longer, the work
# is done twice; if it dies, this is how long they wait.
LEASE_SECONDS = 45.0
INDEXED, RECORDED = range(2)

Progress = Callable[[int], None]


class Turn:
    """A batch's place among others that are matched side by side. This one has none to wait for."""

    def wait_until_earlier_are(self, step: int) -> None: ...

    def let_next_follow(self, step: int) -> None: ...


def match(database: Database, batch: Batch, turn: Turn | None = None) -> None:
    """Index, search, verify and record."""
    turn = turn or Turn()
    turn.wait_until_earlier_are(INDEXED)
    add_to_index(database, batch)
    with database.transaction() as connection:
        locks.share_index_as_it_is(connection)
        # Later rows would change which holders of a crowded fingerprint come first.
        if not batch.scheme.passages:
            turn.let_next_follow(INDEXED)
        findings = search(connection, batch) if batch.entries else None
    turn.let_next_follow(INDEXED)
    # Following a crowd of copies to its book builds on the matches of earlier batches.
    if findings and findings.any_reference:
        turn.wait_until_earlier_are(RECORDED)
    verified = verify(database, batch, findings) if findings else Verified()
    turn.wait_until_earlier_are(RECORDED)
    with database.transaction() as connection:
        record(connection, batch, verified)


def process(database: Database, claims: Sequence[Claim]) -> None:
    """Read those of the claimed documents that are still files, and match them all."""
    read = (c if c.digest else c._replace(digest=read_upload(database, c.key)) for c in claims)
    if claims := [claim for claim in read if claim.digest]:
        match(database, sketch_stored(database, claims))


def drain(database: Database, keys: Sequence[int], progress: Progress | None = None) -> None:
    """Return once none of these documents needs work and no review is due. It does the rest."""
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
    catch_up(database)


def give_up(database: Database, tickets: Mapping[int, int], reason: str) -> None:
    """Fail those of the documents whose work ticket is still the given one."""
    with database.transaction() as connection:
        locks.lock_results(connection)
        locks.lock_index(connection)
        removal.fail(connection, list(work.lock_current(connection, tickets)), storable(reason))


def read_upload(database: Database, key: int) -> bytes | None:
    """Replace a document's file by its text. Returns the text's digest, or None if it has none."""
    with database.transaction() as connection:
        upload = documents.load_upload(connection, key)
        if upload is None:  # someone else has just read it
            text = documents.load_texts(connection, [key]).get(key)
            return None if text is None else digest_of(text.encode())
    options = ReadOptions()
    try:
        extracted = read_file(upload[1], upload[0], options)
        check_text_size(extracted.text, options.limits)
    except UnreadableError as error:
        with database.transaction() as connection:
            locks.lock_results(connection)
            if not documents.load_texts(connection, [key]):
                removal.fail(connection, [key], storable(str(error)))
        return None
    read = documents.NewDocument("", None, [], {}, None, list(extracted.flags))
    read.take_text(FileText.of(extracted, upload[1]), extracted.flags)
    _store_reading(database, key, read)
    return read.digest


def _store_reading(database: Database, key: int, read: documents.NewDocument) -> None:
    """Sharing the index keeps deletions off, so the results lock is seldom needed."""
    with database.transaction() as connection:
        locks.share_index(connection)
        # Whoever has the row may be waiting for the index, so it must not be waited for.
        if documents.lock_if_free(connection, key):
            documents.replace_upload_by_text(connection, key, read)
            return
    with database.transaction() as connection:
        locks.lock_results(connection)
        locks.lock_index(connection)
        documents.replace_upload_by_text(connection, key, read)
