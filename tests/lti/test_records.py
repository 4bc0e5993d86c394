"""Export, erasure, deletion, retention and backups reach what LTI stores."""

import json
from contextlib import closing

import pytest

from neardup_store import Store
from neardup_store.db.database import Database
from neardup_store.lti import assets, signing
from neardup_store.readers import ReadOptions
from neardup_store.store.manage.deletion import enforce_retention
from tests.lti.canvas import STUDENT
from tests.support import made_up_text, tables_holding

ESSAY, OTHER, THIRD = (made_up_text(300, seed) for seed in range(3))
AUTHOR = "lti:canvas:user-student-01"
TRACES = ("student-01", "Student 01", "mine.txt")


@pytest.fixture
def waiting(canvas, settle):
    """The asset of a notice that waits, by a student who also has a document and a session."""
    canvas.attach("essay", show_names="on")
    canvas.notify(canvas.submission("essay", "student-01", {"mine.txt": ESSAY}))
    canvas.hand_in("essay", "student-02", f"{ESSAY} {OTHER}")
    settle()
    canvas.open_course("student-01", STUDENT)
    return canvas.hand_in("essay", "student-01", THIRD)


def test_export_and_erasure(canvas, waiting, settle, neardup, sql, tmp_path):
    neardup("person", "export", AUTHOR, "-o", tmp_path / "all.json")
    exported = json.loads((tmp_path / "all.json").read_text())
    assert [row["files"] for row in exported["lti_submissions"]] == [["mine.txt"], ["essay.txt"]]
    assert [(row["name"], row["role"]) for row in exported["lti_sessions"]] == [
        ("Student 01", "student")
    ]
    neardup("person", "erase", AUTHOR, "--yes")
    settle()
    assert not tables_holding(sql, *TRACES) and canvas.report(waiting) is None
    assert sql("SELECT name FROM neardup_store.lti_submissions") == [("Student 02",)]


def test_retention_takes_every_attempt_and_the_night_the_old_sessions(
    waiting, settle, sql, database
):
    settle()
    sql("UPDATE neardup_store.collections SET retention_days = 1")
    sql("UPDATE neardup_store.documents SET submitted_at = '2020-01-01'")
    for table in ("lti_sessions", "lti_nonces"):
        sql(f"UPDATE neardup_store.{table} SET expires_at = now()")
    enforce_retention(database, None)
    assert tables_holding(sql, *TRACES) == ["neardup.audit", "neardup_store.audit"]
    assert sql("SELECT 1 FROM neardup_store.lti_nonces") == []


def test_a_restored_store_goes_on_with_the_same_keys(
    waiting, store, database, new_database, tmp_path
):
    store.backup(tmp_path / "backup.zip")
    with Store(url := new_database()) as restored, closing(Database(url)) as other:
        restored.restore(tmp_path / "backup.zip")
        assert signing.published(other) == signing.published(database)
        assert assets.fetch_next(other, ReadOptions()) == 1
        with other.transaction() as connection:
            texts = connection.exec_driver_sql("SELECT body FROM neardup_store.texts").scalars()
            assert set(texts) == {f"{ESSAY} {OTHER}", THIRD}


def test_deleting_the_collection_takes_the_notices_that_wait(waiting, settle, store, sql):
    store.delete(sql("SELECT name FROM neardup_store.collections")[0][0])
    settle()
    for table in ("lti_submissions", "lti_assignments", "documents"):
        assert sql(f"SELECT 1 FROM neardup_store.{table}") == []
