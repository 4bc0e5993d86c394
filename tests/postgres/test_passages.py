"""Passages are traced through the store, and shares follow the matches."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup_store import Document, Scheme, compare
from tests.support import ROOT, essays, made_up_text, made_up_words

PARAGRAPH = made_up_text(100, seed=1)


def essay(name, *parts, own=300):
    return Document(name, " ".join([made_up_text(own, seed=name), *parts]))


def shares(store, collection="class"):
    return {row.id: row.share for row in store.documents(collection=collection)}


def pairs(store):
    return {(match.a, match.b) for match in store.matches()}


def test_a_paragraph_is_traced_and_stored_with_its_offsets(store, sql):
    first, second = essay("first", PARAGRAPH, own=900), essay("second", PARAGRAPH)
    store.ingest("class", first)
    [match] = store.ingest("class", second).matches
    assert (match.a, match.b, match.kind) == ("second", "first", "passage")
    assert (match.a_share, match.b_share) == (0.25, 0.1)
    assert match.jaccard == compare(first.text, second.text).jaccard
    rows = sql("SELECT a_start, b_end, a_text, b_text FROM neardup.passages")
    assert rows == [(second.text.index(PARAGRAPH), len(first.text), PARAGRAPH, PARAGRAPH)]


def test_the_first_of_the_sample_class_without_their_cover_sheet(store):
    paths = sorted((ROOT / "examples" / "class").glob("*.txt"))[:9]
    store.add_template("class", "cover", paths[0].read_text().split("\n\n")[0])
    store.ingest("class", [Document(path.stem[-2:], path.read_text()) for path in paths])
    assert pairs(store) == {("06", "01"), ("07", "02"), ("08", "03"), ("09", "05")}


def test_the_overall_share_counts_no_word_twice_and_follows_the_matches(store):
    words = made_up_words(200, seed=2)
    store.ingest("class", essay("all", *words, own=600))
    store.ingest("class", essay("head", *words[:120]))
    assert shares(store)["all"] == 120 / 800
    store.ingest("class", essay("tail", *words[80:]))
    assert shares(store)["all"] == 200 / 800
    store.delete("class", ["head"])
    assert shares(store) == {"all": 120 / 800, "tail": 120 / 420}
    store.ingest("class", essay("tail"))
    assert shares(store) == {"all": 0, "tail": 0}


@pytest.mark.parametrize("batch", [7, 60])
def test_a_paragraph_that_60_students_copied_is_shown_for_each(store, batch):
    class_ = [essay(str(n), PARAGRAPH) for n in range(60)]
    for first in range(0, 60, batch):
        store.ingest("class", class_[first : first + batch])
    assert list(shares(store).values()) == [0.25] * 60
    assert len(pairs(store)) < 2 * 60
    store.delete("class", [str(n) for n in range(20)])
    assert list(shares(store).values()) == [0.25] * 40


@pytest.mark.parametrize("book_comes", ["first", "last"])
def test_each_of_a_crowd_is_traced_to_the_book(store, book_comes):
    book = essay("book", PARAGRAPH, made_up_text(10_000, seed=3), own=10_000)
    if book_comes == "first":
        store.ingest("library", book, reference=True)
    for names in (range(80), range(80, 115), range(115, 120)):
        store.ingest("class", [essay(str(n), PARAGRAPH) for n in names])
    store.ingest("library", [book, essay("reprint", made_up_text(500, seed=3))], reference=True)
    traced = {pair for pair in pairs(store) if not pair[1].isdigit()}
    assert traced == {(str(n), "book") for n in range(120)}
    assert not any(row.truncated for row in store.documents())


def test_a_small_group_is_shown_in_full(store):
    store.ingest("class", [essay(name, PARAGRAPH) for name in "abc"])
    assert pairs(store) == {("b", "a"), ("c", "a"), ("c", "b")}


def test_both_kinds_count_towards_the_limit_and_the_strongest_stay(store):
    store.init(Scheme(max_matches=3))
    parts = {f"part {n}": made_up_text(n, seed=n) for n in (40, 100, 60, 80)}
    store.ingest("class", [essay(name, part) for name, part in parts.items()])
    store.ingest("class", essay("mosaic", own=2000))
    whole = Document("whole", " ".join([essay("mosaic", own=2000).text, *parts.values()]))
    result = store.ingest("class", whole)
    assert {(match.b, match.kind) for match in result.matches} == {
        ("mosaic", "document"),
        ("part 100", "passage"),
        ("part 80", "passage"),
    }
    assert result.truncated == 1


def test_the_verbatim_runs_that_are_always_found(store):
    stop_words = ["the", "of", "and", "to", "a", "in", "that", "it", "was", "he", "not", "with"]
    crowd = essays(400)
    store.configure("small", compare_with=[])
    store.ingest("large", [Document(*item) for item in crowd.items()])

    @settings(max_examples=25)
    @given(seed=st.integers(0, 10**6), content=st.sampled_from([0, 0.2, 0.5, 1]))
    def check(seed, content):
        chance = random.Random(seed)
        fresh = made_up_words(60, seed)
        run = [word if chance.random() < content else chance.choice(stop_words) for word in fresh]
        # Its sentences in a new order give a text as much chance evidence as a real essay has.
        real = " ".join(
            ". ".join(crowd[key].split(". ")[::3]) for key in chance.sample([*crowd], 3)
        )
        for collection, words, rest in (("small", 30, made_up_text(99, -1)), ("large", 30, real)):
            store.ingest(collection, essay("source", *run))
            copy = Document("copy", f"{rest} {' '.join(run[:words])}")
            found = store.check(copy, collection=collection).passages
            assert any(" ".join(run[:words]) in p.a_text for p in found if p.b == "source")

    check()


def test_with_passages_off_there_are_no_shares(store):
    store.init(Scheme(passages=False))
    store.ingest("class", [essay(name, PARAGRAPH) for name in "ab"])
    assert (pairs(store), shares(store)) == (set(), {"a": None, "b": None})
