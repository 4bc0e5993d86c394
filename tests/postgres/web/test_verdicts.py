"""A verdict is a record: it has a history, and stays with the document that remains."""

import pytest

from neardup_store import Document
from tests.support import made_up_text, tables_holding

SHARED, PRIVATE, NEW = (made_up_text(60, seed) for seed in (1, 2, 3))
ROUTE = "/v1/collections/9b/verdicts/copy"
NOTE = f"Alpha lent it (first-draft), and it goes on {PRIVATE[:47]}. Student Beta agrees."
VIEW = "SELECT a, b, verdict, note, a_share, a_state, b_state FROM neardup.verdicts"


@pytest.fixture
def confirmed(store, api, sql):
    """Gives the time of the verdict."""
    store.ingest("9a", Document("first-draft", f"{SHARED} {PRIVATE}", authors=["Student Alpha"]))
    store.ingest("9b", Document("copy", SHARED, authors=["Student Beta"]))
    other = {"other_collection": "9a", "other_id": "first-draft"}
    for verdict, note in (("dismissed", "Alpha says no."), *[("confirmed", NOTE)] * 2):
        api.put(ROUTE, json={**other, "verdict": verdict, "note": note}).raise_for_status()
    return sql("SELECT decided_at FROM neardup.verdicts")


def test_a_change_and_a_withdrawal_keep_the_history(confirmed, api, sql):
    assert sql(VIEW) == [("copy", "first-draft", "confirmed", NOTE, 1, "current", "current")]
    other = {"other_collection": "9a", "other_id": "first-draft"}
    assert api.delete(ROUTE, params=other).status_code == 204
    record = api.get(ROUTE).json()
    assert [row["verdict"] for row in record["history"]] == ["dismissed", "confirmed", "withdrawn"]
    assert record["verdicts"] == sql(VIEW) == []
    assert api.put(ROUTE, json={"other_id": "copy", "verdict": "confirmed"}).status_code == 404


def test_it_outlasts_its_source_without_names_or_text(confirmed, store, api, sql, connect):
    store.delete("9a")
    note = "[removed] lent it ([removed]), and it goes on [removed]. Student Beta agrees."
    assert sql(VIEW) == [("copy", None, "confirmed", note, 1, "current", "deleted")]
    assert sql("SELECT decided_at FROM neardup.verdicts") == confirmed
    assert tables_holding(sql, "Alpha", PRIVATE[:15]) == []
    (standing,) = api.get(ROUTE).json()["verdicts"]
    assert (standing["other_collection"], standing["other_id"]) == (None, None)
    # The note was hidden from this key before, so it still is.
    assert connect(store.create_key("teacher", ["9b"])).get(ROUTE).json()["history"] == []
    store.delete("9b")
    assert sql("TABLE neardup_store.decisions") == []


def test_it_outlasts_resubmissions_of_both_sides(confirmed, store, api, sql):
    store.ingest("9b", Document("copy", NEW))
    store.ingest("9a", Document("first-draft", made_up_text(60, 4)))
    ((*names, _, share, a_state, b_state),) = sql(VIEW)
    assert (names, share) == (["copy", "first-draft", "confirmed"], 1)
    assert a_state == b_state == "replaced"
    assert tables_holding(sql, PRIVATE[:15]) == []
    (earlier,) = api.get(ROUTE).json()["earlier_versions"]
    assert (earlier["matches"], earlier["share"], earlier["unexplained_words"]) == (1, 1, 60)


def test_the_record_is_in_a_backup(confirmed, store, sql, new_database, tmp_path):
    store.delete("9a")
    store.backup(tmp_path / "backup.zip")
    assert (tmp_path / "backup.zip").stat().st_mode & 0o777 == 0o600
    with type(store)(new_database()) as restored:
        restored.restore(tmp_path / "backup.zip")
        (document,) = restored.export_person("Student Beta")["documents"]
    assert [row["verdict"] for row in document["verdicts"]] == ["dismissed", "confirmed"]
