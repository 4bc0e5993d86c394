"""Word, OpenDocument, RTF and PowerPoint files."""

import io
import struct
import textwrap
import zipfile

import pytest

from neardup_store.errors import UnreadableError
from neardup_store.readers import read_file
from tests.unit.readers.samples import (
    ESSAY,
    docx,
    docx_parts,
    links,
    odt,
    paragraph,
    pptx,
    run,
    words,
    zipped,
)

WHITE = '<w:color w:val="FFFFFF"/>'


def test_docx_takes_tables_notes_and_text_boxes_once_without_breaking_sentences():
    box = f"<w:txbxContent>{paragraph('boxed')}</w:txbxContent>"
    body = (
        f"<w:p>{run('A sen')}{run('tence ')}<w:r><w:footnoteReference w:id='2'/>"
        f"<mc:AlternateContent><mc:Choice>{box}</mc:Choice><mc:Fallback>{box}</mc:Fallback>"
        f"</mc:AlternateContent></w:r>{run('goes on.')}</w:p>"
        f"<w:tbl><w:tr><w:tc>{paragraph('left')}</w:tc><w:tc>{paragraph('right')}</w:tc></w:tr>"
        f"</w:tbl><w:sdt><w:sdtContent>{paragraph('last')}</w:sdtContent></w:sdt>"
    )
    notes = "".join(f"<w:footnote w:id='{n}'>{paragraph(f'note{n}')}</w:footnote>" for n in (1, 2))
    content = docx(body, footnotes=notes, comments=paragraph("remark"))
    assert words(content, "a.docx") == "A sentence goes on. boxed left right last note2"


def test_docx_accepts_tracked_changes_and_drops_field_codes():
    body = (
        f"<w:p><w:pPr><w:rPr><w:del/></w:rPr></w:pPr><w:ins>{run('new ')}</w:ins>"
        "<w:del><w:r><w:delText>old </w:delText></w:r></w:del>"
        f"<w:moveFrom>{run('moved ')}</w:moveFrom>{run('to')}</w:p><w:p>{run('gether ')}"
        "<w:r><w:instrText>HYPERLINK x</w:instrText></w:r>"
        f"<w:moveTo>{run('moved')}</w:moveTo></w:p>"
    )
    assert words(docx(body), "a.docx") == "new together moved"


def test_a_long_docx_keeps_every_paragraph_in_order():
    numbers = [str(number) for number in range(5000)]
    assert words(docx("".join(map(paragraph, numbers))), "a.docx").split() == numbers


def test_docx_lists_are_numbered_as_shown():
    numbering = (
        '<w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:numFmt w:val="upperRoman"/>'
        '<w:lvlText w:val="%1."/></w:lvl><w:lvl w:ilvl="1"><w:numFmt w:val="lowerLetter"/>'
        '<w:lvlText w:val="%2)"/></w:lvl></w:abstractNum>'
        '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
    )
    body = "".join(
        f'<w:p><w:pPr><w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="1"/></w:numPr></w:pPr>'
        f"{run('x')}</w:p>"
        for level in (0, 1, 1, 0, 1)
    )
    assert words(docx(body, numbering=numbering), "a.docx") == "I. x a) x b) x II. x a) x"


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        ("<w:vanish/>", "onetwo"),
        ('<w:sz w:val="2"/>', "onetwo"),
        (WHITE, "one two"),
        ('<w:rStyle w:val="Child"/>', "one two"),
    ],
)
def test_docx_hidden_text_is_left_out_and_flagged(properties, expected):
    styles = (
        f'<w:style w:styleId="Pale"><w:rPr>{WHITE}</w:rPr></w:style>'
        '<w:style w:styleId="Child"><w:basedOn w:val="Pale"/></w:style>'
    )
    body = f"<w:p>{run('one')}{run('q', properties)}{run('two')}</w:p>"
    found = read_file(docx(body, styles=styles), "a.docx")
    assert (found.text, found.flags) == (expected, ("hidden_text",))


@pytest.mark.parametrize(
    "body",
    [
        f"<w:p>{run('seen', WHITE + '''<w:highlight w:val='black'/>''')}</w:p>",
        f"<w:p>{run('seen', '''<w:vanish w:val='0'/>''')}{run(' ', WHITE)}</w:p>",
        "<w:tbl><w:tr><w:tc><w:tcPr><w:shd w:val='clear' w:fill='1F3864'/></w:tcPr>"
        f"<w:p>{run('seen', WHITE)}</w:p></w:tc></w:tr></w:tbl>",
    ],
)
def test_docx_text_that_shows_sets_no_flag(body):
    found = read_file(docx(body), "a.docx")
    assert (found.text, found.flags) == ("seen", ())


def test_docx_with_a_web_page_inside():
    parts = docx_parts("<w:altChunk r:id='page'/>") | {
        "word/_rels/document.xml.rels": links(page="/word/page.html"),
        "word/page.html": "<p>from the web</p>",
    }
    assert words(zipped(parts), "a.docx") == "from the web"


@pytest.mark.parametrize(
    ("lines", "expected"), [(textwrap.wrap(ESSAY), f"typed {ESSAY}"), (ESSAY.split(), "typed")]
)
def test_docx_with_prose_or_labels_pasted_as_a_metafile(lines, expected):
    records = [struct.pack("<II32x4s44x", 1, 88, b" EMF")]
    for height, line in enumerate(lines):
        head = struct.pack("<II32xiIII20x", 84, 76 + 2 * len(line), height, len(line), 76, 0)
        records.append(head + line.encode("utf-16-le"))
    parts = docx_parts(f"<w:p>{run('typed')}<w:r><a:blip r:embed='picture'/></w:r></w:p>") | {
        "word/_rels/document.xml.rels": links(picture="media/image1.emf"),
        "word/media/image1.emf": b"".join(records),
    }
    assert words(zipped(parts), "a.docx") == expected


def test_docx_of_pictures_says_so():
    with pytest.raises(UnreadableError, match="only pictures"):
        read_file(zipped(docx_parts("<w:p/>") | {"word/media/image1.png": "x"}), "a.docx")


def test_odt_takes_notes_and_boxes_and_leaves_out_deletions_and_comments():
    body = (
        "<text:tracked-changes><text:deletion><text:p>old</text:p></text:deletion>"
        "</text:tracked-changes><text:p>A<text:s/>sen<text:span>tence</text:span><text:note>"
        "<text:note-citation>1</text:note-citation><text:note-body><text:p>note</text:p>"
        "</text:note-body></text:note><office:annotation><text:p>remark</text:p>"
        "</office:annotation> goes<draw:frame><draw:text-box><text:p>boxed</text:p></draw:text-box>"
        "</draw:frame><text:tab/>on.</text:p><table:table><table:table-row><table:table-cell>"
        "<text:p>cell</text:p></table:table-cell></table:table-row></table:table>"
    )
    assert words(odt(body), "a.odt") == "A sentence goes on. boxed cell note"


def test_rtf_takes_notes_and_leaves_out_deletions_comments_and_headers():
    source = (
        r"{\rtf1\ansi{\fonttbl{\f0 Arial;}{\f1\fcharset204 Arial;}}{\info{\title no}}{\header no}"
        r"caf\'e9 {\f1\'e4\'e0} \u8364? \u-10179?\u-8704? {\deleted old }{\revised new}"
        r"{\*\footnote note}{\*\annotation remark} hy\-phen {\field{\*\fldinst X}{\fldrslt link}}"
        r"{\pict\bin3 }}}} \{a\}\par}"
    )
    assert words(source, "a.rtf") == "café да € 😀 new hyphen link {a} note"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_rtf_saved_again_by_a_text_editor(encoding):
    assert words(r"{\rtf1\ansi café’s\par}".encode(encoding), "a.rtf") == "café’s"


@pytest.mark.parametrize(
    "content",
    [
        rb"{\rtf1{\colortbl;\red255\green255\blue255;}one{\cf1 q}two{\v secret}}",
        b"<html><p>one<span style='color:#fff'>q</span>two<span hidden>secret</span></p>",
        odt(
            "<text:p>one<text:span text:style-name='T'>q</text:span>two</text:p>",
            "<style:style style:name='T'><style:text-properties fo:color='#ffffff'/></style:style>",
        ),
    ],
    ids=["rtf", "html", "odt"],
)
def test_hidden_text_in_other_formats(content):
    found = read_file(content, "essay")
    assert (found.text, found.flags) == ("one two", ("hidden_text",))


def test_pptx_with_a_lost_slide_gives_the_others_and_says_so():
    with zipfile.ZipFile(io.BytesIO(pptx("first", "second", "third"))) as whole:
        parts = {name: whole.read(name) for name in whole.namelist() if "slide2" not in name}
    found = read_file(zipped(parts), "a.pptx")
    assert (found.text.split(), found.flags) == (["first", "third"], ("unread_pages",))
    assert [block.label for block in found.structure if block.kind == "page"] == ["1", "3"]


def test_pptx_in_the_order_shown_with_notes_and_without_slide_numbers():
    assert words(pptx("first", "second", notes="spoken"), "a.pptx") == "first second spoken"
