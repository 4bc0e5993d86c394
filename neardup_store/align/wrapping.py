"""Tell the line breaks that only wrap a paragraph from those that end one.

Text that was pasted from a PDF or typed in an editor has a break after every line, and a blank line
too if it was double-spaced.
"""

import re

# Stands for each character of a break inside a paragraph. It is white space, but no line end.
WRAP = "\v"

_BREAK = re.compile(r"(\n\s*)")
_NARROWEST, _WIDEST = 20, 140
_NARROWEST_MARGIN, _FEWEST_LINES = 60, 10
_NEARBY_LINES = 4
_FULL = 0.8
_FINISHED = tuple(".!?:。！？؟।")
_UNFINISHED = (",", ",”", ',"', ";", " :", " &", " vol.", " no.", " p.", " pp.")


def unwrapped(text: str) -> str:
    """The text with `WRAP` for the line ends inside paragraphs. Offsets stay the same."""
    parts = _BREAK.split(text)
    lines, breaks = parts[::2], parts[1::2]
    gaps = [each.count("\n") for each in breaks]
    sure = [_is_mid_sentence(lines[at], lines[at + 1]) for at in range(len(breaks))]
    for at, gap in enumerate(gaps):
        if len(lines[at]) > _WIDEST:
            continue
        nearby = range(max(0, at - _NEARBY_LINES), min(len(gaps), at + _NEARBY_LINES + 1))
        widths = [len(lines[other]) for other in nearby if sure[other] and gaps[other] == gap]
        next_word = lines[at + 1][:_NARROWEST].partition(" ")[0]
        if sure[at] or (widths and len(lines[at]) + len(next_word) >= _FULL * max(widths)):
            parts[2 * at + 1] = breaks[at].replace("\n", WRAP)
    return "".join(parts)


def is_hard_wrapped(text: str) -> bool:
    """Whether most lines run to one margin, as those of verse, a list or a program do not."""
    widths = sorted(len(line) for line in text.splitlines() if line.strip())
    if len(widths) < _FEWEST_LINES:
        return False
    margin = widths[len(widths) * 9 // 10]
    full = sum(width >= _FULL * margin for width in widths)
    return _NARROWEST_MARGIN <= margin <= _WIDEST and 5 * full >= 3 * len(widths)


def _is_mid_sentence(line: str, following: str) -> bool:
    if not _NARROWEST <= len(line) <= _WIDEST or following.startswith(("http", "www.")):
        return False
    goes_on = following[:1].isalpha() and not following[0].isupper()
    line = line.rstrip()
    return line.endswith(_UNFINISHED) or (goes_on and not line.endswith(_FINISHED))
