"""Review follows each hand-in, deletion and setting, and ends the same in any order."""

import json
import random

import pytest

from benchmarks import review_classes
from neardup_store import Document, Scheme, Store
from neardup_store.db.database import Database
from neardup_store.store.matching import assessing, reviewing
from neardup_store.store.matching.backlog import work_once
from tests.classes import class_of, essay, hand_in, noticed, prose
from tests.support import essays, shared

PARAGRAPH = prose(120, "paragraph")


@pytest.fixture(scope="module")
def real():
    """The novel, and two classes that all write about one reading."""
    novel = shared(f"books/{review_classes.NOVEL}").read_text()[:70_000]
    texts = list(essays(40, "asap-quoting-a-reading").values())
    one, other = (
        review_classes.Planter(name, part, novel, name)
        for name, part in (("one", texts[:22]), ("other", texts[22:]))
    )
    one.standard()
    other.crowd(0.4)
    documents = [("books", Document("novel", novel))]
    for made in (one.finish(), other.finish()):
        documents += [(made.name, Document(*item)) for item in made.texts.items()]
    return documents


def in_batches(store, documents):
    for name in ("books", "one", "other"):
        batch = [document for home, document in documents if home == name]
        store.ingest(name, batch, reference=name == "books")
    return store.review()


def test_any_order_of_arrival_and_any_deletion_end_the_same(real, store, new_database):
    expected = in_batches(store, real)
    assert sum(row.attention != "none" for row in expected) >= 17
    shuffled = random.Random(1).sample(real, len(real))

    with Store(new_database()) as one_by_one:
        for name, document in shuffled:
            one_by_one.ingest(name, document, reference=name == "books")
        assert one_by_one.review() == expected

    queue = Database(url := new_database())
    with Store(url) as queued:
        for number, (name, document) in enumerate(reversed(shuffled)):
            queued.submit(name, document, reference=name == "books")
            if number % 7 == 0:
                work_once(queue, "all", 60)
        while work_once(queue, "all", 60) or reviewing.review_due(queue):
            pass
        assert queued.review() == expected
    queue.close()

    for name, document in shuffled[:8]:
        store.delete(name, document.id)
    with Store(new_database()) as fewer:
        assert store.review() == in_batches(fewer, shuffled[8:]) != expected


def test_a_replaced_or_deleted_copy_clears_the_other_end(store):
    hand_in(store, class_of(5, [PARAGRAPH] * 3))
    hand_in(store, {"s00": essay(0)})
    assert noticed(store).keys() == {"s01", "s02"}
    store.delete("class", "s01")
    assert noticed(store) == {}
    assert len(store.review()) == 4


def test_templates_and_settings_review_again(store):
    hand_in(store, class_of(4, [PARAGRAPH]))
    hand_in(store, {"other": essay(9, PARAGRAPH)}, "second")
    assert noticed(store) == {"s00": "high"}
    store.add_template("second", "reading", PARAGRAPH)
    assert noticed(store) == {}
    store.remove_template("second", "reading")
    assert noticed(store) == {"s00": "high"}
    store.configure("second", reference=True)
    assert store.review("second") == []
    assert "also in a reference text" in store.review("class")[0].reason
    store.configure("class", compare_with=[])
    assert noticed(store) == {}


def test_an_honest_hand_in_reviews_nobody_else_again(store, monkeypatch):
    hand_in(store, class_of(40, [PARAGRAPH] * 3))
    judged, judge = [], assessing.judge
    monkeypatch.setattr(assessing, "judge", lambda some: judged.extend(some) or judge(some))
    hand_in(store, {"late": essay(99)})
    assert [subject.card.id for subject in judged] == ["late"]


def test_a_whole_copy_is_reviewed_again_only_for_who_holds_much_of_it(store, monkeypatch):
    words = (text := prose(400, "copied")).split()
    hand_in(store, {"one": text, "two": text + " So."})
    judged, judge = [], assessing.judge
    monkeypatch.setattr(assessing, "judge", lambda some: judged.extend(some) or judge(some))
    hand_in(store, {"phrase": essay(1, " ".join(words[100:118]))}, "other")
    assert [subject.card.id for subject in judged] == ["phrase"]
    assert judged[0].holders.counts.max() == 3
    hand_in(store, {"three": text + " Thus."}, "other")
    assert all("in 2 other submissions" in row.reason for row in store.review("class"))


def test_without_passages_new_copies_review_only_each_other(store, monkeypatch):
    """All quote one reading, but without fingerprints none is a witness for another."""
    texts = list(essays(60, "asap-quoting-a-reading").values())
    pairs = [Document(f"s{n}", f"{texts[n // 2]} {n}") for n in range(120)]
    store.init(Scheme(passages=False))
    store.ingest("class", pairs[:60])
    judged, judge = [], assessing.judge
    monkeypatch.setattr(assessing, "judge", lambda some: judged.extend(some) or judge(some))
    store.ingest("other", pairs[60:])
    assert {subject.card.id for subject in judged} == {document.id for document in pairs[60:]}
    assert [row.attention for row in store.review()] == ["high"] * 120


def test_migrate_brings_reviews_of_another_judgement_up_to_date_without_a_reindex(store, sql):
    hand_in(store, class_of(5, [PARAGRAPH] * 2))
    expected, index = store.review(), sql("SELECT * FROM neardup_store.signatures ORDER BY 1")
    sql("UPDATE neardup_store.reviews SET version = 0, attention = 'look'")
    sql("DELETE FROM neardup_store.classrooms")
    store.migrate()
    assert store.review() == expected
    assert sql("SELECT * FROM neardup_store.signatures ORDER BY 1") == index


def test_reviews_from_several_processes_are_those_from_one(store, neardup, new_database, tmp_path):
    texts = essays(700, "asap-quoting-a-reading")
    for number, id in enumerate(list(texts)[::50]):
        texts[id] += f"\n\n{prose(90, str(number % 5))}"
    rows = (json.dumps({"id": id, "text": text}) for id, text in texts.items())
    (tmp_path / "class.jsonl").write_text("\n".join(rows))
    neardup("ingest", "class.jsonl")
    with Store(new_database()) as in_one:
        hand_in(in_one, texts)
        assert store.review() == in_one.review()
        assert len(noticed(in_one)) >= 14
