"""The arithmetic of bands and rows: what a layout finds, and which one to use."""

import math

TARGET_RECALL = 0.995
# Honest essays on one prompt stay below this Jaccard, and few such pairs should need verifying.
UNRELATED_SIMILARITY = 0.05
UNRELATED_CANDIDATE_RATE = 0.005
# The signature has at least this length whatever the bands use, to keep the estimate useful.
MIN_HASHES = 120
MAX_CHOSEN_HASHES = 400


def find_chance(similarity: float, bands: int, rows: int) -> float:
    """The chance that a pair of this Jaccard shares at least one band."""
    return 1 - (1 - similarity**rows) ** bands


def bands_needed(similarity: float, rows: int, recall: float = TARGET_RECALL) -> int:
    """The fewest bands of `rows` rows that find a pair of this Jaccard with chance `recall`."""
    if similarity >= 1:
        return 1
    return max(1, math.ceil(math.log1p(-recall) / math.log1p(-(similarity**rows))))


def choose_bands(threshold: float) -> tuple[int, int]:
    """(bands, rows): the fewest bands that reach the target recall and keep unrelated texts out.

    Each band costs an index row per document, while a row more costs next to nothing, so ties go
    to more rows. At low thresholds no affordable layout is selective enough; the most selective
    one is taken.
    """
    layouts = [(bands_needed(threshold, rows), rows) for rows in range(1, MIN_HASHES + 1)]
    affordable = [(bands, rows) for bands, rows in layouts if bands * rows <= MAX_CHOSEN_HASHES]
    selective = [
        layout
        for layout in affordable
        if find_chance(UNRELATED_SIMILARITY, *layout) <= UNRELATED_CANDIDATE_RATE
    ]
    if not selective:
        return affordable[-1]
    return min(selective, key=lambda layout: (layout[0], -layout[1]))
