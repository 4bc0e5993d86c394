"""`neardup delete`, `neardup retry` and `neardup migrate`."""

import sys

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import counted, printable, say
from neardup_store.db import schema
from neardup_store.db.queries import documents
from neardup_store.store.lookup import require_collection
from neardup_store.store.manage import reindex


@click.command()
@click.argument("collection")
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--yes", "-y", is_flag=True, help="Delete a whole collection without asking.")
def delete(collection: str, ids: tuple[str, ...], yes: bool) -> None:
    """Delete documents with their texts, hashes and matches; with no ID, the whole collection."""
    database = open_database()
    if not ids and not yes:
        with database.transaction() as connection:
            keys = documents.list_keys(connection, require_collection(connection, collection).key)
        what = f"{printable(collection)} and its {counted(len(keys), 'document')}"
        if not sys.stdin.isatty():
            raise click.UsageError(f"this would delete {what}; add --yes to go ahead")
        click.confirm(f"Delete {what}?", abort=True, err=True)
    with database.transaction() as connection:
        deleted = reindex.delete(connection, collection, ids or None)
    reindex.settle(database, deleted.requeued)
    say(f"Deleted {counted(deleted.documents, 'document')} from {collection}.")


@click.command()
@click.option("--collection", metavar="NAME", help="Only this collection.")
def retry(collection: str | None) -> None:
    """Queue failed documents again, for `neardup worker` to try."""
    from neardup_store.broker import ring

    database = open_database()
    with database.transaction() as connection:
        keys, without_content = reindex.reopen_failed(connection, collection)
    ring(database)
    say(f"Queued {counted(len(keys), 'failed document')} again.")
    if keys:
        say("If no worker is running, run `neardup worker --until-idle`.")
    if without_content:
        say(f"{counted(without_content, 'file')} gave no text to keep; ingest again to retry.")


@click.command()
def migrate() -> None:
    """Bring the store's tables up to date, in one transaction. Stop the workers first."""
    before, after = schema.migrate(open_database(check_schema=False))
    if before == after:
        say(f"The store is up to date (revision {after}).")
    else:
        say(f"Migrated the store from {f'revision {before}' if before else 'empty'} to {after}.")
