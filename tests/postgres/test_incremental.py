"""Documents that come, change and go."""

from datetime import UTC, datetime

import pytest

from neardup_store import Document, NotFoundError, Unreadable
from tests.support import made_up_text

TEXT, OTHER = made_up_text(100, seed=1), made_up_text(100, seed=2)


def pairs(matches):
    return [(match.a, match.b) for match in matches]


def test_the_earlier_document_gains_the_match(store):
    store.ingest("2025", Document("first", TEXT))
    assert store.document("2025", "first").share == 0
    result = store.ingest("2026", Document("second", TEXT))
    assert pairs(result.matches) == pairs(store.matches("2025", "first")) == [("second", "first")]
    assert store.document("2025", "first").share == 1


def test_a_is_the_one_submitted_later_whichever_arrives_first(store):
    store.ingest("class", Document("late", TEXT, submitted_at=datetime(2026, 5, 2, tzinfo=UTC)))
    store.ingest("class", Document("early", TEXT, submitted_at=datetime(2026, 5, 1)))
    assert pairs(store.matches()) == [("late", "early")]


def test_the_same_text_again_changes_nothing(store):
    both = [Document("a", TEXT), Document("b", TEXT)]
    store.ingest("class", both)
    before = store.documents(), store.matches()
    result = store.ingest("class", both)
    assert (result.counts, result.matches) == ({"unchanged": 2}, [])
    assert (store.documents(), store.matches()) == before


def test_a_new_text_replaces_the_old_one_and_its_matches(store):
    store.ingest("class", [Document("a", TEXT), Document("b", TEXT), Document("c", OTHER)])
    store.ingest("class", Document("a", OTHER))
    assert pairs(store.matches()) == [("a", "c")]
    assert store.text("class", "a") == OTHER
    assert store.document("class", "b").share == 0


def test_an_unreadable_file_does_not_wipe_out_a_good_text(store):
    store.ingest("class", Document("a", TEXT))
    result = store.ingest("class", Unreadable("a", "it is corrupt"))
    assert result.counts == {"failed": 1}
    assert store.text("class", "a") == TEXT


@pytest.mark.parametrize("copies", [2, 30])
def test_delete_leaves_no_row_behind(store, sql, monkeypatch, copies):
    monkeypatch.setattr("neardup_store.store.manage.deletion._AT_ONCE", 7)
    store.ingest("kept", Document("own", TEXT))
    tables = ("documents", "texts", "signatures", "bands", "fingerprints", "matches", "work")

    def counts():
        return [sql(f"SELECT count(*) FROM neardup_store.{table}") for table in tables]

    before = counts()
    store.ingest("gone", [Document(str(n), f"{TEXT} {OTHER[: 8 * n]}") for n in range(copies)])
    assert store.delete("gone") == copies
    assert counts() == before
    assert [collection.name for collection in store.collections()] == ["kept"]


def test_deleting_an_unknown_id_deletes_nothing(store):
    store.ingest("class", Document("a", TEXT))
    with pytest.raises(NotFoundError, match="'typo'"):
        store.delete("class", ["a", "typo"])
    assert store.delete("class", []) == 0
    assert len(store.documents()) == 1


def test_shared_authors_match_only_across_collections(store):
    own = [Document("draft", TEXT, authors=["s1"]), Document("final", TEXT, authors=["s2", "s1"])]
    assert store.ingest("essay", own).matches == []
    store.ingest("thesis", Document("reused", TEXT, authors=["s2"]))
    assert {match.b: match.same_author for match in store.matches()} == {
        "draft": False,
        "final": True,
    }


def test_a_blank_author_hides_nothing(store):
    store.ingest("class", [Document(name, TEXT, authors=[" "]) for name in "ab"])
    assert pairs(store.matches()) == [("b", "a")]


def test_references_are_sources_only(store):
    store.ingest("class", Document("essay", TEXT))
    store.ingest("books", [Document("one", TEXT), Document("two", TEXT)], reference=True)
    store.ingest("papers", Document("three", TEXT), reference=True)
    assert sorted(pairs(store.matches())) == [("essay", name) for name in ("one", "three", "two")]


def test_a_collection_narrows_what_it_is_compared_with(store):
    for name in ("history-1", "history-2", "art"):
        store.ingest(name, Document(name, TEXT))
    assert len(store.matches()) == 3
    store.configure("history-1", compare_with=["history-*"])
    assert pairs(store.matches("history-1")) == [("history-2", "history-1")]
    store.ingest("art", Document("art-2", TEXT))
    assert len(store.matches("history-1")) == 1
    store.configure("history-1", compare_with=None)
    assert len(store.matches("history-1")) == 3


def test_work_that_is_not_kept_is_no_source_for_other_collections(store):
    store.ingest("archive", Document("old", TEXT))
    store.configure("practice", keep_in_index=False)
    store.ingest("practice", Document("try", TEXT))
    store.ingest("exam", Document("new", TEXT))
    assert sorted(pairs(store.matches())) == [("new", "old"), ("try", "old")]


@pytest.mark.parametrize("copied", [TEXT, f"{OTHER} {OTHER[::-1]} {TEXT[:400]}"])
@pytest.mark.parametrize("order", [1, -1])
def test_work_that_is_not_kept_matches_by_its_date_not_its_arrival(store, copied, order):
    store.configure("practice", keep_in_index=False)
    dated = [("archive", "old", TEXT, 1), ("practice", "try", copied, 2), ("exam", "new", TEXT, 3)]
    for collection, name, text, month in dated[::order]:
        store.ingest(collection, Document(name, text, submitted_at=datetime(2020, month, 1)))
    assert sorted(pairs(store.matches())) == [("new", "old"), ("try", "old")]


def test_a_large_deletion_scans_no_index_and_lets_go_of_its_locks(store, sql, monkeypatch):
    long_ago = datetime(2020, 1, 1)
    for name in ("deleted", "expired"):
        texts = (made_up_text(20, f"{name}{n}") for n in range(2100))
        store.ingest(name, [Document(text, text, submitted_at=long_ago) for text in texts])
    store.configure("expired", retention_days=1)
    monkeypatch.delattr("neardup_store.db.queries.index.delete_by_scan")
    sql("CREATE TABLE deletions (transaction xid8)")
    sql("""CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
           AS $$ BEGIN INSERT INTO deletions VALUES (pg_current_xact_id()); RETURN NULL; END $$""")
    sql("""CREATE TRIGGER note AFTER DELETE ON neardup_store.documents
           FOR EACH ROW EXECUTE FUNCTION note()""")
    assert (store.delete("deleted"), store.sync()[0].deleted) == (2100, 2100)
    assert max(sql("SELECT count(*) FROM deletions GROUP BY transaction")) == (500,)
    assert sql("TABLE neardup_store.bands") == sql("TABLE neardup_store.fingerprints") == []


def test_a_group_links_documents_without_making_them_a_pair(store, sql):
    parts = [made_up_text(30, seed) for seed in range(6)]
    chain = [Document(name, " ".join(parts[n : n + 4])) for n, name in enumerate("ABC")]
    store.ingest("class", [*chain, Document("X", OTHER[::-1]), Document("Y", OTHER[::-1])])
    assert sorted(pairs(store.matches(kind="document"))) == [("B", "A"), ("C", "B"), ("Y", "X")]
    groups = """
        SELECT array_agg(id ORDER BY id), array_agg(direct_matches ORDER BY id), max(size)
        FROM neardup.groups GROUP BY group_id ORDER BY 1
    """
    assert sql(groups) == [(["A", "B", "C"], [1, 2, 1], 3), (["X", "Y"], [1, 1], 2)]
