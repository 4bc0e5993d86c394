"""Signs that a text was altered to look the same to a reader and different to a program."""

import re

_INVISIBLE_IN_WORD = re.compile("[A-Za-z][\u200b-\u200d\u2060\ufeff]+[A-Za-z]")


def disguise_flags(text: str) -> tuple[str, ...]:
    if text.isascii():
        return ()
    return ("invisible_characters",) if len(_INVISIBLE_IN_WORD.findall(text)) >= 3 else ()
