"""`neardup person`."""

import json
import sys
from pathlib import Path

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import counted, printable, say
from neardup_store.queue.address import configured_broker
from neardup_store.store.manage import deletion, persons
from neardup_store.store.manage.files import private_file
from neardup_store.text.storable import clean_name


@click.group()
def person() -> None:
    """Export or erase all that is held on one author, as `neardup documents` spells them."""


@person.command()
@click.argument("author")
@click.option(
    "-o",
    "--output",
    "path",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The JSON file to write. Only you can read it.",
)
def export(author: str, path: Path) -> None:
    """Write an author's texts, results and verdicts, and who has seen them, to one file."""
    with private_file(path) as file:
        found = persons.export(open_database(), author)
        file.write(json.dumps(found, ensure_ascii=False, indent=1).encode())
    say(f"Wrote {counted(len(found['documents']), 'document')} to {path}")


@person.command()
@click.argument("author")
@click.option("--yes", "-y", is_flag=True, help="Erase without asking.")
def erase(author: str, yes: bool) -> None:
    """Erase an author's documents, those shared with others too, and their name everywhere."""
    database = open_database()
    if not yes:
        persons.read_uploads(database)
        own = persons.authored(database, clean_name(author, "author"))
        what = f"{printable(author)} and their {counted(len(own), 'document')}"
        if shared := sum(len(document.authors) > 1 for document in own):
            what += f" ({shared} written with others)"
        if not sys.stdin.isatty():
            raise click.UsageError(f"this would erase {what}; add --yes to go ahead")
        click.confirm(f"Erase {what}?", abort=True, err=True)
    erased = persons.erase(database, author)
    deletion.settle(database, erased.requeued)
    messages = counted(erased.messages, "waiting message")
    say(f"Erased {counted(erased.documents, 'document')} and {messages}.")
    if not erased.documents:
        say("No stored document has this author; `neardup documents` shows how each is spelled.")
    if configured_broker().kind != "pgmq":
        say("The broker's messages were not searched: erase again once its queues are empty.")
    say("Backups and saved reports keep what they hold until you delete them.")
    say("So does the write-ahead log until it is reused; the manual's privacy page says more.")
