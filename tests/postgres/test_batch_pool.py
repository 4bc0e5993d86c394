"""The processes among which `neardup ingest` shares its batches."""

import json
import os
import sys

import psutil
import psycopg
import pytest

from benchmarks.services import wait_for
from neardup_store import Document, Store
from neardup_store.store.matching.pipeline import BATCH_DOCUMENTS
from tests.support import made_up_text

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)


def write_class(path, count):
    """One text in seven shares a paragraph with one other in each batch."""
    texts = {str(n): made_up_text(40, seed=n) for n in range(count)}
    for n in range(0, count, 7):
        texts[str(n)] += " " + made_up_text(35, seed=10_000 + n % 994)
    path.write_text("".join(json.dumps({"id": n, "text": t}) + "\n" for n, t in texts.items()))
    return [Document(name, text) for name, text in texts.items()]


def test_the_result_is_that_of_one_batch_after_another(neardup, store, new_database, tmp_path):
    documents = write_class(tmp_path / "class.jsonl", 4 * BATCH_DOCUMENTS + 50)
    neardup("ingest", "class.jsonl")
    with Store(new_database()) as serial:
        for first in range(0, len(documents), BATCH_DOCUMENTS):
            serial.ingest("class", documents[first : first + BATCH_DOCUMENTS])
        expected = [(m.a, m.b, m.jaccard, m.a_share) for m in serial.matches()]
    assert len(expected) > 500
    assert [(m.a, m.b, m.jaccard, m.a_share) for m in store.matches()] == expected


@pytest.mark.parametrize("victim", ["a process", "the command"])
def test_a_kill_leaves_no_process_and_loses_nothing(
    neardup, store, sql, database_url, tmp_path, victim
):
    write_class(tmp_path / "class.jsonl", BATCH_DOCUMENTS + 50)
    with psycopg.connect(database_url) as blocker:
        blocker.execute("LOCK neardup_store.signatures")
        command = neardup.start("ingest", "class.jsonl")
        wait_for(lambda: sql("SELECT 1 FROM pg_locks WHERE NOT granted"), "a process to index")
        processes = psutil.Process(command.pid).children()
        assert len(processes) > 1
        (processes[0] if victim == "a process" else command).kill()
    said = command.communicate(timeout=60)[1]  # ends when every process has closed its copy
    if victim == "a process":
        assert (command.returncode, len(said.splitlines())) == (1, 1)
        assert "run the command again" in said
    assert store.documents(status="pending")
    neardup("ingest", "class.jsonl")
    assert len(store.documents(status="done")) == BATCH_DOCUMENTS + 50
    assert len(store.matches()) == 8
