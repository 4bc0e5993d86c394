"""What the pages are told, and how review follows a teacher's decisions."""

import pytest

from neardup_store import Document, NotFoundError
from neardup_store.store.access import keys, verdicts
from neardup_store.store.manage import judgements
from tests.classes import COVER, class_of, essay, hand_in, noticed, prose, review_of

PARAGRAPH, BOOK = prose(120, "paragraph"), prose(900, "book")


def from_book(first, words=30):
    return " ".join(BOOK.split()[first : first + words]).removesuffix(".")


def test_a_dismissed_match_is_set_aside_until_the_verdict_is_withdrawn(
    store, database, key, explainer
):
    hand_in(store, class_of(4, [PARAGRAPH] * 2))
    pair = key("class", "s00"), key("class", "s01")
    verdicts.decide(database, *pair, "dismissed", "", keys.LOCAL)
    assert noticed(store) == {}
    with explainer() as explaining:
        assert explaining.marks(pair[0])[-1].explanation == "set_aside"
    verdicts.decide(database, *pair, None, "", keys.LOCAL)
    assert noticed(store).keys() == {"s00", "s01"}


def test_a_source_is_excluded_for_one_submission_or_for_all(store, database, key, explainer):
    store.ingest("books", Document("book", BOOK), reference=True)
    hand_in(store, class_of(4, [from_book(100, 80)] * 2))
    home, book, first = key("class"), key("books", "book"), key("class", "s00")
    judgements.exclude_source(database, home, book, first, "teacher")
    assert noticed(store).keys() == {"s01"}
    judgements.exclude_source(database, home, book, None, "teacher")
    assert noticed(store) == {}
    with explainer() as explaining:
        assert explaining.excluded_sources(home) == [(book, first), (book, None)]
    for document in (first, None):
        judgements.include_source(database, home, book, document)
    assert noticed(store).keys() == {"s00", "s01"}
    with pytest.raises(NotFoundError, match="no such submission"):
        judgements.exclude_source(database, home, first, book, "teacher")


def test_what_cannot_be_decided_is_asked_once_and_the_answer_holds(store, database, key, explainer):
    hand_in(store, class_of(20, [PARAGRAPH] * 8))
    home, holders = key("class"), [f"s{n:02}" for n in range(8)]
    assert noticed(store) == dict.fromkeys(holders, "look")
    with explainer() as explaining:
        size, too_small, [question] = explaining.class_notes(home)
    assert (size, too_small) == (20, False)
    assert question[1:] == (PARAGRAPH, 8, 20, "copied", None)

    judgements.answer(database, home, question.key, "copied", "teacher")
    assert noticed(store) == dict.fromkeys(holders, "high")
    judgements.answer(database, home, question.key, "given", "teacher")
    hand_in(store, {"late": essay(99, PARAGRAPH)})
    assert noticed(store) == {}
    with explainer() as explaining:
        assert [asked.answer for asked in explaining.class_notes(home).questions] == ["given"]
    judgements.answer(database, home, question.key, None, "teacher")
    assert noticed(store) == dict.fromkeys([*holders, "late"], "look")
    with pytest.raises(NotFoundError, match="no such question"):
        judgements.answer(database, home, "other", "given", "teacher")


def test_a_frequent_paragraph_from_a_reference_needs_no_question(store, key, explainer):
    store.ingest("books", Document("book", BOOK), reference=True)
    hand_in(store, class_of(20, [from_book(100, 100)] * 8))
    assert list(noticed(store).values()) == ["high"] * 8
    with explainer() as explaining:
        assert explaining.class_notes(key("class")).questions == []


def test_a_task_that_half_the_class_repeats_at_the_top_is_presumed_given(store, key, explainer):
    task = f"{prose(60, 'task')} Which of these matters most?"
    hand_in(store, class_of(16) | class_of(8, opening=task))
    assert noticed(store) == {}
    with explainer() as explaining:
        [question] = explaining.class_notes(key("class")).questions
    assert (question.holders, question.presumed) == (8, "given")


def test_a_class_of_eight_is_too_small_to_infer_from(store, key, explainer):
    hand_in(store, class_of(8))
    with explainer() as explaining:
        assert explaining.class_notes(key("class"))[:2] == (8, True)


def test_every_matched_word_has_one_explanation(store, key, explainer):
    store.ingest("books", Document("book", BOOK), reference=True)
    own = prose(60, "draft")
    parts = {
        "quoted_cited": f'"{from_book(0)}" (Keeper, 1999)',
        "quoted": f'"{from_book(100)}"',
        "unexplained_cited": f"{from_book(200, 60)} (Keeper, 1999)",
        "scattered": from_book(400, 20),
        "unexplained": PARAGRAPH,
        "own": own,
    }
    middle = " ".join(f"{part} {prose(40, name)}" for name, part in parts.items())
    hand_in(store, class_of(5, [middle, PARAGRAPH]), authors=True)
    hand_in(store, {"s00": own}, "drafts", authors=True)
    with explainer() as explaining:
        marks = explaining.marks(key("class", "s00"))
    text = store.text("class", "s00")
    found = [(mark.explanation, text[mark.start : mark.end]) for mark in marks]
    given = [words for explanation, words in found if explanation == "given"]
    assert given and all(words in COVER.format(0) for words in given)
    assert found[len(given) :] == [
        (name, part.removesuffix(" (Keeper, 1999)").strip('".')) for name, part in parts.items()
    ]
    assert marks[-2].source == key("class", "s01")
    assert review_of(store, "s00").unexplained_words == 180


def test_a_pair_shows_separate_quotations_apart_and_changes_only_in_rewording(
    store, key, explainer
):
    words = PARAGRAPH.split()
    reworded = " ".join("other" if n % 12 == 5 else word for n, word in enumerate(words))

    def middle(seed, paragraph):
        quoted = f'"{from_book(0)}" {prose(10, seed)[:31]} "{from_book(34)}"'
        return f"{quoted} {prose(100, seed + 'more')} {paragraph}"

    hand_in(store, class_of(2, [middle("a", PARAGRAPH), middle("b", reworded)], cover=""))
    with explainer() as explaining:
        stretches = explaining.pair(key("class", "s00"), key("class", "s01"))
    text = store.text("class", "s01")
    shown = [[(m.explanation, text[m.start : m.end]) for m in s.other.marks] for s in stretches]
    assert shown[:2] == [[("quoted", from_book(0))], [("quoted", from_book(34))]]
    assert [words for label, words in shown[2] if label != "unexplained"] == ["other"] * 10
    assert len(shown) == 3


def test_a_cover_sheet_is_no_part_of_the_reworded_text_after_it(store, key, explainer):
    reworded = " ".join("other" if n % 12 == 5 else w for n, w in enumerate(PARAGRAPH.split()))
    copies = {"s00": essay(0, opening=PARAGRAPH), "s01": essay(1, opening=reworded)}
    hand_in(store, class_of(12) | copies)
    with explainer() as explaining:
        *cover, copy = explaining.pair(key("class", "s00"), key("class", "s01"))
    assert {mark.explanation for stretch in cover for mark in stretch.own.marks} == {"given"}
    assert {mark.explanation for mark in copy.own.marks} == {"unexplained", "changed"}
