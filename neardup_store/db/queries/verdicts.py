"""Verdicts on matches. A pair has one, whichever way round it is named."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run

_THE_PAIR = "least(%(one)s, %(other)s), greatest(%(one)s, %(other)s)"


class Verdict(NamedTuple):
    verdict: str
    note: str
    decided_by: str
    decided_at: datetime


def load_verdicts(connection: Connection, keys: Keys) -> dict[tuple[int, int], Verdict]:
    """Those that involve any of these documents, each under both orders of its pair."""
    query = f"""
        SELECT older, newer, {", ".join(Verdict._fields)} FROM neardup_store.verdicts
        WHERE older = ANY(%(keys)s::int8[]) OR newer = ANY(%(keys)s::int8[])
    """
    return {
        pair: Verdict(*rest)
        for older, newer, *rest in run(connection, query, keys=int_array(keys))
        for pair in ((older, newer), (newer, older))
    }


def write_verdict(
    connection: Connection, one: int, other: int, verdict: str, note: str, decided_by: str
) -> bool:
    """False if the two do not match."""
    statement = f"""
        INSERT INTO neardup_store.verdicts (older, newer, verdict, note, decided_by)
        SELECT {_THE_PAIR}, %(verdict)s, %(note)s, %(by)s FROM neardup_store.pairs
        WHERE (a, b) IN ((%(one)s, %(other)s), (%(other)s, %(one)s)) LIMIT 1
        ON CONFLICT (older, newer) DO UPDATE
        SET verdict = excluded.verdict, note = excluded.note, decided_by = excluded.decided_by,
            decided_at = now()
    """
    values = {"verdict": verdict, "note": note, "by": decided_by}
    return run(connection, statement, one=one, other=other, **values).rowcount > 0


def delete_verdict(connection: Connection, one: int, other: int) -> None:
    statement = f"DELETE FROM neardup_store.verdicts WHERE (older, newer) = ({_THE_PAIR})"
    run(connection, statement, one=one, other=other)
