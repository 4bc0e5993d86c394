"""Sentences, pieces, chains and the model."""

import json
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup_store import UsageError
from neardup_store.meaning import model
from neardup_store.meaning.chains import Gains, best_chain, best_scores
from neardup_store.meaning.pieces import windows_of
from neardup_store.meaning.sentences import sentences_of

LONG = "this sentence is long enough to stand alone"


@pytest.mark.parametrize(
    "sentences",
    [
        [f"Dr. Lee and J. Doe say that 3.5 is why {LONG}.", f'"And {LONG}!"', f"So {LONG}"],
        [f"Yes. No. But {LONG}.", f"And {LONG}. Bye."],
        [f"A line break does\nnot matter, as {LONG}.", f"So {LONG}."],
        ["我认为我们应该把选举人团制度改为普选。", "这不是一种很好的选举方式！"],
    ],
)
@pytest.mark.parametrize("gap", [" ", "\n\n"])
def test_sentences_end_where_a_reader_would_end_them(sentences, gap):
    text = gap.join(sentences)
    assert [text[start:end] for start, end in sentences_of(text)] == sentences


def test_a_missing_space_or_full_stop_does_not_hide_a_sentence():
    assert len(sentences_of(f"{LONG}.And {LONG}\n\n{LONG}")) == 3
    text = ", ".join([LONG] * 12)
    assert [text[start:end].count(LONG) for start, end in sentences_of(text)] == [6, 6]


@given(st.lists(st.sampled_from(["word ", "x" * 90, ". ", "\n", "。", "語", " " * 70, "!", "7"])))
def test_sentences_are_in_order_and_bounded(parts):
    text = "".join(parts)
    spans = sentences_of(text)
    assert all(one[1] <= other[0] for one, other in pairwise(spans))
    assert all(0 < len(text[start:end].encode()) <= 280 for start, end in spans)


@pytest.mark.parametrize("count", [4, 40, 41, 57, 1000])
def test_pieces_cover_every_sentence_and_overlap_by_half(count):
    windows = windows_of(count)
    assert (windows[0].start, windows[-1].stop) == (0, count)
    assert all(one.stop - other.start >= 14 for one, other in pairwise(windows))
    assert all(window.stop - window.start <= 40 for window in windows)


@pytest.mark.parametrize("seed", range(20))
def test_the_best_chain_is_the_best_of_all_chains(seed):
    gains = Gains(*np.random.default_rng(seed).normal(0, 2, (3, 6, 2, 7)).astype(np.float32))

    @cache
    def best_ending(own, other):
        moves = [(1, 0, -0.8), (0, 1, -0.8)]
        moves += zip((1, 2, 1), (1, 1, 2), (g[own - 1, 1, other - 1] for g in gains), strict=True)
        possible = [move for move in moves if move[0] <= own and move[1] <= other]
        return max([0, *(best_ending(own - up, other - left) + g for up, left, g in possible)])

    best = max(best_ending(own, other) for own in range(7) for other in range(8))
    assert best_scores(gains)[1] == pytest.approx(best, abs=1e-4)
    links = best_chain(gains.only(1))
    skipped = sum(b.own[0] - a.own.stop + b.other[0] - a.other.stop for a, b in pairwise(links))
    assert sum(link.gain for link in links) - 0.8 * skipped == pytest.approx(best, abs=1e-4)


def test_the_vectors_of_the_default_model_do_not_drift():
    """The cosines are those of the unrounded weights, run by ONNX Runtime."""
    vectors = model.load_model().embed(
        ["The cat sleeps on the sofa.", "Die Katze schläft auf dem Sofa.", "Taxes rose last year."]
    )
    assert vectors @ vectors[0] == pytest.approx([1.0, 0.988, 0.15], abs=0.01)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "lacks config.json, tokenizer.json, model.safetensors"),
        ({"model_type": "gpt2"}, "not a BERT model"),
        ({"model_type": "bert", "hidden_act": "gelu"}, "cannot be used"),
    ],
)
def test_a_folder_that_holds_no_usable_model_is_refused(tmp_path, files, message):
    for name in ("config.json", "tokenizer.json", "model.safetensors") if files else ():
        (tmp_path / name).write_text(json.dumps(files))
    with pytest.raises(UsageError, match=message):
        model.Model(str(tmp_path), 1)


def test_a_mistyped_folder_is_not_taken_for_a_name(tmp_path):
    with pytest.raises(UsageError, match="neither a folder nor the name of a model"):
        model.Model(str(tmp_path / "absent"), 1)
