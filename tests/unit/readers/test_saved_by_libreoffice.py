"""One honest essay and one with tricks, in each format that LibreOffice saves."""

import base64
import io
import os
import subprocess
import sys
import textwrap

import pytest
from PIL import Image, ImageDraw, ImageFont

from neardup_store.errors import UnreadableError
from neardup_store.readers import read_file
from tests.support import program
from tests.unit.readers.samples import ESSAY, OTHER, flat_odt

KINDS = {
    "doc": "doc",
    "docx": "docx",
    "odt": "odt",
    "rtf": "rtf",
    "html": "html:HTML (StarWriter):EmbedImages",
}
IN_PICTURE = (
    "A lighthouse is known by the rhythm of its flashes, which no neighbour shares. Sailors count "
    "the seconds between them and look the pattern up in a list. In fog the light is of no use, so "
    "a horn takes over. Keepers once wound the clockwork by hand every few hours of the night."
)
PRINT_FLAGS = """import sys
from neardup_store.readers import read_file
for name in sys.argv[1:]:
    print(*read_file(open(name, "rb").read(), name).flags)"""
STYLES = """<office:styles><style:style style:name="Quotations" style:family="paragraph"/>
<style:style style:name="Heading_20_1" style:display-name="Heading 1" style:family="paragraph"/>
</office:styles><office:automatic-styles>
<style:style style:name="In" style:family="paragraph">
<style:paragraph-properties fo:margin-left="1.5cm"/></style:style>
<style:style style:name="Band" style:family="paragraph"><style:paragraph-properties
fo:background-color="#102030"/><style:text-properties fo:color="#ffffff"/></style:style>
<style:style style:name="Cell" style:family="table-cell">
<style:table-cell-properties fo:background-color="#102030"/></style:style>
<style:style style:name="White" style:family="text"><style:text-properties fo:color="#ffffff"/>
</style:style><style:style style:name="Tiny" style:family="text">
<style:text-properties fo:font-size="2pt"/></style:style></office:automatic-styles>"""


def span(style, text):
    return f'<text:span text:style-name="{style}">{text}</text:span>'


def framed(picture):
    picture.save(buffer := io.BytesIO(), "PNG")
    return (
        '<text:p><draw:frame text:anchor-type="as-char" svg:width="15cm" svg:height="5cm">'
        f"<draw:image><office:binary-data>{base64.b64encode(buffer.getvalue()).decode()}"
        "</office:binary-data></draw:image></draw:frame></text:p>"
    )


def picture(text, bars=()):
    drawn = Image.new("RGB", (1200, 400), "white")
    pen = ImageDraw.Draw(drawn)
    pen.multiline_text((30, 20), text, "black", ImageFont.load_default(32), spacing=14)
    for number, height in enumerate(bars):
        pen.rectangle((100 + 200 * number, 380 - height, 220 + 200 * number, 380), "teal")
    return framed(drawn)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    note = (
        '<text:note text:note-class="footnote"><text:note-citation>1</text:note-citation>'
        "<text:note-body><text:p>A note, да.</text:p></text:note-body></text:note>"
    )
    bodies = {
        "honest": '<text:h text:style-name="Heading_20_1" text:outline-level="1">Floods</text:h>'
        f'<text:p>{ESSAY}{note}</text:p><text:p text:style-name="Quotations">{OTHER}</text:p>'
        f'<text:p>{ESSAY}</text:p><text:p text:style-name="In">{OTHER}</text:p>'
        f'<text:p text:style-name="Band">Results</text:p>{picture("Rain by month", (90, 200, 140))}'
        "<table:table><table:table-column/><table:table-row>"
        '<table:table-cell table:style-name="Cell">'
        f"<text:p>{span('White', 'Month')}</text:p></table:table-cell></table:table-row>"
        "</table:table>"
        '<text:p>See <text:a xlink:href="https://example.org/">the map</text:a></text:p>',
        "tricks": f"<text:p>{span('White', '“')}{span('White', 'x').join(ESSAY.split())}"
        f"{span('White', '”')}</text:p><text:p>{span('White', OTHER)}</text:p>",
        "tiny": f"<text:p>{ESSAY}</text:p><text:p>{span('Tiny', OTHER)}</text:p>",
        "picture": f"<text:p>{ESSAY}</text:p>{picture(textwrap.fill(IN_PICTURE, 70))}"
        f"<text:p>{OTHER}</text:p>",
    }
    for name, body in bodies.items():
        source = flat_odt(body, STYLES, '<?xml version="1.0" encoding="UTF-8"?>')
        (folder / f"{name}.fodt").write_text(source, encoding="utf-8")
    office = [program("soffice"), f"-env:UserInstallation={folder.as_uri()}/profile", "--headless"]
    for target in KINDS.values():
        sources = [f"{name}.fodt" for name in bodies]
        subprocess.run([*office, "--convert-to", target, *sources], cwd=folder, check=True)
    return folder


def read(path):
    return read_file(path.read_bytes(), path.name)


# One test for all formats, so that parallel workers do not each start LibreOffice.
def test_every_format_is_read_as_it_is_seen(saved):
    program("tesseract")
    for kind in (*KINDS, "fodt"):
        honest = read(saved / f"honest.{kind}")
        blocks = [(b.kind, honest.text[b.start : b.end]) for b in honest.structure if not b.label]
        assert (kind, honest.flags) == (kind, ())
        assert blocks == [
            ("heading", "Floods"),
            *[("paragraph", ESSAY), ("quotation", OTHER)] * 2,
            *(("paragraph", text) for text in ("Results", "Month", "See the map")),
            ("note", "A note, да."),
        ], kind
        for name in (f"tricks.{kind}", f"tiny.{kind}"):
            found = read(saved / name)
            assert (name, found.text, found.flags) == (name, ESSAY, ("hidden_text",))
        found = read(saved / f"picture.{kind}")
        assert (found.text, found.flags) == (f"{ESSAY}\n\n{IN_PICTURE}\n\n{OTHER}", ("ocr",)), kind

    names = [f"{name}.{kind}" for name in ("picture", "honest") for kind in KINDS]
    command = [sys.executable, "-c", PRINT_FLAGS, *names]
    without_tesseract = os.environ | {"PATH": os.devnull}
    printed = subprocess.check_output(command, cwd=saved, env=without_tesseract, text=True)
    assert printed.splitlines() == ["unread_pictures"] * len(KINDS) + [""] * len(KINDS)

    whole = (saved / "honest.doc").read_bytes()
    with pytest.raises(UnreadableError, match="save or export it as DOCX"):
        read_file(whole[:512] + bytes(2000) + whole[-2000:], "cut.doc")
