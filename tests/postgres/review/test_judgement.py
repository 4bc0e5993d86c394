"""Whom review gives attention, and for what reason."""

import pytest

from neardup_store import Document, Scheme
from tests.classes import class_of, essay, hand_in, noticed, prose, review_of

PARAGRAPH, BOOK = prose(120, "paragraph"), prose(900, "book")
FROM_BOOK = " ".join(BOOK.split()[300:370])


def add_book(store):
    store.ingest("books", Document("book", BOOK), reference=True)


def test_a_cover_sheet_is_given_and_all_ends_of_a_copied_paragraph_are_shown(store):
    hand_in(store, class_of(12, [PARAGRAPH] * 4))
    rows = store.review("class")
    assert [row.id for row in rows[:5]] == ["s00", "s01", "s02", "s03", "s04"]
    assert [(row.attention, row.unexplained_words) for row in rows] == (
        [("high", 120)] * 4 + [("none", 0)] * 8
    )
    assert [row.source for row in rows[:5]] == ["s01", "s00", "s00", "s00", None]
    assert rows[0].reason == "120 words in a row, not quoted, also in 3 other submissions."
    assert rows[0].unexplained_share == 120 / store.document("class", "s00").words


@pytest.mark.parametrize("size", [2, 3, 8])
def test_the_first_hand_ins_are_not_accused_of_their_cover_sheet(store, size):
    hand_in(store, class_of(size))
    assert noticed(store) == {}


@pytest.mark.parametrize("marks", ['""', "“”", "„“", "«»", "「」"])
def test_a_quotation_from_a_reference_is_explained_and_a_copy_is_not(store, marks):
    add_book(store)
    quoted = f"{marks[0]}{FROM_BOOK}{marks[1]} (Keeper, 1999, p. 4)."
    hand_in(store, class_of(5, [quoted, FROM_BOOK, f"{FROM_BOOK} (Keeper, 1999)."]))
    assert noticed(store) == {"s01": "high", "s02": "look"}
    assert (review_of(store, "s01").source_collection, review_of(store, "s01").source) == (
        "books",
        "book",
    )
    assert "cited but without quotation marks" in review_of(store, "s02").reason
    assert store.review("books") == []


def test_two_who_quote_the_same_reading_are_left_alone(store):
    hand_in(store, class_of(5, [f'"{FROM_BOOK}"'] * 2))
    assert noticed(store) == {}


def test_quotation_marks_round_a_classmates_paragraph_buy_no_silence(store):
    hand_in(store, class_of(5, [PARAGRAPH, f'"{PARAGRAPH}" (Keeper, 1999)']))
    assert noticed(store).keys() == {"s00", "s01"}
    assert "in quotation marks here but not there" in review_of(store, "s01").reason


def test_quotation_marks_round_most_of_an_essay_buy_no_silence(store):
    add_book(store)
    words = BOOK.split()
    pages = "\n\n".join(f'"{" ".join(words[at : at + 100])}"' for at in (0, 100, 200))
    hand_in(store, {"quoter": f"{prose(40, 'own')}\n\n{pages}"})
    assert noticed(store) == {"quoter": "high"}


def test_a_reading_is_given_when_others_hold_different_excerpts_of_it(store):
    sentences = PARAGRAPH.split(". ")
    excerpts = [". ".join(sentences[at : at + 2]) for at in range(0, 12, 2)]
    hand_in(store, class_of(10, [PARAGRAPH] * 2))
    assert noticed(store).keys() == {"s00", "s01"}
    hand_in(store, class_of(10, [PARAGRAPH] * 2 + excerpts))
    assert noticed(store) == {}


def test_scattered_phrases_do_not_count(store):
    def scattered(seed):
        return " ".join(f"{prose(20, n)} {prose(30, f'{seed} {n}')}" for n in range(6))

    hand_in(store, class_of(4, [scattered("a"), scattered("b")]))
    assert store.document("class", "s00").share > 0.2
    assert noticed(store) == {}


def test_a_disguise_raises_attention_but_accuses_nobody_by_itself(store):
    def disguised(text):
        return text.replace("a", "а").replace("o", "о")

    short = prose(60, "short")
    hand_in(store, class_of(5, [short, disguised(short), disguised(prose(60, "own"))]))
    assert store.document("class", "s02").flags == ["look_alike_letters"]
    assert noticed(store) == {"s00": "look", "s01": "high"}
    assert review_of(store, "s01").reason.endswith("The text has look-alike letters.")


@pytest.mark.parametrize("authors", [True, False])
def test_the_same_class_under_a_second_name_is_its_own_work(store, authors):
    texts = class_of(6, [PARAGRAPH] * 2)
    hand_in(store, texts, authors=authors)
    hand_in(store, texts, "again", authors=authors)
    for collection in ("class", "again"):
        assert noticed(store, collection).keys() == {"s00", "s01"}
        assert review_of(store, "s00", collection).source_collection == collection
        assert review_of(store, "s05", collection).own_words == 240


def test_the_name_of_a_file_does_not_make_a_copy_ones_own(store):
    hand_in(store, class_of(6), "last year")
    hand_in(store, {f"s{n:02}": essay(n + 20 * bool(n)) for n in range(6)})
    assert noticed(store) == {"s00": "high"}


@pytest.mark.parametrize("words", [30, 300])
def test_a_class_that_hands_in_one_text_was_not_given_it(store, words):
    hand_in(store, {f"s{n:02}": prose(words, "one") for n in range(12)})
    assert len(noticed(store)) == 12


def test_a_paragraph_that_more_than_a_crowd_copied_is_not_given(store):
    hand_in(store, class_of(130, [PARAGRAPH] * 70))
    assert noticed(store) == {f"s{n:02}": "look" for n in range(70)}
    pairs = {frozenset((match.a, match.b)) for match in store.matches()}
    assert all({row.id, row.source} in pairs for row in store.review() if row.source)


def test_a_store_without_passages_reviews_whole_copies(store):
    store.init(Scheme(passages=False))
    hand_in(store, class_of(6) | {"copy": essay(1) + " And so it ends."})
    assert noticed(store) == {"s01": "high", "copy": "high"}
    assert {match.kind for match in store.matches()} == {"document"}


def test_a_check_is_reviewed_as_a_member_of_the_class_and_changes_nothing(store):
    hand_in(store, class_of(6, [PARAGRAPH]))
    drafts = [Document("honest", essay(21)), Document("late", essay(20, PARAGRAPH))]
    rows = store.check(drafts, collection="class").review
    assert [(row.id, row.attention, row.unexplained_words, row.source) for row in rows] == [
        ("late", "high", 120, "s00"),
        ("honest", "none", 0, None),
    ]
    assert noticed(store) == {}


def test_the_commands_lead_with_review(store, neardup, tmp_path):
    (tmp_path / "class").mkdir()
    for id, text in class_of(6, [PARAGRAPH] * 2).items():
        (tmp_path / "class" / f"{id}.txt").write_text(text)
    for command in ("check", "ingest"):
        printed = neardup(command, "class")
        assert [line.split()[:2] for line in printed.stdout.splitlines()[2:]] == [
            ["s00.txt", "high"],
            ["s01.txt", "high"],
        ]
        assert "2 submissions need attention: 2 high." in printed.stderr
    assert neardup.rows("review", "--collection", "class") == list(map(vars, store.review()))


def test_ingest_says_what_it_could_not_decide(store, neardup, tmp_path):
    for name, texts in {"large": class_of(20, [PARAGRAPH] * 8), "small": class_of(8)}.items():
        (tmp_path / name).mkdir()
        for id, text in texts.items():
            (tmp_path / name / f"{id}.txt").write_text(text.replace("a", "а", 9 * (id == "s01")))
    said = neardup("ingest", "large").stderr
    assert f'8 of 20 in large have the text "{PARAGRAPH[:30]}' in said
    assert "It counts as copied until you answer" in said
    assert "s01.txt: Words mix in letters of another alphabet" in said
    assert "A class of" not in said
    assert "A class of 8 shows little" in neardup("ingest", "small").stderr


@pytest.mark.parametrize(
    ("flags", "is_unread"),
    [(["unread_pictures"], True), (["wrong_letters"], True), (["ocr", "wrong_letters"], False)],
)
def test_work_that_was_read_in_part_does_not_pass_for_clean(store, flags, is_unread):
    store.ingest("class", Document("s00", prose(200, "own"), flags=flags))
    review = review_of(store, "s00")
    assert review.attention == "none"
    assert review.reason.endswith("Part of the work could not be read.") == is_unread
