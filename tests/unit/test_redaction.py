"""Names and quotations go from a note, and its other words stay."""

import pytest

from neardup_store.report.wording import without_commands
from neardup_store.text.redaction import without_names, without_person, without_quotations


@pytest.mark.parametrize(
    ("note", "name", "left"),
    [
        ("Student-1, not student-10.", "student-1", "[removed], not student-10."),
        ("s1_essay.txt", "s1", "[removed]_essay.txt"),
        ("a copy of essay 12", "a", "a copy of essay 12"),
        ("a copy of essay 12", "12", "a copy of essay 12"),
        ("从学生甲那里抄的", "学生甲", "从[removed]那里抄的"),
        ("by (x+y)*", "(x+y)*", "by [removed]"),
        ("[removed] said so", "removed", "[removed] said so"),
    ],
)
def test_names(note, name, left):
    assert without_names(note, [name]) == left


def test_parts_of_a_name_go_unless_the_other_side_has_them():
    note = "Will says that Student Beta will own up; see draft.docx."
    left = without_person(note, ["Will Student"], ["9b/draft.docx"], spared=["Student Beta"])
    assert left == "[removed] says that Student Beta will own up; see [removed]."


def test_quotations():
    text = "The river rose all night,\nand by morning the old mill stood in water."
    note = "Both: rose all night and by morning. Also “old mill”, but not “new mill” or the river."
    left = "Both: [removed]. Also “[removed]”, but not “new mill” or the river."
    assert without_quotations(note, text) == left


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ("too long (--max-words, NEARDUP_MAX_WORDS)", "too long"),
        ("it failed; `neardup retry` tries again", "it failed; ask whoever runs this service"),
        ("not UTF-8; check --encoding", "not UTF-8; ask whoever runs this service"),
        ("essay--final.txt is empty; save it again", "essay--final.txt is empty; save it again"),
    ],
)
def test_a_page_names_no_command(message, said):
    assert without_commands(message) == said
