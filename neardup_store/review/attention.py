"""From the unexplained stretches of a submission to its attention, and the reason in words."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neardup_store.align.arrays import Mask
from neardup_store.review.findings import ATTENTIONS, Attention, Review
from neardup_store.review.papers import Card
from neardup_store.review.quoting import is_cited
from neardup_store.review.sources import Subject
from neardup_store.review.stretches import COUNTS, Sharing, Stretch

# Weights: of one stretch, and of all stretches with one source.
_LOOK = 42
_LOOK_TOGETHER = 90
_HIGH = 100
_HIGH_FROM_A_REFERENCE = 60
_HIGH_SHARE = 0.3

_NEARLY_AS_MUCH = 0.9
_SOURCES_KEPT = 8

_DISGUISES = {
    "hidden_text": "hidden text",
    "look_alike_letters": "look-alike letters",
    "invisible_characters": "invisible characters",
    "full_width_letters": "unusual letter forms",
    "wrong_letters": "letters that differ from what the page shows",
}
_UNREAD = {"unread_files", "unread_pages", "unread_pictures"}
NOTHING_FOUND = Review("none", 0, 0.0, "No long stretch of shared text is unexplained.")


def conclude(subject: Subject, sharings: Sequence[Sharing]) -> Review:
    """`sharings` have been examined, and are in the order in which ties are broken."""
    review = _from_sharings(subject, sharings) if sharings else NOTHING_FOUND
    return _with_warning(review, subject.card)


def unmatched(card: Card) -> Review:
    """The review of a submission that has no source."""
    return _with_warning(NOTHING_FOUND, card)


def _with_warning(review: Review, card: Card) -> Review:
    flags = set(card.flags)
    if flags & _UNREAD or ("wrong_letters" in flags and "ocr" not in flags):
        return replace(review, reason=f"{review.reason} Part of the work could not be read.")
    return review


def _from_sharings(subject: Subject, sharings: Sequence[Sharing]) -> Review:
    paper = subject.paper
    unexplained, own = paper.no_words(), paper.no_words()
    own_work = []
    for sharing in sharings:
        unexplained |= sharing.unexplained
        repeated = sharing.matched & ~sharing.given
        if sharing.source.standing == "own" and repeated.sum() >= min(COUNTS, len(paper) / 2):
            own |= repeated
            own_work.append(sharing.source.card.key)
    words, own_words = int(unexplained.sum()), int((own & ~unexplained).sum())
    repeats = f"{own_words:,} words repeat the author's own other work. " if own_words else ""
    if not words:
        return Review(
            "none", 0, 0.0, repeats + NOTHING_FOUND.reason, own_words, own=tuple(own_work)
        )

    ranked = _ranked([sharing for sharing in sharings if sharing.stretches], unexplained)
    share = words / len(paper)
    level = max(_level(subject, sharing, share) for sharing, _ in ranked)
    disguises = [_DISGUISES[flag] for flag in sorted({*subject.card.flags}) if flag in _DISGUISES]
    attention: Attention = ATTENTIONS[min(level + bool(disguises), len(ATTENTIONS) - 1)]
    reason = _reason(subject, ranked[0][0], words)
    if disguises:
        reason += f" The text has {' and '.join(disguises)}."
    sources = {sharing.source.card.key: count for sharing, count in ranked[:_SOURCES_KEPT]}
    return Review(attention, words, share, reason, own_words, sources, tuple(own_work))


def _ranked(sharings: list[Sharing], unexplained: Mask) -> list[tuple[Sharing, int]]:
    """A reference that has nearly as many words as a classmate is the likelier origin."""
    counted = [(sharing, int((sharing.matched & unexplained).sum())) for sharing in sharings]
    return sorted(
        counted, key=lambda c: -c[1] / (_NEARLY_AS_MUCH if c[0].source.card.reference else 1)
    )


def _level(subject: Subject, sharing: Sharing, share: float) -> int:
    """The place in `ATTENTIONS` that the stretches with one source earn."""
    best = max(sharing.stretches, key=lambda stretch: stretch.weight)
    together = sum(stretch.weight for stretch in sharing.stretches)
    if best.weight < _LOOK and together < _LOOK_TOGETHER:
        return int(any(stretch.is_whole for stretch in sharing.stretches))
    from_reference = sharing.source.card.reference
    if _is_undecided(subject, sharing, best) and together - best.weight < _HIGH:
        return 1
    if not best.is_whole and is_cited(subject.paper.tokens, best.first, best.end):
        return 1 + (share >= _HIGH_SHARE)
    is_long = best.weight >= (_HIGH_FROM_A_REFERENCE if from_reference else _HIGH)
    called_copied = _most(subject.classroom.copied_words(subject.paper, answered=True), best)
    return 1 + (is_long or called_copied or share >= _HIGH_SHARE)


def _is_undecided(subject: Subject, sharing: Sharing, stretch: Stretch) -> bool:
    if sharing.source.card.reference or stretch.is_whole:
        return False
    return _most(subject.classroom.copied_words(subject.paper, answered=False), stretch)


def _most(words: Mask, stretch: Stretch) -> bool:
    return 2 * int(np.count_nonzero(words[stretch.first : stretch.end])) > stretch.words


def _reason(subject: Subject, sharing: Sharing, words: int) -> str:
    paper = subject.paper
    stretch = max(sharing.stretches, key=lambda stretch: stretch.words)
    length = stretch.end - stretch.first
    what = f"{length:,} words in a row"
    if stretch.words < length:
        what = f"{stretch.words:,} words in a stretch of {length:,}"

    if _most(paper.quoting.marked & ~paper.quoting.quoted, stretch):
        how = "in a quotation that is too long to explain them"
    elif _most(paper.quoting.quoted & sharing.unexplained, stretch):
        how = "in quotation marks here but not there"
    elif is_cited(paper.tokens, stretch.first, stretch.end):
        how = "cited but without quotation marks"
    else:
        how = "not quoted"

    places = ["a reference text"] if sharing.source.card.reference else []
    if stretch.submissions is None:
        places.append("many other submissions")
    elif stretch.submissions:
        places.append(f"{stretch.submissions} other submission{'s' * (stretch.submissions > 1)}")
    reason = f"{what}, {how}, also in {' and '.join(places)}."
    if words - stretch.words >= COUNTS:
        reason += f" {words - stretch.words:,} more words are unexplained."
    if _is_undecided(subject, sharing, stretch):
        reason += " They may have been given to the class."
    return reason
