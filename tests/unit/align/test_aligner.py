"""What `compare` finds, and where it says that it is."""

import random
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup_store import compare
from neardup_store.align.aligner import align, align_all
from neardup_store.sketch.fingerprints import fingerprints
from neardup_store.text.tokens import tokenise
from tests.support import ROOT, essays, made_up_text, made_up_words, shared

SOURCE = (
    "The keeper climbed the tower every evening to trim the wicks and polish the lenses. "
    "Storms battered the island through the winter, and supply boats arrived only twice a month. "
    "His daughter recorded passing ships in a leather journal, noting flags and cargoes. "
    "When the lamp finally failed, the villagers burned driftwood on the cliffs to warn the fleet."
)
REWORDED = (
    "Through the winters a storm would batter the islands, so that a supply boat arrives twice "
    "each month. Every evening the keepers climb that tower, trimming a wick and polishing its "
    "lenses. In her leather journal his daughters record each passing ship, and note its cargo. "
    "Villagers burn driftwood along the cliff, warning the fleets, once lamps fail."
)
STOP_WORDS = ["the", "of", "and", "to", "a", "in", "that", "it", "was", "he", "not", "with"]


def within(passage, seed):
    return f"{made_up_text(150, seed)}. {passage} {made_up_text(150, seed + 1000)}."


def texts_of(a, b):
    return [(a[p.a_start : p.a_end], b[p.b_start : p.b_end]) for p in compare(a, b).passages]


def test_a_verbatim_passage_has_exact_offsets_and_shares():
    a, b = within(SOURCE, 1), "\r\n😀 " + SOURCE
    assert texts_of(a, b) == [(SOURCE[:-1], SOURCE[:-1])]
    found = compare(a, b)
    assert (found.a_share, found.b_share, found.passages[0].words) == (59 / 359, 1, 59)


def test_a_passage_survives_new_word_forms_and_a_new_order():
    a, b = within(REWORDED, 1), within(SOURCE, 2)
    assert compare(a, b).jaccard < 0.01
    assert texts_of(a, b) == [(REWORDED[:-1], SOURCE[:-1])]


def test_words_that_a_passage_only_bridges_are_no_part_of_the_share():
    words = made_up_words(100, seed=1)
    a = " ".join(words[:30] + made_up_words(10, seed=2) + words[30:60] + words[70:])
    found = compare(a, " ".join(words))
    assert [(p.a_start, p.a_end, p.words) for p in found.passages] == [(0, len(a), 90)]
    assert (found.a_share, found.b_share) == (0.9, 0.9)


def test_passages_far_apart_stay_apart_in_either_order():
    one, other = made_up_text(40, seed=1), made_up_text(50, seed=2)
    a, b = f"{one} {made_up_text(300, 3)} {other}", f"{other} {made_up_text(300, 4)} {one}"
    assert texts_of(a, b) == [(one, one), (other, other)]


def test_a_passage_pasted_twice_is_found_twice_and_counted_once_in_its_source():
    passage = made_up_text(50, seed=1)
    a, b = f"{passage} {made_up_text(300, 3)} {passage}", within(passage, 4)
    assert texts_of(a, b) == [(passage, passage)] * 2
    assert (compare(a, b).a_share, compare(a, b).b_share) == (100 / 400, 50 / 350)


def test_a_shared_subject_or_stock_phrase_is_no_passage():
    essays = [
        (ROOT / f"examples/class/student-{n:02}.txt")
        .read_text()
        .partition("\n\n")[2]  # after the cover
        for n in (1, 2, 3, 4, 5, 10)
    ]
    phrase = "In conclusion, these are the reasons why I think that we should do it."
    for number, essay in enumerate(essays):
        for other in essays[:number]:
            assert texts_of(f"{essay} {phrase}", f"{other} {phrase}") == []


@pytest.mark.parametrize(
    "book", ["Die-Verwandlung_22367", "Gogol-Shinel", "Hong-Lou-Meng_24264", "Madame-Bovary_14155"]
)
def test_edited_passages_in_other_languages(book):
    text = shared(f"books/{book}.txt").read_text(encoding="utf-8")[20_000:50_000]
    tokens = tokenise(text)
    starts, ends = tokens.starts.tolist(), tokens.ends.tolist()
    # Of 120 words, every sixth is dropped. The other 100 are all there is to match.
    for first in range(500, 3000, 500):
        kept = [first + n for n in range(120) if n % 6 != 5]
        essay = within("".join(text[starts[n] : starts[n + 1]] for n in kept), 1)
        found = compare(essay, text)
        [passage] = found.passages
        assert (passage.words, found.a_share, found.b_share) == (100, 100 / 400, 100 / len(tokens))
        # A reworded passage takes in the rest of its sentence, if that is at most 12 words.
        assert starts[first - 12] <= passage.b_start <= starts[first]
        assert ends[kept[-1]] <= passage.b_end <= ends[kept[-1] + 12]


def test_different_chapters_in_a_script_without_spaces_share_no_passage():
    book = shared("books/Hong-Lou-Meng_24264.txt").read_text(encoding="utf-8")
    assert compare(book[100_000:130_000], book[400_000:430_000]).passages == ()


@pytest.mark.parametrize(
    "disguise",
    [
        lambda text: text.translate(str.maketrans("aeopc", "аеорс")),
        "\u200b".join,
        lambda text: text.replace("e", "\u00ade"),
        lambda text: "".join(chr(ord(c) + 0xFEE0) if c.isalpha() else c for c in text),
    ],
)
def test_a_disguise_hides_nothing_and_offsets_point_into_it(disguise):
    hidden = disguise(SOURCE[:-1])
    assert texts_of(within(hidden, 1), within(SOURCE, 2)) == [(hidden, SOURCE[:-1])]


@given(seed=st.integers(0, 10**6), content=st.sampled_from([0, 0.1, 0.3, 0.5, 1]))
def test_30_words_always_share_a_fingerprint_and_are_aligned(seed, content):
    chance = random.Random(seed)

    def words(count):
        fresh = made_up_words(count, chance.random())
        return [word if chance.random() < content else chance.choice(STOP_WORDS) for word in fresh]

    run, before = words(30), words(chance.randrange(60))
    a = " ".join(before + run + words(chance.randrange(60)))
    b = " ".join(words(chance.randrange(60)) + run + words(chance.randrange(60)))
    assert set(fingerprints(tokenise(a)).hashes) & set(fingerprints(tokenise(b)).hashes)
    start, end = a.index(" ".join(run)), a.index(" ".join(run)) + len(" ".join(run))
    assert any(p.a_start <= start and end <= p.a_end for p in compare(a, b).passages)


PIECES = st.sampled_from([*SOURCE.split(". "), "the", "keeper", "河水上涨了", "\x00", "\n\n", "é"])


@given(st.lists(PIECES, max_size=25).map(" ".join), st.lists(PIECES, max_size=25).map(" ".join))
def test_either_order_gives_the_same_and_stays_in_bounds(a, b):
    found, mirrored = compare(a, b), compare(b, a)
    assert (found.a_share, found.b_share) == (mirrored.b_share, mirrored.a_share)
    assert 0 <= found.a_share <= 1
    assert bool(found.a_share) == bool(found.b_share) == bool(found.passages)
    spans = {(p.a_start, p.a_end, p.b_start, p.b_end) for p in found.passages}
    assert spans == {(p.b_start, p.b_end, p.a_start, p.a_end) for p in mirrored.passages}
    assert all(0 <= i < j <= len(a) and 0 <= k < m <= len(b) for i, j, k, m in spans)


@pytest.mark.parametrize(
    ("a", "b", "share"),
    [
        ("", "", 0),
        ("...", "word", 0),
        ("Yes", "yes!", 1),
        ("the walking cities", "the walked city", 1),
        ("red apples grow on tall trees", "red apples grow on short trees", 5 / 6),
        ("of the", SOURCE, 0),
    ],
)
def test_tiny_texts(a, b, share):
    assert compare(a, b).a_share == share


def test_pairs_aligned_together_come_out_as_they_do_alone():
    quoting = essays(40, "asap-quoting-a-reading").values()
    texts = [
        tokenise(text) for text in (*quoting, "", "of the", SOURCE, SOURCE * 30, "河水上涨了" * 9)
    ]
    pairs = [(a, b, 0) for a in texts for b in texts[::4]]
    together = align_all(pairs)
    assert together == [align(a, b) for a, b, _ in pairs]
    assert 50 < sum(bool(found.passages) for found in together) < len(pairs) - 50


def test_the_other_scores():
    found = compare("a b c a b c", "a b c d")
    assert (found.jaccard, found.a_containment, found.b_containment) == (1 / 4, 1 / 3, 1 / 2)
    assert (found.multiset_jaccard, found.cosine) == (1 / 5, pytest.approx(2 / 12**0.5))


@pytest.mark.parametrize("unit", ["a ", "buffalo ", "tick tock ", SOURCE + " "])
def test_repetitive_texts_match_in_full_in_bounded_memory(unit):
    words = unit.split() * (40_000 // len(unit.split()))
    a, b = ["Once", "more:", *words], [*words[: len(words) // 2], "again", *words]
    tracemalloc.start()
    try:
        found = compare(" ".join(a), " ".join(b))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # Every word is in the other text, in a long run, but for "Once more" and "again".
    assert (found.a_share, found.b_share) == ((len(a) - 2) / len(a), (len(b) - 1) / len(b))
    assert len(found.passages) < 10
    assert peak < 100e6


def test_a_book_matches_its_edited_copy_and_another_book_only_in_the_licence():
    book = shared("books/Frankenstein_84.txt").read_text(encoding="utf-8")
    edited = " ".join(word for n, word in enumerate(book.split()) if n % 10)
    assert compare(edited, book).a_share > 0.97
    other = shared("books/Pride-and-Prejudice_1342.txt").read_text(encoding="utf-8")
    story = range(book.index("*** START") + 200, book.index("*** END") - 200)
    passages = compare(book, other).passages
    assert passages
    assert [book[p.a_start : p.a_end] for p in passages if p.a_start in story] == []
