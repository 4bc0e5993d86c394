"""A copied run is echoed, wherever it stands, and a phrase in other surroundings is not."""

import random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from neardup_store.sketch.candidates import Probe
from neardup_store.sketch.contexts import contexts_of, find_echoes
from neardup_store.sketch.fingerprints import fingerprints
from neardup_store.text.tokens import tokenise
from tests.support import made_up_text, made_up_words

STOP_WORDS = ["the", "of", "and", "to", "a", "in", "that", "it", "was", "he", "not", "with"]


def sketch(text):
    tokens = tokenise(text)
    marks = fingerprints(tokens)
    return marks.hashes, contexts_of(tokens, marks)


def echoed_by(*texts):
    """The numbers of the earlier texts that the last one echoes."""
    hashes, contexts = zip(*map(sketch, texts), strict=True)
    postings = find_echoes(Probe(range(len(texts)), hashes), contexts, [], 32)
    return set(postings.evidence(len(texts) - 1).holders.tolist())


@given(
    seed=st.integers(0, 10**6),
    content=st.sampled_from([0.2, 0.5, 1]),
    margins=st.lists(st.sampled_from([0, 1, 40]), min_size=4, max_size=4),
)
def test_a_run_of_30_words_is_always_echoed(seed, content, margins):
    chance = random.Random(seed)
    fresh = made_up_words(30, seed)
    run = " ".join(w if chance.random() < content else chance.choice(STOP_WORDS) for w in fresh)
    a, b, c, d = (made_up_text(count, f"{seed} {n}") for n, count in enumerate(margins))
    assert echoed_by(made_up_text(80, -1), f"{a} {run} {b}", f"{c} {run} {d}") == {1}


def test_a_run_of_16_words_is_not_echoed_even_at_the_edge_of_both_texts():
    run = made_up_text(16, 1)
    assert len(sketch(run)[0]) > 2
    assert echoed_by(f"{run} {made_up_text(50, 2)}", f"{run} {made_up_text(50, 3)}") == set()
    assert echoed_by(run, run) == set()


def test_a_stored_row_without_a_context_echoes_nothing():
    hashes, contexts = sketch(made_up_text(40, 1))
    probe, slots = Probe([9], [hashes]), np.arange(len(hashes))
    rows = [
        (slots, np.full_like(slots, 1), 0 * contexts),
        (slots, np.full_like(slots, 2), contexts),
    ]
    assert set(find_echoes(probe, [contexts], rows, 32).evidence(0).holders.tolist()) == {2}
