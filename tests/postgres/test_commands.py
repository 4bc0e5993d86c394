"""The commands, as a user meets them."""

import json
import os
import pty
import subprocess
import sys

import click
import pytest

from neardup_store import Document
from neardup_store.cli.main import cli
from tests.support import ROOT, made_up_text

TEXT = made_up_text(100, seed=1)


@pytest.fixture
def class_folder(tmp_path):
    (tmp_path / "9b" / "late").mkdir(parents=True)
    texts = {"a.txt": TEXT, "late/b.txt": TEXT, "c.txt": made_up_text(50, 2), "d.txt": "Sorry."}
    for name, text in texts.items():
        (tmp_path / "9b" / name).write_text(text)
    return "9b"


def test_every_command_has_help():
    context = click.Context(cli)
    for name in cli.list_commands(context):
        command = cli.get_command(context, name)
        assert command.help, name
        options = [p for p in command.params if isinstance(p, click.Option) and not p.hidden]
        assert [option.name for option in options if not option.help] == [], name


def test_help_loads_no_heavy_library():
    program = "import sys, neardup_store.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"numpy", "sqlalchemy", "psycopg", "celery"}.isdisjoint(loaded)


def test_the_sample_class_has_copied_pairs(neardup):
    rows = neardup.rows("ingest", ROOT / "examples" / "class")
    assert {row["kind"] for row in rows} == {"document", "passage"}


def test_ingest_prints_a_table_and_explains_on_standard_error(neardup, class_folder):
    done = neardup("ingest", class_folder)
    header, _, *rows = (line.split() for line in done.stdout.splitlines())
    assert header == ["id", "attention", "source", "reason"]
    assert [(row[0], row[1], row[2]) for row in rows] == [
        ("a.txt", "high", "late/b.txt"),
        ("late/b.txt", "high", "a.txt"),
    ]
    assert "d.txt: too short" in done.stderr
    assert "4 documents in 9b: 3 done, 1 too short. 1 new match." in done.stderr
    assert neardup.rows("ingest", class_folder) == []


def test_json_has_the_columns_of_the_views(neardup, class_folder):
    neardup("ingest", class_folder)
    for view, order in (("documents", "id"), ("matches", "a")):
        assert neardup.rows(view) == neardup.rows("sql", f"TABLE neardup.{view} ORDER BY {order}")


def test_a_missing_input_costs_only_itself(neardup, class_folder):
    done = neardup("ingest", "nowhere.txt", class_folder, "--format", "json", status=1)
    assert "nowhere.txt" in done.stderr
    assert len(json.loads(done.stdout)) == 1


def test_check_and_compare_store_nothing(neardup, store, class_folder, tmp_path):
    assert len(neardup.rows("check", class_folder)) == 1
    assert store.collections() == []
    no_database = {"NEARDUP_DATABASE_URL": "not a URL"}
    (row,) = neardup.rows("compare", "9b/a.txt", "9b/late/b.txt", **no_database)
    assert (row["jaccard"], row["passages"][0]["a_text"]) == (1, TEXT)


def test_deleting_a_collection_needs_a_yes(neardup, store):
    store.ingest("class", [Document("a", TEXT), Document("b", TEXT)])
    assert "--yes" in neardup("delete", "class", status=2).stderr
    neardup("delete", "class", "a")
    assert [row.id for row in store.documents()] == ["b"]
    neardup("delete", "class", "--yes")
    assert "no collection" in neardup("documents", "--collection", "class", status=1).stderr


def test_collection_sets_what_it_is_compared_with(neardup, store):
    for name in ("one", "two"):
        store.ingest(name, Document("a", TEXT))
    neardup("collection", "set", "one", "--compare-with", "one")
    assert store.matches() == []
    assert [row["compare_with"] for row in neardup.rows("collection")] == [[], None]


def test_sql_opens_a_shell_and_explains_a_bad_query(neardup, store):
    store.ingest("class", Document("from-the-shell", TEXT))
    assert "from-the-shell" in neardup("sql", stdin="SELECT id FROM neardup.documents;").stdout
    assert "does not exist" in neardup("sql", "TABLE nothing", status=1).stderr


def test_an_id_cannot_rewrite_the_terminal(neardup, store):
    store.ingest("class", Document("\x1b[2Ja\nb", TEXT))
    assert r"\x1b[2Ja\nb" in neardup("documents").stdout


def test_a_terminal_shows_progress(neardup, class_folder):
    screen, terminal = pty.openpty()
    with os.fdopen(terminal, "w") as log:
        process = neardup.start("ingest", class_folder, log=log, TERM="xterm")
    shown = b""
    with pytest.raises(OSError, match="Input/output"):  # a terminal's way to say that it is closed
        while True:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert process.wait() == 0
    assert b"Ingesting 9b" in shown
