"""The `neardup` command. A subcommand's module is imported only when it runs, to start fast."""

import gc
import importlib
import io
import os
import sys
from typing import Any

import click

from neardup_store.cli.output import say
from neardup_store.errors import NeardupError, UsageError

# Heading -> command -> (module in this package that defines it, summary).
_COMMANDS = {
    "Find copies": {
        "ingest": ("ingest", "Store documents, match them and print what needs attention."),
        "check": ("ingest", "Compare documents with the store and each other; store nothing."),
        "compare": ("compare", "Compare two files, with no database."),
        "text": ("text", "Print the text of a file as it is read."),
    },
    "See results": {
        "review": ("results", "List submissions by the attention that they need."),
        "matches": ("results", "List verified pairs."),
        "documents": ("results", "List documents with their status and share."),
        "similar": ("results", "List the documents most like one, best first."),
        "report": ("report", "Write a collection's report as one HTML file."),
        "sql": ("sql", "Run a query, or open a psql shell."),
    },
    "Run services": {
        "worker": ("worker", "Process queued submissions and nightly sources."),
        "serve": ("serve", "Serve the HTTP API and the live reports."),
        "key": ("key", "Create, list and revoke API keys."),
        "lti": ("lti", "Register learning platforms for LTI 1.3."),
        "source": ("source", "Register folders and LMS courses to ingest nightly."),
        "sync": ("source", "Take what is new or changed from the sources now."),
    },
    "Look after the store": {
        "init": ("scheme", "Create a store with a chosen scheme."),
        "status": ("status", "Show counts, workers, last runs and size on disk."),
        "collection": ("collection", "List collections; change their settings and templates."),
        "delete": ("upkeep", "Delete documents or a whole collection."),
        "person": ("person", "Export or erase all that is held on one author."),
        "audit": ("audit", "List who viewed, exported, changed or deleted what."),
        "retry": ("upkeep", "Try failed documents again."),
        "migrate": ("upkeep", "Bring an older store's tables up to date."),
        "reindex": ("scheme", "Rebuild the index from the stored texts."),
        "backup": ("backup", "Write the whole store to a file."),
        "restore": ("backup", "Fill an empty store from a backup."),
    },
    "Choose settings": {
        "tune": ("tune", "Show what bands and rows find at a threshold."),
        "evaluate": ("evaluate", "Measure settings on your own texts."),
    },
}
_MODULES = {name: entry[0] for section in _COMMANDS.values() for name, entry in section.items()}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = importlib.import_module(f"neardup_store.cli.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, section in _COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(f"{name:10}", entry[1]) for name, entry in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except NeardupError as error:
            say(f"neardup: {error}")
            ctx.exit(2 if isinstance(error, UsageError) else 1)
        except BrokenPipeError:
            raise  # click ends quietly when `head` closes the pipe
        except OSError as error:
            say(f"neardup: {error.filename}: {error.strerror}" if error.filename else str(error))
            ctx.exit(1)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="neardup-store", prog_name="neardup")
def cli() -> None:
    """Find copied documents and passages, in an index that you run yourself.

    Start with `neardup ingest class.zip`.

    \b
    NEARDUP_DATABASE_URL  the PostgreSQL to use; unset, an embedded one
    NEARDUP_HOME          where the embedded one keeps its data
    NEARDUP_BROKER_URL    Redis or RabbitMQ; unset, a queue in PostgreSQL

    Exit status: 0 done, 1 some input failed or a service was unreachable, 2 wrong usage,
    3 refused as too similar.
    """


def main() -> None:
    # Nothing here multiplies dense matrices, and starting BLAS threads slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    # At the default of 700, imports and bulk loads spend a tenth of their time collecting.
    gc.set_threshold(50_000)
    try:
        cli(prog_name="neardup")
    finally:
        gc.freeze()  # spares the exit a last pass over every module
