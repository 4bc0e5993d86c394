"""What the offline file says. tests/browser has how it behaves."""

from datetime import UTC, datetime

import lxml.html
import pytest

from neardup_store import Document, Extracted, NotFoundError, Scheme, read_inputs
from neardup_store.readers.file_text import FileText
from neardup_store.text.structure import Block
from tests.support import ROOT, made_up_text


def read(path):
    tree = lxml.html.parse(path).getroot()
    ids = tree.xpath("//@id")
    assert len(ids) == len(set(ids))
    assert {href.removeprefix("#") for href in tree.xpath("//a/@href")} <= set(ids)
    return tree


def page(tree, title):
    (found,) = tree.xpath("//article[normalize-space(h1) = $title]", title=title)
    return found


def words(element):
    return " ".join(element.text_content().split())


@pytest.fixture
def report(store, tmp_path):
    def write(collections="class"):
        store.report(collections, tmp_path / "report.html")
        return read(tmp_path / "report.html")

    return write


def test_the_three_commands(neardup, tmp_path):
    assert "no collection yet" in neardup("report", status=1).stderr
    (tmp_path / "broken.docx").write_bytes(b"PK\x03\x04 not a document")
    inputs = (ROOT / "examples/class", "broken.docx", "absent.txt")
    neardup("ingest", *inputs, "--collection", "class", "--report", "first.html", status=1)
    unread = words(read(tmp_path / "first.html").get_element_by_id("class-unread"))
    assert "broken.docxCould not be read: " in unread
    assert "absent.txtCould not be stored: no such file" in unread

    neardup("report")
    tree = read(tmp_path / "report.html")
    assert len(tree.xpath("//table[@class='submissions']/tbody/tr")) == 24
    assert (tmp_path / "report.html").stat().st_mode & 0o777 == 0o600
    assert "Look-alike letters" in words(page(tree, "student-09.txt"))

    (tmp_path / "new.txt").write_text((ROOT / "examples/class/student-04.txt").read_text())
    neardup("check", "new.txt", "--report", "check.html")
    pair = page(read(tmp_path / "check.html"), "new.txt and student-04.txt")
    assert "student-04.txt was stored on" in words(pair)


def test_the_sample_class_reads_as_a_teacher_needs_it(store, report):
    store.ingest("library", read_inputs([ROOT / "examples/library"]), reference=True)
    store.ingest("last-term", read_inputs([ROOT / "examples/last-term.csv"]))
    store.ingest("class", read_inputs([ROOT / "examples/class"]))
    tree = report()
    rows = {
        words(row[0][0])[8:10]: row
        for row in tree.find_class("submissions")[0].iter("tr")
        if len(row[0])
    }
    noticed = [number for number, row in rows.items() if row.find_class("attention")]
    assert noticed == list(rows)[: len(noticed)]
    assert sorted(noticed) == ["01", "02", "03", "05", "06", "07", "08", "09", "13"]
    assert len(tree.find_class("group")) == 4
    assert "cited but without quotation marks" in words(rows["13"])
    assert "Repeats own work" in words(rows["14"])
    assert "assignsubmission" not in words(rows["14"])
    (question,) = tree.find_class("question")
    assert "When ought the first lesson" in words(question) and "8 of 24" in words(question)

    quoting = page(tree, "student-12.txt and student-11.txt")
    assert not quoting.xpath(".//*[@class='text']//*[self::mark or @class='changed']")
    assert len(quoting.find_class("text")[0].find_class("passage")) == 2
    assert "Who handed in first is not known" in words(quoting)


def test_a_passage_in_a_thesis_has_its_words_and_its_page(store, report):
    copied = made_up_text(70, seed=1)
    parts = [made_up_text(300, seed=2), f"{made_up_text(30, seed=3)} {copied}"]
    text, turn = " ".join(parts), len(parts[0]) + 1
    pages = [Block("page", 0, turn, "1"), Block("page", turn, len(text), "2")]
    thesis = Document("thesis", FileText.of(Extracted(text, structure=pages), b"a PDF"))
    store.ingest("class", [Document("source", copied), thesis])
    tree = report()
    assert "On page 2 70 words" in words(page(tree, "thesis").find_class("sources")[0])
    (row,) = page(tree, "thesis and source").xpath(".//tbody/tr")
    assert list(map(words, row)) == ["1", "70", "unexplained", "2", ""]


def test_a_submission_without_its_review_does_not_pass_for_clean(store, sql, report):
    store.ingest("class", [Document(name, made_up_text(100, seed=1)) for name in "ab"])
    sql("DELETE FROM neardup_store.reviews")
    said = words(page(report(), "class"))
    assert "0 with nothing to look at" in said and "2 documents are waiting" in said


def test_a_failure_keeps_the_earlier_report(store, tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    with pytest.raises(NotFoundError, match="'absent'"):
        store.report("absent", tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_who_handed_in_first_goes_by_the_date(store, report):
    text = made_up_text(100, seed=1)
    store.ingest("class", Document("late", text, submitted_at=datetime(2030, 1, 4, tzinfo=UTC)))
    store.ingest("other", Document("early", text, submitted_at=datetime(2030, 1, 1, tzinfo=UTC)))
    said = words(page(report(), "late and early"))
    assert "early was handed in first, on 1 Jan 2030, 00:00 UTC, 3 days before" in said
    assert "Neither the order nor the score proves who copied" in said
    assert "early" in words(page(report("other"), "early and late").find_class("order")[0])
    assert len(report(["class", "other"]).find_class("group")) == 1


def test_a_book_shows_excerpts_only(store, report):
    start, copied, end = (made_up_text(n, seed=n) for n in (3000, 60, 2000))
    store.ingest("books", Document("book", f"{start} {copied} {end}"), reference=True)
    store.ingest("class", Document("essay", f"{made_up_text(100, seed=1)} {copied}"))
    book = page(report(), "essay and book").find_class("text")[1]
    assert book.xpath(".//mark/text()") == [copied]
    assert len(book.text_content()) < len(copied) + 600
    assert len(book.find_class("gap")) == 2


def test_a_small_class_is_told_so_and_offered_a_template(store, report):
    prompt = made_up_text(40, seed=100)
    essays = [Document(f"s{n}", f"{prompt} {made_up_text(80, seed=n)}") for n in range(7)]
    store.ingest("class", [*essays, Document("lazy", prompt)])
    tree = report()
    (notice,) = tree.find_class("question")
    assert "With only 8 submissions" in words(notice) and prompt in words(notice)
    assert [part.text for part in page(tree, "s0").find_class("given")] == [prompt]

    store.add_template("class", "prompt", prompt)
    tree = report()
    assert not tree.find_class("question")
    for name in ("s0", "lazy"):
        assert [part.text for part in page(tree, name).find_class("excluded")] == [prompt]
        assert "Left out of the score 40 words" in words(page(tree, name))


def test_a_store_without_passages_still_marks_the_pair(store, report):
    store.init(Scheme(passages=False))
    text = made_up_text(100, seed=1)
    store.ingest("class", [Document("a", text), Document("b", f"{text} more")])
    tree = report()
    assert tree.xpath("//thead/tr/th[3]/text()")[0] == "Jaccard"
    assert page(tree, "b and a").xpath(".//*[@class='text']//mark/text()") == [text, text]


def test_a_crowd_of_copies_keeps_the_file_bounded(store, report, monkeypatch):
    monkeypatch.setattr("neardup_store.report.offline._PAIR_BYTES", 0)
    store.ingest("class", [Document(f"s{n}", made_up_text(50, seed=1)) for n in range(45)])
    tree = report()
    assert 0 < len(tree.find_class("pair")) <= 45
    assert "24 further sources are not listed" in words(page(tree, "s0"))
    assert "45 submissions, 40 of them drawn" in words(page(tree, "class"))
