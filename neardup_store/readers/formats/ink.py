"""How a piece of text is drawn, as far as that decides whether a reader sees it."""

import re
from functools import lru_cache
from typing import NamedTuple

Colour = tuple[int, int, int]

WHITE: Colour = (255, 255, 255)
# Word's sixteen colours of highlighting, in the order in which its binary format numbers them.
HIGHLIGHTS = {
    **{"black": "000000", "blue": "0000ff", "cyan": "00ffff", "green": "00ff00"},
    **{"magenta": "ff00ff", "red": "ff0000", "yellow": "ffff00", "white": "ffffff"},
    **{"darkBlue": "000080", "darkCyan": "008080", "darkGreen": "008000", "darkMagenta": "800080"},
    **{"darkRed": "800000", "darkYellow": "808000", "darkGray": "808080", "lightGray": "c0c0c0"},
}
# Text this small, in points, cannot be read and takes no visible room.
_TINY_POINTS = 2
_SAME_SHADE = 20  # of 255, in each of red, green and blue
_HEX = re.compile("#?([0-9a-fA-F]{6})")


class Ink(NamedTuple):
    """A `colour` of None is the automatic one, which always shows.

    A `backdrop` of None is not known: a picture or a shape may lie behind the text.
    """

    colour: Colour | None = None
    backdrop: Colour | None = WHITE
    points: float = 12
    is_hidden: bool = False  # by a setting that also takes its room away
    is_transparent: bool = False

    @property
    def is_tiny(self) -> bool:
        return self.points <= _TINY_POINTS

    @property
    def blends_in(self) -> bool:
        return self.is_transparent or is_same_shade(self.colour, self.backdrop)

    @property
    def may_blend_in(self) -> bool:
        return self.backdrop is None and is_same_shade(self.colour, WHITE)


@lru_cache(maxsize=1024)
def colour_of(text: str | None) -> Colour | None:
    """The colour that is written like `#FEFEFE`. Anything else gives None."""
    if not (found := _HEX.fullmatch(text or "")):
        return None
    red, green, blue = bytes.fromhex(found[1])
    return red, green, blue


def is_same_shade(one: Colour | None, other: Colour | None) -> bool:
    if one is None or other is None:
        return False
    return all(abs(a - b) <= _SAME_SHADE for a, b in zip(one, other, strict=True))
