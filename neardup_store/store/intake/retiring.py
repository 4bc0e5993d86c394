"""Take documents out of the store, and keep the record of them that others still need.

Every deletion and every replacement comes through here. A verdict stays with the document that
remains, without the names and the words of a deleted one. Each function needs the results lock,
and those that remove documents return the keys that they have queued.
"""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from neardup_store.db.queries import documents, history
from neardup_store.store.access import audit, verdicts
from neardup_store.store.intake import dating
from neardup_store.store.matching import removal
from neardup_store.text.redaction import without_quotations

pass_on = history.pass_on


def retire(
    connection: Connection, keys: Sequence[int], why: str, heirs: Mapping[int, int] | None = None
) -> list[int]:
    """`heirs` has, for those that were resubmitted under another id, the key of the new one."""
    audit.record_documents(connection, "delete", keys, why)
    if heirs:
        _close_versions(connection, list(heirs))
        dating.hand_down(connection, heirs)
        pass_on(connection, heirs)
    for decision in history.load_decisions(connection, keys):
        if decision.note and decision.other:
            note = verdicts.note_without(connection, decision.note, decision.own, decision.other)
            history.write_note(connection, decision.key, note)
    history.detach(connection, keys)
    return removal.remove(connection, keys)


def make_way(connection: Connection, keys: Sequence[int]) -> list[int]:
    """Remove documents for new versions under the same ids. Call `pass_on` after storing them."""
    audit.record_documents(connection, "change", keys, "replaced by a new version")
    _close_versions(connection, keys)
    return removal.remove(connection, keys)


def find_heirs(connection: Connection, old: Sequence[int], new: Sequence[int]) -> dict[int, int]:
    """For each of `old` that has authors, the first of `new` that has the same ones."""
    names = history.load_names(connection, [*old, *new])
    authors = {key: frozenset(own) for key, (own, _) in names.items() if own}
    firsts = {authors[key]: key for key in reversed(new) if key in authors and key not in old}
    return {key: firsts[authors[key]] for key in old if authors.get(key) in firsts}


def _close_versions(connection: Connection, keys: Sequence[int]) -> None:
    """A note cannot be searched for quotations once the text has gone, so that is done now."""
    history.insert_earlier_versions(connection, keys)
    notes: dict[int, str] = {}
    for decision in history.load_decisions(connection, keys):
        if note := notes.get(decision.key, decision.note):
            text = documents.load_texts(connection, [decision.own]).get(decision.own, "")
            notes[decision.key] = without_quotations(note, text)
            history.write_note(connection, decision.key, notes[decision.key])
