"""Templates, quotations, bibliographies and common text."""

import pytest

from neardup_store.align.aligner import align
from neardup_store.align.common import common_passages
from neardup_store.align.exclusions import Exclusions, without
from neardup_store.text.tokens import tokenise
from tests.support import made_up_text

OWN, MORE, QUOTED = (made_up_text(60, seed) for seed in range(3))
COVER = (
    "Faculty of History, essay cover sheet. Name: {} Date: {} I declare that this essay is my own "
    "work and that all sources are acknowledged. Signed: {}"
)


def left_out(text, templates=(), quotations=False, bibliography=False):
    rules = Exclusions([tokenise(each) for each in templates], quotations, bibliography)
    return [(text[start:end], reason) for start, end, reason in rules.spans(tokenise(text))]


def test_a_template_is_found_in_part_and_with_its_fields_filled_in():
    half = QUOTED[: len(QUOTED) // 2].strip()
    assert left_out(f"{OWN} {half} {MORE}", [QUOTED]) == [(half, "template")]
    filled = COVER.format("Student Nine", "4 May 2031", "")
    [(text, _)] = left_out(f"{filled} {OWN}", [COVER.format("Your Name", "1 June 2030", "")])
    assert text == filled.removesuffix(": ")


@pytest.mark.parametrize(
    "answer",
    ["I really think that the article is right, and the claims hold.", "My own evidence is plain."],
)
def test_a_template_does_not_take_in_the_words_that_follow_it(answer):
    task = "Write an essay in which you explain whether the face on Mars is a natural landform"
    template = f"{task}. Use evidence from the article to support the claims in the essay."
    assert left_out(f"{task}.\n\n{answer} {OWN}", [template]) == [(task, "template")]


def test_a_short_answer_in_the_place_of_a_templates_words_is_the_writers():
    sheet = f"{QUOTED}\n{{}}\n{MORE}"
    found = left_out(sheet.format("Tides follow moons"), [sheet.format("Your answer here")])
    assert found == [(QUOTED, "template"), (MORE, "template")]


def test_an_everyday_phrase_of_a_set_reading_is_still_the_writers():
    assert (
        left_out(f"{OWN} at the end of the day {MORE}", [f"at the end of the day {QUOTED}"]) == []
    )


@pytest.mark.parametrize("marks", ['""', "“”", "„“", "«»", "‘’", "''", "「」"])
def test_quotations(marks):
    text = f"{OWN} {marks[0]}{QUOTED}{marks[1]} {MORE}"
    assert left_out(text, quotations=True) == [(QUOTED, "quotation")]
    assert left_out(text, bibliography=True) == []


@pytest.mark.parametrize(
    "text",
    [
        f'"{OWN} {QUOTED}"',
        f'"{OWN}"\n\n"{QUOTED}"\n\n"{MORE}"',
        f'{OWN} "{QUOTED} {MORE}',
        f'{OWN} "{QUOTED}\n\n{MORE}" {OWN}',
        f"{OWN} it's {QUOTED} the students' {MORE}",
        f'{made_up_text(400, 5)} "{made_up_text(400, 6)}"',
    ],
    ids=["whole", "each paragraph", "unclosed", "closed later", "apostrophes", "pages"],
)
def test_quotation_marks_that_hide_nothing(text):
    assert left_out(text, quotations=True) == []


def test_a_bibliography_is_left_out_but_prose_under_its_heading_is_not():
    entries = "Works Cited\nKeeper, A. (1999). Lamps. Harbour Press.\nhttps://example.org/tides"
    assert left_out(f"{OWN}\n\n{entries}", bibliography=True) == [(entries, "bibliography")]
    assert left_out(f"{OWN}\nReferences\n{MORE} {QUOTED}", bibliography=True) == []


def test_no_passage_reaches_across_excluded_text():
    rules = Exclusions([tokenise(QUOTED)], False, False)
    a, b = tokenise(f"{OWN} {QUOTED} {MORE}"), tokenise(f"{OWN} {MORE}")
    found = align(without(a, rules.spans(a)), b)
    sides = [(a.text[p.a_start : p.a_end], b.text[p.b_start : p.b_end]) for p in found.passages]
    assert sides == [(OWN, OWN), (MORE, MORE)]
    assert (found.a_share, found.b_share) == (1, 1)


def test_common_text_is_what_much_of_a_class_holds_and_a_small_group_does_not():
    shared = [QUOTED] * 12 + [MORE] * 3 + [""] * 15
    texts = [tokenise(f"{part} {made_up_text(50, 10 + n)}") for n, part in enumerate(shared)]
    assert common_passages(texts) == [(QUOTED, 12)]
