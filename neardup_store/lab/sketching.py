"""Experiments that hold MinHash and its bands against their theory, on the planted copies."""

from collections.abc import Iterator

import numpy as np

from neardup_store.lab import pairs
from neardup_store.lab.study import Row, Study
from neardup_store.lab.tuning import chance_of
from neardup_store.sketch.minhash import Signatures, estimate, sign
from neardup_store.sketch.scheme import band_hashes_of

_HASH_COUNTS = (10, 20, 50, 100, 200, 400, 800)
_CURVE_BINS = 20
_LOW_BINS = 4
SEEDS = 10


def estimate_errors(study: Study) -> list[Row]:
    exact = study.similarity[study.planted]
    counts = sorted({*_HASH_COUNTS, study.scheme.hashes})
    errors: dict[int, list[pairs.Values]] = {count: [] for count in counts}
    for sources, copies in _signed_pairs(study, study.planted, counts[-1]):
        for count in counts:
            errors[count].append(estimate(sources[:, :count], copies[:, :count]) - exact)
    variance = float(np.mean(exact * (1 - exact)))
    return [
        {
            "hashes": count,
            "estimates": len(exact) * SEEDS,
            "mean_absolute_error": float(np.mean(np.abs(errors[count]))),
            "rms_error": float(np.sqrt(np.mean(np.square(errors[count])))),
            "theoretical_error": (variance / count) ** 0.5,
            "bias": float(np.mean(errors[count])),
            "bias_standard_error": (variance / count / len(exact) / SEEDS) ** 0.5,
        }
        for count in counts
    ]


def s_curve(study: Study) -> list[Row]:
    """The share of pairs that share a band, by similarity, beside the formula's for those pairs."""
    scheme = study.scheme
    probes = np.concatenate((study.planted, *_low_end(study)))
    exact = study.similarity[probes]
    hits = np.zeros(len(probes))
    for a, b in _signed_pairs(study, probes, scheme.hashes):
        hits += (band_hashes_of(a, scheme) == band_hashes_of(b, scheme)).any(axis=1)
    bins = np.minimum((exact * _CURVE_BINS).astype(np.int64), _CURVE_BINS - 1)
    return [
        {
            "similarity": float(exact[inside].mean()),
            "trials": int(inside.sum()) * SEEDS,
            "measured": float(hits[inside].mean()) / SEEDS,
            "theoretical": float(np.mean([chance_of(scheme, each) for each in exact[inside]])),
        }
        for inside in (bins == index for index in np.unique(bins))
    ]


def _low_end(study: Study) -> Iterator[pairs.Pairs]:
    """Some other pairs for each of the lowest bins, which planted copies hardly reach."""
    random, count = study.random(), len(study.planted) // 10
    for index in range(_LOW_BINS):
        low, high = index / _CURVE_BINS, (index + 1) / _CURVE_BINS
        inside = study.is_other & (low <= study.similarity) & (study.similarity < high)
        numbers = np.flatnonzero(inside)
        yield random.choice(numbers, min(count, len(numbers)), replace=False)


def _signed_pairs(
    study: Study, probes: pairs.Pairs, hashes: int
) -> Iterator[tuple[Signatures, Signatures]]:
    """The signatures of both sides of each pair, under one hash seed after another."""
    sides = np.stack(pairs.members(probes))
    involved = np.unique(sides)
    a, b = np.searchsorted(involved, sides)
    sets = [study.sets[index] for index in involved]
    for seed in study.random().integers(1 << 62, size=SEEDS).tolist():
        signatures = sign(sets, hashes, seed)
        yield signatures[a], signatures[b]
