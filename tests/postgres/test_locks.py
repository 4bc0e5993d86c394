"""What a hand-in waits for. Each test holds one transaction open just before its commit."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime

import psycopg
import pytest
from sqlalchemy import event

from benchmarks.services import wait_for
from neardup_store import Document, Store
from neardup_store.db.queries import locks, reviews
from neardup_store.queue.messages import Envelope, identify
from neardup_store.store.intake.messages import receive
from neardup_store.store.matching.pipeline import drain, read_upload
from neardup_store.store.matching.reviewing import review_due
from tests.support import made_up_text

WAITING = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event IN ('advisory', 'transactionid', 'tuple')
"""
HOLDS = """
    SELECT FROM pg_locks
    WHERE pid = pg_backend_pid() AND locktype = 'advisory' AND mode = 'ExclusiveLock'
"""


def essay(id, seed=None, **more):
    return Document(id, made_up_text(60, seed or id), **more)


@pytest.fixture
def overlap(store, database_url, sql):
    """Runs `first` up to its first commit under a lock, and `second` meanwhile.

    Returns whether `second` had to wait. Both have ended by then.
    """
    store.ingest("class", [essay("old", authors=["ann"]), essay("copy", "old")])
    store.ingest("other", [essay("far"), essay("far copy", "far")])
    store.add_template("class", "task", made_up_text(30, "task"))

    def run(first, second):
        with Store(database_url) as own, ThreadPoolExecutor(2) as pool:
            with pausing(own) as reached:
                held = pool.submit(first, own)
                wait_for(lambda: reached.is_set() or held.done(), "the first to commit")
                assert reached.is_set(), held.result()
                other = pool.submit(second, store)
                wait_for(lambda: other.done() or sql(WAITING)[0][0], "the second to end or wait")
                waited = not other.done()
            held.result(), other.result()
        return waited

    return run


@contextmanager
def pausing(store):
    reached, resume = threading.Event(), threading.Event()

    @event.listens_for(store._database.engine, "commit")
    def pause(connection):
        if connection.connection.driver_connection.execute(HOLDS).rowcount:
            reached.set()
            resume.wait()

    try:
        yield reached
    finally:
        resume.set()


def hand_in(store):
    store.submit("class", essay("new", authors=["ann"]))


def message(id):
    """Sent now, and received when the result is called."""
    arguments = {"collection": "class", "id": id, "text": essay(id).text, "authors": ["ann"]}
    envelope = Envelope(identify(id, arguments), id, arguments, datetime.now(UTC), False)
    return lambda store: receive(store._database, envelope)


UNRELATED = {
    "a hand-in of another id": lambda s: s.submit("class", essay("another")),
    "a revision of another id": lambda s: s.submit("class", essay("old", "revised")),
    "a bulk load elsewhere": lambda s: s.submit("other", [essay(str(n)) for n in range(100)]),
    "the gate": lambda s: s.submit("class", essay("gated"), reject_above=0.9),
    "the deletion of a classmate": lambda s: s.delete("class", "old"),
    "the deletion of another collection": lambda s: s.delete("other"),
    "the settings of another collection": lambda s: s.configure("other", min_passage_words=30),
}
RELATED = {
    "a hand-in of the same id": lambda s: s.submit("class", essay("new", "rival")),
    "a bulk load with the same id": lambda s: s.submit(
        "class", [essay(str(n), "rival") for n in ("new", *range(100))]
    ),
    "the gate for the same id": lambda s: s.submit("class", essay("new", "x"), reject_above=0.9),
    "the deletion of its collection": lambda s: s.delete("class"),
    "a renaming": lambda s: s.rename_collection("class", "renamed"),
    "a setting": lambda s: s.configure("class", min_passage_words=30),
    "a new template": lambda s: s.add_template("class", "more", made_up_text(30, "more")),
    "a template's removal": lambda s: s.remove_template("class", "task"),
    "a reindex": lambda s: s.reindex(),
    "an erasure": lambda s: s.erase_person("ann"),
}


@pytest.mark.parametrize("other", UNRELATED)
def test_a_new_id_does_not_wait_for(store, overlap, other):
    assert not overlap(UNRELATED[other], hand_in)
    assert store.text("class", "new") == essay("new").text


def test_a_new_id_does_not_wait_for_recording_and_review(store, sql, overlap):
    store.submit("class", essay("third", "old"))
    waiting = [key for (key,) in sql("SELECT document FROM neardup_store.work")]
    assert not overlap(
        lambda own: drain(own._database, waiting), lambda s: (hand_in(s), message("m")(s))
    )
    assert {d.id: d.status for d in store.documents("class") if d.id not in ("old", "copy")} == {
        "third": "done",
        "new": "pending",
        "m": "pending",
    }


@pytest.mark.parametrize("other", RELATED)
def test_a_new_id_waits_for(store, overlap, other):
    assert overlap(RELATED[other], hand_in)
    assert store.text("class", "new") == essay("new").text


@pytest.mark.parametrize("other", ["the deletion of its collection", "an erasure"])
def test_what_deletes_waits_for_a_hand_in_and_takes_it_along(store, overlap, other):
    assert overlap(hand_in, RELATED[other])
    assert "new" not in {row.id for row in store.documents()}


def test_a_message_does_not_undo_a_deletion_that_is_under_way(store, overlap):
    sent_before = message("old")
    assert overlap(lambda s: s.delete("class", "old"), sent_before)
    assert [row.id for row in store.documents("class")] == ["copy"]


@pytest.fixture
def unread(store, sql, overlap):
    """Reads a queued file when it is called."""
    store.submit(
        "class", Document("file", content=essay("file").text.encode(), filename="file.txt")
    )
    ((key,),) = sql("SELECT document FROM neardup_store.uploads")
    return lambda store: read_upload(store._database, key)


def test_a_file_is_read_while_others_are_recorded(store, sql, overlap, unread):
    store.submit("class", essay("third", "old"))
    ((third,),) = sql("SELECT key FROM neardup_store.documents WHERE id = 'third'")
    assert not overlap(lambda own: drain(own._database, [third]), unread)
    assert sql("SELECT count(*) FROM neardup_store.uploads") == [(0,)]
    assert store.text("class", "file") == essay("file").text


def test_a_file_that_is_deleted_while_it_is_read_leaves_no_text(sql, overlap, unread):
    assert overlap(lambda own: own.delete("class", "file"), unread)
    assert sql("SELECT count(*) FROM neardup_store.texts") == [(4,)]


def test_a_file_whose_row_is_in_use_is_read_all_the_same(store, sql, database_url, unread):
    with ThreadPoolExecutor(1) as pool, psycopg.connect(database_url) as other:
        other.execute("SELECT FROM neardup_store.documents FOR UPDATE")
        reading = pool.submit(unread, store)
        wait_for(lambda: sql(WAITING)[0][0], "it to wait for the row")
    assert reading.result()
    assert sql("SELECT count(*) FROM neardup_store.uploads") == [(0,)]


@pytest.fixture
def due(store):
    """The database of a store in which 70 reviews are due."""
    store.ingest("class", [essay(str(n)) for n in range(70)])
    with store._database.transaction() as connection:
        reviews.mark_everything_due(connection)
    return store._database


def take_results_lock(database):
    with database.transaction() as connection:
        locks.lock_results(connection)


@pytest.mark.parametrize(("behind", "reviewed"), [(take_results_lock, 30), (review_due, 70)])
def test_reviews_make_way_for_anybody_but_another_reviewer(due, sql, behind, reviewed):
    with ThreadPoolExecutor(2) as pool, due.transaction() as connection:
        locks.lock_results(connection)
        first = pool.submit(review_due, due)
        wait_for(lambda: sql(WAITING) == [(1,)], "the reviews to wait")
        pool.submit(behind, due)
        wait_for(lambda: sql(WAITING) == [(2,)], "the other to wait")
    assert first.result() == reviewed


def test_reviewing_in_passing_does_a_few_and_leaves_them_to_another_reviewer(due):
    with due.transaction() as connection:
        locks.lock_review_list(connection)
        assert review_due(due, in_passing=True) == 0
    assert review_due(due, in_passing=True) == 30
    assert review_due(due) == 40
