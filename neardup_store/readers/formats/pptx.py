"""PowerPoint files: the slides in the order shown, then the speaker's notes."""

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.package import (
    Element,
    Package,
    alternative,
    attribute,
    child,
    name_of,
)
from neardup_store.readers.limits import Limits

_ON_EVERY_SLIDE = ("sldNum", "dt", "ftr", "hdr")


def read(content: bytes, limits: Limits) -> Extracted:
    package, draft = Package(content, limits), Draft(limits)
    main = package.related("").get("officeDocument", "ppt/presentation.xml")
    slides = package.related(main)
    listed = package.xml(main).iter("{*}sldId")
    # A slide has a plain `id` too; the link is the one in a namespace.
    links = [str(v) for slide in listed for k, v in slide.items() if str(k).endswith("}id")]
    for name in dict.fromkeys(slides[link] for link in links):
        slide, parts = package.xml(name), package.related(name)
        draft.target = draft.body
        write_drawing(slide, draft)
        for diagram in slide.iter("{*}relIds"):
            write_drawing(package.xml(parts.pop(attribute(diagram, "dm") or "", None)), draft)
        draft.target = draft.notes
        write_drawing(package.xml(parts.get("notesSlide")), draft)
    return package.unless_only_pictures(draft.finish(), "ppt/media/")


def write_drawing(element: Element, draft: Draft) -> None:
    """Write the text of DrawingML, which slides and SmartArt are made of."""
    name = name_of(element)
    if name in ("t", "br"):
        draft.write("\n" if name == "br" else element.text or "")
    elif name != "sp" or _placeholder(element) not in _ON_EVERY_SLIDE:
        for inner in alternative(element) if name == "AlternateContent" else element:
            write_drawing(inner, draft)
        if name == "p":
            draft.write("\n\n")


def _placeholder(shape: Element) -> str | None:
    return attribute(child(shape, "nvSpPr", "nvPr", "ph"), "type")
