from itertools import combinations

import numpy as np
import pytest

from neardup_store.lab import detection, pairs, similarity, sketching, speed
from neardup_store.lab.advice import advise
from neardup_store.sketch.minhash import estimate
from neardup_store.sketch.scheme import Scheme, band_hashes_of, signatures_of
from neardup_store.text.shingles import jaccard
from tests.unit.lab.samples import partly, study_of, text, unrelated


def overlap(kept):
    """The Jaccard of a text of 100 words and `partly(it, kept)`."""
    return (kept - 2) / (2 * 98 - (kept - 2))


@pytest.fixture(scope="module")
def study():
    """Two known pairs above the threshold, one below, and one similar pair nobody listed."""
    texts = unrelated(20)
    for index, kept in enumerate((100, 90, 40, 80)):
        texts[f"copy-{index}"] = partly(texts[f"text-{index}"], kept, index)
    return study_of(texts, [(f"text-{index}", f"copy-{index}") for index in range(3)])


def row_of(rows, /, **where):
    [row] = [row for row in rows if where.items() <= row.items()]
    return row


def test_the_bulk_methods_agree_with_one_pair_at_a_time():
    scheme = Scheme()
    # More texts than one block of the matrix product holds.
    texts = [partly(text(index % 7, 30), index % 31, index) for index in range(270)]
    sets = pairs.shingle_sets(texts, scheme)
    signatures = signatures_of(sets, scheme)
    bands = band_hashes_of(signatures, scheme)
    a, b = np.array(list(combinations(range(len(texts)), 2))).T
    numbers = pairs.pair_numbers(b, a)
    assert np.array_equal(pairs.members(numbers), (a, b))
    exact = [jaccard(sets[first], sets[second]) for first, second in zip(a, b, strict=True)]
    assert pairs.exact_all_pairs(sets)[numbers].tolist() == exact
    estimates = estimate(signatures[a], signatures[b])
    assert np.array_equal(pairs.signature_all_pairs(signatures)[numbers], estimates)
    sharing = sorted(numbers[(bands[a] == bands[b]).any(axis=1)])
    assert pairs.candidates(signatures, scheme).tolist() == sharing != []


def test_the_histogram_holds_every_pair_once(study):
    rows = similarity.histogram(study)
    assert len(rows) == 50
    assert sum(row["corpus_pairs"] for row in rows) == 24 * 23 // 2
    assert all(row["corpus_pairs"] == row["copied_pairs"] + row["other_pairs"] for row in rows)
    assert (rows[0]["other_pairs"], rows[-1]["copied_pairs"]) == (272, 1)


def test_the_shingle_sweep_gives_exact_means(study):
    rows = similarity.shingle_sizes(study)
    assert {row["unit"] for row in rows} == {"word", "char", "char-nospace"}
    row = row_of(rows, shingle="word:3")
    assert row["copied_mean"] == pytest.approx((1 + overlap(90) + overlap(40)) / 3)
    assert row["other_mean"] == pytest.approx(overlap(80) / 273)
    assert row_of(rows, shingle="char:2")["other_mean"] > 0.5


def test_scores_count_finds_misses_and_false_finds(study):
    rows = detection.thresholds(study)
    row = row_of(rows, threshold=0.5, stage="verified")
    assert (row["found"], row["missed"], row["false_finds"]) == (2, 1, 1)
    assert (row["precision"], row["recall"]) == (2 / 3, 2 / 3)
    assert row["specificity"] == pytest.approx(272 / 273)
    assert row_of(rows, threshold=0.2, stage="verified")["recall"] == 1
    assert row_of(rows, threshold=0.75, stage="verified")["precision"] == 1


def test_verification_removes_false_candidates_and_cannot_mend_a_miss():
    rows = detection.layouts(study_of(unrelated(20)))
    before, after = (row_of(rows, rows=2, stage=stage) for stage in ("candidates", "verified"))
    assert before["found"] > after["found"]
    assert after["exact_recall"] == 1
    assert row_of(rows, rows=10, stage="verified")["exact_recall"] < 0.7


def test_two_copies_of_one_source_are_no_false_find():
    texts = {**unrelated(5), "first": text(0), "second": text(0)}
    chained = study_of(texts, [("text-0", "first"), ("text-0", "second")])
    score = chained.score(chained.search(chained.scheme).matches)
    assert (score.found, score.false_finds, score.others) == (2, 0, 21 - 3)


def test_pairs_are_listed_by_id(study):
    listed = [(row["a"], row["known"], row["found"]) for row in detection.notable_pairs(study)]
    assert listed[:4] == [
        ("copy-0", True, True),
        ("copy-1", True, True),
        ("copy-3", False, True),
        ("copy-2", True, False),
    ]


def test_the_estimate_and_the_s_curve_follow_their_theory(study):
    errors = sketching.estimate_errors(study)
    assert row_of(errors, hashes=400)["mean_absolute_error"] < 0.025
    for row in errors:
        assert row["rms_error"] == pytest.approx(row["theoretical_error"], rel=0.15)
    curve = [row for row in sketching.s_curve(study) if row["trials"] >= 200]
    assert curve[0]["measured"] < 0.05 < 0.99 < curve[-1]["measured"]
    for row in curve:
        assert row["measured"] == pytest.approx(row["theoretical"], abs=0.12)


def test_the_three_methods_find_the_same_clear_pairs(study):
    exact, signature, lsh = speed.speed(study)[-3:]
    assert [row["pairs_found"] for row in (exact, signature, lsh)] == [3, 3, 3]
    assert lsh["pairs_compared"] <= 4 < exact["pairs_compared"] == 276


def advice_for(texts, truth=(), **settings):
    study = study_of(texts, truth, **settings)
    return advise(study, [{"shingle": study.scheme.shingle, "gap": None}])


def test_known_pairs_move_the_threshold_no_further_than_needed():
    texts = {**unrelated(9), "copy": partly(text(0), 55, 0)}
    assert 0.35 < overlap(55) < 0.4
    assert advice_for(texts, [("copy", "text-0")]).scheme == Scheme(threshold=0.35)


def test_unrelated_texts_keep_the_threshold_and_are_offered_a_lower_one():
    advice = advice_for(unrelated(9))
    assert (advice.scheme, advice.alternative) == (Scheme(), Scheme(threshold=0.3))


def test_texts_on_one_form_raise_the_threshold():
    advice = advice_for({f"form-{index}": partly(text(0), 70, index) for index in range(9)})
    assert 0.5 < overlap(70) < 0.55
    assert advice.scheme == Scheme(threshold=0.65)
    assert advice.headline(Scheme()).startswith("Use threshold 0.65")
    assert "template" in advice.notes[0]


def test_texts_that_no_setting_separates_are_not_told_to_keep_it():
    alike = study_of({f"form-{index}": partly(text(0), 97, index) for index in range(9)})
    advice = advise(alike, similarity.shingle_sizes(alike))
    assert advice.headline(alike.scheme).startswith("Exclude the shared text first")
    assert advice.notes[-1].startswith("No shingle")


def test_a_layout_that_misses_pairs_is_not_recommended():
    assert advice_for(unrelated(9), bands=12, rows=10).scheme == Scheme()


def test_a_much_better_shingle_is_named():
    poor = study_of(unrelated(9), shingle="char:2", threshold=0.9)
    assert "Run this again with --shingle" in advise(poor, similarity.shingle_sizes(poor)).notes[-1]
