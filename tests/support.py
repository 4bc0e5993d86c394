"""Helpers that tests of every kind share."""

import base64
import gzip
import json
import os
import random
import shutil
import subprocess
import sys
from itertools import islice
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from neardup_store import Store
from neardup_store.db.embedded import EmbeddedServer

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"
AS_NOBODY = {"user": "nobody", "group": "nogroup", "extra_groups": []} if os.geteuid() == 0 else {}


def missing(what):
    """Skip the test for want of `what`. In CI nothing may be missing, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


def shared(relative):
    path = SHARED_DATA / relative
    if not path.exists():
        missing(f"../shared/data/{relative}")
    return path


def program(name):
    return shutil.which(name) or missing(f"the program {name}")


def essays(count, name="persuade-10000"):
    """The first `count` shared essays, as a dict of id to text."""
    with gzip.open(shared(f"essays/{name}.jsonl.gz"), "rt", encoding="utf-8") as lines:
        return {str(row["id"]): row["text"] for row in map(json.loads, islice(lines, count))}


def made_up_words(count, seed):
    """Plain lower-case words. Lists from different seeds have no phrase in common."""
    chance = random.Random(seed)
    return ["".join(chance.choices("bcdfghklmnprstvzaeiou", k=7)) for _ in range(count)]


def made_up_text(count, seed):
    return " ".join(made_up_words(count, seed))


class Server:
    """An embedded PostgreSQL that hands out databases."""

    def __init__(self, home):
        self._embedded = EmbeddedServer(home)
        self._conninfo = self._embedded.start()
        # Only a power cut could tell the difference.
        self._execute("ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()")
        with Store(self.create_database("migrated", migrated=False)) as store:
            store.migrate()

    def create_database(self, name, *, migrated):
        template = "migrated" if migrated else "template0"
        self._execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
        host = quote(conninfo_to_dict(self._conninfo)["host"], safe="")
        return f"postgresql://neardup@/{name}?host={host}"

    def drop_database(self, name):
        self._execute(f"DROP DATABASE {name} WITH (FORCE)")

    def close(self):
        self._embedded.release()

    def _execute(self, *statements):
        with psycopg.connect(self._conninfo, autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)


class Command:
    """Runs `neardup` as a user would, in a process of its own."""

    def __init__(self, folder, *wrapper, **environment):
        self.folder = folder
        self.wrapper = wrapper
        self.environment = {**os.environ, **environment}

    def __call__(self, *arguments, status=0, stdin="", **environment):
        """Run to the end. `status` is the exit status to expect, or None for any."""
        process = self.start(*arguments, stdin=subprocess.PIPE, **environment)
        try:
            output, errors = process.communicate(stdin, timeout=240)
        finally:
            process.kill()
        assert "Traceback" not in errors, errors
        assert status in (None, process.returncode), (process.returncode, errors)
        return subprocess.CompletedProcess(arguments, process.returncode, output, errors)

    def rows(self, *arguments, **options):
        return json.loads(self(*arguments, "--format", "json", **options).stdout)

    def start(self, *arguments, stdin=subprocess.DEVNULL, log=None, **environment):
        """Start it in a process group of its own. Output goes to the open file `log`, or pipes."""
        return subprocess.Popen(
            [*self.wrapper, sys.executable, "-m", "neardup_store", *map(str, arguments)],
            cwd=self.folder,
            env={**self.environment, **environment},
            stdin=stdin,
            stdout=log or subprocess.PIPE,
            stderr=log or subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        )


def tables_holding(sql, *words):
    """Every table and view that has one of these words in a row, as text, as bytes or in base64."""
    spellings = set(words)
    for word in map(str.encode, words):
        spellings.add(word.hex())
        spellings |= {base64.b64encode(word[n:]).decode()[:-4] for n in range(3) if len(word) > 11}
    names = sql("""SELECT format('%I.%I', table_schema, table_name) FROM information_schema.tables
                   WHERE table_schema NOT IN ('pg_catalog', 'information_schema')""")
    tables = {name: name for (name,) in names}
    tables["pg_stats"] = """(SELECT most_common_vals, histogram_bounds, most_common_elems
                             FROM pg_stats WHERE schemaname <> 'pg_catalog')"""
    rows = " UNION ALL ".join(f"SELECT '{n}', t::text FROM {rows} t" for n, rows in tables.items())
    return sorted({name for name, row in sql(rows) if any(word in row for word in spellings)})
