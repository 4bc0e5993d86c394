"""`neardup sql`."""

import os
import signal
import subprocess
from collections import Counter

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows, say
from neardup_store.store import Database
from neardup_store.store.access import audit
from neardup_store.store.manage import shell


@click.command()
@click.argument("query", required=False)
@format_option
def sql(query: str | None, output_format: str) -> None:
    """Run QUERY and print its rows; with no QUERY, open a psql shell.

    The views are in the schema `neardup`: documents, matches, passages, groups and more.

    \b
    neardup sql "SELECT a, b, jaccard FROM neardup.matches WHERE jaccard > 0.8"
    """
    database = open_database()
    audit.record(database, "view", detail="SQL shell" if query is None else "SQL query")
    if query is None:
        raise SystemExit(_run_psql(database))
    with shell.run_query(database, query) as answer:
        if isinstance(answer, str):
            say(answer)
            return
        columns = _distinct(answer[0])
        rows = (dict(zip(columns, row, strict=True)) for row in answer[1])
        print_rows(rows, columns, output_format)


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct


def _run_psql(database: Database) -> int:
    command, variables = shell.psql_command(database)
    with subprocess.Popen(command, env=os.environ | variables) as psql:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C cancels the query, not the shell
        return psql.wait()
