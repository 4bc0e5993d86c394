"""Tell whether a stored text is an earlier reading of a file, or comes from another version of it.

Release 0.1.0 kept no digest of the files that it read from disk, and its readers showed and left
out other parts than today's. So the words decide. A file was revised if the stored text has words
that are nowhere in the file, or lacks words that are typed in the file and plain to see.
"""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from itertools import pairwise

from neardup_store.errors import UnreadableError
from neardup_store.readers.file_text import FileText
from neardup_store.readers.limits import Limits
from neardup_store.readers.sandbox import run_reader

# Hyphens and accents are left out, because reading a PDF mends them.
_TOKEN = re.compile(r"[^\W_]+|[.,;:!?()\[\]\"“”„«»‘’']")
_MENDED = re.compile("[\u0300-\u036f¨´ˆ˜ˇ\xad\0-\x08\x0e-\x1f]")
_LINE_END_HYPHEN = re.compile(r"\ufffe|[-‐\xad] ?[\r\n]+")
_NUMBER = re.compile(r"\d+")
_LONGEST_PAGE_NUMBER = len("Page 0 of 0 pages")
# Tesseract does not read a page in quite the same way twice.
_OCR_DIFFERENCES = 0.1


def is_earlier_reading(stored: str, text: FileText, limits: Limits, *, by_ocr: bool) -> bool:
    """`by_ocr` says that some of `stored` was recognised from pictures."""
    typed = text.typed or text
    if text.pdf:
        with suppress(UnreadableError):
            typed = run_reader(f"{__package__}.formats.pdf_stream:read", text.pdf, limits).text
    before, now, in_file = _tokens(stored), _tokens(text), _tokens(typed)
    old, new = Counter(before), Counter(now)
    if old == new:  # then only their order can have changed
        return before == now or not _is_in_order(now, in_file)
    removed = old - (new | Counter(in_file) | _joined(typed))
    body = _without_margins(typed) if text.pdf else typed
    surplus = (Counter(_tokens(body)) & _joined(body)) - old
    added = (new - old) & surplus
    # Unseen text in `stored` may have the added words too, but not next to each other.
    fresh = set(pairwise(now)).intersection(pairwise(in_file)).difference(pairwise(before))
    pairs = sum(one in surplus and other in surplus for one, other in fresh)
    return (removed + added).total() + pairs <= by_ocr * _OCR_DIFFERENCES * len(before)


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(_MENDED.sub("", unicodedata.normalize("NFKD", _MENDED.sub("", text))))


def _joined(text: str) -> Counter[str]:
    """The tokens, with every word that is broken at a line end taken as one."""
    return Counter(_tokens(_LINE_END_HYPHEN.sub("", text)))


def _without_margins(text: str) -> str:
    """Without the lines that the release may have taken for running heads or page numbers."""
    lines = text.splitlines()
    shapes = [_NUMBER.sub("0", line.strip()) for line in lines]
    counts = Counter(shapes)
    return "\n".join(
        line
        for line, shape in zip(lines, shapes, strict=True)
        if counts[shape] == 1 and not ("0" in shape and len(shape) <= _LONGEST_PAGE_NUMBER)
    )


def _is_in_order(part: list[str], whole: list[str]) -> bool:
    rest = iter(whole)
    return all(token in rest for token in part)
