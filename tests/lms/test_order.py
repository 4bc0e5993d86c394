"""A pull does not call a student first when the other may have handed in between two pulls."""

import pytest

from neardup_store.store.query.breakdown import break_down
from tests.lms.servers import TERM_START
from tests.support import made_up_text

ESSAY = made_up_text(100, 1)
HOUR = 3600


@pytest.fixture
def is_first(store):
    """Whether user 2 is told that all the matching text came later."""

    def ask():
        (row,) = (row for row in store.documents() if row.id == "user-2")
        return break_down(store._database, row.collection, row.id)["later_share"] == 1

    return ask


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"attemptnumber": 0, "timecreated": TERM_START + HOUR}, True),
        ({"attemptnumber": 0, "timecreated": TERM_START - HOUR}, False),
        ({"attemptnumber": 1, "timecreated": TERM_START + HOUR}, False),
        ({}, False),
    ],
)
def test_moodle(moodle, pull, is_first, fields, expected):
    moodle.submit(2, ESSAY.encode())
    moodle.submit(1, f"{ESSAY} more".encode(), at=TERM_START + 2 * HOUR)
    moodle.submissions[1] |= fields
    pull(moodle)
    assert is_first() == expected


@pytest.mark.parametrize(
    ("attempt", "pulled_between", "expected"),
    [(1, False, True), (2, False, False), (2, True, True)],
)
def test_canvas(canvas, pull, is_first, attempt, pulled_between, expected):
    canvas.submit(1, 2, ESSAY, attempt=1)
    if pulled_between:
        pull(canvas)
    canvas.submit(1, 1, f"{ESSAY} more", at=TERM_START + HOUR, attempt=attempt)
    pull(canvas)
    assert is_first() == expected
