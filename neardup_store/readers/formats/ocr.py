"""Recognise the text in pictures, with the program Tesseract.

A deadline is a value of `time.monotonic()`.
"""

import io
import os
import shutil
import subprocess
import time
from itertools import pairwise
from typing import Any, NamedTuple

from lxml import etree
from PIL import Image

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import OCR, UNREAD_PICTURES, Extracted
from neardup_store.readers.formats.prose_shape import holds_prose
from neardup_store.readers.sandbox import OCR_LANGUAGES

DOTS_PER_INCH = 300
MOST_PIXELS = 12_000_000
# Decoding a larger picture would take most of a reader's memory.
LARGEST_PICTURE = 50_000_000
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")
# Tesseract's own rating, out of 100. A script for which it has no data gets about 30.
_LEGIBLE = 60


class RecognisedLine(NamedTuple):
    """Measured in pixels from the top left, after the picture is turned upright."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    paragraph: int
    confidence: float


def read_picture(content: bytes, deadline: float) -> Extracted:
    """The prose in a picture file, or the flag `unread_pictures` if it cannot be recognised.

    A figure, a photograph and a file that cannot be decoded give no text and no flag.
    """
    picture = _decoded(content)
    if picture is None or not holds_prose(picture):
        return Extracted("")
    if picture.width < 1200 and 4 * picture.width * picture.height < MOST_PIXELS:
        picture = picture.resize((2 * picture.width, 2 * picture.height))  # a screen's letters
    lines = read_prose(picture, deadline)
    return Extracted(_joined(lines), (OCR if lines else UNREAD_PICTURES,))


def _joined(lines: list[RecognisedLine]) -> str:
    """Tesseract also begins a paragraph after a full stop, so a gap or an indent must show it."""
    pitch = min((abs(b.baseline - a.baseline) for a, b in pairwise(lines)), default=0)
    text = lines[0].text if lines else ""
    for before, line in pairwise(lines):
        is_apart = abs(line.baseline - before.baseline) > 1.3 * pitch
        is_moved = abs(line.left - before.left) > line.size / 2
        is_new = line.paragraph != before.paragraph and (is_apart or is_moved)
        text += ("\n\n" if is_new else " ") + line.text
    return text


def _decoded(content: bytes) -> Image.Image | None:
    try:
        with Image.open(io.BytesIO(content), formats=_FORMATS) as picture:
            picture.draft("L", (1600, 1600))
            if picture.width * picture.height > LARGEST_PICTURE:
                return None
            grey = picture.convert("LA" if picture.has_transparency_data else "L")
    except (OSError, ValueError, SyntaxError, MemoryError, Image.DecompressionBombError):
        return None
    if grey.mode == "LA":
        paper = Image.new("L", grey.size, 255)
        paper.paste(grey.getchannel("L"), mask=grey.getchannel("A"))
        grey = paper
    return grey.reduce(2) if grey.width * grey.height > MOST_PIXELS else grey


def is_possible(deadline: float) -> bool:
    return time.monotonic() < deadline and bool(shutil.which("tesseract"))


def read_prose(picture: Image.Image, deadline: float) -> list[RecognisedLine]:
    """Like `recognise`, but it gives no lines where that fails or can only guess."""
    try:
        lines = recognise(picture, deadline)
    except (UnreadableError, TimeoutError):
        return []
    rating = sum((line.confidence - _LEGIBLE) * len(line.text) for line in lines)
    return lines if rating > 0 else []


def recognise(picture: Image.Image, deadline: float) -> list[RecognisedLine]:
    """Raises `UnreadableError` if Tesseract is absent or fails, and `TimeoutError`."""
    program = shutil.which("tesseract")
    if not program:
        raise UnreadableError(
            "the PDF is a scan, and Tesseract (OCR) is not installed to read it; "
            "hand in the typed document, or install Tesseract"
        )
    if (seconds := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    languages = os.environ.get(OCR_LANGUAGES)
    # Mode 1 also turns a page that was scanned sideways.
    command = [program, "stdin", "stdout", "--dpi", str(DOTS_PER_INCH), "--psm", "1"]
    command += ["-l", languages] if languages else []
    command += ["-c", "tessedit_create_hocr=1"]
    pixels = b"P5 %d %d 255\n" % picture.size + picture.tobytes()
    try:
        done = subprocess.run(command, input=pixels, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    if done.returncode or not done.stdout:
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0][:200]
        raise UnreadableError(f"the PDF is a scan, and Tesseract (OCR) failed on it: {cause}")
    page = etree.fromstring(done.stdout, etree.XMLParser(recover=True, resolve_entities=False))
    lines = (
        _line(element, number, picture.size)
        for number, paragraph in enumerate(page.iter("{*}p"))
        for element in paragraph
        if len(element)
    )
    return [line for line in lines if line.text]


def _line(element: Any, paragraph: int, size: tuple[int, int]) -> RecognisedLine:
    facts = _facts(element)
    (left, top, right, bottom), (width, height) = facts["bbox"], size
    for _ in range(round(facts.get("textangle", [0])[0] / 90)):
        left, top, right, bottom = height - bottom, left, height - top, right
        width, height = height, width
    letters = facts.get("x_size", [bottom - top])[0]
    baseline = bottom + facts.get("baseline", [0, -0.2 * letters])[1]
    text = " ".join("".join(element.itertext()).split())
    confidence = sum(_facts(word)["x_wconf"][0] for word in element) / len(element)
    return RecognisedLine(text, left, right, baseline, letters, paragraph, confidence)


def _facts(element: Any) -> dict[str, list[float]]:
    """An hOCR title, such as `bbox 10 20 90 40; x_size 18`."""
    entries = map(str.split, element.get("title").split(";"))
    return {name: [float(value) for value in values] for name, *values in entries}
