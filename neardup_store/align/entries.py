"""Know a reference to a work by its shape, in any citation style and language.

An entry opens with a name, may have one title that reads like a sentence, and otherwise holds only
data: a date, pages, a publisher, an address. Prose fails this even if it is full of years and
citations in brackets, because its sentences follow each other.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from neardup_store.align.wrapping import WRAP

_UPPER = "".join(c for c in map(chr, range(0x2000)) if c.isupper())
_LOWER = "".join(c for c in map(chr, range(0x2000)) if c.islower())
_UNSPACED = "\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff"
_OPENING = "\"“„«‘'「《*_"
_YEAR = r"(?:1[3-9]|20)\d\d[a-z]?(?!\d)"
_UNDATED = r"n\. ?d\.?|no date|o\. ?J\.|s\. ?[df]\.|z\. ?[dj]\.|t\. ?[yt]\.|in press|forthcoming"
_ADDRESS = r"(?:https?://|www\.|\bdoi:? ?10\.)\S+"

# A word of a name has a capital, or is in a script without capitals.
_NAME_WORD = rf"(?:[dl]['’]|[ae]l-)?[^\W\d_{_LOWER}][\w'’\u0300-\u036f\u0900-\u0dff-]{{0,30}}+"
_SMALL_WORD = r"(?:[^\W\d_]{1,4}|&)"
_NAME = rf"{_NAME_WORD}(?:\s+(?:{_SMALL_WORD}\s+){{0,2}}?{_NAME_WORD}){{0,9}}"
_SURNAME = rf"(?:[a-z]{{2,3}}\s){{0,2}}{_NAME_WORD}(?:\s{_NAME_WORD})?"
_INITIAL = rf"[{_UPPER}]\."
_DATE_IN_BRACKETS = rf"[(（](?:{_YEAR}[^()（）]{{0,25}}|{_UNDATED})[)）]"
_NO_SENTENCE_GOES_ON = rf"(?![,:]?\s*[{_LOWER}](?!\w{{0,3}}\.|ttp))"

_LABEL = re.compile(r"\s*(?:\[\w{1,12}\]|\(?\d{1,3}[.)]|\d{1,3}(?=\s)|[-*•·–])?\s*")
_PERSON = re.compile(
    rf"{_SURNAME},?\s+{_INITIAL}|{_SURNAME},?\s[{_UPPER}]{{1,3}}(?:[,:]|\s[(\d])"
    rf"|(?:{_INITIAL}[\s-]?){{1,3}}{_SURNAME}(?:[,:]|\s(?:and|&|et)\s)|[-—_]{{3,}}[.,]"
    rf"|{_SURNAME},\s{_NAME_WORD}(?:\s{_NAME_WORD})?(?:[.:/;]|,?\s(?:and\s|&|et\sal|\())"
)
_ONLY_A_NAME = re.compile(rf"{_NAME}\.?")
_NAME_AND_DATE = re.compile(
    rf"(?:{_NAME}(?:[.,&\s]|and\s|et\sal){{0,6}}+){{1,12}}+(?:\([^()]{{2,12}}\)[.\s]{{0,2}})?"
    rf"(?:{_DATE_IN_BRACKETS}|(?<=[.,]\s){_YEAR}[.:]){_NO_SENTENCE_GOES_ON}"
)
_NAME_AND_YEAR = re.compile(
    r"(?!(?i:In|On|By|From|Since|After|Before|Until|During|Around|Im|Seit|En|Em|Nel|В)\s)"
    rf"{_NAME}(?:(?:,|,?\s(?:&|and))\s{_NAME}){{0,12}},?\s{_YEAR}[.,]?\s[{_UPPER}{_OPENING}]"
)
_NAME_OR_TITLE = re.compile(
    rf"{_NAME}(?:\set\sal)?(?:[.,:،，．：]|\s\(|\s{_YEAR}[.,])\s*+(?![{_LOWER}])|[{_OPENING}]"
    rf"|[^.()]{{3,120}}\.?\s{_DATE_IN_BRACKETS}\."
)
_DATE = re.compile(
    rf"(?:{_DATE_IN_BRACKETS}|[.,;،，]\s*(?:(?:\d\d?\s)?[{_UPPER}]\w{{2,8}}\.?\s)?{_YEAR}"
    rf"(?=[.,;:)،，]|\s*$)|\s{_YEAR}(?:\)|[.,]\s*(?:\d|[Sps]\.)))" + _NO_SENTENCE_GOES_ON
)
_LOCATOR = re.compile(
    rf"{_ADDRESS}|\bIS[BS]N\b|\barXiv\b|\s//\s|\[[A-Z]{{1,2}}(?:/OL)?\]|\d\s?\(\d[\d–-]{{0,5}}\)"
    r"|(?<!\w)(?i:pp?|vols?|nos?|nr|bd|jg|ss?|hlm|blz|págs?|str|сс?|т|вып|σσ?|ص)\.\s?\d|№\s?\d|ص\s?\d"
    r"|[,:،，]\s*\d{1,5}(?:\s?[-–—]\s?\d{1,5})?\.?\s*$|\d\s(?:с|p|pp|s)\.\s*$"
    r"|\b(?i:ibid|ebd|op\.\s?cit|там же)\b"
)
_IMPRINT = re.compile(
    rf"(?:^|[.(–—]\s*){_NAME_WORD}(?:,?\s{_NAME_WORD})?\.?\s?[:：]\s*{_NAME}(?:[.,;،，]|\s*$)"
    r"|\b(?:Press|Verlag|Publish\w+|Books|Journal|Proceedings|Editorial|Éditions|Yayın\w+"
    rf"|Retrieved|Accessed|Available (?:at|from)|[Ee]ds?\.|edn|Hrsg|Print\.)|出版社"
    rf"|[.,][”\"]\s[{_UPPER}]"
)
_CITATION_IN_PROSE = re.compile(
    rf"\((?:[^\W\d][^():]{{0,150}}?\s{_YEAR}[^()]{{0,150}}|p\.\s?\d+)\)(?!,?\s(?:\d|pp?\.))"
)
_PIECE_END = re.compile(
    rf"(?:(?<![\s.-][{_UPPER}])(?<!^[{_UPPER}])\.[\"”’»*_]?|[;।]|{_ADDRESS})\s++(?![{_LOWER}\d(])"
    rf"|[。．]|(?:\.|{_ADDRESS})\s+(?=\d{{1,3}}[.)]\s[{_UPPER}])|{WRAP}\s*(?=\[\d|[\w-]+,\s{_INITIAL})"
    rf"|(?<!\w)(?i:see(?:\salso)?|cf\.|vgl\.|siehe|voir|véase|zie|bkz\.|см\.),?\s(?=[{_UPPER}])"
)
_WORD = re.compile(rf"[{_UNSPACED}]{{1,2}}|[^\W\d_][\w'’\u0900-\u0dff-]*")
_PUNCTUATION = re.compile(r"[.,:;()،，：]")
_PRONOUN_OR_AUXILIARY = re.compile(r"\b(?:is|are|was|were|has|have|had|[Ww]e|[Ii]t|[Tt]hey|s?he)\b")
_ANY_DATA = re.compile(rf"\d|http|www\.|{_UNDATED}|(?i:ibid|ebd)")
_ANY_ADDRESS = re.compile(_ADDRESS)
_LOOSE_END = re.compile(rf"{_ADDRESS}|\b{_YEAR}\)?$")

_SENTENCE_WORDS = 5  # in lower case
_UNBROKEN_WORDS = 9  # where case tells nothing
_LONGEST_TITLE = 35
_LONGEST_PIECE = 700
_MOST_PIECES = 16


class Piece(NamedTuple):
    """A part of a paragraph that is either one entry, or no more than a sentence of other text."""

    start: int
    end: int
    signs: int  # of being an entry: one is enough where entries are expected, and two anywhere
    is_prose: bool


class _Sentence(NamedTuple):
    start: int
    end: int
    running_words: int  # 0 unless it reads like a sentence
    data: frozenset[str]


def pieces(text: str, start: int, end: int) -> Iterator[Piece]:
    """Divide one paragraph of an unwrapped text into entries and what lies between them."""
    if not _ANY_DATA.search(text, start, end):
        yield Piece(start, end, 0, _running_words(text[start:end]) > 0)
        return
    sentences = list(_sentences(text, start, end))
    at = 0
    while at < len(sentences):
        first = sentences[at]
        count, signs = _entry(text, sentences[at : at + _MOST_PIECES])
        at += count
        yield Piece(
            first.start, sentences[at - 1].end, signs, not signs and first.running_words > 0
        )


def _sentences(text: str, start: int, end: int) -> Iterator[_Sentence]:
    after_label = _after_label(text, start, end)
    for cut in [*(found.end() for found in _PIECE_END.finditer(text, after_label, end)), end]:
        if sentence := text[start:cut].rstrip():
            yield _Sentence(start, start + len(sentence), _running_words(sentence), _data(sentence))
        start = cut


def _after_label(text: str, start: int, end: int) -> int:
    label = _LABEL.match(text, start, end)
    return label.end() if label else start


def _data(sentence: str) -> frozenset[str]:
    if len(sentence) > _LONGEST_PIECE:
        return frozenset()
    bare = _CITATION_IN_PROSE.sub("", sentence)
    kinds = {"date": _DATE, "locator": _LOCATOR, "imprint": _IMPRINT}
    return frozenset(kind for kind, pattern in kinds.items() if pattern.search(bare))


def _running_words(sentence: str) -> int:
    plain = _ANY_ADDRESS.sub("", sentence[: 2 * _LONGEST_PIECE])
    lower = sum(word[0].islower() for word in _WORD.findall(plain))
    if lower >= _SENTENCE_WORDS:
        return lower
    runs = [len(_WORD.findall(run)) for run in _PUNCTUATION.split(plain)]
    has_case = plain not in (plain.upper(), plain.lower())
    return sum(runs) if max(runs) >= _UNBROKEN_WORDS * (1 + has_case) else 0


def _entry(text: str, sentences: list[_Sentence]) -> tuple[int, int]:
    """How many of the sentences make the entry that opens them, and its signs; else (1, 0)."""
    first = sentences[0]
    signs = _opening(text, first)
    if signs is None or first.running_words > _LONGEST_TITLE:
        return 1, int(_is_loose_entry(text, first))
    count, titles, title_at = 1, 0, 1
    for at, sentence in enumerate(sentences):
        is_author = at > 0 and bool(_opening(text, sentence))
        if is_author and "date" in signs and not _is_rest_of_entry(text, sentence):
            break
        if sentence.running_words:
            # A chapter has a second title, that of its book, with the editors or the pages.
            is_title = at <= title_at and not titles and "locator" not in signs
            is_book = titles < 2 and sentence.data and not _has_verb(text, sentence)
            if sentence.running_words > _LONGEST_TITLE or not (is_title or is_book):
                break
            titles += 1
        title_at += is_author and at == title_at
        is_publisher = at == count and _ONLY_A_NAME.fullmatch(text, sentence.start, sentence.end)
        if sentence.data or ("date" in signs and (at == title_at or is_publisher)):
            count = at + 1
        signs |= sentence.data
    is_sentence = any(each.running_words and _has_verb(text, each) for each in sentences[:count])
    if not signs - {"author", "label"} or (is_sentence and len(signs) < 2):
        return 1, int(_is_loose_entry(text, first))
    return count, len(signs)


def _is_loose_entry(text: str, sentence: _Sentence) -> bool:
    """Whether it could be an entry in no style: a title with a link, or with a year at its end."""
    if sentence.running_words > _LONGEST_TITLE or _has_verb(text, sentence):
        return False
    is_bare_data = sentence.data and not sentence.running_words
    return bool(is_bare_data or _LOOSE_END.search(text, sentence.start, sentence.end))


def _opening(text: str, sentence: _Sentence) -> set[str] | None:
    """The signs in the way a sentence opens. None if no entry opens that way."""
    start = _after_label(text, sentence.start, sentence.end)
    end = min(sentence.end + 2, start + _LONGEST_PIECE)
    signs = {"label"} if text.startswith("[", sentence.start) and start > sentence.start else set()
    if _NAME_AND_DATE.match(text, start, end):
        return signs | {"author", "date"}
    if _NAME_AND_YEAR.match(text, start, end):
        signs.add("date")
    if _PERSON.match(text, start, end):
        return signs | {"author"}
    return signs if "date" in signs or _NAME_OR_TITLE.match(text, start, end) else None


def _is_rest_of_entry(text: str, sentence: _Sentence) -> bool:
    """Editors and places look like authors: "In A. Keeper (Ed.)", "Cambridge, MA: Harbour"."""
    return "date" not in sentence.data and (
        "imprint" in sentence.data or text.startswith("In", sentence.start)
    )


def _has_verb(text: str, sentence: _Sentence) -> bool:
    return bool(_PRONOUN_OR_AUXILIARY.search(text, sentence.start, sentence.end))
