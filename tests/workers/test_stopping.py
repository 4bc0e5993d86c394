"""Every service stops soon, whatever it is doing, and no document pays for that."""

import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import psycopg
import pytest

from benchmarks.services import wait_for
from neardup_store import Document, Store
from neardup_store.db.queries import locks, reviews
from neardup_store.store.intake import jobs
from neardup_store.store.intake.accept import Terms
from tests.support import ROOT, Command, made_up_text, program
from tests.workers.rig import families, pairs, settled

TEXT = made_up_text(80, seed=1)
FAULTY = "tests.workers.faulty"
ATTEMPTS = "SELECT attempts, leased_until IS NOT NULL FROM neardup_store.work"
BLOCKED = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'
"""


def stop(service, workers):
    """As systemd does by default, to every process. The service ends itself at the ninth second."""
    family = psutil.Process(service.pid).children(recursive=True)
    os.killpg(service.pid, signal.SIGTERM)
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
    assert service.wait(60) == 0
    assert "ending now" not in workers.log and "Traceback" not in workers.log
    wait_for(lambda: not any(map(is_alive, family)), "its processes to go", 5)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("broker", ["pgmq", "redis"], indirect=True)
def test_a_busy_worker(store, sql, workers, client, tmp_path):
    """One process hangs in a batch. A pull, a message and a review wait for locks."""
    (tmp_path / "essays").mkdir()
    (tmp_path / "essays/a.txt").write_text(TEXT)
    store.add_source("essays", "folder", path=tmp_path / "essays")
    store.ingest("class", Document("first", TEXT))
    worker = workers.start(entry=(FAULTY, "worker", "-c", "1"), NEARDUP_WORKER_LEASE="30")
    store.submit("class", Document("hangs", TEXT))
    wait_for(lambda: sql(ATTEMPTS) == [(1, True)], "the batch")
    with store._database.transaction() as gate:
        gate.exec_driver_sql("LOCK TABLE neardup_store.documents IN SHARE MODE")
        locks.lock_results(gate)
        sql("UPDATE neardup_store.schedule SET due_at = now()")
        with store._database.transaction() as connection:
            ((first,),) = sql("SELECT key FROM neardup_store.documents WHERE id = 'first'")
            reviews.mark_due(connection, [first])
        client.submit("message", TEXT)
        wait_for(lambda: sql(BLOCKED)[0][0] >= 3, "the pull, the review and the message")
        stop(worker, workers)
        wait_for(lambda: sql(BLOCKED) == [(0,)], "their statements to be cancelled", 5)
    assert sql(ATTEMPTS) == [(0, False)]
    assert sql("SELECT status FROM neardup.runs") == [("interrupted",)]
    assert store.status().workers == []

    workers.until_idle(NEARDUP_WORKER_LEASE="30")
    assert store.status().counts["done"] == 4


def test_an_idle_workers_children_leave_the_signal_to_it(workers):
    worker = workers.start()
    children = psutil.Process(worker.pid).children()

    def ignores_it(child):
        mask = re.search(r"SigIgn:\s*(\w+)", Path(f"/proc/{child.pid}/status").read_text())[1]
        return int(mask, 16) >> (signal.SIGTERM - 1) & 1

    wait_for(lambda: len(children) == 5 and all(map(ignores_it, children)), "the children", 10)
    stop(worker, workers)


def test_a_busy_web_service_with_its_worker(store, sql, workers):
    key = store.create_key("site")
    store.configure("class")
    service = workers.start(entry=(FAULTY, "serve", "--port", "0", "--with-worker"))
    address = re.search("Serving on (.*?);", workers.log)[1]
    with store._database.transaction() as gate, ThreadPoolExecutor() as threads:
        gate.exec_driver_sql("LOCK TABLE neardup_store.documents IN EXCLUSIVE MODE")
        owner = store.list_keys()[0].number
        for name in ("a.txt", "b.txt"):  # the service takes one, and its worker the other
            jobs.start_upload(store._database, owner, Terms("class"), name, TEXT.encode())
        answer = threads.submit(
            httpx.put,
            f"{address}/v1/collections/class/documents/c",
            json={"text": TEXT},
            headers={"Authorization": f"Bearer {key}"},
            timeout=60,
        )
        wait_for(lambda: sql(BLOCKED)[0][0] >= 3, "two uploads and a request")
        assert sql("SELECT attempts FROM neardup_store.jobs") == [(1,), (1,)]
        stop(service, workers)
        assert answer.result().status_code == 503
    assert sql("SELECT attempts, upload IS NULL FROM neardup_store.jobs") == [(0, False)] * 2


def test_spawned_processes_keep_the_time_limit_and_stop(store, sql, workers):
    """As on macOS."""
    store.submit("class", Document("hangs", TEXT))
    sql("UPDATE neardup_store.work SET attempts = 3")
    variables = {"SPAWN": "1", "NEARDUP_WORKER_TIMEOUT": "5", "NEARDUP_WORKER_LEASE": "1"}
    worker = workers.start(entry=(FAULTY, "worker", "-c", "1"), **variables)
    commands = [" ".join(child.cmdline()) for child in psutil.Process(worker.pid).children()]
    assert sum("spawn_main" in command for command in commands) == 5
    settled(store, 1)
    assert "ran out of time" in store.document("class", "hangs").reason
    wait_for(lambda: "ERROR gave up on a document" in workers.log, "a child's log")

    wait_for(lambda: "Job: " in workers.log.rpartition("Traceback")[2], "Celery's report of it")
    workers.log_file.write_text("")
    store.retry()
    wait_for(lambda: sql(ATTEMPTS) == [(1, True)], "the batch")
    stop(worker, workers)
    assert sql(ATTEMPTS) == [(0, False)]


def test_an_ingest_outlasts_the_embedded_server(tmp_path, pairs_in_one_process):
    """A service manager ends the server together with the service that started it."""
    texts, home = families(5), tmp_path / "home"
    (tmp_path / "class").mkdir()
    for name, text in texts.items():
        (tmp_path / "class" / name).write_text(text)
    with Store(home=home) as store:
        store.init()
        with suppress(psycopg.OperationalError), store._database.connect() as gate:
            gate.execute("LOCK TABLE neardup_store.matches IN EXCLUSIVE MODE")
            ingest = Command(tmp_path, NEARDUP_HOME=str(home)).start("ingest", "class")
            waiting = "SELECT FROM pg_locks WHERE NOT granted"
            wait_for(lambda: gate.execute(waiting).fetchall(), "the ingest to be under way")
            server = psutil.Process(
                int((home / "postgres/data/postmaster.pid").read_text().split()[0])
            )
            for process in (server.parent(), server):
                process.terminate()
            wait_for(lambda: not is_alive(server), "the server to go")
        errors = ingest.communicate(timeout=120)[1]
        assert ingest.returncode == 0, errors
        assert pairs(store) == pairs_in_one_process(texts)


def test_the_systemd_units(tmp_path):
    units = []
    for source in (ROOT / "systemd").glob("*.service"):
        units.append(tmp_path / source.name)
        units[-1].write_text(
            source.read_text().replace("/opt/neardup/bin", str(Path(sys.executable).parent))
        )
    assert len(units) == 2
    verify = [program("systemd-analyze"), "verify", "--man=no", "--recursive-errors=no", *units]
    verified = subprocess.run(verify, capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")
