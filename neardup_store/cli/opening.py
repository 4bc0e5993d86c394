"""The store that the environment names, for as long as the command runs."""

import click

from neardup_store.store import Database


def open_database(*, check_schema: bool = True) -> Database:
    database = Database()
    click.get_current_context().call_on_close(database.close)
    if check_schema:
        database.check()
    return database
