"""Related documents: exact scores, also far below the threshold."""

import random

import pytest

from benchmarks.similar import share_found
from neardup_store import Document, NotFoundError, Scheme, UsageError
from tests.postgres.oracle import shingles
from tests.support import essays, made_up_words

WORDS = made_up_words(202, seed=0)


def sharing(count):
    """202 words, of which the first `count` are those of `WORDS`."""
    return " ".join(WORDS[:count] + made_up_words(202 - count, seed=count))


def test_best_first_by_exact_jaccard(store, neardup):
    store.ingest("papers", [Document(str(n), sharing(n)) for n in (202, 12, 152, 1, 42)])
    store.ingest("papers", Document("short", "too short"))
    expected = [("152", 150 / 250), ("42", 40 / 360), ("12", 10 / 390)]
    assert [(other.id, other.jaccard) for other in store.similar("papers", "202")] == expected
    rows = neardup.rows("similar", "papers", "202", "--top", 2)
    assert [(row["id"], row["jaccard"]) for row in rows] == expected[:2]
    assert store.similar("papers", "short") == []
    with pytest.raises(NotFoundError):
        store.similar("papers", "absent")
    with pytest.raises(UsageError, match="top"):
        store.similar("papers", "202", top=0)


def test_a_small_collection_is_searched_in_full_even_without_fingerprints(store):
    store.init(Scheme(passages=False))
    store.ingest("papers", [Document(str(n), sharing(n)) for n in (202, 3, 2)])
    assert [other.id for other in store.similar("papers", "202")] == ["3"]


def test_a_collection_that_is_no_source_is_not_named(store):
    store.configure("drafts", keep_in_index=False)
    for name, count in (("drafts", 150), ("archive", 50), ("papers", 202)):
        store.ingest(name, Document("a", sharing(count)))
    assert [other.collection for other in store.similar("papers", "a")] == ["archive"]


def ranked(text, others):
    """(id, Jaccard) by brute force, best first."""
    own = shingles(text)
    sets = {name: shingles(other) for name, other in others.items()}
    scores = {name: len(own & held) / len(own | held) for name, held in sets.items()}
    return sorted(scores.items(), key=lambda item: -item[1])


def similar_in(store, library, text):
    """The library is a collection of its own, so only the indexes can lead into it."""
    store.ingest("library", [Document(*item) for item in library.items()], reference=True)
    store.ingest("papers", Document("paper", text))
    return [(other.id, other.jaccard) for other in store.similar("papers", "paper")]


def test_the_true_top_ten_among_more_candidates_than_can_be_scored(store):
    """Three rounds score 900 documents, so the search has to choose among these 1,512."""
    words = made_up_words(600, seed=1)

    def borrowing(shared, own, seed):
        first = random.Random(seed).randrange(len(words) - shared)
        return " ".join(words[first : first + shared] + made_up_words(own, seed))

    library = [(f"phrase {n}", borrowing(6, 20, seed=1000 + n)) for n in range(1500)]
    # The more that one of these shares, the longer it is, so hashes alone would rank them wrongly.
    for n in range(12):
        library.insert(n * 137, (f"part {n}", borrowing(30 + 10 * n, 20 + 25 * n * n, seed=10 + n)))
    text, library = " ".join(words), dict(library)
    expected = ranked(text, library)[:10]
    numbers = [int(name.removeprefix("part ")) for name, _ in expected]
    assert numbers not in (sorted(numbers), sorted(numbers, reverse=True))
    assert similar_in(store, library, text) == expected


def test_a_document_that_shares_no_hash_is_reached_through_a_neighbour(store):
    # Stop words make shingles, but no fingerprint.
    stock, ours, theirs = "it was not in the", made_up_words(200, 1), made_up_words(200, 2)
    text = " ".join([*ours[:100], stock, *ours[100:]])
    library = {
        "neighbour": " ".join(ours[:40] + theirs[:40]),
        "beyond": " ".join([*theirs[:100], stock, *theirs[100:]]),
        "unrelated": " ".join(theirs),
    }
    assert similar_in(store, library, text) == [("neighbour", 38 / 243), ("beyond", 3 / 403)]


def test_most_of_the_brute_force_top_ten_of_real_essays(store):
    """All 1,783 are on one prompt, and the search scores only half of them."""
    texts = essays(1783, "asap-open-prompt")
    # References are not matched with each other, so they are stored faster.
    store.ingest("essays", [Document(name, text) for name, text in texts.items()], reference=True)
    # The bound is the mean that the manual reports. Choosing candidates blindly gives 0.65.
    assert share_found(store, "essays", texts, list(texts)[:10]).top_ten >= 0.77
