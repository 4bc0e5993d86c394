"""Small files of every format, built here so that each test shows what is in them."""

import io
import tarfile
import zipfile

import openpyxl

from neardup_store import Document
from neardup_store.readers import Limits, ReadOptions, read_file, read_inputs

ESSAY = (
    "The café’s owner said that the river would flood the lower town before the harvest, and "
    "nobody in that naïve little place believed a word of it until the water stood in the church."
)
OTHER = (
    "Bees find their way by the sun and by the pattern of light in the sky, and they dance in the "
    "dark of the hive to tell their sisters how far away the best flowers are."
)
_OFFICE = "http://schemas.openxmlformats.org"
_NAMESPACES = (
    f'xmlns:w="{_OFFICE}/wordprocessingml/2006/main" xmlns:a="{_OFFICE}/drawingml/2006/main" '
    f'xmlns:mc="{_OFFICE}/markup-compatibility/2006" xmlns:p="{_OFFICE}/presentationml/2006/main" '
    f'xmlns:r="{_OFFICE}/officeDocument/2006/relationships"'
)
_OPEN_NAMESPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in {
        **{name: name for name in ("office", "text", "style", "table")},
        **{"draw": "drawing", "fo": "xsl-fo-compatible", "svg": "svg-compatible"},
    }.items()
)


def options(**settings):
    limits = {name: settings.pop(name) for name in list(settings) if name.startswith("max_")}
    return ReadOptions(**settings, limits=Limits(**limits))


def words(content, name, **settings):
    """The file's text with all white space as single spaces."""
    content = content.encode() if isinstance(content, str) else content
    return " ".join(read_file(content, name, options(**settings)).text.split())


def items(folder, name, content, **settings):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return list(read_inputs([folder / name], options(**settings)))


def texts(found):
    return {item.id: item.text for item in found if isinstance(item, Document)}


def reasons(found):
    failures = (item for item in found if not isinstance(item, Document))
    return {getattr(item, "id", None) or item.where: item.reason for item in failures}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, text in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text.encode())
            archive.addfile(entry, io.BytesIO(text.encode()))
    return buffer.getvalue()


def links(**targets):
    listed = (f'<Relationship Id="{k}" Type="x/{k}" Target="{v}"/>' for k, v in targets.items())
    return f"<Relationships>{''.join(listed)}</Relationships>"


def run(text, properties=""):
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def paragraph(text):
    return f"<w:p>{run(text)}</w:p>"


def docx_parts(body, prologue="", **parts):
    return {
        "[Content_Types].xml": "<Types/>",
        "word/document.xml": f"{prologue}<w:document {_NAMESPACES}><w:body>{body}</w:body>"
        "</w:document>",
        "word/_rels/document.xml.rels": links(**{name: f"{name}.xml" for name in parts}),
        **{f"word/{n}.xml": f"<w:{n} {_NAMESPACES}>{xml}</w:{n}>" for n, xml in parts.items()},
    }


def docx(body, prologue="", **parts):
    return zipped(docx_parts(body, prologue, **parts))


def flat_odt(body, styles="", prologue=""):
    return (
        f'{prologue}<office:document {_OPEN_NAMESPACES} office:version="1.2" '
        'xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'office:mimetype="application/vnd.oasis.opendocument.text">{styles}'
        f"<office:body><office:text>{body}</office:text></office:body></office:document>"
    )


def odt(body, styles="", prologue=""):
    content = flat_odt(
        body, f"<office:automatic-styles>{styles}</office:automatic-styles>", prologue
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": content})


def pptx(*slides, notes="", shapes=""):
    """The slides' parts are numbered backwards, as after they have been moved."""

    def slide(text, shapes=shapes):
        return (
            f"<p:sld {_NAMESPACES}><p:sp><a:p><a:r><a:t>{text}</a:t></a:r></a:p></p:sp><p:sp>"
            '<p:nvSpPr><p:nvPr><p:ph type="sldNum"/></p:nvPr></p:nvSpPr><a:p><a:t>7</a:t></a:p>'
            f"</p:sp>{shapes}</p:sld>"
        )

    names = {f"r{n}": f"slides/slide{n}.xml" for n in range(len(slides), 0, -1)}
    listed = "".join(f'<p:sldId id="256" r:id="{link}"/>' for link in names)
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "ppt/presentation.xml": f"<p:presentation {_NAMESPACES}>{listed}"
            '<p:sldSz cx="9000" cy="6000"/></p:presentation>',
            "ppt/_rels/presentation.xml.rels": links(**names),
            "ppt/slides/_rels/slide1.xml.rels": links(notesSlide="../notes.xml"),
            "ppt/notes.xml": slide(notes, ""),
            **{f"ppt/{n}": slide(text) for n, text in zip(names.values(), slides, strict=True)},
        }
    )


def epub(*chapters, extra=None):
    numbers = range(len(chapters), 0, -1)
    listed = "".join(f'<item id="c{n}" href="part%20{n}.xhtml"/>' for n in sorted(numbers))
    spine = "".join(f'<itemref idref="c{n}"/>' for n in numbers)
    return zipped(
        {
            "META-INF/container.xml": '<container><rootfiles><rootfile full-path="book/a.opf"/>'
            "</rootfiles></container>",
            "book/a.opf": f"<package><manifest>{listed}</manifest><spine>{spine}</spine></package>",
            **{
                f"book/part {n}.xhtml": f"<html><head><title/></head><body>{text}</body></html>"
                for n, text in zip(numbers, chapters, strict=True)
            },
            **(extra or {}),
        }
    )


def xlsx(formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def column(lines, left=72, top=720):
    return [(left, top - 14 * number, line) for number, line in enumerate(lines)]


def pdf(*pages, producer="test"):
    """Each page is a list of (x, y, text) in the order drawn. Bytes 1 and 2 are fi and ffl."""
    font = (
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica"
        "/Encoding<</BaseEncoding/WinAnsiEncoding/Differences[1/uniFB01/uniFB04]>>>>"
    )
    kids = " ".join(f"{5 + 2 * number} 0 R" for number in range(len(pages)))
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>",
        font,
        f"<</Producer({producer})>>",
    ]
    for page in pages:
        drawn = "\n".join(
            f"BT /F 11 Tf {x} {y} Td <{text.encode('cp1252').hex()}> Tj ET" for x, y, text in page
        )
        objects += [
            "<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Resources<</Font<</F 3 0 R>>>>"
            f"/Contents {len(objects) + 2} 0 R>>",
            f"<</Length {len(drawn)}>>stream\n{drawn}\nendstream",
        ]
    return assembled(objects, "/Info 4 0 R")


def assembled(objects, trailer=""):
    """A PDF file of these objects, of which the first is its catalogue."""
    body, index = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    trailer = f"trailer<</Size {len(objects) + 1}/Root 1 0 R{trailer}>>"
    return f"{body}{index}{trailer}\nstartxref\n{len(body)}\n%%EOF".encode()


def plugin(folder, source, extension="odd"):
    """Install, in `folder`, a package whose `read` function reads files with this extension."""
    details = folder / "extra_reader-1.0.dist-info"
    details.mkdir(parents=True)
    (details / "METADATA").write_text("Metadata-Version: 2.1\nName: extra-reader\nVersion: 1.0\n")
    (details / "entry_points.txt").write_text(f"[neardup.readers]\n{extension} = extra_reader:read")
    (folder / "extra_reader.py").write_text(source)
    return str(folder)


UNRULY_READER = """
import os, signal, time

def read(content):
    print("chatter")
    if content == b"crash":
        os.kill(os.getpid(), signal.SIGSEGV)
    if content == b"hang":
        time.sleep(600)
    if content == b"greed":
        return "x" * (2 << 30)
    if content == b"raise":
        raise KeyError("page")
    return content.decode()[::-1]
"""
