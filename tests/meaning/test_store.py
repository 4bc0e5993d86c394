"""Rewrites in a store, with the real model."""

from contextlib import closing
from dataclasses import replace

import pytest

from neardup_store import Document, IncompatibleStoreError, Store, UsageError
from neardup_store.db.queries import pieces
from neardup_store.meaning import model
from neardup_store.store import Database
from neardup_store.store.access.verdicts import decide
from neardup_store.store.manage import judgements, settings
from neardup_store.store.matching.rewrites import embedding, stage
from neardup_store.store.matching.shelf import StoredShelf
from neardup_store.store.schemes import working_scheme
from tests.meaning.essays import HONEST, REWRITE, SOURCE, TRANSLATION

COUNTS = """
    SELECT (SELECT count(*) FROM neardup_store.pieces),
           (SELECT count(*) FROM neardup_store.rewrites)
"""


def rewrites(store):
    return {(match.a, match.b) for match in store.matches(kind="rewrite")}


def test_a_rewrite_comes_with_its_sentences_and_adds_nothing_to_the_share(found):
    pairs = [(p.a_text, p.b_text) for p in found.passages("class", "rewrite")]
    assert len(pairs) >= 8
    for ours, theirs in [("three decades", "thirty years"), ("shuttle", "little bus")]:
        assert any(ours in a and theirs in b for a, b in pairs)
    (match,) = found.matches()
    assert (match.a_share, match.b_share, match.jaccard) == (0, 0, 0)
    assert {document.share for document in found.documents()} == {0}
    assert found.status().awaiting_meaning == 0
    assert found.status().meaning_model["name"] == model.DEFAULT_MODEL


def attention(store):
    return {
        row.id: (row.attention, row.source) for row in store.review() if row.attention != "none"
    }


def test_a_rewrite_earns_a_look_until_it_is_dismissed(found, database_url, sql):
    assert attention(found) == {"rewrite": ("look", "source"), "source": ("look", "rewrite")}
    first = found.review()[0]
    assert first.unexplained_words == 0
    assert "the same points in the same order" in first.reason
    keys = dict(sql("SELECT id, key FROM neardup_store.documents"))
    found.create_key("teacher")
    with closing(Database(database_url)) as database:
        decide(database, keys["source"], keys["rewrite"], "dismissed", "", found.list_keys()[0])
    found.configure("class", exclude_quotations=True)
    assert (rewrites(found), attention(found)) == ({("rewrite", "source")}, {})
    assert sql("SELECT a, b FROM neardup.verdicts") == [("rewrite", "source")]


def test_a_rewrite_of_an_excluded_source_earns_no_look(found, database_url, sql):
    ((source, home),) = sql(
        "SELECT key, collection FROM neardup_store.documents WHERE id = 'source'"
    )
    with closing(Database(database_url)) as database:
        judgements.exclude_source(database, home, source, None, "teacher")
    assert "rewrite" not in attention(found)


def test_a_rewrite_of_given_text_earns_a_look_only_if_that_was_copied(store, database_url, sql):
    for name in ("class", "other"):
        store.configure(name, find_rewrites=True)
    store.ingest("class", [Document(f"s{n}", f"{SOURCE}\n\n{HONEST[n]}") for n in range(3)])
    store.ingest("other", Document("german", TRANSLATION))
    assert rewrites(store) == {("german", f"s{n}") for n in range(3)}
    ((home,),) = sql("SELECT key FROM neardup_store.collections WHERE name = 'class'")
    with closing(Database(database_url)) as database:
        with database.transaction() as connection:
            (block,) = StoredShelf(connection, working_scheme(connection)).classroom(home).blocks
        judgements.answer(database, home, block.key, "given", "teacher")
        assert attention(store) == {}
        judgements.answer(database, home, block.key, "copied", "teacher")
    assert attention(store)["german"][0] == "look"


def test_progress_ends_at_the_total_though_earlier_essays_are_judged_again(
    store, essays, database_url
):
    store.configure("class", find_rewrites=True)
    store.ingest("class", essays[-2:])
    store.ingest("other", essays[:-2])
    steps = []
    with closing(Database(database_url)) as database:
        settings.configure(database, "other", {"find_rewrites": True})
        remainder = stage.Remainder(database, ["other"])
        remainder.finish(steps.append)
    assert (remainder.documents, sum(steps), steps[:8]) == (4, 4, [0.5] * 8)
    assert len(steps) > 8


def test_a_translation_is_found_with_no_class_around_it(store):
    store.configure("class", find_rewrites=True)
    store.ingest("class", Document("source", SOURCE))
    result = store.ingest("class", Document("german", TRANSLATION))
    assert [(m.a, m.b, m.kind) for m in result.matches] == [("german", "source", "rewrite")]


def test_the_setting_applies_to_what_is_stored_and_off_deletes_the_vectors(store, essays, sql):
    store.ingest("class", essays)
    store.ingest("other", Document("german", TRANSLATION))
    assert (store.matches(), sql(COUNTS)) == ([], [(0, 0)])
    assert store.configure("class", find_rewrites=True).find_rewrites
    assert (rewrites(store), sql(COUNTS)) == ({("rewrite", "source")}, [(6, 1)])
    store.configure("other", find_rewrites=True)
    assert ("german", "source") in rewrites(store)
    store.configure("other", compare_with=[])
    assert rewrites(store) == {("rewrite", "source")}
    for name in ("class", "other"):
        store.configure(name, find_rewrites=False)
    assert (store.matches(), sql(COUNTS), store.status().meaning_model) == ([], [(0, 0)], None)
    assert attention(store) == {}


def test_a_pair_that_also_shares_words_is_listed_once_and_keeps_its_share(store, essays):
    ending = " Thank you for reading this letter, and please print it on the front page of "
    ending += "your newspaper before the council meets in the old library next Tuesday evening."
    essays[-2:] = [replace(essay, text=essay.text + ending) for essay in essays[-2:]]
    store.ingest("class", [*essays, Document("copy", essays[-2].text)])
    before, shares = store.matches(), [document.share for document in store.documents()]
    assert sorted(match.kind for match in before) == ["document", "passage", "passage"]
    store.configure("class", find_rewrites=True)
    expected = {replace(m, kind="rewrite") if m.kind == "passage" else m for m in before}
    assert (set(store.matches()), len(store.matches())) == (expected, 3)
    assert [document.share for document in store.documents()] == shares


def test_an_authors_drafts_do_not_match(store):
    store.configure("class", find_rewrites=True)
    drafts = {"first": SOURCE, "second": REWRITE}
    store.ingest("class", [Document(*draft, authors=["student-01"]) for draft in drafts.items()])
    assert store.matches() == []


def test_two_retellings_of_a_given_text_do_not_match(found):
    found.ingest("class", Document("german", TRANSLATION))
    assert len(rewrites(found)) == 3
    found.add_template("class", "reading", SOURCE)
    assert found.matches() == []
    found.remove_template("class", "reading")
    assert len(rewrites(found)) == 3


@pytest.mark.parametrize("first", ["library", "class"])
def test_a_part_of_a_long_reference_is_found_whichever_comes_first(store, monkeypatch, first):
    monkeypatch.setattr(embedding, "PIECES_IN_A_STEP", 2)
    book = "\n\n".join([*HONEST, SOURCE, *HONEST[:2]])
    store.configure("class", find_rewrites=True)
    store.configure("library", reference=True)
    inputs = {"library": Document("book", book), "class": Document("rewrite", REWRITE)}
    for name in sorted(inputs, key=lambda name: name != first):
        store.ingest(name, inputs[name])
    assert rewrites(store) == {("rewrite", "book")}
    sentences = store.passages("class", "rewrite")
    assert len({pair.a_start for pair in sentences}) == len(sentences) >= 8
    assert all(pair.b_text in SOURCE for pair in sentences)


def test_a_text_beyond_the_bound_is_marked(store, monkeypatch):
    monkeypatch.setitem(embedding.MOST_SENTENCES, False, 6)
    store.configure("class", find_rewrites=True)
    store.ingest("class", [Document("long", SOURCE), Document("short", HONEST[0])])
    store.reindex()
    assert {d.id: d.truncated for d in store.documents()} == {"long": True, "short": False}


@pytest.mark.parametrize("way", ["delete", "revise", "retention"])
def test_a_rewrite_goes_with_its_document(found, sql, way):
    if way == "delete":
        found.delete("class", "source")
    elif way == "revise":
        found.ingest("class", Document("source", "Too short."))
    else:
        sql("UPDATE neardup_store.documents SET submitted_at = '2001-01-01' WHERE id = 'source'")
        found.configure("class", retention_days=30)
        found.sync()
    assert (found.matches(), sql(COUNTS), found.status().awaiting_meaning) == ([], [(5, 0)], 0)
    assert attention(found) == {}


def test_a_search_that_leaves_out_older_pieces_is_marked(found, monkeypatch):
    monkeypatch.setattr(pieces, "MOST_SEARCHED", 1)
    found.ingest("class", Document("german", TRANSLATION))
    assert rewrites(found) == {("german", "rewrite"), ("rewrite", "source")}
    assert found.document("class", "german").truncated


def test_vectors_of_two_models_are_never_mixed(found, sql, caplog):
    sql("UPDATE neardup_store.meaning_model SET name = 'another', revision = '1'")
    assert found.ingest("class", Document("german", TRANSLATION)).counts == {"done": 1}
    assert "from the model another" in caplog.text
    assert (sql(COUNTS), found.status().awaiting_meaning) == ([(6, 1)], 1)
    with pytest.raises(IncompatibleStoreError, match="NEARDUP_REWRITE_MODEL"):
        found.configure("class", find_rewrites=True)
    found.configure("class", find_rewrites=False)
    found.configure("class", find_rewrites=True)
    assert ("german", "source") in rewrites(found)


def test_without_the_extra_the_setting_says_what_to_install(store, monkeypatch):
    monkeypatch.setattr(model, "_LIBRARIES", ("a_library_that_is_absent",))
    with pytest.raises(UsageError, match=r"pip install 'neardup-store\[rewrites\]'"):
        store.configure("class", find_rewrites=True)
    assert store.collections() == []


def test_a_backup_goes_on_working_on_a_server_without_extensions(found, postgres_15, tmp_path):
    found.backup(tmp_path / "backup.zip")
    with Store(postgres_15("admin")) as plain:
        plain.restore(tmp_path / "backup.zip")
        assert plain.matches() == found.matches()
        plain.configure("other", find_rewrites=True)
        plain.ingest("other", Document("german", TRANSLATION))
        assert ("german", "source") in rewrites(plain)
