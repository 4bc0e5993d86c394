"""The comparison by meaning as a stage of a real worker."""

import os
import signal
from contextlib import closing

import pytest

from benchmarks.services import wait_for
from neardup_store import Document
from neardup_store.meaning.model import load_model
from neardup_store.store import Database
from neardup_store.store.matching.pipeline import drain
from neardup_store.store.matching.rewrites import stage
from tests.meaning.essays import REWRITE, SOURCE
from tests.workers.rig import Client, Workers


@pytest.fixture
def workers(neardup):
    with closing(Workers(neardup)) as made:
        yield made


def test_the_result_by_words_is_sent_first_and_the_rewrite_after_it(store, workers):
    store.configure("class", find_rewrites=True)
    with closing(Client(store.broker_url())) as client:
        client.submit("source", SOURCE)
        client.submit("rewrite", REWRITE, reply=True)
        workers.until_idle()
        last = client.reply("rewrite", lambda reply: reply["matches"])
        assert [match["kind"] for match in last["matches"]] == ["rewrite"]
        assert last["review"]["attention"] == "look"
        assert (client.replies[0]["status"], client.replies[0]["matches"]) == ("done", [])


def test_a_stop_while_embedding_costs_no_attempt(store, sql, workers):
    store.configure("class", find_rewrites=True)
    store.submit("class", Document("source", SOURCE))
    drain(store._database, [key for (key,) in sql("SELECT document FROM neardup_store.work")])
    claimed = "SELECT attempts, leased_until IS NOT NULL FROM neardup_store.meanings"
    with store._database.transaction() as gate:
        gate.exec_driver_sql("LOCK TABLE neardup_store.pieces IN SHARE MODE")
        worker = workers.start()
        wait_for(lambda: sql(claimed) == [(1, True)], "the embedding to begin")
        os.killpg(worker.pid, signal.SIGTERM)
        assert worker.wait(60) == 0
    assert "ending now" not in workers.log
    assert sql(claimed) == [(0, False)]


def test_a_worker_without_a_model_does_the_rest_and_says_why(store, workers, tmp_path):
    store.configure("class", find_rewrites=True)
    store.submit("class", [Document("source", SOURCE), Document("copy", SOURCE)])
    workers.until_idle(NEARDUP_REWRITE_MODEL=str(tmp_path))
    assert [match.kind for match in store.matches()] == ["document"]
    assert store.status().awaiting_meaning == 2
    assert workers.log.count("lacks config.json") == 1


def test_a_document_that_keeps_killing_the_worker_is_given_up(found, database_url, sql):
    sql("""
        UPDATE neardup_store.meanings SET due_since = now(), attempts = 4
        FROM neardup_store.documents WHERE key = document AND id = 'honest-0'
    """)
    with closing(Database(database_url)) as database:
        stage.work_once(database, load_model(), lease=10)
    assert found.status().awaiting_meaning == 0
    assert [d.id for d in found.documents(status="done") if d.truncated] == ["honest-0"]
