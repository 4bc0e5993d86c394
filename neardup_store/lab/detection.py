"""Experiments on what is found and missed: by threshold, by layout, by edit and pair by pair."""

from dataclasses import replace

import numpy as np

from neardup_store.lab import pairs
from neardup_store.lab.planting import GRADES
from neardup_store.lab.study import Row, Study
from neardup_store.lab.tuning import chance_of, stored_bytes
from neardup_store.sketch.scheme import Scheme

_THRESHOLDS = tuple(percent / 100 for percent in range(20, 100, 5))
# Ways to cut 120 hashes, then three that suit threshold 0.8.
_LAYOUTS = ((60, 2), (40, 3), (30, 4), (24, 5), (20, 6), (12, 10), (8, 3), (18, 5), (24, 6))
_OTHER_PAIRS_LISTED = 100


def threshold_schemes(scheme: Scheme) -> list[Scheme]:
    """The scheme itself, and each other threshold with the layout a store would choose for it."""
    others = [
        replace(scheme, threshold=threshold, bands=0, rows=0)
        for threshold in _THRESHOLDS
        if threshold != scheme.threshold
    ]
    return sorted([scheme, *others], key=lambda each: each.threshold)


def thresholds(study: Study) -> list[Row]:
    estimates = pairs.signature_all_pairs(study.signatures(study.scheme))
    rows = []
    for scheme in threshold_schemes(study.scheme):
        search = study.search(scheme)
        stages = {
            "exact": np.flatnonzero(study.similarity >= scheme.threshold),
            "signature": np.flatnonzero(estimates >= scheme.threshold),
            "candidates": search.candidates,
            "verified": search.matches,
        }
        rows += [
            {**_setting(scheme), "stage": stage, **study.score(reported).row()}
            for stage, reported in stages.items()
        ]
    return rows


def layouts(study: Study) -> list[Row]:
    """`exact_recall` is the share of the pairs at or above the threshold, copied or not, found."""
    is_wanted = (study.is_other | study.is_copied) & (study.similarity >= study.scheme.threshold)
    wanted = np.count_nonzero(is_wanted)
    own = (study.scheme.bands, study.scheme.rows)
    schemes = [replace(study.scheme, bands=b, rows=r) for b, r in sorted({*_LAYOUTS, own})]
    rows: list[Row] = []
    for scheme in sorted(schemes, key=lambda each: -chance_of(each, 0.5)):
        search = study.search(scheme)
        for stage, reported in (("candidates", search.candidates), ("verified", search.matches)):
            exact_recall = float(np.count_nonzero(is_wanted[reported]) / wanted) if wanted else None
            rows.append(
                {
                    **_setting(scheme),
                    "stage": stage,
                    **study.score(reported).row(),
                    "exact_recall": exact_recall,
                    "bytes": stored_bytes(scheme),
                }
            )
    return rows


def planted_copies(study: Study) -> list[Row]:
    is_found = np.isin(study.planted, study.search(study.scheme).matches)
    rows: list[Row] = []
    for edit, strength in GRADES:
        of_grade = [(copy.edit, copy.strength) == (edit, strength) for copy in study.copies]
        rows.append(
            {
                "edit": edit.name,
                "strength": strength,
                "copies": sum(of_grade),
                "mean_jaccard": float(study.similarity[study.planted[of_grade]].mean()),
                "recall": float(is_found[of_grade].mean()),
            }
        )
    return rows


def notable_pairs(study: Study) -> list[Row]:
    """Every known pair and the most similar other pairs, by id, most similar first."""
    known = study.copied if study.has_truth else study.copied[:0]
    listed = np.concatenate((known, study.closest_others(_OTHER_PAIRS_LISTED)))
    listed = listed[np.argsort(-study.similarity[listed], kind="stable")]
    is_found = np.isin(listed, study.search(study.scheme).matches)
    rows: list[Row] = []
    for pair, a, b, found in zip(listed, *pairs.members(listed), is_found.tolist(), strict=True):
        first, second = sorted((study.corpus.ids[a], study.corpus.ids[b]))
        rows.append(
            {
                "a": first,
                "b": second,
                "jaccard": float(study.similarity[pair]),
                "known": not study.is_other[pair],
                "found": found,
            }
        )
    return rows


def _setting(scheme: Scheme) -> Row:
    return {"threshold": scheme.threshold, "bands": scheme.bands, "rows": scheme.rows}
