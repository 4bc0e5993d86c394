"""Experiments on exact similarity: how it is spread, and what the shingle does to it."""

from dataclasses import replace

import numpy as np

from neardup_store.lab import pairs
from neardup_store.lab.pairs import Pairs
from neardup_store.lab.study import Row, Study
from neardup_store.sketch.scheme import shingles_of, tokens_of
from neardup_store.text.shingles import distinct

BINS = 50
_CHARACTER_SIZES = (2, 3, 4, 5, 6, 8, 10, 12, 15, 20)
SHINGLE_SIZES = {
    "word": (1, 2, 3, 4, 5, 6, 8, 10),
    "char": _CHARACTER_SIZES,
    "char-nospace": _CHARACTER_SIZES,
}
_COPIED_PAIRS = 400
_OTHER_TEXTS = 100
_WORD_BUDGET = 400_000
# Not the very highest: a real copy that nobody listed must not set the bar.
OTHER_QUANTILE = 0.99


def histogram(study: Study) -> list[Row]:
    edges = np.arange(BINS + 1) / BINS
    own = study.similarity[: pairs.pair_count(len(study.corpus.texts))]
    counts = {
        "corpus_pairs": np.histogram(own, edges)[0],
        "copied_pairs": np.histogram(study.similarity[study.copied], edges)[0],
        "other_pairs": np.histogram(study.similarity[study.is_other], edges)[0],
    }
    return [
        {
            "from": float(edges[index]),
            "to": float(edges[index + 1]),
            **{name: int(column[index]) for name, column in counts.items()},
        }
        for index in range(BINS)
    ]


def shingle_sizes(study: Study) -> list[Row]:
    """Copied and other pairs under each shingle, on one sample of both."""
    copied, others = _sample(study)
    involved = np.unique(pairs.members(np.concatenate((copied, others))))
    tokens = [tokens_of(study.texts[index], study.scheme) for index in involved]
    copied, others = (
        pairs.pair_numbers(*np.searchsorted(involved, pairs.members(some)))
        for some in (copied, others)
    )
    own_unit, own_size = study.scheme.shingle.split(":")
    rows: list[Row] = []
    for unit, sizes in SHINGLE_SIZES.items():
        for size in sorted({*sizes, int(own_size)} if unit == own_unit else sizes):
            scheme = replace(study.scheme, shingle=f"{unit}:{size}")
            sets = [distinct(shingles_of(each, scheme)) for each in tokens]
            of_copied, of_others = pairs.exact_of(copied, sets), pairs.exact_of(others, sets)
            ceiling = float(np.quantile(of_others, OTHER_QUANTILE)) if len(others) else None
            rows.append(
                {
                    "shingle": scheme.shingle,
                    "unit": unit,
                    "size": size,
                    "copied_pairs": len(copied),
                    "other_pairs": len(others),
                    "copied_mean": float(of_copied.mean()),
                    "other_mean": float(of_others.mean()) if len(others) else None,
                    "other_99th_percentile": ceiling,
                    "gap": None if ceiling is None else float(of_copied.mean()) - ceiling,
                }
            )
    return rows


def _sample(study: Study) -> tuple[Pairs, Pairs]:
    random = study.random()
    affordable = int(_WORD_BUDGET / np.mean(study.corpus.words))
    copied = random.permutation(study.copied)[: max(3, min(_COPIED_PAIRS, affordable // 2))]
    texts = random.permutation(len(study.corpus.texts))[: max(3, min(_OTHER_TEXTS, affordable))]
    a, b = np.triu_indices(len(texts), 1)
    others = pairs.pair_numbers(texts[a], texts[b])
    return copied, others[study.is_other[others]]
