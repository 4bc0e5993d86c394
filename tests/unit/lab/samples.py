"""Texts of made-up words, whose similarities can be worked out by hand."""

import random

from neardup_store.document import Document
from neardup_store.lab.corpus import gather
from neardup_store.lab.study import Study
from neardup_store.sketch.scheme import Scheme


def text(seed, words=100):
    draws = random.Random(seed)
    return " ".join("".join(draws.choices("abcdefghijklmnop", k=6)) for _ in range(words))


def partly(source, kept, seed):
    """The first `kept` words of `source`, then new ones to the same length."""
    words = source.split()
    return " ".join([*words[:kept], *text(f"rest {seed}", len(words) - kept).split()])


def unrelated(count):
    return {f"text-{index}": text(index) for index in range(count)}


def corpus_of(texts, truth=(), sample=5000, seed=1):
    documents = [Document(name, content) for name, content in texts.items()]
    return gather(documents, Scheme(), truth, sample=sample, seed=seed)


def study_of(texts, truth=(), **settings):
    return Study(corpus_of(texts, truth), Scheme(**settings), seed=1)
