"""The index against brute force."""

import random
import re

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from neardup_store import Document, Scheme, Store
from tests.postgres.oracle import stored_pairs, true_pairs
from tests.support import essays, made_up_words, shared


def edited(words, rate, chance):
    """Replace, insert or drop about `rate` of the words."""
    result = []
    for word in words:
        other = chance.choice(words)
        result += chance.choice([[other], [word, other], []]) if chance.random() < rate else [word]
    return result


def essays_with_copies(count):
    chance, texts = random.Random(1), {}
    for name, essay in essays(count).items():
        words = re.findall("[a-z]+", essay.lower())
        texts[name] = " ".join(words)
        for copy in range(3):
            texts[f"{name}/{copy}"] = " ".join(edited(words, chance.uniform(0, 0.2), chance))
    return texts


def documents(texts):
    return [Document(name, text) for name, text in texts.items()]


@pytest.mark.parametrize(("threshold", "passages"), [(0.5, True), (0.3, False), (0.8, False)])
def test_edited_essays(store, threshold, passages):
    texts = essays_with_copies(150)
    store.init(Scheme(threshold=threshold, passages=passages))
    store.ingest("essays", documents(texts))
    truth, found = true_pairs(texts, threshold), stored_pairs(store)
    assert len(truth) > 100
    assert found.items() <= truth.items()
    assert len(found) >= 0.99 * len(truth)
    errors = [match.estimate - match.jaccard for match in store.matches(kind="document")]
    assert any(errors)
    assert sum(map(abs, errors)) / len(errors) < 0.05


def test_pairs_do_not_depend_on_batches_or_order(new_database):
    items, results = documents(essays_with_copies(25)), []
    for size in (len(items), 7, 1):
        with Store(new_database()) as store:
            for first in range(0, len(items), size):
                store.ingest("essays", items[first : first + size])
            results.append(stored_pairs(store))
        random.Random(size).shuffle(items)
    assert results[0] == results[1] == results[2] != {}


def test_the_news_articles_give_exactly_their_truth(neardup):
    rows = neardup.rows("ingest", shared("news/articles_1000.train"))
    truth = shared("news/articles_1000.truth").read_text().splitlines()
    found = [{row["a"], row["b"]} for row in rows if row["kind"] == "document"]
    assert len(found) == len(truth) == 10
    assert all(set(line.split()) in found for line in truth)
    assert neardup.rows("collection")[0]["name"] == "articles_1000"


@st.composite
def versions(draw):
    """Any two are under 0.35 or over 0.7 alike, so chance in the bands cannot lose a pair."""
    words = made_up_words(100, seed=draw(st.integers(0, 2)))
    for position in draw(st.sets(st.integers(0, 99), max_size=2)):
        words[position] = "changed"
    return " ".join(words[: draw(st.sampled_from([100, 100, 100, 5]))])


@pytest.mark.parametrize("passages", [True, False])
def test_adding_replacing_and_deleting(store, sql, passages):
    store.init(Scheme(passages=passages))

    class Model(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.texts = {}

        @rule(batch=st.dictionaries(st.sampled_from("abcdefg"), versions(), min_size=1, max_size=4))
        def add_or_replace(self, batch):
            store.ingest("class", documents(batch))
            self.texts |= batch

        @precondition(lambda self: self.texts)
        @rule(data=st.data())
        def delete(self, data):
            names = data.draw(st.sets(st.sampled_from(sorted(self.texts)), min_size=1, max_size=2))
            assert store.delete("class", sorted(names)) == len(names)
            self.texts = {name: text for name, text in self.texts.items() if name not in names}

        @invariant()
        def agrees_with_brute_force(self):
            assert stored_pairs(store) == true_pairs(self.texts)
            long_enough = sum(len(text.split()) >= 20 for text in self.texts.values())
            assert sql("SELECT count(*) FROM neardup_store.bands") == [(40 * long_enough,)]

        def teardown(self):
            if store.collections():
                store.delete("class")
            assert sql("SELECT count(*) FROM neardup_store.fingerprints") == [(0,)]

    run_state_machine_as_test(Model, settings=settings(max_examples=8, stateful_step_count=10))
