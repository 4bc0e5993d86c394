"""After each fault, everything ends as a run in one process would have."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import psycopg
import pytest

from benchmarks.services import wait_for
from neardup_store import Document, NeardupError, Store
from neardup_store.db.queries import locks
from neardup_store.readers import ReadOptions
from neardup_store.store.intake.accept import Terms, accept
from neardup_store.store.intake.cleaning import clean
from tests.support import Command, made_up_text
from tests.workers.rig import Client, Workers, children, families, kill_group, pairs, settled

WAITING = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event = 'advisory'
"""


def documents(texts):
    return list(map(Document, texts, texts.values()))


def test_a_worker_replaces_processes_that_are_killed_while_idle(store, workers, client):
    worker = workers.start()
    client.submit("before", made_up_text(60, seed=1))
    settled(store, 1)
    for pid in children(worker):
        os.kill(pid, signal.SIGKILL)
    client.submit("after", made_up_text(60, seed=2))
    settled(store, 2)


@contextmanager
def holding_up_results(store, texts):
    """Workers index these texts, and then wait in mid-batch, as does any message that they take."""
    database = store._database
    new = [clean(document, ReadOptions()) for document in documents(texts)]
    accept(database, new, Terms("class", lease=600))  # keep off until the lock is ours
    with database.transaction() as gate:
        locks.lock_results(gate)
        locks.lock_all_hand_ins(gate)
        with database.transaction() as connection:
            connection.exec_driver_sql("UPDATE neardup_store.work SET leased_until = NULL")
        yield


@pytest.mark.parametrize("broker", ["pgmq", "redis", "rabbitmq"], indirect=True)
def test_each_broker_serves_and_survives(store, sql, broker, workers, client, pairs_in_one_process):
    """One story, since starting RabbitMQ takes longer than all of it."""
    worker = workers.start()
    texts = families(1)
    client.submit("0a", texts["0a"], authors=["s1"], reply=True)
    first = client.reply("0a")
    assert (first["status"], first["authors"], first["matches"]) == ("done", ["s1"], [])
    client.submit("0b", texts["0b"])
    (match,) = client.reply("0a", lambda reply: reply["matches"])["matches"]
    assert (match["a"], match["b"], match["kind"]) == ("0b", "0a", "document")
    client.submit("0c", texts["0c"])
    settled(store, 3)

    for number, victim in enumerate(["children", "worker"], 1):
        batch, messages = families(20, first=100 * number), families(2, first=100 * number + 50)
        texts |= batch | messages
        with holding_up_results(store, batch):
            wait_for(lambda: sql(WAITING)[0][0] >= 1, "a batch to be under way")
            for id_, text in messages.items():
                client.submit(id_, text, task_id=id_)
            wait_for(lambda: sql(WAITING)[0][0] >= 3, "messages to be under way")
            if victim == "children":
                for pid in children(worker):
                    os.kill(pid, signal.SIGKILL)
            else:
                kill_group(worker)
        if victim == "worker":
            # The message that the worker took with it must not undo this.
            revised = next(iter(messages))
            texts[revised] = made_up_text(60, seed=-1)
            store.submit("class", Document(revised, texts[revised]))
            workers.until_idle()
            assert store.status().counts["done"] == len(texts)
            assert store.text("class", revised) == texts[revised]
        settled(store, len(texts))

    assert store.status().counts["done"] == len(texts)
    assert pairs(store) == pairs_in_one_process(texts)
    assert not any(text[:15] in workers.log for text in texts.values())
    assert broker is None or broker.password not in workers.log


@pytest.mark.parametrize("broker", ["pgmq", "redis"], indirect=True)
def test_the_broker_restarts_empty(store, sql, broker, workers, client, pairs_in_one_process):
    workers.start()
    texts = families(20)
    late = texts.pop("0b")
    if broker:
        broker.stop()
    else:
        wait_for(lambda: _drop_queues(sql), "the queues to go")
    assert store.submit("class", documents(texts)).counts
    if broker:
        assert store.status().counts["pending"] == len(texts)
        broker.start()
    settled(store, len(texts))
    client.submit("0b", late)
    settled(store, len(texts) + 1)
    assert pairs(store) == pairs_in_one_process(texts | {"0b": late})
    assert broker is None or broker.password not in workers.log


@pytest.mark.parametrize("broker", ["redis"], indirect=True)
def test_a_kill_just_as_a_message_leaves_redis(store, workers, client):
    client.submit("a", made_up_text(40, seed=1))
    fragile = workers.start(
        entry=("tests.workers.faulty", "worker"), ready=False, DIE_ON_MESSAGE="1"
    )
    assert fragile.wait(90) == -signal.SIGKILL
    workers.until_idle()
    assert store.document("class", "a").status == "done"


@pytest.mark.parametrize("broker", ["redis"], indirect=True)
def test_the_broker_goes_before_a_dead_process_is_replaced(store, broker, workers, client):
    worker = workers.start(entry=("tests.workers.faulty", "worker"), LATE_TO_REPLACE="1")
    first = set(children(worker))
    os.kill(min(first), signal.SIGKILL)
    wait_for(lambda: "has noticed" in workers.log, "the worker to notice")
    broker.stop()
    broker.start()
    wait_for(lambda: worker.poll() is not None or set(children(worker)) - first, "a new process")
    assert worker.poll() is None
    client.submit("after", made_up_text(60, seed=1))
    settled(store, 1)


def _drop_queues(sql):
    with suppress(psycopg.errors.DeadlockDetected):
        sql("DROP SCHEMA pgmq CASCADE")
        return True


def test_postgres_restarts(tmp_path, pairs_in_one_process):
    home = tmp_path / "home"
    workers = Workers(Command(tmp_path, NEARDUP_HOME=str(home)))
    batch, messages = families(20), families(2, first=50)
    with Store(home=home) as store:
        client = Client(store.broker_url())
        try:
            worker = workers.start()
            with pytest.raises(NeardupError), holding_up_results(store, batch):
                for id_, text in messages.items():
                    client.submit(id_, text)
                with store._database.connect() as own:
                    own.autocommit = True
                    wait_for(lambda: own.execute(WAITING).fetchone()[0] >= 3, "work under way")
                server = int((home / "postgres/data/postmaster.pid").read_text().split()[0])
                os.kill(server, signal.SIGQUIT)  # no checkpoint: it has to recover
                wait_for(lambda: "wait" in workers.log, "the worker to notice")
            settled(store, len(batch | messages))
            assert pairs(store) == pairs_in_one_process(batch | messages)
            assert worker.poll() is None
        finally:
            client.close()
            workers.close()


def test_two_workers(store, sql, workers, client, pairs_in_one_process, database_url):
    """Simultaneous copies, doubled messages and parallel bulk loads."""
    workers.start(ready=False)
    workers.start(ready=False)
    wait_for(lambda: workers.log.count("the worker is ready") == 2, "two workers")
    wait_for(lambda: len(store.status().workers) == 2, "both to show in the status")

    texts = {f"{n}{side}": made_up_text(30, seed=5000 + n) for n in range(200) for side in "xy"}
    together = threading.Barrier(2)

    def hand_in(side):
        for number in range(200):
            together.wait(60)
            client.submit(f"{number}{side}", texts[f"{number}{side}"])

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(hand_in, "xy"))
    settled(store, 400)
    assert pairs(store) == {(frozenset((f"{n}x", f"{n}y")), 1.0) for n in range(200)}

    doubled, loads = families(5, first=1000), [families(100, first=2000), families(100, first=2050)]
    with ThreadPoolExecutor(3) as pool:
        running = [pool.submit(store.submit, "class", documents(load)) for load in loads]
        running.append(pool.submit(store.ingest, "class", documents(loads[0])[::-1]))
        for id_, text in [*doubled.items()] * 2:
            client.submit(id_, text, task_id=id_)
        for load in running:
            assert not load.result().problems
    texts |= doubled | loads[0] | loads[1]
    settled(store, len(texts))
    assert pairs(store) == pairs_in_one_process(texts)
    assert "deadlock" not in workers.log


def test_a_fatal_document_fails_alone(store, sql, neardup, workers, pairs_in_one_process):
    texts = families(15)
    fatal = {name: made_up_text(40, seed=name) for name in ("kills", "hangs", "raises")}
    store.submit("class", documents(texts | fatal))
    # Each attempt at this one takes the whole time limit, so it starts on its third.
    sql("""UPDATE neardup_store.work SET attempts = 2
           WHERE document = (SELECT key FROM neardup_store.documents WHERE id = 'hangs')""")
    entry = ("tests.workers.faulty", "worker", "-c", "2")
    workers.until_idle(entry=entry, NEARDUP_WORKER_TIMEOUT="3", NEARDUP_WORKER_LEASE="1")

    reasons = {row.id: row.reason for row in store.documents(status="failed")}
    assert reasons.keys() == fatal.keys()
    assert "crashed the worker or ran out of time, in 4 attempts" in reasons["kills"]
    assert reasons["hangs"] == reasons["kills"]
    assert "rror in re" in reasons["raises"]
    assert "private" not in workers.log + reasons["raises"]
    assert pairs(store) == pairs_in_one_process(texts)

    assert "3 failed documents" in neardup("retry").stderr
    workers.until_idle()
    assert store.status().counts["done"] == len(texts) + 3
