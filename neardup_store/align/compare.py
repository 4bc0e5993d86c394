"""Every score of two texts, without a database."""

from dataclasses import dataclass

import numpy as np

from neardup_store.align.aligner import Passage, align
from neardup_store.errors import UsageError
from neardup_store.sketch.scheme import Scheme, shingles_of, tokens_of


@dataclass(frozen=True)
class Comparison:
    """How alike two texts are. Every score is a fraction of 1.

    A share is the fraction of a text's words matched inside `passages`. The other scores are over
    shingles: `jaccard` and the containments (how much of that text the other holds) count each
    shingle once, `multiset_jaccard` and `cosine` count its repeats.
    """

    jaccard: float
    a_share: float
    b_share: float
    passages: tuple[Passage, ...]
    a_containment: float
    b_containment: float
    multiset_jaccard: float
    cosine: float


def compare(text_a: str, text_b: str, *, scheme: Scheme | None = None) -> Comparison:
    """Score two texts and align their passages. Offsets point into the strings as passed."""
    for name, text in (("text_a", text_a), ("text_b", text_b)):
        if not isinstance(text, str):
            raise UsageError(f"{name} must be a str, not {type(text).__name__}")
    scheme = scheme or Scheme()
    a, b = tokens_of(text_a, scheme), tokens_of(text_b, scheme)
    a_set, a_counts = np.unique(shingles_of(a, scheme), return_counts=True)
    b_set, b_counts = np.unique(shingles_of(b, scheme), return_counts=True)
    shared, in_a, in_b = np.intersect1d(a_set, b_set, assume_unique=True, return_indices=True)
    repeats = int(np.minimum(a_counts[in_a], b_counts[in_b]).sum())
    product = int(a_counts[in_a] @ b_counts[in_b])
    squares = int(a_counts @ a_counts) * int(b_counts @ b_counts)
    alignment = align(a, b)
    return Comparison(
        jaccard=_ratio(len(shared), len(a_set) + len(b_set) - len(shared)),
        a_share=alignment.a_share,
        b_share=alignment.b_share,
        passages=alignment.passages,
        a_containment=_ratio(len(shared), len(a_set)),
        b_containment=_ratio(len(shared), len(b_set)),
        multiset_jaccard=_ratio(repeats, int(a_counts.sum() + b_counts.sum()) - repeats),
        cosine=_ratio(product * product, squares) ** 0.5,
    )


def _ratio(part: int, whole: int) -> float:
    return part / whole if part else 0.0
