"""Related documents: exact scores, also far below the threshold."""

import pytest

from benchmarks.similar import share_found
from neardup_store import Document, NotFoundError, Scheme, UsageError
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


def test_most_of_the_brute_force_top_ten_of_real_essays(store):
    texts = essays(1000)
    store.ingest("essays", [Document(name, text) for name, text in texts.items()])
    assert share_found(store, "essays", texts, list(texts)[:10]).top_ten > 0.8
