"""Nightly ingestion: folders, cursors, the schedule and retention."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from benchmarks.services import wait_for
from neardup_store import Document, UnavailableError, UsageError
from neardup_store.sources import folder as folder_module
from neardup_store.sources import pull, registry, sync
from neardup_store.sources.interface import Checkpoint, Entry, Source
from neardup_store.store.manage.schedule import next_time
from tests.support import made_up_text
from tests.workers.rig import settled

TEXT = made_up_text(80, seed=1)
OVERDUE = "UPDATE neardup_store.schedule SET due_at = now() - interval '3 days'"


@pytest.fixture
def essays(tmp_path, store):
    folder = tmp_path / "essays"
    (folder / "late").mkdir(parents=True)
    (folder / "a.txt").write_text(TEXT)
    (folder / "late/b.txt").write_text(TEXT)
    (folder / "c.txt").write_text(made_up_text(80, seed=2))
    store.add_source("essays", "folder", path=folder)
    return folder


@pytest.fixture
def files_read(monkeypatch):
    names, load = [], folder_module._load
    monkeypatch.setattr(folder_module, "_load", lambda file: names.append(file.name) or load(file))
    return names


def test_only_changed_files_are_read(store, essays, files_read):
    (run,) = store.sync()
    assert (run.status, run.stored, len(store.matches())) == ("done", 3, 1)
    files_read.clear()
    assert (store.sync()[0].unchanged, files_read) == (3, [])

    before = (essays / "c.txt").stat()
    (essays / "c.txt").write_text(TEXT)  # as long as it was, and dated as it was
    os.utime(essays / "c.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    (essays / "old.txt").write_text(made_up_text(80, seed=3))
    os.utime(essays / "old.txt", (0, 0))
    (essays / "a.txt").unlink()
    assert (store.sync()[0].stored, files_read) == (2, ["c.txt", "old.txt"])
    assert (len(store.documents()), len(store.matches())) == (4, 3)

    store.delete("essays", "c.txt")
    assert store.sync()[0].stored == 0
    assert store.sync(full=True)[0].stored == 1


def test_the_commands_and_a_missing_folder(neardup, store, sql, essays):
    (essays / "scan.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    neardup("source", "add", "essays", "folder", essays, "--collection", "c", status=2)
    neardup("source", "add", "essays", "folder", essays, "--collection", "c", "--replace")
    (run,) = neardup.rows("sync", status=1)
    assert (run["stored"], run["failed"]) == (3, 1)
    shutil.rmtree(essays)
    assert "No such file or directory" in neardup("sync", status=1).stderr
    assert len(store.documents("c")) == 4
    assert sql("SELECT status, stored FROM neardup.runs ORDER BY started_at") == [
        ("failed", 3),
        ("failed", 0),
    ]


def test_an_interrupted_run_resumes(store, sql, essays, files_read, monkeypatch):
    monkeypatch.setattr(pull, "_BATCH_DOCUMENTS", 1)
    load = folder_module._load

    def interrupt(file):
        if file.name == "c.txt":
            raise KeyboardInterrupt
        return load(file)

    sql(OVERDUE)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder_module, "_load", interrupt)
        sync.sync_if_due(store._database)
    sync.sync_if_due(store._database)
    assert files_read == ["a.txt", "c.txt", "late/b.txt"]
    assert sql("SELECT status, stored FROM neardup.runs ORDER BY started_at") == [
        ("interrupted", 1),
        ("done", 2),
    ]


def test_a_cursor_never_passes_what_was_not_stored(store, sql, monkeypatch):
    down = {2}

    def load(number):
        if number in down:
            raise UnavailableError("the LMS answered 503")
        return [Document(str(number), TEXT)]

    class Numbers(Source):
        def changes(self, cursor):
            for number in range(cursor.get("last", 0) + 1, 4):
                yield Entry("class", str(number), "1", lambda number=number: load(number))
                yield Checkpoint("last", number)

    for module in (registry, sync):
        monkeypatch.setattr(module, "source_class", lambda _: Numbers)
    store.add_source("numbers", "numbers")
    (run,) = store.sync()
    assert (run.status, run.stored, run.errors) == ("failed", 2, ["2: the LMS answered 503"])
    assert sql("SELECT cursor FROM neardup_store.sources") == [({"last": 1},)]
    down.clear()
    assert store.sync()[0].stored == 1
    assert sql("SELECT cursor FROM neardup_store.sources") == [({"last": 3},)]


def test_simultaneous_schedulers_make_one_run(store, sql, essays):
    assert sync.sync_if_due(store._database) == []
    sql(OVERDUE)
    with ThreadPoolExecutor(4) as pool:
        made = list(pool.map(sync.sync_if_due, [store._database] * 4))
    assert sorted(map(len, made)) == [0, 0, 0, 1]
    assert store.status().schedule["due_at"] > datetime.now(UTC)


def test_a_worker_catches_up_and_enforces_retention(store, sql, essays, workers):
    long_ago = datetime.now(UTC) - timedelta(days=31)
    store.ingest("kept", Document("old", TEXT, submitted_at=long_ago))
    store.ingest("brief", [Document("old", TEXT, submitted_at=long_ago), Document("new", TEXT)])
    store.configure("brief", retention_days=30)
    sql(OVERDUE)
    workers.start()
    wait_for(lambda: store.status().schedule["due_at"] > datetime.now(UTC), "the night's runs")
    settled(store, 5)
    assert [row.id for row in store.documents("brief")] == ["new"]
    assert sql("SELECT kind, status, stored, deleted FROM neardup.runs ORDER BY started_at") == [
        ("sync", "done", 3, 0),
        ("retention", "done", 0, 1),
    ]


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("2026-01-10T12:00Z", "2026-01-11T01:30Z"),
        ("2026-07-10T12:00Z", "2026-07-11T00:30Z"),
        ("2026-03-28T12:00Z", "2026-03-29T01:00Z"),  # 02:30 is skipped
        ("2026-10-25T00:31Z", "2026-10-26T01:30Z"),  # 02:30 comes twice
    ],
)
def test_the_schedule_keeps_local_time(after, expected):
    found = next_time("30 2 * * *", "Europe/Berlin", datetime.fromisoformat(after))
    assert found == datetime.fromisoformat(expected)


@pytest.mark.parametrize(
    ("cron", "zone"), [("nightly", "UTC"), ("0 0 31 2 *", "UTC"), ("0 2 * * *", "Berlin")]
)
def test_a_bad_schedule_is_refused(cron, zone):
    with pytest.raises(UsageError):
        next_time(cron, zone, datetime.now(UTC))
