"""Which bands and rows meet a set of demands, and what they cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from neardup_store.errors import UsageError
from neardup_store.lab.wording import layout_name, percent
from neardup_store.sketch.banding import (
    MAX_CHOSEN_HASHES,
    MIN_HASHES,
    TARGET_RECALL,
    UNRELATED_CANDIDATE_RATE,
    UNRELATED_SIMILARITY,
    find_chance,
)
from neardup_store.sketch.scheme import MAX_HASHES, Scheme

_BYTES_A_BAND = 72  # a row in the band table and its index entry
_BYTES_A_HASH = 4
_LAYOUTS_SHOWN = 6


@dataclass(frozen=True)
class Constraint:
    """A bound on the chance that a pair of one similarity shares a band."""

    at_least: bool
    chance: float
    similarity: float

    def is_met(self, bands: int, rows: int) -> bool:
        chance = find_chance(self.similarity, bands, rows)
        # Rounding reaches 0 and 1 where the formula never does.
        if 0 < self.similarity < 1 and self.chance == (1 if self.at_least else 0):
            return False
        return chance >= self.chance if self.at_least else chance <= self.chance

    def __str__(self) -> str:
        bound = "at least" if self.at_least else "at most"
        return f"{bound} {self.chance * 100:.10g}% at {self.similarity:g}"


def chance_of(scheme: Scheme, similarity: float) -> float:
    return find_chance(similarity, scheme.bands, scheme.rows)


def stored_bytes(scheme: Scheme) -> int:
    """What the bands and the signature of one document take on disk, roughly."""
    return scheme.bands * _BYTES_A_BAND + scheme.hashes * _BYTES_A_HASH


def with_target_recall(threshold: float, constraints: Sequence[Constraint]) -> list[Constraint]:
    """Add the usual demand at the threshold, unless one is stated there or below."""
    if any(each.at_least and each.similarity <= threshold for each in constraints):
        return list(constraints)
    return [Constraint(True, TARGET_RECALL, threshold), *constraints]


def layouts_for(threshold: float, constraints: Sequence[Constraint] = ()) -> list[Scheme]:
    """The recommended layout, then its nearest alternatives with fewer and more rows."""
    default = Scheme(threshold=threshold)
    demands = with_target_recall(threshold, constraints)
    reaching = list(_fewest_bands(threshold, [each for each in demands if each.at_least]))
    meeting = [scheme for scheme in reaching if not unmet(scheme, demands)]
    if not meeting:
        raise UsageError(_why_impossible(demands, reaching))
    best = min(meeting, key=_preference) if constraints else default
    # Of layouts with as many bands, the one with the most rows lets the least through.
    by_bands = {scheme.bands: scheme for scheme in meeting}
    others = [each for each in by_bands.values() if each.bands != best.bands]
    others.sort(key=lambda scheme: abs(scheme.rows - best.rows))
    return [best, *sorted(others[: _LAYOUTS_SHOWN - 1], key=lambda scheme: scheme.rows)]


def unmet(scheme: Scheme, constraints: Sequence[Constraint]) -> list[Constraint]:
    return [each for each in constraints if not each.is_met(scheme.bands, scheme.rows)]


def _fewest_bands(threshold: float, floors: Sequence[Constraint]) -> Iterator[Scheme]:
    """One layout for each number of rows. More bands would only cost more and let more through."""
    for rows in range(1, MIN_HASHES + 1):
        for bands in range(1, MAX_HASHES // rows + 1):
            if all(floor.is_met(bands, rows) for floor in floors):
                yield Scheme(threshold=threshold, bands=bands, rows=rows)
                break


def _preference(scheme: Scheme) -> tuple[float, ...]:
    """The order in which a store chooses for itself: affordable, selective, then cheap."""
    unrelated = max(chance_of(scheme, UNRELATED_SIMILARITY), UNRELATED_CANDIDATE_RATE)
    return max(scheme.hashes, MAX_CHOSEN_HASHES), unrelated, scheme.bands, -scheme.rows


def _why_impossible(demands: Sequence[Constraint], reaching: Sequence[Scheme]) -> str:
    wanted = " and ".join(map(str, demands))
    message = f"no layout of up to {MAX_HASHES} hashes finds {wanted}"
    if not reaching:
        return f"{message}; ask for a lower chance or a higher similarity"
    ceilings = [each for each in demands if not each.at_least]
    nearest = min(
        reaching,
        key=lambda scheme: max(chance_of(scheme, top.similarity) - top.chance for top in ceilings),
    )
    gives = " and ".join(
        f"{percent(chance_of(nearest, each.similarity), 2)} at {each.similarity:g}"
        for each in demands
    )
    return f"{message}; the nearest, {layout_name(nearest.bands, nearest.rows)}, finds {gives}"
