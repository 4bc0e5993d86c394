"""Recognise the wording of a task or of a cover sheet.

It is one sign among others: it counts only for shared text at the start or the end of an essay.
"""

import re

# So many words of a title or a name may stand between such text and the edge of the essay.
EDGE_WORDS = 20

_PLAINLY = re.compile(
    r"\b(?:(?:declare|certify|confirm|affirm|pledge)\b[^.]{0,120}\b(?:own|work|aid)|cover ?sheet"
    r"|plagiari[sz]|academic (?:integrity|honesty|misconduct)|your (?:essay|response|answer)"
    r"|write an? (?:\w+ ){0,2}(?:essay|letter|article|report|response)"
    r"|(?:erkläre|versichere)\b[^.]{0,120}selbst|deckblatt|déclare\b[^.]{0,120}(?:travail|honneur)"
    r"|declaro\b[^.]{0,120}(?:trabajo|trabalho)|dichiaro che|verklaar dat|подтверждаю, что)",
    re.IGNORECASE,
)
_PERHAPS = re.compile(
    r"[?？]|^[^\n:：.]{2,30}[:：]|(?:^|[.!]\s)(?:write|explain|describe|discuss|compare|analy[sz]e"
    r"|evaluate|read|answer|use|support|include|cite|submit|\w+en sie|\w+ez|escrib[ae]|напишите)\b",
    re.IGNORECASE | re.MULTILINE,
)
_PARAGRAPH = re.compile(r"(?:[^\n]|\n(?![^\S\n]*\n))+")


def may_be_brief(text: str) -> bool:
    """Whether it asks a question, gives an instruction, or has fields to fill in."""
    return bool(_PLAINLY.search(text) or _PERHAPS.search(text))


def brief_paragraphs(text: str, start: int, end: int, *, plainly: bool) -> list[tuple[int, int]]:
    """The paragraphs of `text[start:end]` that may be a brief, or that `plainly` are one."""
    fits = _PLAINLY.search if plainly else may_be_brief
    return [found.span() for found in _PARAGRAPH.finditer(text, start, end) if fits(found[0])]
