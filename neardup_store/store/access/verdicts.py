"""Record what a teacher decided about a match. A verdict changes no score."""

from sqlalchemy import Connection

from neardup_store.db.queries import locks, verdicts
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.store.intake.cleaning import storable

VERDICTS = ("confirmed", "dismissed")
MAX_NOTE_CHARACTERS = 4000


def decide(
    connection: Connection, one: int, other: int, verdict: str | None, note: str, decided_by: str
) -> None:
    """`one` and `other` are the keys of two documents. No `verdict` withdraws an earlier one."""
    note = storable(note).replace("\r\n", "\n").strip()
    if verdict not in (None, *VERDICTS):
        raise UsageError(f"the verdict must be {' or '.join(VERDICTS)}")
    if len(note) > MAX_NOTE_CHARACTERS:
        raise UsageError(f"the note is longer than {MAX_NOTE_CHARACTERS:,} characters")
    locks.lock_results(connection)
    if verdict is None:
        verdicts.delete_verdict(connection, one, other)
    elif not verdicts.write_verdict(connection, one, other, verdict, note, decided_by):
        raise NotFoundError("these two documents do not match any more")
