"""`reject_above`: in Python and on the command line."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from neardup_store import Document, UsageError
from tests.support import made_up_text, made_up_words

WORDS = made_up_words(102, seed=1)
TEXT = " ".join(WORDS)
FOUR_FIFTHS = " ".join(WORDS[:82])  # 80 of its 100 shingles


def statuses(store):
    return {row.id: row.status for row in store.documents()}


def test_the_limit_is_reached_exactly(store):
    store.ingest("archive", Document("first", TEXT, title="First", authors=["s1"]))
    second = Document("second", FOUR_FIFTHS, authors=["s1"])
    (problem,) = store.ingest("papers", second, reject_above=0.8).problems
    assert problem.reason == 'too similar to "first" in "archive" (Jaccard 0.800)'
    assert statuses(store) == {"first": "done", "second": "rejected"}

    result = store.ingest("papers", second, reject_above=0.801)
    assert statuses(store) == {"first": "done", "second": "done"}
    assert [(r.id, r.title, r.jaccard) for r in result.related["second"]] == [
        ("first", "First", 0.8)
    ]


def test_a_rejected_document_stays_out_of_the_index(store, sql):
    store.ingest("papers", [Document("a", TEXT), Document("b", TEXT)], reject_above=0.8)
    store.reindex()
    assert statuses(store) == {"a": "done", "b": "rejected"}
    assert sql("SELECT count(DISTINCT document) FROM neardup_store.bands") == [(1,)]
    store.delete("papers", "a")
    result = store.ingest("papers", Document("c", TEXT), reject_above=0.8)
    assert (result.problems, result.matches, result.related) == ([], [], {"c": []})


def test_a_document_is_no_copy_of_itself(store):
    for text in (TEXT, TEXT, f"{TEXT} revised"):
        assert store.ingest("papers", Document("a", text), reject_above=0.8).problems == []
    assert store.text("papers", "a").endswith("revised")


def test_a_refused_revision_leaves_the_admitted_text(store):
    own = made_up_text(100, seed=2)
    store.ingest("papers", [Document("a", TEXT), Document("b", own)])
    (problem,) = store.ingest("papers", Document("b", TEXT), reject_above=0.8).problems
    assert problem.status == "rejected"
    assert (store.text("papers", "b"), store.document("papers", "b").status) == (own, "done")


@pytest.mark.parametrize("form", [{"text": TEXT}, {"content": TEXT.encode(), "filename": "a.txt"}])
def test_a_document_that_still_waits_for_a_worker_counts(store, form):
    store.submit("papers", Document("a", **form))
    store.submit("papers", Document("b", TEXT), reject_above=0.8)
    assert statuses(store)["b"] == "rejected"


def test_a_large_backlog_is_searched_but_not_indexed(store, sql):
    backlog = [Document(str(n), made_up_text(40, seed=10 + n)) for n in range(1500)]
    store.submit("papers", [*backlog[:700], Document("original", TEXT), *backlog[700:]])
    (problem,) = store.submit("papers", Document("copy", FOUR_FIFTHS), reject_above=0.8).problems
    assert problem.similar_to.id == "original"
    assert sql("SELECT count(*) FROM neardup_store.signatures") == [(100,)]


def test_a_library_refuses_a_book_that_it_has(store):
    books = [Document("first", TEXT), Document("second", TEXT)]
    (problem,) = store.ingest("library", books, reference=True, reject_above=0.8).problems
    assert (problem.id, problem.similar_to.id) == ("second", "first")


def test_of_twenty_simultaneous_copies_one_is_admitted(store):
    together = Barrier(20)

    def hand_in(number):
        together.wait()
        store.ingest(f"c{number % 3}", Document(str(number), f"{TEXT} {number}"), reject_above=0.8)

    with ThreadPoolExecutor(20) as threads:
        list(threads.map(hand_in, range(20)))
    assert sorted(statuses(store).values()) == ["done"] + ["rejected"] * 19


def test_a_limit_that_the_index_cannot_keep_is_refused(store):
    for limit in (0.3, 80, float("nan")):
        with pytest.raises(UsageError, match=r"threshold, 0\.5"):
            store.ingest("papers", Document("a", TEXT), reject_above=limit)
    assert store.documents() == []


def test_the_command_says_which_and_exits_with_3(neardup, store, tmp_path):
    store.ingest("papers", Document("first", TEXT))
    (tmp_path / "copy.txt").write_text(FOUR_FIFTHS)
    command = ("ingest", "copy.txt", "--collection", "papers", "--reject-above")
    assert 'too similar to "first"' in neardup(*command, 0.7, status=3).stderr
    assert "first" in neardup(*command, 0.9).stderr
