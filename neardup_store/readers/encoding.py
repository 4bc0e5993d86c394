"""Bytes of text to a string: marks, UTF-8, UTF-16 and legacy code pages."""

import codecs
import io
import re
from typing import IO

from neardup_store.errors import UnreadableError
from neardup_store.readers.code_pages import guess_code_page

SAMPLE_BYTES = 1 << 16
# Stands in a stream for bytes that the encoding named by the user does not allow.
UNDECODABLE = "\udfff\udfff"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Files labelled with the first are written with the second, which contains it.
_SUPERSETS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
}
_DECLARED_ENCODING = re.compile(
    rb"""<meta\s[^<>]{0,200}?charset\s*=\s*["']?([\w-]+)|^<\?xml[^<>]{0,80}?encoding=["']([\w-]+)""",
    re.IGNORECASE,
)
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_NOT_TEXT = re.compile("[\x00-\x08\x0e-\x1f\ue000-\uf8ff\ufffd-\uffff]")
_ORDINARY = re.compile("[\t\n\r -~\u0e01-\u0e4c、。，]")


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are no UTF-8 are nearly always pasted in from a Western code page."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


codecs.register_error("neardup-stray", _stray_bytes)
codecs.register_error("neardup-mark", lambda error: (UNDECODABLE, getattr(error, "end", 0)))


def decode(content: bytes, encoding: str | None = None, *, declared: str | None = None) -> str:
    """The text, with `\\n` for every line end.

    A byte-order mark counts most, then the user's `encoding`, then valid Unicode, then what the
    file has `declared` about itself.
    """
    if encoding and not _marked(content):
        try:
            text = content.decode(encoding)
        except UnicodeError as error:
            place = f" at byte {error.start:,}" if isinstance(error, UnicodeDecodeError) else ""
            raise UnreadableError(f"not valid {encoding}{place}; check --encoding") from None
    else:
        text = content.decode(_detect(content, declared), "neardup-stray")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x00\x1a")


def text_stream(stream: IO[bytes], encoding: str | None, *, look_ahead: bool) -> io.TextIOWrapper:
    """Decode a seekable stream as `decode` would. `look_ahead` searches past an ASCII start."""
    sample = stream.read(SAMPLE_BYTES)
    errors = "neardup-mark"
    if not encoding or _marked(sample):
        while look_ahead and sample.isascii() and b"\0" not in sample and b"\x1b" not in sample:
            sample = stream.read(SAMPLE_BYTES)
            if not sample:
                break
        encoding, errors = _detect(sample + stream.read(SAMPLE_BYTES), None), "neardup-stray"
    stream.seek(0)
    if codecs.lookup(encoding).name == "utf-8":
        encoding = "utf-8-sig"
    return io.TextIOWrapper(stream, encoding, errors)


def declared_encoding(content: bytes) -> str | None:
    """The encoding that an HTML or XML file names for itself."""
    label = _DECLARED_ENCODING.search(content, 0, SAMPLE_BYTES)
    return (label[1] or label[2]).decode() if label else None


def is_binary(text: str) -> bool:
    sample = text[:8192]
    return len(_CONTROL.findall(sample)) > max(8, len(sample) // 20)


def codec_for(label: str) -> str | None:
    """The codec for a label found in a file, or None if it names no code page."""
    try:
        name = codecs.lookup(label.lower().removeprefix("x-")).name
        if b"a+b\\n".decode(name) != "a+b\\n":
            return None
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(name, name)


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def _detect(content: bytes, declared: str | None) -> str:
    if unicode := _marked(content) or _unmarked_wide(content[:4096]):
        return unicode
    if content.isascii():
        return "iso2022_jp_ext" if b"\x1b$B" in content else "utf-8"
    first = _NOT_ASCII.search(content)
    start = max(0, first.start() - 64) if first else 0
    sample = content[start : start + SAMPLE_BYTES]
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(sample, len(sample) < 4096)
    broken = as_utf8.count("\ufffd") - sample.count("\ufffd".encode())
    sound = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - broken
    # By chance, up to a third of East Asian legacy text looks like UTF-8.
    if broken == 0 or sound >= 2 * broken:
        return "utf-8"
    if sound and len(re.findall("[\xa0-\xff\u2010-\u2026]", as_utf8)) == sound > broken / 20:
        return "utf-8"  # Western text put together from two sources
    codec = codec_for(declared) if declared else None
    return codec if codec and codec != "utf-8" else guess_code_page(sample)


def _unmarked_wide(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, known by its spaces and punctuation."""
    if not any(byte in sample for byte in (b"\0", b"\1", b"\2", b"\x0e")):
        return None
    best, best_share = None, 0.03
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = sample.decode(name, "replace").rstrip("\0")
        if text and len(_NOT_TEXT.findall(text)) <= 1 + len(text) // 50:
            ordinary = len(_ORDINARY.findall(text))
            if ordinary > 1 and ordinary / len(text) > best_share:
                best, best_share = name, ordinary / len(text)
    return best
