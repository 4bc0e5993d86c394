"""`neardup text`."""

import re
import sys
from pathlib import Path

import click

from neardup_store.cli.input_options import file_options
from neardup_store.cli.output import printable, say
from neardup_store.errors import UnreadableError
from neardup_store.readers import ReadOptions, read_file
from neardup_store.readers.streams import failures_as_unreadable, read_rest


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@file_options
def text(file: Path, read_options: ReadOptions) -> None:
    """Print the text of FILE as it is read for matching. No database is needed.

    An archive gives the texts of its files, one after another. Flags such as `ocr` and
    `hidden_text` go to standard error.
    """
    try:
        with failures_as_unreadable(read_options.limits), file.open("rb") as stream:
            content = read_rest(stream, read_options.limits)
        found = read_file(content, file.name, read_options)
    except UnreadableError as error:
        raise UnreadableError(f"{file}: {error}") from None
    shown = found.text
    if sys.stdout.isatty():  # a file must not send commands to the terminal
        shown = re.sub("[^\n\t]+", lambda part: printable(part[0]), shown)
    sys.stdout.write(shown if shown.endswith("\n") or not shown else shown + "\n")
    if found.flags:
        say(f"{file}: flags: {', '.join(found.flags)}")
