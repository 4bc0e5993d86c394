"""How the pages put numbers, times, flags and explanations into words."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple


class Flag(NamedTuple):
    """A `disguise` is a sign of tampering. The other flags warn that the text may be incomplete."""

    label: str
    meaning: str
    disguise: bool = True


_FOR_ADMINISTRATORS = re.compile(r"`neardup |(?<![\w-])--[a-z]|NEARDUP_")
_FLAGS = {
    "look_alike_letters": Flag(
        "Look-alike letters", "Words mix in letters of another alphabet that look the same."
    ),
    "invisible_characters": Flag("Invisible characters", "Words have invisible characters inside."),
    "full_width_letters": Flag("Unusual letter forms", "Words use full-width or styled letters."),
    "hidden_text": Flag("Hidden text", "The file has text that is hidden or white."),
    "ocr": Flag("Scanned", "The text was read from pictures and may have errors.", False),
    "unread_pages": Flag("Pages not read", "Some pages gave no text and were not compared.", False),
    "unread_pictures": Flag(
        "Text in a picture", "A picture seems to hold text, which was not compared.", False
    ),
    "wrong_letters": Flag(
        "Font with wrong letters",
        "The letters in the file differ from those on the page, so copied text may be missed.",
        False,
    ),
    "unread_files": Flag("Files not read", "Some files gave no text and were not compared.", False),
}
ATTENTIONS = {"high": "Look first", "look": "Worth a look", "none": "Nothing to look at"}
# A label for the text, and what it means. The first two count towards attention.
EXPLANATIONS = {
    "unexplained": ("unexplained", "Shared with another text, and nothing explains it."),
    "unexplained_cited": ("cited, not quoted", "A citation stands by it, but no quotation marks."),
    "given": ("given", "The prompt, a cover sheet, a set reading or a stock phrase of the topic."),
    "quoted_cited": ("quoted and cited", "In a quotation, with a citation."),
    "quoted": ("quoted", "In a quotation, without a citation."),
    "bibliography": ("bibliography", "An entry in a list of sources."),
    "own": ("own work", "Also in the same author's other work."),
    "set_aside": ("set aside", "A teacher dismissed the match or excluded the source."),
    "scattered": ("short phrases", "Too short and too far apart to count."),
}
# Why text is not scored at all.
EXCLUSIONS = {
    "template": "A template of the collection, such as the prompt or a cover sheet.",
    "quotation": "The collection leaves quotations out of its scores.",
    "bibliography": "The collection leaves lists of sources out of its scores.",
}
# The settings that are a tick box, each with its label and what it does.
SWITCHES = {
    "exclude_quotations": (
        "Leave quotations out of the scores",
        "Otherwise they are marked as quoted, and count in the share but not towards attention.",
    ),
    "exclude_bibliography": (
        "Leave lists of sources out of the scores",
        "Otherwise they count in the share but not towards attention.",
    ),
    "find_rewrites": (
        "Also find rewrites and translations",
        "This compares sentences by their meaning. It is slower, and it is weaker evidence.",
    ),
    "keep_in_index": (
        "Compare later work in other collections with it",
        "Turn this off for drafts.",
    ),
    "reference": (
        "It holds sources, such as books",
        "They are compared with submissions, but not with each other.",
    ),
    "visible_to_all": (
        "Show its titles and matched passages to every teacher",
        "Only for a collection of sources. Leave it off if they are the work of students.",
    ),
}
STATUSES = {
    "pending": "Waiting to be compared",
    "too_short": "Too short",
    "failed": "Could not be read",
    "rejected": "Refused",
    "invalid": "Could not be stored",
}


def flag(name: str) -> Flag:
    return _FLAGS.get(name) or Flag(name.replace("_", " "), "Set when it was handed in.")


def whole_percent(fraction: float) -> int:
    """Only all is 100."""
    return min(round(fraction * 100), 100 if fraction >= 1 else 99)


def percent(fraction: float | None) -> str:
    if fraction is None:
        return "–"
    return "<1%" if 0 < fraction <= 0.005 else f"{whole_percent(fraction)}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def moment(time: datetime) -> str:
    time = time.astimezone(UTC)
    return f"{time.day} {time:%b} {time.year}, {time:%H:%M} UTC"


def duration(span: timedelta) -> str:
    seconds = abs(span.total_seconds())
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= length:
            return counted(int(seconds // length), unit)
    return "less than a minute"


def sentence(message: str) -> str:
    """A message of the store, as a page says it."""
    message = without_commands(message).rstrip(".")
    return f"{message[:1].upper()}{message[1:]}."


def collection_title(name: str) -> str:
    """The name, but of an LTI assignment only its title. The rest of that name is digests."""
    if not (found := re.fullmatch(r"lti:[^:]+:[0-9a-f]{20}:(.+) #[0-9a-f]{10}", name)):
        return name
    return found[1]


def without_commands(message: str) -> str:
    """A message of the store without the asides and clauses that name a command or a setting."""
    message = re.sub(r" \((?:--|NEARDUP_|`neardup )[^()]*\)", "", message)
    clauses = [part for part in message.split("; ") if not _FOR_ADMINISTRATORS.search(part)]
    advice = [] if "; ".join(clauses) == message else ["ask whoever runs this service"]
    return "; ".join([*clauses, *advice])
