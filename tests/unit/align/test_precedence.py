"""Who had a shared passage first, through revisions."""

from itertools import permutations

import numpy as np
import pytest

from neardup_store.align import precedence
from neardup_store.align.precedence import Dated, date_words, history_of, leads, merged
from tests.support import made_up_text, made_up_words

ESSAY, OTHER, THIRD = (made_up_text(200, seed) for seed in range(3))


def author(*versions):
    """`versions` are (time, text), and the last is the present one."""
    *earlier, (time, text) = versions
    return Dated(text, time, merged(history_of(old, at) for at, old in earlier))


def whole(own, other):
    return leads(date_words(own, other, [(0, len(own.text), 0, len(other.text))]))


def reworded(text, every, seed):
    words, new = text.split(), iter(made_up_words(1000, seed))
    return " ".join(next(new) if n % every == 0 else word for n, word in enumerate(words))


@pytest.mark.parametrize(
    "versions",
    [
        [(3, f"{ESSAY} more")],
        [(3, reworded(ESSAY, 9, 7))],
        [(3, OTHER), (4, ESSAY)],
        [(time, f"{ESSAY} edit{time}") for time in range(3, 40)],
    ],
    ids=["one word added", "reworded", "a wrong file in between", "many revisions"],
)
def test_a_revision_does_not_make_the_copier_first(versions):
    writer, copier = author((1, ESSAY), *versions), author((2, ESSAY))
    first, none = whole(writer, copier)
    assert (first.time, first.by, none) == (1, 1, None)
    assert whole(copier, writer)[0] is None


def test_an_early_placeholder_does_not_make_the_copier_first():
    copier = author((1, OTHER), (3, reworded(ESSAY, 8, 7)))
    none, first = whole(copier, author((2, ESSAY)))
    assert (none, first.time, first.by) == (None, 2, 1)


def test_each_may_have_had_a_part_of_one_passage_first():
    both = f"{ESSAY} {OTHER} {THIRD}"
    one, two = whole(author((1, ESSAY), (3, both)), author((2, both)))
    assert (one.time, two.time) == (1, 2)
    assert one.words == pytest.approx(200, abs=12) and one.words + two.words == 600


def test_a_phrase_of_an_abandoned_draft_is_not_mentioned():
    phrase = " ".join(ESSAY.split()[50:64])
    own, other = author((1, phrase), (3, ESSAY)), author((2, ESSAY))
    words = date_words(own, other, [(0, len(ESSAY), 0, len(ESSAY))])
    assert (words.own < words.other).any()
    assert leads(words)[0] is None


def test_texts_with_no_run_in_common_are_dated_by_their_own_wording():
    writer = author((1, ESSAY), (3, f"{ESSAY} more"))
    assert whole(writer, author((2, reworded(ESSAY, 3, 7))))[0].time == 1


def test_equal_times_and_no_passages_give_no_lead():
    assert whole(author((1, ESSAY)), author((1, ESSAY))) == (None, None)
    assert leads(date_words(author((1, ESSAY)), author((2, ESSAY)), [])) == (None, None)


def test_a_history_is_bounded_and_the_same_in_any_order(monkeypatch):
    monkeypatch.setattr(precedence, "_MOST_MARKS", 120)
    parts = [history_of(f"{ESSAY} {text}", time) for time, text in enumerate(("", OTHER, THIRD))]
    first, *others = (merged(order) for order in permutations(parts))
    assert all(np.array_equal(first[:2], other[:2]) for other in others)
    assert len(first.marks) == 120 and (np.diff(first.marks.astype(np.int64)) > 0).all()
    assert first.marks[first.times == 0].tolist() == parts[0].marks.tolist()


def test_the_marks_that_stores_hold_do_not_drift():
    text = "It was the best of times, it was the worst of times, it was the age of wisdom."
    marks = [302220055, 3101705931, 3334738175, 3549282061, 4112973557]
    assert history_of(text, 0).marks.tolist() == marks
