"""Case numbers, by which a teacher asks about a match whose other side they may not see.

A number is random, so it says nothing of either document. Only a key that holds both collections
opens it.
"""

import secrets

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import locks, reports, sharing
from neardup_store.errors import NotFoundError
from neardup_store.store.access import audit
from neardup_store.store.access.keys import ApiKey

# It may be read out or copied by hand, so no two characters look alike.
_CHARACTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"
_LENGTH, _GROUP = 12, 4


@atomic
def number_of(connection: Connection, own: int, other: int, key: ApiKey) -> str:
    """The same number each time. `key` must hold the document `own`."""
    locks.lock_results(connection)
    work = reports.load_works(connection, [own]).get(own)
    pairs = ({link.a, link.b} for link in reports.load_links(connection, [own]))
    if work is None or not key.sees(work.collection) or {own, other} not in pairs:
        raise NotFoundError("there is no such match")
    offered = "".join(secrets.choice(_CHARACTERS) for _ in range(_LENGTH))
    number = sharing.offer_case(connection, offered, own, other)
    audit.record_documents(connection, "change", [own], "case number asked for")
    return "-".join(number[n : n + _GROUP] for n in range(0, _LENGTH, _GROUP))


@atomic
def open_case(connection: Connection, typed: str, key: ApiKey) -> tuple[int, int]:
    """The keys of the two documents. The answer to another key is that to a wrong number."""
    pair = sharing.find_case(connection, "".join(c for c in typed.upper() if c in _CHARACTERS))
    sides = reports.load_works(connection, pair).values()
    if sum(key.sees(side.collection) for side in sides) < 2:
        raise NotFoundError(
            "no case of that number can be opened with your key; check the number, or pass it to "
            "someone who holds both collections. A number ends when either text is replaced"
        )
    return pair[0], pair[1]
