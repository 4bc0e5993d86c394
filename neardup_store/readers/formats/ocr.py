"""Recognise the text on a picture of a page, with the program Tesseract."""

import math
import os
import shutil
import subprocess
from contextlib import closing
from typing import Any

from neardup_store.errors import UnreadableError
from neardup_store.readers.sandbox import OCR_LANGUAGES

_DOTS_PER_INCH = 300
_MOST_PIXELS = 12_000_000


def read_page(page: Any, seconds: float) -> str:
    """Raises `UnreadableError` if Tesseract is absent or fails, and `TimeoutError`."""
    program = shutil.which("tesseract")
    if not program:
        raise UnreadableError(
            "the PDF is a scan, and Tesseract (OCR) is not installed to read it; "
            "hand in the typed document, or install Tesseract"
        )
    width, height = page.get_size()
    scale = min(_DOTS_PER_INCH / 72, math.sqrt(_MOST_PIXELS / max(width * height, 1)))
    with closing(page.render(scale=scale, grayscale=True)) as bitmap:
        pixels = bytes(bitmap.buffer)
        starts = range(0, bitmap.height * bitmap.stride, bitmap.stride)
        rows = (pixels[start : start + bitmap.width] for start in starts)
        picture = b"P5 %d %d 255\n" % (bitmap.width, bitmap.height) + b"".join(rows)
    languages = os.environ.get(OCR_LANGUAGES)
    # Mode 1 also turns a page that was scanned sideways.
    command = [program, "stdin", "stdout", "--dpi", str(_DOTS_PER_INCH), "--psm", "1"]
    command += ["-l", languages] if languages else []
    try:
        done = subprocess.run(command, input=picture, capture_output=True, timeout=max(seconds, 0))
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0][:200]
        raise UnreadableError(f"the PDF is a scan, and Tesseract (OCR) failed on it: {cause}")
    return done.stdout.decode(errors="replace").strip()
