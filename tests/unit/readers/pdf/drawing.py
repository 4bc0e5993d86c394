"""Write PDF pages operator by operator, and read them back. The texts are model-written."""

import io
import textwrap
import zlib

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from neardup_store.readers.formats import pdf
from neardup_store.readers.limits import Limits
from tests.unit.readers.samples import assembled

FIRST = (
    "Our village has a mill that nobody had used for sixty years. Last winter a group of "
    "neighbours began to clear the channel by hand, and they found the old wheel lying under a "
    "heap of brambles, with most of its paddles still quite sound."
)
COPY = (
    "A glacier moves because the weight of new snow presses the deeper layers into ice that can "
    "flow. Gravel frozen into its base scratches the rock below, and a valley that began with a "
    "narrow floor is slowly ground into a wide trough, which keeps its shape long after the "
    "climate has warmed and the last of the ice has gone."
)
LAST = (
    "By summer the wheel was turning again, although it drove nothing but a small lamp. People "
    "who had laughed at the plan came down in the evening to watch it, and the baker has now "
    "promised to buy the first sack of flour."
)
PADDING = (
    "Bees choose a new home by sending out scouts, and each scout dances for the place that she "
    "liked best, until the whole swarm agrees and flies off together to a hollow tree."
)
ESSAY = f"{FIRST}\n\n{COPY}\n\n{LAST}"
# Every letter of Courier is this wide at 10 points.
LETTER = 6


def show(text, x, y, style="", size=10, font="Helvetica"):
    return f"q BT {style} /{font} {size} Tf {x} {y} Td <{text.encode('cp1252').hex()}> Tj ET Q\n"


def wrapped(text, width=75):
    return textwrap.wrap(text, width, break_on_hyphens=False)


def lines(text, y, style="", *, x=72, drop=13, width=75, **font):
    rows = enumerate(wrapped(text, width))
    return "".join(show(row, x, y - drop * n, style, **font) for n, row in rows)


def essay(middle=None, after=""):
    """FIRST, then `middle` or else COPY from a height of 620 points down, then LAST."""
    middle = lines(COPY, 620) if middle is None else middle
    return lines(FIRST, 700) + middle + lines(LAST, 480) + after


def stream(content, entries=""):
    packed = zlib.compress(content if isinstance(content, bytes) else content.encode()).hex()
    head = f"<<{entries}/Filter[/ASCIIHexDecode/FlateDecode]/Length {len(packed)}>>"
    return f"{head}stream\n{packed}\nendstream"


def document(*pages, page="", catalog="", extra="null", picture=None, letters=None):
    """`extra` is object 4, and the form `/Extra`. The font `/Other` claims the `letters` given."""
    fonts = "".join(
        f"/{name}<</Type/Font/Subtype/Type1/BaseFont/{base}/Encoding/WinAnsiEncoding{more}>>"
        for name, base, more in [
            *((name, name, "") for name in ("Helvetica", "Helvetica-Bold", "Courier")),
            ("Other", "Times-Roman", "/ToUnicode 6 0 R"),
        ]
    )
    pairs = "".join(f"<{ord(a):02x}> <{ord(b):04x}>\n" for a, b in (letters or {"a": "a"}).items())
    picture = picture or Image.new("L", (1, 1))
    kids = " ".join(f"{7 + 2 * number} 0 R" for number in range(len(pages)))
    objects = [
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}/MediaBox[0 0 612 792]>>",
        f"<</Font<<{fonts}>>/XObject<</Extra 4 0 R/Picture 5 0 R>>/ExtGState<</Clear<</ca 0>>>>>>",
        extra,
        stream(
            picture.tobytes(),
            f"/Subtype/Image/Width {picture.width}/Height {picture.height}"
            "/ColorSpace/DeviceGray/BitsPerComponent 8",
        ),
        stream(f"begincmap {pairs.count('<') // 2} beginbfchar\n{pairs}endbfchar endcmap"),
    ]
    for content in pages:
        contents = f"/Contents {len(objects) + 2} 0 R"
        objects += [f"<</Type/Page/Parent 2 0 R/Resources 3 0 R{contents}{page}>>", stream(content)]
    return assembled(objects)


def form(content, box="0 0 612 792"):
    return stream(content, f"/Subtype/Form/BBox[{box}]/Resources 3 0 R")


def place_picture(x, y, width, height):
    return f"q {width} 0 0 {height} {x} {y} cm /Picture Do Q\n"


def picture_of(text, size=28, *, font="DejaVuSerif", width=70, ink=0, paper=255):
    letters = ImageFont.truetype(f"{matplotlib.get_data_path()}/fonts/ttf/{font}.ttf", size)
    rows = wrapped(text, width)
    extent = round(max(map(letters.getlength, rows))) + 20, round(1.4 * size * len(rows)) + 20
    picture = Image.new("L", extent, paper)
    for number, row in enumerate(rows):
        ImageDraw.Draw(picture).text((10, 10 + 1.4 * size * number), row, ink, letters)
    return picture


def photograph():
    return Image.open(f"{matplotlib.get_data_path()}/sample_data/grace_hopper.jpg").convert("L")


def png(picture):
    picture.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def read(content):
    return pdf.read(content, Limits())


def seen(content):
    found = read(content)
    return found.text, found.flags


def blocks(found, kind):
    return [found.text[block.start : block.end] for block in found.structure if block.kind == kind]
