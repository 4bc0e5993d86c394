"""MinHash against its theory. All draws are seeded, and the bounds are four standard errors."""

import numpy as np
import pytest
from scipy import stats

from neardup_store.sketch.banding import find_chance
from neardup_store.sketch.minhash import band_hashes, estimate, sign
from neardup_store.sketch.scheme import Scheme, shingles_of, tokens_of
from neardup_store.text.shingles import distinct, jaccard

BOUND = 4
LEAST_P_VALUE = 1e-4


def random_members(count):
    return np.random.default_rng(count).integers(1 << 64, size=count, dtype=np.uint64)


def consecutive_members(count):
    """The input on which a weak hash family fails first."""
    return np.arange(count, dtype=np.uint64)


either_kind = pytest.mark.parametrize("members", [random_members, consecutive_members])


def signed_pairs(members, shared, only_a, only_b, *, pairs, hashes):
    unions = members(pairs * (only_a + shared + only_b)).reshape(pairs, -1)
    a, b = unions[:, : only_a + shared], unions[:, only_a:]
    return sign(list(a), hashes, 1), sign(list(b), hashes, 1)


def standard_error(chance, trials):
    return (chance * (1 - chance) / trials) ** 0.5


@either_kind
@pytest.mark.parametrize(
    ("shared", "only_a", "only_b", "pairs"),
    [
        (1, 1, 0, 4000),
        (1, 1, 1, 4000),
        (2, 0, 3, 4000),
        (9, 1, 0, 4000),
        (200, 100, 100, 1000),
        (20, 0, 1980, 300),
        (40_000, 5_000, 5_000, 20),
        (500_000, 250_000, 250_000, 3),
    ],
)
def test_the_estimate_is_unbiased(members, shared, only_a, only_b, pairs):
    a, b = signed_pairs(members, shared, only_a, only_b, pairs=pairs, hashes=400)
    exact = shared / (shared + only_a + only_b)
    assert abs(estimate(a, b).mean() - exact) < BOUND * standard_error(exact, pairs * 400)


def test_very_large_disjoint_sets_do_not_look_alike():
    a, b = signed_pairs(random_members, 0, 1_000_000, 1_000_000, pairs=1, hashes=400)
    assert estimate(a, b)[0] < 0.01


@either_kind
@pytest.mark.parametrize("hashes", [20, 120, 400])
@pytest.mark.parametrize("shared", [2, 100])
def test_the_error_is_that_of_independent_hashes(members, shared, hashes):
    pairs = 2000
    a, b = signed_pairs(members, shared, shared // 2, shared // 2, pairs=pairs, hashes=hashes)
    ratio = estimate(a, b).std() / standard_error(0.5, hashes)
    assert abs(ratio - 1) < BOUND / (2 * pairs) ** 0.5


@either_kind
@pytest.mark.parametrize("size", [2, 3, 10, 200])
def test_the_minimum_falls_uniformly_on_the_members(members, size):
    whole = members(size)
    *alone, together = sign([*whole.reshape(size, 1), whole], 20_000, 1)
    wins = (np.array(alone) == together).sum(axis=1)
    assert wins.sum() == 20_000
    assert stats.chisquare(wins).pvalue > LEAST_P_VALUE


@either_kind
def test_the_minimum_falls_uniformly_on_the_parts_of_a_large_set(members):
    whole = members(100_000)
    *parts, together = sign([*whole.reshape(20, -1), whole], 2000, 1)
    wins = (np.array(parts) == together).sum(axis=1)
    assert stats.chisquare(wins).pvalue > LEAST_P_VALUE


@pytest.mark.parametrize(("bands", "rows"), [(40, 3), (8, 3), (18, 5), (24, 6)])
@pytest.mark.parametrize("shared", [8, 12, 20, 32])
def test_bands_follow_the_s_curve(bands, rows, shared):
    pairs, apart = 5000, (40 - shared) // 2
    a, b = signed_pairs(random_members, shared, apart, apart, pairs=pairs, hashes=bands * rows)
    found = (band_hashes(a, bands, rows) == band_hashes(b, bands, rows)).any(axis=1).sum()
    test = stats.binomtest(found, pairs, find_chance(shared / 40, bands, rows))
    assert test.pvalue > LEAST_P_VALUE


@pytest.mark.parametrize("shingle", ["word:1", "word:3", "char:10", "char-nospace:5"])
def test_the_estimate_is_unbiased_on_the_shingles_of_a_text(shingle):
    scheme = Scheme(shingle=shingle)
    texts = [" ".join(f"w{number}" for number in range(first, first + 300)) for first in (0, 100)]
    sets = [distinct(shingles_of(tokens_of(text, scheme), scheme)) for text in texts]
    exact = jaccard(*sets)
    mean = np.mean([estimate(*sign(sets, 400, seed)) for seed in range(50)])
    assert abs(mean - exact) < BOUND * standard_error(exact, 50 * 400)
