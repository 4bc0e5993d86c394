"""The three ways to find similar pairs, timed stage by stage on growing parts of the corpus."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from time import process_time

import numpy as np

from neardup_store.lab import pairs
from neardup_store.lab.pairs import Pairs
from neardup_store.lab.study import Row, Study
from neardup_store.sketch.scheme import Scheme, signatures_of

METHODS = {
    "exact": "Exact all-pairs",
    "signature": "Signature all-pairs",
    "lsh": "LSH with verification",
}
STAGES = ("shingle", "sign", "compare", "band", "verify")
_STEPS = 5


def speed(study: Study) -> list[Row]:
    count = len(study.corpus.texts) if study.has_truth else len(study.texts)
    order = study.random().permutation(count)
    sizes = sorted({max(2, count * step // _STEPS) for step in range(1, _STEPS + 1)})
    parts = ([study.texts[index] for index in order[:size]] for size in sizes)
    return [row for texts in parts for row in _race(texts, study.scheme)]


def _race(texts: Sequence[str], scheme: Scheme) -> list[Row]:
    seconds: dict[str, float] = {}

    @contextmanager
    def timed(name: str) -> Iterator[None]:
        # CPU time, so that other work on the machine does not bend the curves.
        started = process_time()
        yield
        seconds[name] = process_time() - started

    with timed("shingle"):
        sets = pairs.shingle_sets(texts, scheme)
    with timed("exact"):
        exact = np.flatnonzero(pairs.exact_all_pairs(sets) >= scheme.threshold)
    with timed("sign"):
        signatures = signatures_of(sets, scheme)
    with timed("estimate"):
        estimated = np.flatnonzero(pairs.signature_all_pairs(signatures) >= scheme.threshold)
    with timed("band"):
        candidates = pairs.candidates(signatures, scheme)
    with timed("verify"):
        plausible = pairs.plausible(candidates, signatures, scheme)
        verified = plausible[pairs.exact_of(plausible, sets) >= scheme.threshold]

    def row(method: str, compared: int, found: Pairs, **stages: float) -> Row:
        stages["shingle"] = seconds["shingle"]
        right = len(np.intersect1d(found, exact, assume_unique=True))
        return {
            "documents": len(texts),
            "method": method,
            "pairs_compared": compared,
            "pairs_found": len(found),
            "missed": len(exact) - right,
            "below_threshold": len(found) - right,
            **{f"{stage}_seconds": stages.get(stage) for stage in STAGES},
            "seconds": sum(stages.values()),
        }

    every_pair = pairs.pair_count(len(texts))
    of_lsh = {stage: seconds[stage] for stage in ("sign", "band", "verify")}
    return [
        row("exact", every_pair, exact, compare=seconds["exact"]),
        row("signature", every_pair, estimated, sign=seconds["sign"], compare=seconds["estimate"]),
        row("lsh", len(candidates), verified, **of_lsh),
    ]
