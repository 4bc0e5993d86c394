"""Statements about one connection, outside any transaction."""

from collections.abc import Mapping
from typing import Any

import psycopg


def configure_if_direct(connection: psycopg.Connection[Any], settings: Mapping[str, str]) -> None:
    """Not behind a pooler, whose sessions others use. It makes up its client's process id."""
    statement = """
        SELECT set_config(name, value, false) FROM unnest(%s::text[], %s::text[]) AS s (name, value)
        WHERE pg_backend_pid() = %s
    """
    parameters = (list(settings), list(settings.values()), connection.info.backend_pid)
    connection.autocommit = True
    connection.execute(statement, parameters)
    connection.autocommit = False
