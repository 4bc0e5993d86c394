"""A line of text with its place on the page, from which the layout is worked out."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

# Code points that no text may hold stand round raised characters, such as the mark of a footnote.
RAISE, LOWER = "\ufdd0", "\ufdd1"
RIGHT_TO_LEFT = re.compile(
    "[\u0590-\u065f\u066e-\u06ef\u06fa-\u08ff\ufb1d-\ufdcf\ufdf0-\ufdff\ufe70-\ufefc]"
)


@dataclass(slots=True, eq=False)
class Line:
    """Measured in points from the top left. A gap as wide as a gutter ends a line.

    An `inset` line comes from a picture, a form field or an annotation, so its indent and size
    say nothing about its part in the text.
    """

    text: str
    left: float
    right: float
    baseline: float
    size: float
    bold: bool = False
    bulleted: bool = False
    inset: bool = False

    @property
    def width(self) -> float:
        return self.right - self.left

    def is_level_with(self, other: "Line") -> bool:
        return abs(self.baseline - other.baseline) < 0.55 * max(self.size, other.size)

    def overlap(self, other: "Line") -> float:
        """How far the two stand over each other. It is negative for a gap."""
        return min(self.right, other.right) - max(self.left, other.left)


@dataclass(slots=True)
class Page:
    height: float
    lines: list[Line]


def is_right_to_left(text: str) -> bool:
    if text.isascii() or not RIGHT_TO_LEFT.search(text):
        return False
    return 2 * len(RIGHT_TO_LEFT.findall(text)) >= sum(map(str.isalpha, text))


def body_size(lines: Iterable[Line]) -> float:
    """The size in which most of the text is set."""
    sizes = defaultdict[float, int](int)
    for line in lines:
        sizes[line.size] += len(line.text)
    return max(sizes, key=sizes.__getitem__, default=10)
