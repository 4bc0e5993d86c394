"""`neardup status`."""

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows
from neardup_store.cli.scheme import describe
from neardup_store.db.queries import catalogue, documents
from neardup_store.store.schemes import stated_scheme


@click.command()
@format_option
def status(output_format: str) -> None:
    """Show the scheme, counts by status and size on disk."""
    with open_database().transaction() as connection:
        facts = {
            "scheme": describe(stated_scheme(connection)),
            **documents.count_by_status(connection),
            "bytes": catalogue.size_on_disk(connection),
        }
    print_rows([facts], list(facts), output_format)
