"""From the measurements to one recommended scheme, with the reason for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from neardup_store.lab import pairs
from neardup_store.lab.detection import threshold_schemes
from neardup_store.lab.study import Row, Study
from neardup_store.lab.tuning import chance_of, stored_bytes
from neardup_store.lab.wording import layout_name, percent
from neardup_store.sketch.banding import TARGET_RECALL
from neardup_store.sketch.scheme import Scheme

# A change means a reindex, so it must gain more than this much F1.
_WORTHWHILE_F1 = 0.02
# Without known pairs, this share of the texts is presumed to be no copy and no source of one.
_HONEST_SHARE = 0.75
_SAFETY_MARGIN = 0.1
_LOWER_BY = 0.2
_FEW_KNOWN_PAIRS = 30
_LEAST_GAP = 0.05
_WORTHWHILE_GAP = 0.15


@dataclass(frozen=True)
class Advice:
    """`alternative` finds more copies than `scheme`, at a price that one of the `notes` names."""

    scheme: Scheme
    reason: str
    notes: list[str]
    alternative: Scheme | None = None
    needs_template: bool = False

    def headline(self, tried: Scheme) -> str:
        if self.needs_template:
            return "Exclude the shared text first: no threshold separates these texts."
        verb = "Keep" if self.scheme == tried else "Use"
        layout = layout_name(self.scheme.bands, self.scheme.rows)
        return f"{verb} threshold {self.scheme.threshold:g} with {layout}."


def advise(study: Study, shingle_rows: Sequence[Row]) -> Advice:
    advice = _from_known_pairs(study) if study.has_truth else _from_background(study)
    scheme, notes = advice.scheme, list(advice.notes)
    chance = chance_of(scheme, scheme.threshold)
    if chance < TARGET_RECALL:
        notes.append(
            f"The layout is changed because {layout_name(scheme.bands, scheme.rows)} would find "
            f"only {percent(chance)} of the pairs at the threshold."
        )
        scheme = replace(scheme, bands=0, rows=0)
    return replace(advice, scheme=scheme, notes=[*notes, *_shingle_note(study, shingle_rows)])


def _from_known_pairs(study: Study) -> Advice:
    tried = study.scheme
    # Judged on exact similarity, so that a poor layout is not mistaken for a poor threshold.
    f1 = {
        scheme: study.score(np.flatnonzero(study.similarity >= scheme.threshold)).f1
        for scheme in threshold_schemes(tried)
    }
    best = max(f1.values())
    chosen = min(
        (scheme for scheme in f1 if f1[scheme] >= best - _WORTHWHILE_F1),
        key=lambda scheme: abs(scheme.threshold - tried.threshold),
    )
    if best == 0:
        reason = "No threshold finds any of the known pairs, so they give no reason to change it."
    elif chosen == tried:
        reason = (
            f"No other threshold does clearly better on the known pairs: F1, the balance of "
            f"precision and recall, is {f1[tried]:.2f} here and at best {best:.2f}."
        )
    else:
        reason = (
            f"On the known pairs F1, the balance of precision and recall, rises from "
            f"{f1[tried]:.2f} at threshold {tried.threshold:g} to {f1[chosen]:.2f}."
        )
    notes = []
    below = int(np.count_nonzero(study.similarity[study.copied] < chosen.threshold))
    if below:
        notes.append(
            f"Known pairs below this threshold: {below:,} of {len(study.copied):,}. Keep passage "
            "matching on, which looks for copied parts whatever the similarity of the whole."
        )
    if len(study.copied) < _FEW_KNOWN_PAIRS:
        notes.append(
            f"Fewer than {_FEW_KNOWN_PAIRS} known pairs are thin evidence. Weigh the planted "
            "copies too."
        )
    return Advice(chosen, reason, notes)


def _from_background(study: Study) -> Advice:
    """Recall on planted copies only reflects how they were graded, so it cannot set a threshold.

    What the corpus does show is how alike its ordinary texts are; the threshold must clear that.
    """
    tried = study.scheme
    background = _usual_best_match(study)
    schemes = threshold_schemes(tried)
    clear = [each for each in schemes if each.threshold >= background + _SAFETY_MARGIN]
    finding = f"For three texts in four, the closest other text scores {background:.2f} or less"
    if tried not in clear:
        reason = f"{finding}, so threshold {tried.threshold:g} may report ordinary work."
        note = (
            "Read the most similar pairs first. If they share a form, a prompt or a reading, "
            "register that as the collection's template; if they are real copies, keep the "
            "threshold and list them in a file for --truth."
        )
        return Advice(clear[0] if clear else tried, reason, [note], needs_template=not clear)

    reason = f"{finding}, so threshold {tried.threshold:g} stands clear of ordinary work."
    lower = next(each for each in clear if each.threshold >= tried.threshold - _LOWER_BY - 1e-9)
    now, then = (study.score(study.search(each).matches) for each in (tried, lower))
    if then.found <= now.found:
        return Advice(tried, reason, [])
    more = then.false_finds - now.false_finds
    note = (
        f"To catch heavier edits, threshold {lower.threshold:g} would find "
        f"{percent(then.recall, 0)} of the planted copies instead of {percent(now.recall, 0)}. "
        f"It would report {f'{more:,}' if more > 0 else 'no'} more of your own pairs, and store "
        f"{stored_bytes(lower):,} bytes a document instead of {stored_bytes(tried):,}."
    )
    return Advice(tried, reason, [note], lower)


def _usual_best_match(study: Study) -> float:
    best = np.zeros(len(study.corpus.texts))
    for b in range(1, len(best)):
        with_earlier = study.similarity[pairs.pair_count(b) : pairs.pair_count(b + 1)]
        np.maximum(best[:b], with_earlier, out=best[:b])
        best[b] = with_earlier.max()
    return float(np.quantile(best, _HONEST_SHARE, method="lower"))


def _shingle_note(study: Study, rows: Sequence[Row]) -> list[str]:
    own = next(row for row in rows if row["shingle"] == study.scheme.shingle)
    if own["gap"] is None:
        return []
    widest = max(rows, key=lambda row: row["gap"])
    if widest["gap"] < _LEAST_GAP:
        return ["No shingle that was tried sets the copied pairs apart from the others."]
    gap = "gap between the mean copied pair and the 99th percentile of the others"
    if own["gap"] >= _LEAST_GAP and widest["gap"] - own["gap"] < _WORTHWHILE_GAP:
        return [
            f"Keep the shingle {own['shingle']}. Its {gap} is {own['gap']:.2f}, and no shingle "
            f"that was tried exceeds {widest['gap']:.2f}."
        ]
    return [
        f"The {gap} is {widest['gap']:.2f} with the shingle {widest['shingle']}, against "
        f"{own['gap']:.2f} with {own['shingle']}. Run this again with "
        f"--shingle {widest['shingle']} to see its threshold before you settle."
    ]
