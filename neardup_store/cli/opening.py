"""The store that the environment names, for as long as the command runs."""

import click

from neardup_store.store import Database
from neardup_store.store.access import audit


def open_database(*, check_schema: bool = True) -> Database:
    database = Database()
    context = click.get_current_context()
    context.call_on_close(database.close)
    context.with_resource(audit.acting("command"))
    if check_schema:
        database.check()
    return database
