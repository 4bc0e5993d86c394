"""The parsers that are fuzzed, each with its first inputs and with what it may raise."""

import io
import struct
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from benchmarks.processes import ESSAYS
from neardup_store.align.exclusions import Exclusions
from neardup_store.errors import UnreadableError, UsageError
from neardup_store.readers import Extracted, Limits, ReadOptions
from neardup_store.readers.archives import Member
from neardup_store.readers.downloads import origins
from neardup_store.readers.encoding import declared_encoding, decode
from neardup_store.readers.formats import doc, docx, html, latex, metafile, odt, pdf, pptx, rtf
from neardup_store.readers.kinds import text_kind
from neardup_store.readers.tables import read_table
from neardup_store.review.quoting import Quoting
from neardup_store.text.storable import storable
from neardup_store.text.tokens import tokenise
from tests.unit.readers import samples
from tests.unit.readers.pdf import drawing

LONGEST_INPUT = 40_000

_DATA = ESSAYS.parents[1]
_LIMITS = Limits()
_ESSAY = samples.ESSAY


class Target(NamedTuple):
    """`words` is a pattern for the source files whose strings are mixed into the inputs."""

    read: Callable[[bytes], object]
    seeds: Callable[[], Iterable[bytes]]
    words: str
    is_xml: bool = False


def check(found: Extracted) -> None:
    """The blocks lie within the text, and the steps that follow reading can use both."""
    starts = [block.start for block in found.structure]
    assert starts == sorted(starts), "the blocks are out of order"
    reached = 0
    for kind, start, end, _ in found.structure:
        assert 0 <= start <= end <= len(found.text), "a block lies outside the text"
        if kind not in ("page", "file"):
            assert start >= reached, "two blocks overlap"
            reached = end
    tokens = tokenise(storable(found.text))
    Exclusions([], True, True).spans(tokens, found.structure)
    assert not len(tokens) or len(Quoting(tokens, found.structure).cited) == len(tokens)


def _document(read: Callable[[bytes, Limits], Extracted], content: bytes) -> None:
    """Any other error would refuse a whole essay as damaged, for one odd value in it."""
    with suppress(UnreadableError):
        check(read(content, _LIMITS))


def _markup(read: Callable[[bytes, Limits], Extracted], content: bytes) -> None:
    _document(read, content.decode(errors="replace").encode())


def _word_97(content: bytes) -> None:
    """Broken offsets are damage, and the reader's process reports any error as that."""
    try:
        found = doc.read(content, _LIMITS)
    except (UnreadableError, OSError, EOFError, LookupError, ValueError, struct.error):
        return
    check(found)


def _package(read: Callable[[bytes, Limits], Extracted], bundle: bytes) -> None:
    with suppress(etree.XMLSyntaxError):
        parts = {p.get("name"): etree.tostring(p[0]) for p in etree.fromstring(bundle or b"<a/>")}
        if parts:
            _document(read, samples.zipped(parts, zipfile.ZIP_STORED))


def _bundles(packages: Iterable[bytes]) -> Iterator[bytes]:
    """The XML parts of each package as one document, so that all of them are mutated."""
    for content in packages:
        bundle = etree.Element("parts")
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                if name.endswith((".xml", ".rels")) and "docProps" not in name:
                    with suppress(etree.XMLSyntaxError):
                        root = etree.fromstring(archive.read(name))
                        del root[25:]
                        etree.SubElement(bundle, "part", name=name).append(root)
            yield etree.tostring(bundle)


def _table(kind: str, content: bytes) -> None:
    with suppress(UnreadableError, UsageError):
        list(read_table(io.BytesIO(content), kind, "table", ReadOptions(), given=True))


def _text_and_names(content: bytes) -> None:
    """The bytes as a text file, and its lines as the names in a class download."""
    text = decode(content, declared=declared_encoding(content))
    text_kind(text, "essay.txt")
    check(Extracted(text))
    names = dict.fromkeys(filter(None, text.splitlines()[:8]))
    origins([Member(name, 0, partial(io.BytesIO, content)) for name in names], "class")


def _files(*patterns: str) -> list[bytes]:
    folders = [_DATA / name for name in ("documents", "faults", "encodings")]
    paths: list[Path] = [p for f in folders for pattern in patterns for p in f.rglob(pattern)]
    return [path.read_bytes() for path in sorted(paths)]


def _written(*texts: str) -> list[bytes]:
    return [text.encode() for text in texts]


def _metafiles() -> list[bytes]:
    text = _ESSAY.encode("utf-16-le")
    record = struct.pack("<II32xiIII", 84, 56 + len(text), 9, len(_ESSAY), 56, 0) + text
    return [struct.pack("<II32x4s44x", 1, 88, b" EMF") + 2 * record]


_LATEX = rf"""\documentclass{{article}}\newcommand{{\x}}[1]{{#1}}\definecolor{{w}}{{rgb}}{{1,1,1}}
\begin{{document}}\section{{One}} {_ESSAY} \footnote{{a note}} $x^2$ \'e
\textcolor{{w}}{{gone}} % a comment
\begin{{quote}}\fontsize{{9}}{{9}}\verb|a| b\end{{quote}}\begin{{itemize}}\item c\end{{itemize}}
\end{{document}}"""
_STYLED = f"""<style>@media screen {{ .a > p, #b {{ color: #fff; font-size: 1.5em }} }}</style>
<div class=a style="margin: 0 0 0 4em; background: rgb(0 0 0); opacity: .5"><p>{_ESSAY}</p></div>
<ol start=3 type=a><li value=9><font size=-1 color=white>one</font></ol><pre> two</pre>"""
_NAMES = (
    "A B_12_assignsubmission_file/a.docx\nab_LATE_12_34_a.pdf\nanon_x1_5_a.pdf",
    "E_u1_attempt_2026-01-02-03-04-05.txt\n12-34 - A B - Jan 2, 2026 304 PM - a.docx",
    "Name: A B (u1)\nDate: 2026\nE_u1_attempt_2026-01-02-03-04-05.txt\n\nSubmission Field:\nText",
)
_ROWS = f'id,text,author,date\n1,"{_ESSAY}",a; b,02/01/2026 10:00\n2,"x ""y""\nz",c,2026-01-02\n'
_RECORD = f'{{"id": 1, "text": "{_ESSAY}", "authors": ["a"], "date": 1e9, "metadata": {{"a": 1}}}}'

TARGETS = {
    "rtf": Target(partial(_document, rtf.read), lambda: _files("*.rtf"), "formats/rtf*"),
    "doc": Target(_word_97, lambda: _files("*.doc"), "formats/doc.py"),
    "latex": Target(partial(_markup, latex.read), lambda: _written(_LATEX), "formats/latex*"),
    "html": Target(
        partial(_markup, html.read),
        lambda: _files("*.html") + _written(_STYLED),
        "formats/[hci][tsn]*",
    ),
    "docx": Target(
        partial(_package, docx.read), lambda: _bundles(_files("*.docx")), "formats/d[or]*", True
    ),
    "odt": Target(
        partial(_package, odt.read), lambda: _bundles(_files("*.odt")), "formats/odt*", True
    ),
    "pptx": Target(
        partial(_package, pptx.read),
        lambda: _bundles([samples.pptx(_ESSAY, samples.OTHER, notes="A note")]),
        "formats/[pd][pr]*",
        True,
    ),
    "emf": Target(lambda data: check(metafile.read_metafile(data)), _metafiles, "formats/meta*"),
    "pdf": Target(
        lambda drawn: _document(pdf.read, drawing.document(drawn)),
        lambda: _written(drawing.essay(), "1 g 60 300 500 120 re f " + drawing.essay()),
        "../../tests/unit/readers/pdf/test_visibility.py",
    ),
    "csv": Target(partial(_table, "csv"), lambda: _written(_ROWS), "[cdr][oea][lwt]*"),
    "json": Target(
        partial(_table, "jsonl"),
        lambda: _written(f"{_RECORD}\n{_RECORD}", f"[{_RECORD}, {_RECORD}]"),
        "[cjr][os]*",
    ),
    "text": Target(
        _text_and_names,
        lambda: [text[:600] for text in _files("*.txt")] + _written(*_NAMES),
        "[adek][uoni]*",
    ),
}
