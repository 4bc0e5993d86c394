"""`neardup audit`."""

from datetime import datetime

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import counted, format_option, print_rows, say
from neardup_store.store.access import audit as trail
from neardup_store.text.storable import storable


@click.command()
@click.option("--collection", metavar="NAME", help="Only rows about this collection.")
@click.option("--actor", metavar="NAME", help="Only what this key or user did.")
@click.option("--author", metavar="AUTHOR", help="Only rows about this author's documents.")
@click.option("--since", type=click.DateTime(["%Y-%m-%d"]), help="Only from this day on.")
@click.option(
    "--retention-days",
    type=int,
    metavar="N",
    help="List nothing, and have the nightly run delete rows after N days.  [at first: 400]",
)
@format_option
def audit(
    since: datetime | None, retention_days: int | None, output_format: str, **names: str | None
) -> None:
    """List the rows of the view neardup.audit, oldest first."""
    database = open_database()
    if retention_days is None:
        chosen = {column: name and storable(name) for column, name in names.items()}
        rows = trail.rows(database, since=since and since.astimezone(), **chosen)
        print_rows(rows, trail.COLUMNS, output_format)
    else:
        trail.keep_for(database, retention_days)
    say(f"The audit is kept for {counted(trail.retention_days(database), 'day')}.")
