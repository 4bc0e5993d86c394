"""Record what a teacher decided about a match. It changes no score, but review follows it."""

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import locks, reports, verdicts
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.matching.reviewing import review_again
from neardup_store.text.storable import storable

VERDICTS = ("confirmed", "dismissed")
MAX_NOTE_CHARACTERS = 4000


@atomic
def decide(
    connection: Connection, one: int, other: int, verdict: str | None, note: str, key: ApiKey
) -> None:
    """`one` and `other` are the keys of two documents. No `verdict` withdraws an earlier one."""
    sides = reports.load_works(connection, [one, other]).values()
    if sum(key.sees(side.collection) for side in sides) < 2:
        raise NotFoundError("there is no such match between documents of your collections")
    note = storable(note).replace("\r\n", "\n").strip()
    if verdict not in (None, *VERDICTS):
        raise UsageError(f"the verdict must be {' or '.join(VERDICTS)}")
    if len(note) > MAX_NOTE_CHARACTERS:
        raise UsageError(f"the note is longer than {MAX_NOTE_CHARACTERS:,} characters")
    locks.lock_results(connection)
    if verdict is None:
        verdicts.delete_verdict(connection, one, other)
    elif not verdicts.write_verdict(connection, one, other, verdict, note, key.name):
        raise NotFoundError("these two documents do not match any more")
    review_again(connection, [one, other])
