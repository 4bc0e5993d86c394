"""`neardup delete`, `neardup retry` and `neardup migrate`."""

import sys

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import counted, printable, say
from neardup_store.store.manage import deletion, reindexing
from neardup_store.store.query import listings


@click.command()
@click.argument("collection")
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--yes", "-y", is_flag=True, help="Delete a whole collection without asking.")
def delete(collection: str, ids: tuple[str, ...], yes: bool) -> None:
    """Delete documents with their texts, hashes and matches; with no ID, the whole collection."""
    database = open_database()
    if not ids and not yes:
        count = listings.collection_row(database, collection)["documents"]
        what = f"{printable(collection)} and its {counted(count, 'document')}"
        if not sys.stdin.isatty():
            raise click.UsageError(f"this would delete {what}; add --yes to go ahead")
        click.confirm(f"Delete {what}?", abort=True, err=True)
    deleted = deletion.delete(database, collection, ids or None)
    deletion.settle(database, deleted.requeued)
    say(f"Deleted {counted(deleted.documents, 'document')} from {collection}.")


@click.command()
@click.option("--collection", metavar="NAME", help="Only this collection.")
def retry(collection: str | None) -> None:
    """Queue failed documents and held messages again, for `neardup worker` to try."""
    documents, messages, without_content = reindexing.retry(open_database(), collection)
    held = f", and accepted {counted(messages, 'held message')}" if messages else ""
    say(f"Queued {counted(documents, 'failed document')} again{held}.")
    if documents or messages:
        say("If no worker is running, run `neardup worker --until-idle`.")
    if without_content:
        say(f"{counted(without_content, 'file')} gave no text to keep; ingest again to retry.")


@click.command()
def migrate() -> None:
    """Bring the store's tables up to date, in one transaction. Stop the workers first."""
    before, after = reindexing.migrate(open_database(check_schema=False))
    if before == after:
        say(f"The store is up to date (revision {after}).")
    else:
        say(f"Migrated the store from {f'revision {before}' if before else 'empty'} to {after}.")
