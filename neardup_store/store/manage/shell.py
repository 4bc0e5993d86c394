"""An administrator's own SQL: one query, or the command that opens psql."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from neardup_store.db import installations
from neardup_store.db.database import Database


@contextmanager
def run_query(database: Database, query: str) -> Iterator[tuple[list[str], Iterable[Any]] | str]:
    """The columns and rows of the last statement, or the server's word on one that gives none."""
    with database.translating_errors(), database.connect() as connection:
        connection.autocommit = True
        cursor = connection.execute(query.encode(errors="replace"))
        while cursor.nextset():
            pass
        if cursor.description is None:
            yield cursor.statusmessage or "Done."
        else:
            yield [column.name for column in cursor.description], cursor


def psql_command(database: Database) -> tuple[list[str], dict[str, str]]:
    """The command line, and the variables to add to its environment."""
    parameters = conninfo_to_dict(database.conninfo)
    # Other users of the machine can read a command line, but not its environment.
    password = parameters.pop("password", None)
    program = installations.psql(database.embedded.data if database.embedded else None)
    variables = {"PGPASSWORD": str(password)} if password else {}
    return [program, make_conninfo("", **parameters)], variables
