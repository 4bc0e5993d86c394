"""`neardup sql`."""

import os
import shutil
import signal
import subprocess
from collections import Counter

import click
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows, say
from neardup_store.db import embedded
from neardup_store.db.database import Database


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
    if query is None:
        raise SystemExit(_run_psql(database))
    with database.translating_errors(), database.connect() as connection:
        connection.autocommit = True
        # Of several statements, the last one's result is shown.
        cursor = connection.execute(query.encode(errors="replace"))
        while cursor.nextset():
            pass
        if cursor.description is None:
            say(cursor.statusmessage or "Done.")
            return
        columns = _distinct([column.name for column in cursor.description])
        rows = (dict(zip(columns, row, strict=True)) for row in cursor)
        print_rows(rows, columns, output_format)


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct


def _run_psql(database: Database) -> int:
    parameters = conninfo_to_dict(database.conninfo)
    environment = dict(os.environ)
    # Other users of the machine can read a command line, but not its environment.
    if password := parameters.pop("password", None):
        environment["PGPASSWORD"] = str(password)
    # The bundled psql has no TLS, so the system's is preferred for a server elsewhere.
    program = (not database.embedded and shutil.which("psql")) or embedded.program("psql")
    with subprocess.Popen([program, make_conninfo("", **parameters)], env=environment) as shell:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C cancels the query, not the shell
        return shell.wait()
