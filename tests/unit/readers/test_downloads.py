"""Class downloads from Blackboard and Brightspace."""

from datetime import datetime

import pytest

from neardup_store.readers import read_inputs
from tests.unit.readers.samples import ESSAY, OTHER, items, options, zipped

NO_ANSWER = "There is no student submission text data for this assignment."
WHEN = datetime(2026, 3, 2, 14, 22, 7)


def attempt(user, name, answer=NO_ANSWER, files=None, day=2):
    head = f"Unit_2 - my essay_{user}_attempt_2026-03-0{day}-14-22-07"
    receipt = (
        f"Name: {name} ({user})\nAssignment: Unit_2 - my essay\nDate Submitted: Monday\n"
        f"Current Grade: Needs Grading\n\nSubmission Field:\n{answer}\n\nComments:\nSorry it is "
        "late.\n\nFiles:\n\tOriginal filename: essay.txt\n"
    )
    attached = {f"{head}_{file}": content for file, content in (files or {}).items()}
    return {f"{head}.txt": receipt.replace("\n", "\r\n")} | attached


def summary(found):
    return [(item.authors, item.submitted_at, getattr(item, "text", None)) for item in found]


BLACKBOARD = {
    **attempt("a_1", "Student A", files={"my_draft - 1.txt": ESSAY}),
    **attempt("a_1", "Student A", files={"work.zip": zipped({"final.txt": OTHER})}, day=3),
    **attempt("b_1", "Student B", answer=f"<p>{ESSAY}</p><p>Bees &amp; ants</p>"),
    **attempt("c", "Student C", answer=f"{OTHER}\n\nMy points:\n{ESSAY}"),
    **attempt("d", "Student D"),
    **attempt("e", "Student E", files={"empty.docx": ""}),
}
FROM_BLACKBOARD = [
    (("Student A (a_1)",), WHEN, ESSAY),
    (("Student A (a_1)",), WHEN.replace(day=3), OTHER),
    (("Student B (b_1)",), WHEN, f"{ESSAY}\n\nBees & ants"),
    (("Student C (c)",), WHEN, f"{OTHER}\n\nMy points:\n{ESSAY}"),
    (("Student D (d)",), WHEN, ""),
    (("Student E (e)",), WHEN, None),
]


def test_blackboard_gives_authors_dates_and_typed_answers_but_no_receipts(tmp_path):
    assert summary(items(tmp_path, "gradebook.zip", zipped(BLACKBOARD))) == FROM_BLACKBOARD


def test_blackboard_unpacked_and_given_file_by_file(tmp_path):
    for name, content in BLACKBOARD.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    assert summary(read_inputs([tmp_path])) == FROM_BLACKBOARD
    assert summary(read_inputs(sorted(tmp_path.iterdir()))) == FROM_BLACKBOARD
    nameless = read_inputs([tmp_path], options(author_from="none"))
    assert summary(nameless) == [((), *rest) for _, *rest in FROM_BLACKBOARD]


def test_blackboard_without_receipts_keeps_students_apart(tmp_path):
    files = {f"Unit_2_{u}_attempt_2026-03-02-14-22-07_a.txt": ESSAY for u in ("a_roe", "b_roe")}
    found = items(tmp_path, "gradebook.zip", zipped(files))
    assert [item.authors for item in found] == [("a_roe",), ("b_roe",)]


def test_an_essay_that_is_named_like_a_receipt_is_read(tmp_path):
    [found] = items(tmp_path, "Essay_a_attempt_2026-03-02-14-22-07.txt", ESSAY)
    assert found.text == ESSAY


@pytest.mark.parametrize("joint", ["/", " - "])
@pytest.mark.parametrize(
    ("written", "moment"),
    [
        ("Oct 10, 2025 1022 AM", datetime(2025, 10, 10, 10, 22)),
        ("Oct 1, 2025 6:31 PM", datetime(2025, 10, 1, 18, 31)),
        ("October 10, 2025 12_05 AM", datetime(2025, 10, 10, 0, 5)),
        ("10 October 2025 1405", datetime(2025, 10, 10, 14, 5)),
        ("10 octobre 2025 14h05", None),
    ],
)
def test_brightspace(tmp_path, joint, written, moment):
    files = {
        f"11-70 - Student A-B - {written}{joint}my - essay_1.txt": ESSAY,
        f"12-70 - Student A-B - {written}{joint}index.html": OTHER,
        "index.html": "<table><tr><td>A-B, Student</td></tr></table>",
    }
    assert summary(items(tmp_path, "Essay Download.zip", zipped(files))) == [
        (("Student A-B (11)",), moment, ESSAY),
        (("Student A-B (12)",), moment, OTHER),
    ]


def test_an_index_page_outside_a_download_is_read(tmp_path):
    files = {"index.html": ESSAY, "1-2 - notes - chapter 3.txt": OTHER}
    assert summary(items(tmp_path, "a.zip", zipped(files))) == [
        ((), None, OTHER),
        ((), None, ESSAY),
    ]
