"""Web pages: what a browser would show, without running or fetching anything."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from lxml import etree

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft, is_white
from neardup_store.readers.formats.numbering import numeral, whole_number
from neardup_store.readers.limits import Limits

_LEFT_OUT = frozenset(
    (
        *("title", "script", "style", "template", "noscript", "noembed", "iframe", "del", "rt"),
        *("rp", "select", "datalist", "xml", "annotation", "annotation-xml", "desc", "metadata"),
    )
)
_BLOCKS = frozenset(
    (
        *("p", "div", "h1", "h2", "h3", "h4", "h5", "h6", "ul", "ol", "li", "dl", "dt", "dd", "hr"),
        *("table", "tr", "td", "th", "caption", "pre", "blockquote", "address", "center", "form"),
        *("article", "aside", "section", "header", "footer", "main", "nav", "figure", "figcaption"),
        *("details", "summary", "fieldset", "legend", "textarea", "button", "text", "body"),
    )
)
_WHITE_SPACE = re.compile("[ \t\r\n\f]+")
_UNSEEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden|font-size\s*:\s*0(?![.\d])", re.I)
_COLOUR = re.compile(r"(?<![\w-])color\s*:\s*(#?\w+(?:\([\d, ]*\))?)", re.IGNORECASE)
_BACKDROP = re.compile(rb"background|bgcolor|stylesheet", re.IGNORECASE)
# In XHTML these may close themselves; an HTML parser would take the rest of the file for them.
_SELF_CLOSED = re.compile(rb"<(title|script|style|textarea|iframe)\b[^<>]*/>", re.IGNORECASE)
# Word and LibreOffice mark page furniture, comments and the numbers of notes.
_FURNITURE = re.compile(r"sd(?:foot|end)note(?:anc|sym)|Mso(?:CommentReference|CommentText)|msocom")


def read(content: bytes, limits: Limits) -> Extracted:
    draft = Draft(limits)
    write_page(content, draft)
    return draft.finish()


def write_page(utf8: bytes, draft: Draft) -> None:
    # Events, not a tree: libxml2 silently cuts off a tree that unclosed tags make too deep.
    page = _Page(draft, plain_paper=not _BACKDROP.search(utf8))
    parser = etree.HTMLParser(target=page, encoding="utf-8", no_network=True, huge_tree=True)  # type: ignore[arg-type]
    etree.fromstring(_SELF_CLOSED.sub(b"", utf8.replace(b"\0", b"")) + b"\n", parser)
    draft.write("\n\n")


@dataclass
class _List:
    style: str
    number: int


@dataclass(frozen=True)
class _State:
    left_out: bool = False
    hidden: bool = False
    white: bool = False
    preformatted: bool = False
    numbered: _List | None = None


class _Page:
    def __init__(self, draft: Draft, *, plain_paper: bool) -> None:
        self._draft = draft
        self._plain_paper = plain_paper
        self._open = [_State()]
        self._label = ""
        self._after_space = True

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        state = self._open[-1]
        if tag in _LEFT_OUT or (attributes and _is_furniture(attributes)):
            state = replace(state, left_out=True)
        elif tag in ("pre", "textarea"):
            state = replace(state, preformatted=True)
        elif tag in ("ol", "ul"):
            numbers = _List(attributes.get("type", "1"), whole_number(attributes.get("start"), 1))
            state = replace(state, numbered=numbers if tag == "ol" else None)
        elif tag == "li" and state.numbered:
            number = whole_number(attributes.get("value"), state.numbered.number)
            self._label = numeral(number, state.numbered.style) + ". "
            state.numbered.number = number + 1
        self._open.append(self._styled(state, tag, attributes) if attributes else state)
        if tag == "br" or tag in _BLOCKS:
            self._break("\n" if tag == "br" else "\n\n")

    def end(self, tag: str) -> None:
        if tag in _BLOCKS:
            self._break("\n\n")
        if tag == "li":
            self._label = ""
        if len(self._open) > 1:
            self._open.pop()

    def data(self, text: str) -> None:
        state = self._open[-1]
        if not state.preformatted:
            text = _WHITE_SPACE.sub(" ", text).removeprefix(" " if self._after_space else "")
        if state.left_out or not text:
            return
        if state.hidden or state.white:
            self._draft.hide(text, takes_room=not state.hidden)
        else:
            self._draft.write(self._label + text)
            self._label, self._after_space = "", text.endswith(" ")

    def close(self) -> None:
        """Part of the interface that lxml calls."""

    def _break(self, text: str) -> None:
        if not self._open[-1].left_out:
            self._draft.write(text)
            self._after_space = True

    def _styled(self, state: _State, tag: str, attributes: Mapping[str, str]) -> _State:
        style = attributes.get("style", "")
        unseen = _UNSEEN.search(style)
        if (unseen or "hidden" in attributes) and tag in ("span", "font"):
            return replace(state, hidden=True)
        # Saved pages are full of folded menus, which accuse nobody. A size of 0 is a layout trick.
        is_folded = "hidden" in attributes or (unseen and "size" not in unseen[0].lower())
        if is_folded and tag not in ("html", "body"):
            return replace(state, left_out=True)
        found = _COLOUR.search(style)
        if self._plain_paper and (colour := found[1] if found else attributes.get("color")):
            white = is_white(colour) or colour.replace(" ", "") == "rgb(255,255,255)"
            return replace(state, white=white)
        return state


def _is_furniture(attributes: Mapping[str, str]) -> bool:
    is_margin = attributes.get("title") in ("header", "footer") and len(attributes) == 1
    return is_margin or bool(_FURNITURE.match(attributes.get("class", "")))
