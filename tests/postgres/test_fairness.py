"""What a teacher gave out, or allows, is held against nobody."""

import pytest

from neardup_store import Document
from tests.support import made_up_text

PROMPT, ANSWER = made_up_text(300, seed=1), made_up_text(100, seed=2)
COVER = (
    "Faculty of History, essay cover sheet. Date: {}. I declare that this essay is my own work, "
    "that all sources are acknowledged, and that I have read the rules on academic conduct."
)


def scores(store):
    return [(m.kind, m.jaccard, m.a_share, m.b_share) for m in store.matches()]


def states(store):
    return {row.id: (row.status, row.words, row.share) for row in store.documents()}


def two(store, shared):
    texts = (f"{made_up_text(200, n)}\n\n{shared}" for n in (11, 12))
    store.ingest("class", map(Document, "ab", texts))


def test_a_template_is_in_no_match_and_no_denominator(store):
    store.add_template("class", "prompt", PROMPT)
    texts = {"a": f"{PROMPT} {ANSWER}", "b": f"{ANSWER} {PROMPT}", "bare": PROMPT}
    store.ingest("class", [Document(*item) for item in texts.items()])
    assert scores(store) == [("document", 1, 1, 1)]
    assert states(store) == {
        "a": ("done", 100, 1),
        "b": ("done", 100, 1),
        "bare": ("too_short", 0, None),
    }
    assert [(row.a_text, row.b_text) for row in store.passages("class", "a")] == [(ANSWER, ANSWER)]


def test_a_cover_sheet_with_the_date_changed_matches_nothing(store):
    store.add_template("class", "cover", COVER.format("1 June 2030"))
    sheet = COVER.format("14 October 2031")
    two(store, sheet)
    store.ingest("class", map(Document, "cd", [sheet, sheet]))
    assert scores(store) == []
    assert [row.status for row in store.documents()] == ["done"] * 2 + ["too_short"] * 2


def test_common_text_becomes_a_template_and_the_class_is_scored_again(store, neardup, tmp_path):
    answers = [ANSWER, ANSWER, *(made_up_text(100, 10 + n) for n in range(8))]
    store.ingest("class", [Document(str(n), f"{PROMPT} {own}") for n, own in enumerate(answers)])
    before = states(store)
    assert len(scores(store)) == 45

    [common] = neardup.rows("collection", "common", "class")
    assert common == {"documents": 10, "text": PROMPT}
    (tmp_path / "prompt.txt").write_text(common["text"])
    neardup("collection", "add-template", "class", "prompt.txt")
    assert scores(store) == [("document", 1, 1, 1)]
    assert [share for *_, share in states(store).values()] == [1, 1] + [0] * 8
    assert store.common_text("class") == []

    store.remove_template("class", "prompt.txt")
    assert states(store) == before


ENTRIES = "\n".join(
    f"{name.title()}, A. (1999). {' '.join(title).capitalize()}."
    for name, *title in (ANSWER.split()[first : first + 10] for first in range(0, 100, 10))
)


@pytest.mark.parametrize(
    ("shared", "setting", "is_left_out"),
    [
        (f"As she wrote, “{ANSWER}”.", {"exclude_quotations": True}, True),
        (f"As she wrote, “{ANSWER}.", {"exclude_quotations": True}, False),
        (f"References\n{ENTRIES}", {"exclude_bibliography": True}, True),
        (f"References\n{ANSWER} (1999)", {"exclude_bibliography": True}, False),
        (f"References\n{ANSWER}", {"exclude_bibliography": True}, False),
        (ANSWER, {"min_passage_words": 101}, True),
        (ANSWER, {"min_passage_words": 100}, False),
    ],
    ids=["quotation", "unclosed", "bibliography", "dated prose", "prose", "short", "long enough"],
)
def test_settings_leave_text_out(store, shared, setting, is_left_out):
    two(store, shared)
    [before] = scores(store)
    store.configure("class", **setting)
    assert scores(store) == ([] if is_left_out else [before])
    assert {share for *_, share in states(store).values()} == {0 if is_left_out else before[2]}


def test_quotation_marks_round_a_whole_essay_hide_nothing(store):
    store.configure("class", exclude_quotations=True)
    store.ingest("class", [Document("a", ANSWER), Document("b", f'"{ANSWER}"')])
    assert scores(store) == [("document", 1, 1, 1)]


def test_a_disguised_copy_is_found_and_flagged(store):
    hidden = "\u200b".join(ANSWER.translate(str.maketrans("aeopc", "аеорс")))
    store.ingest("class", [Document("a", f"{PROMPT} {ANSWER}"), Document("b", hidden)])
    assert [(row.a_text, row.b_text) for row in store.passages("class", "b")] == [(hidden, ANSWER)]
    flags = [row.flags for row in store.documents()]
    assert flags == [[], ["invisible_characters", "look_alike_letters"]]
