"""The numbers of list items, which PDF and plain text spell out and other formats leave implied."""

_ROMAN = (
    *((1000, "m"), (900, "cm"), (500, "d"), (400, "cd"), (100, "c"), (90, "xc"), (50, "l")),
    *((40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i")),
)


def numeral(number: int, style: str) -> str:
    """`number` in the style whose first item is "1", "a", "A", "i" or "I"."""
    if style not in ("a", "A", "i", "I") or not 0 < number < 1000:
        return str(number)
    if style in "aA":
        rounds, letter = divmod(number - 1, 26)
        return chr(ord(style) + letter) * (rounds + 1)
    text = ""
    for value, letters in _ROMAN:
        times, number = divmod(number, value)
        text += letters * times
    return text.upper() if style == "I" else text


def whole_number(text: str | None, default: int) -> int:
    return int(text) if text and text.isdecimal() and len(text) < 10 else default


class Counters:
    """The current number at each level of one list."""

    def __init__(self) -> None:
        self.at: dict[int, int] = {}

    def advance(self, level: int, start: int, *, restart: bool = False) -> None:
        number = start if restart else self.at.get(level, start - 1) + 1
        self.at = {outer: n for outer, n in self.at.items() if outer < level} | {level: number}
