"""What kind of file some bytes are. Content decides; the name only breaks ties."""

import re
from typing import IO

from neardup_store.readers.archives import open_zip
from neardup_store.readers.limits import Limits
from neardup_store.readers.names import extension_of
from neardup_store.readers.streams import head_of

ARCHIVES = ("zip", "tar")
PASSWORD = "the file is protected by a password; save a copy without one and hand that in"

_SAVE_AS = "save or export it as DOCX or PDF"
_ADVICE = {
    "doc": f"this file in the old Word format (.doc) cannot be read; {_SAVE_AS}",
    "ppt": "the old PowerPoint format (.ppt) cannot be read; save it as PPTX or PDF",
    "xls": "the old Excel format (.xls) cannot be read; save it as XLSX or CSV",
    "ods": "OpenDocument spreadsheets cannot be read; save it as XLSX or CSV",
    "office": f"this old Microsoft Office format cannot be read; {_SAVE_AS}",
    "iwork": "Apple Pages, Keynote and Numbers files cannot be read; export it as DOCX or PDF",
    "image": "this is an image; hand in the typed text as DOCX or PDF",
    "media": "this is a sound or video file; hand in the text as DOCX or PDF",
    "packed": "RAR and 7z archives cannot be read; hand in a zip, or the files themselves",
    "shortcut": "this is only a link to an online document; download that as DOCX or PDF",
    "other": f"this kind of file cannot be read; {_SAVE_AS}",
}
_SIGNATURES = {
    "pdf": rb"\s*%PDF-",
    "rtf": rb"\s*\{\\rtf",
    "office": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0|8BPS\0"
    rb"|\0...ftyp(?:hei|mif1|avif)",
    "media": rb"ID3[\2-\4]|OggS\0|fLaC\0|RIFF....(?:WAVE|AVI )|\0...ftyp|\x1aE\xdf\xa3",
    "packed": rb"Rar!\x1a|7z\xbc\xaf",
    "other": rb"\x7fELF|\xffWPC|%!PS",
}
_SIGNATURE = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:%s)"
    % b"|".join(b"(?P<%s>%s)" % (kind.encode(), start) for kind, start in _SIGNATURES.items()),
    re.DOTALL,
)
_MARKUP_PREAMBLE = r"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*+"
_TEXT_STARTS = {
    "html": _MARKUP_PREAMBLE + r"<(?:!doctype\s+html|html|head|body|meta)[\s>]",
    "rtf": r"\s*\{\\rtf",
    "odt": _MARKUP_PREAMBLE + r"<office:document\s",
    "image": _MARKUP_PREAMBLE + r"<(?:!doctype\s+)?svg[\s>]",
    "latex": r"(?:\s|%[^\n]*\n)*+\\documentclass\b",
    "notebook": r'\s*\{\s*"(?:cells"\s*:\s*\[\s*\{.{0,2000}?"cell_type|nbformat)"\s*:',
    "mhtml": r"(?=.{0,1000}?^content-type:\s*multipart/related)[\w-]+: ",
}
_BY_EXTENSION = {
    "html": ("html", "htm", "xhtml"),
    "markdown": ("md", "markdown", "mdown", "rmd", "qmd"),
    "latex": ("tex", "latex", "ltx"),
    "notebook": ("ipynb",),
    "shortcut": ("gdoc", "gslides", "gsheet", "url", "webloc", "lnk"),
    "iwork": ("pages", "key", "numbers"),
    "image": ("jpg", "jpeg", "png", "gif", "bmp", "tif", "tiff", "heic", "webp", "svg"),
    "media": ("mp3", "mp4", "m4a", "mov", "wav"),
    "doc": ("doc", "dot"),
    "ppt": ("ppt",),
    "xls": ("xls",),
    "binary": ("docx", "odt", "pdf", "pptx", "xlsx", "epub", "zip", "tar", "tgz", "rtf"),
}
_OFFICE_FOLDERS = {"word/": "docx", "ppt/": "pptx", "xl/": "xlsx"}


def advice_for(kind: str) -> str | None:
    """What to tell the author of a file of a kind that is not read; None for the others."""
    return _ADVICE.get(kind)


def kind_by_name(filename: str) -> str | None:
    extension = extension_of(filename)
    return next((kind for kind, known in _BY_EXTENSION.items() if extension in known), None)


def binary_kind(stream: IO[bytes], filename: str, limits: Limits) -> str | None:
    """The kind that the first bytes give away. None means text, or nothing known."""
    head = head_of(stream)
    if head.startswith((b"PK\3\4", b"PK\5\6", b"PK\7\x08", b"PK00PK")):
        names = open_zip(stream, limits).namelist()
        stream.seek(0)
        return _zip_kind(set(names), filename)
    if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
        return "tar"
    if found := _SIGNATURE.match(head):
        return found.lastgroup
    extension = extension_of(filename)
    if extension == "tar" and b"\0" in head:
        return "tar"
    return "pdf" if extension == "pdf" and b"%PDF-" in head else None


def text_kind(text: str, filename: str) -> str | None:
    """The markup that a text is written in. None means plain text."""
    start = text[:4096]
    for kind, pattern in _TEXT_STARTS.items():
        if re.match(pattern, start, re.IGNORECASE | re.DOTALL | re.MULTILINE):
            return kind
    named = kind_by_name(filename)
    return named if named in ("html", "markdown", "latex", "notebook", "shortcut") else None


def _zip_kind(names: set[str], filename: str) -> str:
    if "[Content_Types].xml" in names:
        for folder, kind in _OFFICE_FOLDERS.items():
            if any(name.startswith(folder) for name in names):
                return kind
        return "other"
    if "word/document.xml" in names:
        return "docx"
    if "META-INF/container.xml" in names:
        return "epub"
    if names & {"content.xml", "encrypted-package"} and names & {
        "mimetype",
        "META-INF/manifest.xml",
    }:
        return "ods" if extension_of(filename) == "ods" else "odt"
    if names & {"Index/Document.iwa", "Index.zip"} or kind_by_name(filename) == "iwork":
        return "iwork"
    return "zip"
