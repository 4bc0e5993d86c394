"""`neardup backup` and `neardup restore`."""

import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import counted, say
from neardup_store.store.manage import backup as backups


@click.command()
@click.argument("file")
def backup(file: str) -> None:
    """Write the whole store to FILE, or with - to standard output. Workers may go on.

    It holds every text, and the secrets that sign links and webhooks. Keep it private.
    """
    if file != "-":
        count = backups.write_file(open_database(), Path(file))
    elif sys.stdout.isatty():
        raise click.UsageError("standard output is a terminal; name a FILE")
    else:
        count = backups.write(open_database(), sys.stdout.buffer)
    say(f"Backed up {counted(count, 'document')}.")


@click.command()
@click.argument("file", type=click.File("rb"))
def restore(file: IO[bytes]) -> None:
    """Fill an empty store from FILE, or with - from standard input."""
    with ExitStack() as stack:
        if not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            file = copy
        count = backups.restore(open_database(check_schema=False), file)
    say(f"Restored {counted(count, 'document')}.")
