"""Files that other programs wrote: the shared samples, and one essay as LibreOffice saves it."""

import subprocess
from html import escape
from itertools import combinations

import pytest

from neardup_store import compare
from neardup_store.errors import UnreadableError
from neardup_store.readers import read_file
from tests.support import essays, program, shared
from tests.unit.readers.samples import flat_odt, words

LOCKED = (
    "docx/tika_testWORD_protected_passtika.docx",
    "odt/tika_testODTEncrypted.odt",
    "pdf/pypdf_libreoffice-writer-password.pdf",
)
PAGE_WITH_HEADER = (
    "<office:styles><text:list-style style:name='L'><text:list-level-style-number text:level='1' "
    "style:num-format='1' style:num-suffix='.'><style:list-level-properties "
    "text:min-label-width='1cm'/></text:list-level-style-number></text:list-style></office:styles>"
    "<office:automatic-styles><style:page-layout style:name='P'><style:page-layout-properties "
    "fo:margin='2cm' fo:page-height='12cm' fo:page-width='21cm'/></style:page-layout>"
    "</office:automatic-styles><office:master-styles><style:master-page style:name='Standard' "
    "style:page-layout-name='P'><style:header><text:p>Student A, page <text:page-number/></text:p>"
    "<text:p/></style:header></style:master-page></office:master-styles>"
)


def test_every_shared_document_gives_text_unless_it_is_locked():
    program("tesseract")
    for path in shared("documents").glob("*/*"):
        if f"{path.parent.name}/{path.name}" in LOCKED:
            with pytest.raises(UnreadableError, match="password"):
                read_file(path.read_bytes(), path.name)
        else:
            text = words(path.read_bytes(), path.name)
            assert text and text == words(
                path.read_bytes(), "unnamed" + ".html" * ("html" in path.name)
            )


@pytest.mark.parametrize(
    ("name", "once", "never"),
    [
        ("docx/pandoc_notes.docx", "an endnote at the end", None),
        ("docx/pandoc_track_changes_move.docx", "to be moved", None),
        ("docx/pandoc_track_changes_deletion.docx", "with a deletion", "excessively"),
        ("docx/tika_testWORD_2006ml.docx", "This is a text box", "HYPERLINK"),
        ("odt/pandoc_trackedChanges.odt", "inserted text", "deleted"),
        ("rtf/tika_testRTFVarious.rtf", "Here is a text box", "Times New Roman"),
        ("rtf/tika_testRTFWord2010CzechCharacters.rtf", "Článek týdne", "\ufffd"),
        ("pdf/pypdf_crazyones-pdfa.pdf", "misfits", None),
        ("pdf/pypdf_multicolumn.pdf", "Nam feugiat lacus vel est", "adip- iscing"),
        ("pdf/tika_testOptionalHyphen.pdf", "optionalhyphen", None),
    ],
)
def test_shared_documents_in_detail(name, once, never):
    text = words(shared(f"documents/{name}").read_bytes(), name)
    assert text.count(once) == 1
    assert never is None or never not in text


def test_one_essay_saved_in_six_formats_matches_itself(tmp_path):
    essay = max(essays(30).values(), key=len)
    body = "".join(f"<text:p>{escape(line)}</text:p>" for line in essay.split("\n") if line.strip())
    points = (f"<text:list-item><text:p>point {p}</text:p></text:list-item>" for p in "uvwxyz")
    body += f"<text:list text:style-name='L'>{''.join(points)}</text:list>"
    source = flat_odt(body, PAGE_WITH_HEADER, '<?xml version="1.0" encoding="UTF-8"?>')
    (tmp_path / "essay.fodt").write_text(source, encoding="utf-8")
    office = [
        program("soffice"),
        f"-env:UserInstallation={tmp_path.as_uri()}/profile",
        "--headless",
    ]
    texts = {}
    for kind in ("txt", "docx", "odt", "rtf", "html", "pdf"):
        target = "txt:Text (encoded):UTF8" if kind == "txt" else kind
        subprocess.run([*office, "--convert-to", target, "essay.fodt"], cwd=tmp_path, check=True)
        texts[kind] = read_file((tmp_path / f"essay.{kind}").read_bytes(), f"essay.{kind}").text
    assert compare(essay, texts["txt"]).jaccard > 0.9
    for one, other in combinations(texts, 2):
        assert compare(texts[one], texts[other]).jaccard >= 0.98, (one, other)


def test_war_and_peace_is_within_the_limits():
    book = shared("books/War-and-Peace_2600.txt")
    assert len(read_file(book.read_bytes(), book.name).text.split()) > 560_000
