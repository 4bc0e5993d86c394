import io
import textwrap

import pypdfium2
import pytest

from neardup_store.readers import read_file
from tests.support import Command, program
from tests.unit.readers.samples import ESSAY, OTHER, column, pdf, words

LEFT, RIGHT = (column(textwrap.wrap(t, 38), x) for t, x in ((ESSAY, 72), (OTHER, 320)))


def scan(*, after=()):
    """Typed pages `after`, then a page that is only a picture of OTHER."""
    picture = pypdfium2.PdfDocument(pdf(column(textwrap.wrap(OTHER, 70))))[0].render(scale=3)
    document = pypdfium2.PdfDocument(pdf(*after)) if after else pypdfium2.PdfDocument.new()
    page, image = document.new_page(612, 792), pypdfium2.PdfImage.new(document)
    image.set_bitmap(picture)
    image.set_matrix(pypdfium2.PdfMatrix().scale(612, 792))
    page.insert_obj(image)
    page.gen_content()
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def test_ligatures_and_words_broken_at_a_line_end_are_mended():
    lines = [
        "the \1rst ba\2ing exam-",
        "ple of a well-",
        "known and un\xad",
        "usual Anglo-",
        "Saxon",
    ]
    expected = "the first baffling example of a well-known and unusual Anglo-Saxon"
    assert words(pdf(column(lines)), "a.pdf") == expected


def test_the_rest_of_the_text_decides_about_a_hyphen():
    lines = ["a co-op and a bookcase, a co-", "op and a book-", "case"]
    assert words(pdf(column(lines)), "a.pdf") == "a co-op and a bookcase, a co-op and a bookcase"


@pytest.mark.parametrize(("producer", "word"), [("LibreOffice", "sea-green"), ("TeX", "seagreen")])
def test_word_processors_are_not_taken_to_hyphenate(producer, word):
    assert words(pdf(column(["a sea-", "green coat"]), producer=producer), "a") == f"a {word} coat"


@pytest.mark.parametrize(
    "drawn",
    [LEFT + RIGHT, RIGHT + LEFT, sorted(LEFT + RIGHT, key=lambda line: -line[1])],
    ids=["in order", "right first", "across"],
)
def test_two_columns_are_read_in_order(drawn):
    title = "A title that is long enough to run across both of the columns"
    assert words(pdf([(150, 750, title), *drawn]), "a.pdf") == f"{title} {ESSAY} {OTHER}"


def test_a_table_is_read_row_by_row():
    rows = [(f"Question {n} on the long form", f"Answer {n} in as many words") for n in range(6)]
    drawn = [(x, 700 - 14 * n, row[x > 72]) for n, row in enumerate(rows) for x in (72, 320)]
    assert words(pdf(drawn), "a.pdf") == " ".join(cell for row in rows for cell in row)


def test_running_heads_and_page_numbers_do_not_break_into_a_sentence():
    bodies = ["it begins on one page and con-"], ["tinues on the next"]
    pages = [
        [(72, 760, f"Student A, page {n}"), *column(body), (300, 40, str(n))]
        for n, body in enumerate(bodies, 1)
    ]
    assert words(pdf(*pages), "a.pdf") == "it begins on one page and continues on the next"


def test_pages_that_repeat_their_text_keep_it():
    assert words(pdf(LEFT, LEFT), "a.pdf") == f"{ESSAY} {ESSAY}"


def test_a_scan_is_read_by_tesseract():
    program("tesseract")
    found = read_file(scan(), "a.pdf")
    assert (" ".join(found.text.split()), found.flags) == (OTHER, ("ocr",))


def test_without_tesseract_a_scan_fails_and_a_typed_file_is_flagged(tmp_path):
    (tmp_path / "scan.pdf").write_bytes(scan())
    (tmp_path / "mixed.pdf").write_bytes(scan(after=[LEFT]))
    neardup = Command(tmp_path, PATH=str(tmp_path))
    assert "Tesseract (OCR) is not installed" in neardup("text", "scan.pdf", status=1).stderr
    mixed = neardup("text", "mixed.pdf")
    assert " ".join(mixed.stdout.split()) == ESSAY
    assert "unread_pages" in mixed.stderr
