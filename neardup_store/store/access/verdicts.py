"""Record what a teacher decided about a match. It changes no score, but review follows it.

Every decision is kept, with the scores of its day. It may be read by a key that holds one side's
collection and may name the other's, also after that other side has been deleted.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import documents, history, locks, reports, verdicts
from neardup_store.db.queries.history import Decision, EarlierVersion
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.store.access import audit
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.lookup import find_document, require_document
from neardup_store.store.matching.reviewing import review_again
from neardup_store.text.redaction import without_person, without_quotations
from neardup_store.text.storable import storable

# The rows that the pages are given. They do not import `db` themselves.
__all__ = ["Decision", "EarlierVersion"]

VERDICTS = ("confirmed", "dismissed")
MAX_NOTE_CHARACTERS = 4000

_NO_MATCH = "there is no such match between documents of your collections"


class Record(NamedTuple):
    """What was decided about one document, and its replaced versions that had a match."""

    decisions: list[Decision]
    earlier_versions: list[EarlierVersion]

    @property
    def standing(self) -> list[Decision]:
        """The last decision on each pair, unless it was a withdrawal."""
        last = {decision.pair: decision for decision in self.decisions}
        return [decision for decision in last.values() if decision.verdict in VERDICTS]


@atomic
def decide(
    connection: Connection, one: int, other: int, verdict: str | None, note: str, key: ApiKey
) -> None:
    """`one` and `other` are the keys of two documents. No `verdict` withdraws an earlier one."""
    locks.lock_results(connection)
    homes = [side.collection for side in reports.load_works(connection, [one, other]).values()]
    if sum(map(key.may_name, homes)) < 2 or not any(map(key.sees, homes)):
        raise NotFoundError(_NO_MATCH)
    note = storable(note).replace("\r\n", "\n").strip()
    if verdict not in (None, *VERDICTS):
        raise UsageError(f"the verdict must be {' or '.join(VERDICTS)}")
    if len(note) > MAX_NOTE_CHARACTERS:
        raise UsageError(f"the note is longer than {MAX_NOTE_CHARACTERS:,} characters")
    before = verdicts.load_verdicts(connection, [one]).get((one, other))
    if (before[:3] == (verdict, note, key.name)) if before else verdict is None:
        return
    if verdict is None:
        verdicts.delete_verdict(connection, one, other)
    elif not verdicts.write_verdict(connection, one, other, verdict, note, key.name):
        raise NotFoundError("these two documents do not match any more")
    review_again(connection, [one, other])
    outcome = verdict or "withdrawn"
    history.insert_decision(connection, one, other, outcome, note if verdict else "", key.name)
    audit.record_documents(connection, "change", [one, other], f"verdict {outcome}")


@atomic
def decide_by_names(
    connection: Connection,
    own: tuple[str, str],
    other: tuple[str, str],
    verdict: str | None,
    note: str,
    key: ApiKey,
) -> None:
    """Each side is a collection and an id."""
    one = require_document(connection, *own)[1].key
    if (found := find_document(connection, *other)) is None:
        raise NotFoundError(_NO_MATCH)
    decide(connection, one, found.key, verdict, note, key)


@atomic
def records(
    connection: Connection, keys: Sequence[int], may_name: Callable[[str], bool]
) -> dict[int, Record]:
    """The record of each of these documents, without verdicts on hidden collections."""
    versions = history.load_earlier_versions(connection, keys)
    found = {own: Record([], versions.get(own, [])) for own in keys}
    for decision in history.load_decisions(connection, keys):
        if may_name(decision.other_collection):
            found[decision.own].decisions.append(decision)
    return found


@atomic
def record_rows(
    connection: Connection, collection: str, document_id: str, key: ApiKey
) -> dict[str, Any]:
    """One document's record in plain values."""
    own = require_document(connection, collection, document_id)[1].key
    record = records(connection, [own], key.may_name)[own]
    audit.record_documents(connection, "view", [own], "verdicts")
    return {
        "verdicts": list(map(as_row, record.standing)),
        "history": list(map(as_row, record.decisions)),
        "earlier_versions": [version._asdict() for version in record.earlier_versions],
    }


def as_row(decision: Decision) -> dict[str, Any]:
    row = {k: v for k, v in decision._asdict().items() if k not in ("key", "pair", "own", "other")}
    return row if decision.other else row | {"other_collection": None}


def note_without(connection: Connection, note: str, leaving: int, staying: int | None) -> str:
    """`note` without the names of the document `leaving` and the words that it quotes from it."""
    names = history.load_names(connection, [leaving, staying or leaving])
    spared = [name for part in names[staying] for name in part] if staying else []
    note = without_quotations(note, documents.load_texts(connection, [leaving]).get(leaving, ""))
    return without_person(note, *names[leaving], spared)
