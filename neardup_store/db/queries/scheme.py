"""The one row that holds the store's scheme."""

from dataclasses import asdict, dataclass
from typing import Any

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import run
from neardup_store.sketch.scheme import Scheme
from neardup_store.sketch.versions import algorithms_of


@dataclass(frozen=True)
class StoredScheme:
    settings: dict[str, Any]
    algorithms: dict[str, Any]
    reindexing: bool


def read_scheme(connection: Connection) -> StoredScheme | None:
    query = "SELECT settings, algorithms, reindexing FROM neardup_store.scheme"
    row = run(connection, query).one_or_none()
    return StoredScheme(*row) if row else None


def write_scheme(connection: Connection, scheme: Scheme, *, reindexing: bool = False) -> None:
    run(
        connection,
        """
        INSERT INTO neardup_store.scheme (settings, algorithms, reindexing)
        VALUES (%(settings)s, %(algorithms)s, %(reindexing)s)
        ON CONFLICT (singleton) DO UPDATE SET settings = excluded.settings,
            algorithms = excluded.algorithms, reindexing = excluded.reindexing
        """,
        settings=Jsonb(asdict(scheme)),
        algorithms=Jsonb(algorithms_of(scheme)),
        reindexing=reindexing,
    )


def end_reindex_if_done(connection: Connection) -> None:
    run(
        connection,
        """
        UPDATE neardup_store.scheme SET reindexing = false
        WHERE reindexing AND NOT EXISTS (SELECT FROM neardup_store.work WHERE bulk)
        """,
    )
