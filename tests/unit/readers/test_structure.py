"""The blocks that readers pass on beside the text."""

import json

import pytest

from neardup_store.readers import read_file
from tests.unit.readers.samples import (
    ESSAY,
    OTHER,
    docx,
    epub,
    odt,
    paragraph,
    pptx,
    run,
    words,
    zipped,
)

EXPECTED = [
    ("heading", "Floods"),
    ("paragraph", ESSAY),
    ("quotation", OTHER),
    ("paragraph", ESSAY),
    ("note", "A note."),
]


def blocks(content, name):
    found = read_file(content.encode() if isinstance(content, str) else content, name)
    return [(b.label or b.kind, found.text[b.start : b.end]) for b in found.structure]


def kinds(content, name):
    return [kind for kind, _ in blocks(content, name)]


def styled(text, properties):
    return f"<w:p><w:pPr>{properties}</w:pPr>{run(text)}</w:p>"


def word_essay(quoting):
    styles = (
        '<w:style w:styleId="Kop1"><w:name w:val="heading 1"/></w:style>'
        '<w:style w:styleId="Z"><w:name w:val="Intense Quote"/></w:style>'
        '<w:style w:styleId="Mine"><w:name w:val="Mine"/><w:basedOn w:val="Z"/></w:style>'
        '<w:style w:styleId="In"><w:pPr><w:ind w:start="0.5in"/></w:pPr></w:style>'
    )
    body = styled("Floods", '<w:pStyle w:val="Kop1"/>') + paragraph(ESSAY) + styled(OTHER, quoting)
    body += f"<w:p>{run(ESSAY)}<w:r><w:footnoteReference w:id='1'/></w:r></w:p>"
    note = f"<w:footnote w:id='1'>{paragraph('A note.')}</w:footnote>"
    return docx(body, styles=styles, footnotes=note)


def page(quotation, head=""):
    return (
        f"{head}<h1>Floods</h1><p>{ESSAY}</p>{quotation.format(OTHER)}<p>{ESSAY}"
        '<a role="doc-noteref">1</a></p><aside epub:type="footnote"><p>A note.</p></aside>'
    )


LAID_OUT = {
    "style.docx": word_essay('<w:pStyle w:val="Mine"/>'),
    "indented.docx": word_essay('<w:ind w:left="720" w:firstLine="360"/>'),
    "indenting style.docx": word_essay('<w:pStyle w:val="In"/>'),
    "blockquote.html": page("<blockquote>{}</blockquote>"),
    "indented.html": page('<p style="margin: 0 2em">{}</p>'),
    "class.html": page('<p class="c1 c2">{}</p>', "<style>.c2{margin-left:36pt}</style>"),
    "a.epub": epub(page("<blockquote><p>{}</p></blockquote>")),
    "a.md": f"# Floods\n\n{ESSAY}\n\n> {OTHER}\n\n{ESSAY}[^n]\n\n[^n]: A *note*.\n",
    "a.tex": rf"\section{{Floods}}{ESSAY}\begin{{quote}}{OTHER}\end{{quote}}"
    rf"{ESSAY}\footnote{{A note.}}",
    "a.rtf": r"{\rtf1{\stylesheet{\s1 heading 1;}{\s2 Quote;}}\s1 Floods\par"
    rf"\pard {ESSAY}\par\s2 {OTHER}\par\pard {ESSAY}{{\footnote A note.}}\par}}",
}


@pytest.mark.parametrize("name", LAID_OUT)
def test_headings_quotations_and_notes(name):
    assert blocks(LAID_OUT[name], name) == EXPECTED


@pytest.mark.parametrize(
    "properties",
    [
        '<w:ind w:firstLine="720"/>',
        '<w:ind w:left="720" w:hanging="720"/>',
        '<w:ind w:left="720"/><w:numPr><w:numId w:val="1"/></w:numPr>',
        '<w:ind w:left="720"/><w:pStyle w:val="ListParagraph"/>',
    ],
)
def test_what_is_indented_for_another_reason_is_no_quotation(properties):
    assert "quotation" not in kinds(word_essay(properties), "a.docx")


def test_an_indented_answer_is_no_quotation():
    body = paragraph(ESSAY[:-1] + "?") + styled(OTHER, '<w:ind w:left="720"/>') * 2
    assert kinds(docx(body), "a.docx") == ["paragraph"] * 3


@pytest.mark.parametrize("all_over", ['<w:ind w:left="720"/>', '<w:pStyle w:val="Quote"/>'])
def test_indenting_a_whole_essay_makes_no_quotation(all_over):
    body = paragraph("Student A") + styled(ESSAY, all_over) * 2
    assert kinds(docx(body), "a.docx") == ["paragraph"] * 3


def test_a_quotation_stands_out_from_an_indented_essay():
    source = f"<blockquote><p>{ESSAY}<blockquote>{OTHER}</blockquote><p>{ESSAY}</blockquote>"
    assert kinds(source, "a.html") == ["paragraph", "quotation", "paragraph"]


def test_pages_are_given_where_the_file_tells_them():
    turn = "<w:r><w:lastRenderedPageBreak/></w:r>"
    cell = f"<w:tc><w:p>{turn}{run('cell')}</w:p></w:tc>"
    body = f"<w:p>{run(' one ')}{turn}{run('two')}</w:p><w:tbl><w:tr>{cell * 2}</w:tr></w:tbl>"
    pages = [block for block in blocks(docx(body), "a.docx") if block[0].isdigit()]
    assert pages == [("1", "one"), ("2", "two"), ("3", "cell\n\ncell")]
    assert kinds(docx(paragraph("one")), "a.docx") == ["paragraph"]


def test_a_slide_is_a_page_and_the_speakers_notes_are_notes():
    found = blocks(pptx("first", "second", notes="spoken"), "a.pptx")
    assert [block for block in found if block[0] != "paragraph"] == [
        ("1", "first"),
        ("2", "second"),
        ("note", "spoken"),
    ]


def test_the_files_of_an_archive_keep_their_blocks_in_place():
    files = {"1.txt": "plain é", "2.md": LAID_OUT["a.md"], "3.docx": LAID_OUT["style.docx"]}
    found = blocks(zipped(files), "a.zip")
    assert [block for block in found if block[0] not in files] == EXPECTED * 2


def test_the_template_of_an_odt_bibliography_leaves_no_trace():
    body = (
        "<text:bibliography><text:bibliography-source><text:bibliography-entry-template>"
        "<text:index-entry-span>: </text:index-entry-span><text:index-entry-span>, "
        "</text:index-entry-span></text:bibliography-entry-template></text:bibliography-source>"
        "<text:index-body><text:p>Lamps, 1999</text:p></text:index-body></text:bibliography>"
    )
    assert words(odt(body), "a.odt") == "Lamps, 1999"


@pytest.mark.parametrize("name", ["a.ipynb", "unnamed"])
def test_a_notebook_is_what_was_typed_into_its_cells(name):
    cells = [
        {"cell_type": "markdown", "metadata": {}, "source": ["# Floods\n", "Some *text*."]},
        {"cell_type": "code", "source": "if a <b:\n    go()", "outputs": [{"text": "printed"}]},
    ]
    notebook = json.dumps({"cells": cells, "metadata": {"kernel": "python"}, "nbformat": 4})
    assert words(notebook, name) == "Floods Some text. if a <b: go()"
