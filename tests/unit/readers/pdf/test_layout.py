"""Paragraphs, quotations, notes and pages, and what belongs to the page and not to the text."""

import pytest

from neardup_store.align.citations import quotations
from tests.unit.readers.pdf.drawing import (
    COPY,
    ESSAY,
    FIRST,
    LAST,
    LETTER,
    PADDING,
    blocks,
    document,
    essay,
    form,
    lines,
    read,
    seen,
    show,
    wrapped,
)

BOX = "/Rect[72 540 520 635]"


def flow(*paragraphs, drop=13, space=8, first=0, top=700):
    """Each paragraph is a text, or a text and its indent."""
    drawn, y = "", top
    for paragraph in paragraphs:
        text, indent = (paragraph, 0) if isinstance(paragraph, str) else paragraph
        opening = 0 if indent else first
        for row in wrapped(" " * opening + text, 70 - indent // LETTER):
            x = 72 + indent + LETTER * (len(row) - len(row.lstrip()))
            drawn += show(row.lstrip(), x, y, font="Courier")
            y -= drop
        y -= space
    return drawn


@pytest.mark.parametrize("drop", [12, 18, 24])
@pytest.mark.parametrize("style", [{"space": 8}, {"space": 0, "first": 5}], ids=["gaps", "indents"])
def test_line_spacing_does_not_make_paragraphs(drop, style):
    found = read(document(flow(FIRST, COPY, LAST, drop=drop, **style)))
    assert found.text == ESSAY
    assert blocks(found, "paragraph") == [FIRST, COPY, LAST]


def test_a_quotation_in_marks_is_found_at_double_spacing():
    text = read(document(flow(FIRST, f"“{COPY}”", LAST, drop=24, space=0, first=5))).text
    assert [text[start:end].strip("“”") for start, end in quotations(text)] == [COPY]


@pytest.mark.parametrize("style", [{}, {"drop": 24, "space": 0, "first": 6}])
def test_an_indented_block_is_a_quotation(style):
    found = read(document(flow(FIRST, (COPY, 36), LAST, **style)))
    assert (found.text, blocks(found, "quotation")) == (ESSAY, [COPY])


@pytest.mark.parametrize(
    "paragraphs",
    [
        [(FIRST, 36), (COPY, 36), (LAST, 36)],
        [FIRST[:100], (COPY, 36), (LAST, 36), (PADDING, 36)],
        [FIRST + " Why?", (COPY, 36), LAST],
        [FIRST, (f"1. {COPY}", 36), LAST],
    ],
    ids=["all", "nearly all", "an answer", "a list"],
)
def test_other_indents_are_no_quotations(paragraphs):
    found = read(document(flow(*paragraphs)))
    assert len(blocks(found, "paragraph")) == len(paragraphs)


def test_a_paragraph_runs_on_over_a_page_end_and_a_footnote():
    rows = wrapped(COPY)
    one = show("The mill", 72, 730, font="Helvetica-Bold") + flow(FIRST)
    one += show("1", 72 + LETTER * len(wrapped(FIRST, 70)[-1]), 700 - 3 * 13 + 4, size=6) + lines(
        " ".join(rows[:2]), 640
    )
    one += show("1", 72, 83, size=5) + lines(PADDING, 80, x=78, size=8, drop=10, width=100)
    found = read(document(one, lines(" ".join(rows[2:]), 700) + lines(LAST, 640)))
    assert found.text == f"The mill\n\n{ESSAY}\n\n{PADDING}"
    assert (blocks(found, "heading"), blocks(found, "note")) == (["The mill"], [PADDING])
    pages = [block for block in found.structure if block.kind == "page"]
    assert [page.label for page in pages] == ["1", "2"]
    assert blocks(found, "page")[1] == f"{' '.join(rows[2:])}\n\n{LAST}"
    assert list(found.structure) == sorted(found.structure, key=lambda block: block.start)


def test_entries_with_a_hanging_indent_are_paragraphs():
    entries = [
        f"Author {x}, 2001. {text[:110]}."
        for x, text in zip("ABC", ESSAY.split("\n\n"), strict=True)
    ]
    rows = [(row, n > 0) for entry in entries for n, row in enumerate(wrapped(entry))]
    drawn = "".join(show(row, 72 + 36 * hangs, 700 - 24 * n) for n, (row, hangs) in enumerate(rows))
    assert blocks(read(document(drawn)), "paragraph") == entries


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("top", [750, 739], ids=["apart", "close"])
def test_running_heads_of_several_lines_are_left_out(count, top):
    heads = ["Example College, School of History", "Second essay, page {}", "Autumn term"][:count]
    pages = [
        "".join(
            show(row.format(n), 72, y - 13 * at) for y in (top, 60) for at, row in enumerate(heads)
        )
        + flow((text, 0), first=5)
        for n, text in enumerate((FIRST, COPY, LAST), 1)
    ]
    assert read(document(*pages)).text.split() == ESSAY.split()


def test_numbered_headings_at_the_top_of_their_pages_stay():
    parts = [("Ground", FIRST), ("Ice", COPY)]
    pages = [
        show(str(n), 72, 730) + show(title, 92, 730) + lines(text, 700)
        for n, (title, text) in enumerate(parts, 1)
    ]
    assert read(document(*pages)).text == f"1 Ground\n\n{FIRST}\n\n2 Ice\n\n{COPY}"


@pytest.mark.parametrize(("x", "step"), [(45, 1), (540, 1), (45, 4), (None, 1)])
def test_line_numbers_are_left_out(x, step):
    drawn = ""
    for n, row in enumerate(wrapped(f"{FIRST} {COPY} {LAST}", 60), 1):
        y = 700 - 20 * n
        drawn += show(row if x else f"{n:2}  {row}", 72, y)
        drawn += show(str(n), x, y) if x and n % step == 0 else ""
    assert read(document(drawn)).text.split() == ESSAY.split()


def test_the_numbers_of_a_table_stay():
    rows = "".join(
        show(str(n), 80, 660 - 14 * n) + show("sacks of flour", 140, 660 - 14 * n)
        for n in range(1, 7)
    )
    text = read(document(lines(FIRST, 720) + rows + lines(LAST, 540))).text
    assert all(f"{n} sacks of flour" in text for n in range(1, 7))


@pytest.mark.parametrize(
    ("annotation", "catalog"),
    [
        (f"/Subtype/FreeText/Contents({COPY})", ""),
        ("/Subtype/FreeText/Contents(something else)/AP<</N 4 0 R>>", ""),
        (f"/Subtype/Widget/FT/Tx/T(answer)/V({COPY})", "/AcroForm<</Fields[]>>"),
        (f"/Subtype/Widget/FT/Tx/T(answer)/V({COPY})", ""),
    ],
    ids=["typed", "drawn", "field", "field without a form"],
)
def test_answers_are_read_where_they_stand(annotation, catalog):
    page = f"/Annots[<<{annotation}{BOX}>>]"
    drawing = form(lines(COPY, 80, x=0), "0 0 448 95")
    assert seen(document(essay(""), page=page, catalog=catalog, extra=drawing)) == (ESSAY, ())


@pytest.mark.parametrize("annotation", ["/Subtype/Text", "/Subtype/FreeText/F 2"])
def test_comments_and_hidden_annotations_are_not_read(annotation):
    page = f"/Annots[<<{annotation}/Contents({PADDING}){BOX}>>]"
    assert seen(document(essay(), page=page)) == (ESSAY, ())
