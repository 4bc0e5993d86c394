"""Dates as they are typed in tables."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

_NUMERIC = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(?:\d{4}|\d{2})(?!\d)")
_UNIX_TIME = re.compile(r"(\d{9,10})(?:\d{3}|\.\d+)?")
# A spreadsheet's day number, from 1982 to 2064.
_SERIAL = re.compile(r"[345]\d{4}(?:\.\d+)?")
_ZONE_WITH_OFFSET = re.compile(r"\b(?:GMT|UTC)(?=[+-]\d)")


def order_shown_by(values: Iterable[str]) -> str | None:
    """The order, "dmy" or "mdy", if one of the values can be read only that way."""
    for value in values:
        if found := _NUMERIC.match(value.strip()):
            if found[2] == "." or int(found[1]) > 12:
                return "dmy"
            if int(found[3]) > 12:
                return "mdy"
    return None


def is_ambiguous(value: str) -> bool:
    found = _NUMERIC.match(value.strip())
    return bool(found and int(found[1]) != int(found[3]) and not order_shown_by([value]))


def parse_date(value: str, order: str | None) -> datetime | None:
    """The moment that `value` names, or None if it is no complete date."""
    if found := _UNIX_TIME.fullmatch(value):
        return datetime.fromtimestamp(int(found[1]), UTC)
    if _SERIAL.fullmatch(value):
        return datetime(1899, 12, 30) + timedelta(seconds=round(float(value) * 86400))
    try:
        return datetime.fromisoformat(value)
    except ValueError:
        pass
    from dateutil import parser

    day_first = bool(_NUMERIC.match(value)) and (order or order_shown_by([value])) == "dmy"
    # dateutil takes "GMT+2" the POSIX way, as two hours behind.
    value = _ZONE_WITH_OFFSET.sub("", value[:80])
    try:
        # It also fills in what is missing, which shows when the defaults differ.
        one, other = (
            parser.parse(value, default=default, dayfirst=day_first, tzinfos=_zone)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
        return one if one == other else None
    except (ValueError, ArithmeticError):
        return None


def _zone(_name: str | None, offset: int | None) -> int | None:
    """Zone names such as CST are ambiguous, so only an offset counts."""
    return offset
