"""What a reader of a class's results must know besides its rows."""

from collections.abc import Iterable
from itertools import islice
from textwrap import shorten

from neardup_store.cli.output import Row, say
from neardup_store.report.wording import counted, flag
from neardup_store.review.findings import ClassNotes

_MOST_NAMED = 20
_EXCERPT = 70


def say_flags(documents: Iterable[Row]) -> None:
    flagged = (row for row in documents if row["flags"])
    for row in islice(flagged, _MOST_NAMED):
        say(f"{row['id']}: {' '.join(flag(name).meaning for name in row['flags'])}")
    if more := sum(1 for _ in flagged):
        say(f"{counted(more, 'more document has', 'more documents have')} a flag.")


def say_doubts(collection: str, notes: ClassNotes) -> None:
    """Where review could not tell what was given to the class."""
    questions = [question for question in notes.questions if not question.answer]
    for question in questions:
        say(
            f"{question.holders} of {question.among} in {collection} have the text "
            f'"{shorten(question.text, _EXCERPT, placeholder=" ...")}". '
            f"It counts as {question.presumed} until you answer on the class page "
            "(`neardup serve`)."
        )
    if notes.too_small and notes.submissions > 1:
        say(
            f"A class of {notes.submissions} shows little of what was given to it. If there was a "
            "prompt or a cover sheet, add it with `neardup collection add-template`."
        )
