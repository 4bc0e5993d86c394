"""A whole case in the browser, from the administrator's link to printed evidence."""

import csv
import io
import re
import zipfile
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import urljoin

import pypdfium2
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from neardup_store import Document
from neardup_store.store.access.keys import ApiKey
from neardup_store.web.pages.naming import Naming
from tests.classes import essay, prose
from tests.unit.readers.pdf import drawing

LENT, FROM_THE_BOOK, FROM_AFAR = drawing.COPY, prose(80, "book"), prose(80, "afar")
LENDERS_OWN = prose(120, "first 1").split()[0]


def check(page, heading):
    """The page has this heading, passes axe-core, names no command and fits a phone."""
    expect(page.locator("h1")).to_contain_text(heading)
    found = Axe().run(page)
    assert found.violations_count == 0, found.generate_report()
    assert not re.search(r"neardup [a-z]+ |\s--[a-z]|NEARDUP_", page.locator("main").inner_text())
    size = page.viewport_size
    page.set_viewport_size({"width": 320, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    page.set_viewport_size(size)


def press(page, name):
    page.get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return Path(started.value.path()).read_text(encoding="utf-8-sig")


@pytest.fixture
def moodle_zip(tmp_path):
    """Student 00 has a paragraph of Student 01, on the second page of a PDF."""
    middles = {1: LENT, 2: FROM_THE_BOOK, 3: FROM_AFAR}
    pages = (drawing.lines(drawing.PADDING, 700), drawing.essay())
    with zipfile.ZipFile(path := tmp_path / "Tides.zip", "w") as archive:
        archive.writestr("Student 00_100_assignsubmission_file/essay.pdf", drawing.document(*pages))
        for n in range(1, 30):
            name = f"Student {n:02}_{100 + n}_assignsubmission_file/essay.txt"
            archive.writestr(name, essay(n, middles.get(n, "")))
    return path


def test_a_case_from_the_link_to_the_printed_evidence(
    page, browser, link, store, neardup, sql, moodle_zip, tmp_path
):
    store.ingest("library", Document("b1", FROM_THE_BOOK, title="On Tides"), reference=True)
    store.configure("library", visible_to_all=True)
    store.ingest("art-9c", Document("far-id", FROM_AFAR, authors=["Student 99"]))
    store.create_key("teacher", ["geo-*"])
    page.goto(neardup("key", "link", "teacher", "--public-url", urljoin(link, "/")).stdout.strip())
    check(page, "Collections")

    # Neither a file that is too large nor a name beyond the key leaves the browser.
    with (too_large := tmp_path / "film.zip").open("wb") as file:
        file.truncate(101 << 20)
    page.get_by_label("A zip of submissions").set_input_files(too_large)
    expect(page.get_by_role("alert")).to_contain_text("larger than 100 MB")
    press(page, "Upload and compare")
    page.get_by_label("A zip of submissions").set_input_files(moodle_zip)
    page.get_by_label("Collection").fill("art-9c")
    press(page, "Upload and compare")
    expect(page.locator("[name=collection]:invalid")).to_be_focused()
    page.get_by_label("Collection").fill("")
    press(page, "Upload and compare")
    expect(page.locator(".tiles")).to_contain_text("26 with nothing to look at")
    check(page, "geo-Tides")
    expect(page.get_by_role("row", name="Student 02")).to_contain_text("Compare with On Tides")

    page.get_by_label("Show").select_option("noticed")
    page.get_by_label("Sort by").select_option("name")
    press(page, "Apply")
    expect(page.locator("tbody tr")).to_have_count(4)
    rows = csv.DictReader(io.StringIO(download(page, page.get_by_text("Download as CSV"))))
    assert [row["name"] for row in rows] == [f"Student 0{n}" for n in range(4)]

    follow(page, "Settings")
    page.get_by_label("Only itself").check()
    expect(page.locator(".partners label")).to_have_text(["library"])
    check(page, "Settings")
    page.get_by_label("Name").fill("geo-9b")
    press(page, "Rename")
    expect(page.get_by_role("status").first).to_have_text("The collection was renamed.")
    follow(page, "Settings")
    page.get_by_label("Delete each document").fill("400")
    press(page, "Save the settings")
    expect(page.get_by_role("status").first).to_have_text("The settings were saved.")
    class_page = page.url

    follow(page, "A document outside your collections")
    check(page, "Student 03")
    press(page, "Get a case number")
    check(page, "Case number")
    with browser.new_context() as context:
        head = context.new_page()
        head.goto(link)
        head.get_by_label("The case number").fill(page.get_by_role("status").inner_text())
        press(head, "Open the case")
        expect(head.locator("h1")).to_have_text("Student 03 and Student 99")

    page.goto(class_page)
    page.get_by_role("rowheader", name="Student 00").get_by_role("link").click()
    expect(page.locator(".sources").first).to_contain_text("On page 2")
    assert LENT[:-1] in page.locator(".text").text_content()  # in one line, as a paragraph
    submission = page.url
    follow(page, "Student’s link")
    press(page, "Make a link")
    address = page.get_by_label("Link made on").input_value()
    check(page, "Student’s link")
    with browser.new_context() as context:
        student = context.new_page()
        student.goto(address)
        check(student, "Student 00")
        assert "Student 01" not in student.content()
        press(page, "Revoke this link")
        expect(page.get_by_role("status")).to_have_text("The link was revoked.")
        student.reload()
        check(student, "Not allowed")

    page.goto(submission)
    follow(page, "Student 01")
    press(page, "Dismiss the match")
    expect(page.get_by_role("status")).to_contain_text("dismissed")
    page.get_by_label("Note").fill("Confided on Monday.")
    press(page, "Confirm the match")
    expect(page.get_by_role("status")).to_contain_text("confirmed")
    check(page, "Student 00 and Student 01")

    def printed():
        sheets = pypdfium2.PdfDocument(io.BytesIO(page.pdf()))
        return " ".join(" ".join(s.get_textpage().get_text_range() for s in sheets).split())

    follow(page, "Evidence for a hearing")
    check(page, "Evidence on Student 00")
    paper = printed()
    assert paper.count("wide trough") == 2 and "Log out" not in paper
    for part in ("Source 1: Student 01", "page 2", "Dismissed by", "Confirmed by teacher"):
        assert part in paper
    assert "Confided" not in paper and LENDERS_OWN not in paper
    page.get_by_label("private notes").check()
    page.get_by_label("The rest of the other texts").check()
    expect(page.get_by_role("button", name="Print")).to_be_disabled()
    (saved := tmp_path / "evidence.html").write_text(download(page, page.get_by_text("Save as")))
    page.goto(saved.as_uri())
    check(page, "Evidence on Student 00")
    paper = printed()
    assert "Confided on Monday." in paper and LENDERS_OWN in paper

    page.goto(class_page)
    page.get_by_role("rowheader", name="Student 01").get_by_role("link").click()
    follow(page, "Delete…")
    check(page, "Delete Student 01?")
    press(page, "Delete this document")
    expect(page.get_by_role("row", name="Student 00")).to_contain_text("Match confirmed")
    page.goto(submission)
    expect(page.locator(".history")).to_contain_text("Confided on Monday.")
    check(page, "Student 00")

    follow(page, "geo-9b")
    follow(page, "Delete…")
    expect(page.locator("main")).to_contain_text("29 documents")
    press(page, "Delete the collection")
    expect(page.locator("main")).to_contain_text("There is no collection yet")
    done = sql("SELECT DISTINCT action FROM neardup.audit WHERE actor = 'teacher' ORDER BY 1")
    assert done == [("change",), ("delete",), ("export",), ("login",), ("view",)]


def test_the_browser_accepts_the_names_that_the_key_does(page):
    patterns = ["a*", "*-9?", "9[a-c]", "9[!a-c]", "[[]x] (1)", "a.b+", "[]]", "é|😀*", "[x"]
    names = [
        "a",
        "ab",
        "x-9b",
        "x-9",
        "9b",
        "9d",
        "[x] (1)",
        "a.b+",
        "axbb",
        "]",
        "é|😀!",
        "é",
        "[x",
    ]
    page.set_content("<input>")
    accepted = """(input, [pattern, names]) => names.filter((value) =>
        Object.assign(input, { pattern, value }).checkValidity())"""
    for pattern in patterns:
        expression = Naming(ApiKey(1, "teacher", [pattern])).expression
        found = page.locator("input").evaluate(accepted, [expression, names])
        assert found == [name for name in names if fnmatchcase(name, pattern)] != [], pattern
