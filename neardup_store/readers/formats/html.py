"""Web pages: what a browser would show, without running or fetching anything."""

import base64
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from lxml import etree

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.css import Sheet, Style, declarations, inked, is_out_of_sight
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.ink import Ink
from neardup_store.readers.formats.layout import Layout, Role, named_layout, points_of
from neardup_store.readers.formats.numbering import numeral, whole_number
from neardup_store.readers.limits import Limits

# Gives the bytes of a file that was saved with the page, by its link. Others are empty.
Attachments = Callable[[str], bytes]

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
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("h1", "h2", "h3", "h4", "h5", "h6"), "heading"),
    **dict.fromkeys(("li", "dd"), "item"),
    **dict.fromkeys(("pre", "td", "th", "caption", "figcaption", "center"), "other"),
}
_SETTINGS = {"color": "color", "text": "color", "bgcolor": "background", "background": "background"}
_BACKDROP = re.compile(rb"background|bgcolor|stylesheet", re.IGNORECASE)
_SCRIPT = re.compile(rb"<script\b", re.IGNORECASE)
_STYLES = re.compile(
    rb"<style\b[^<>]*>(?P<rules>[^<]*+(?:<(?!/style)[^<]*+)*+)"
    rb"|<link\b(?=[^<>]{0,500}stylesheet)[^<>]{0,500}href=[\"']?(?P<link>[^\"'<> ]*)",
    re.IGNORECASE,
)
# In XHTML these may close themselves; an HTML parser would take the rest of the file for them.
_SELF_CLOSED = re.compile(rb"<(title|script|style|textarea|iframe)\b[^<>]*/>", re.IGNORECASE)
# Word, LibreOffice and others mark page furniture, comments and the numbers of notes.
_FURNITURE = re.compile(
    r"sd(?:foot|end)note(?:anc|sym)|Mso(?:CommentReference|CommentText|(?:Foot|End)noteReference)"
    r"|msocom|footnote-(?:ref|back)|noteref|doc-backlink"
)
_NOTE = re.compile(r"(?:^|\s)(?:doc-|sd|mso)?(?:foot|end|rear)note(?:s|text|\d+)?(?:\s|$)", re.I)
# Fewer words out of sight are labels for screen readers.
_MOST_FOLDED_WORDS = 25


def read(content: bytes, limits: Limits, attachments: Attachments = lambda _: b"") -> Extracted:
    draft = Draft(limits)
    write_page(content, draft, attachments)
    return draft.finish()


def write_page(utf8: bytes, draft: Draft, attachments: Attachments) -> None:
    utf8 = _SELF_CLOSED.sub(b"", utf8.replace(b"\0", b""))
    # A script can change whatever a style sheet says, so then only `style` attributes count.
    is_static = not _SCRIPT.search(utf8)
    sheet = _sheet(utf8, attachments) if is_static else Sheet()
    is_plain = sheet.is_understood if is_static else not _BACKDROP.search(utf8)
    page = _Page(draft, sheet, attachments, is_static=is_static, knows_backdrops=is_plain)
    # Events, not a tree: libxml2 silently cuts off a tree that unclosed tags make too deep.
    parser = etree.HTMLParser(target=page, encoding="utf-8", no_network=True, huge_tree=True)  # type: ignore[arg-type]
    etree.fromstring(utf8 + b"\n", parser)
    draft.write("\n\n")


def _sheet(utf8: bytes, attachments: Attachments) -> Sheet:
    sheet = Sheet()
    for found in _STYLES.finditer(utf8):
        rules = found["rules"]
        if rules is None and not (rules := attachments(found["link"].decode(errors="replace"))):
            sheet.is_understood = False
        sheet.add(rules.decode("utf-8-sig", "replace"))
    return sheet


@dataclass
class _List:
    style: str
    number: int


@dataclass(frozen=True)
class _State:
    left_out: bool = False
    folded: bool = False
    preformatted: bool = False
    numbered: _List | None = None
    ink: Ink = field(default_factory=Ink)
    layout: Layout = field(default_factory=Layout)


class _Page:
    def __init__(
        self,
        draft: Draft,
        sheet: Sheet,
        attachments: Attachments,
        *,
        is_static: bool,
        knows_backdrops: bool,
    ) -> None:
        self._draft, self._sheet, self._attachments = draft, sheet, attachments
        self._is_static, self._knows_backdrops = is_static, knows_backdrops
        self._open = [_State()]
        self._path: list[frozenset[str]] = []
        self._label = ""
        self._after_space = True
        self._folded: list[str] = []
        self._pictures: list[str] = []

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
        state = self._styled(state, tag, attributes)
        self._open.append(state)
        if tag == "br" or tag in _BLOCKS:
            self._break("\n" if tag == "br" else "\n\n")
        elif tag == "q":
            self._write_mark("“")
        elif tag == "img" and not (state.left_out or state.folded):
            self._pictures.append(attributes.get("src", ""))

    def end(self, tag: str) -> None:
        if tag in _BLOCKS:
            self._break("\n\n")
        elif tag == "q":
            self._write_mark("”")
        if tag == "li":
            self._label = ""
        if len(self._open) > 1:
            self._open.pop()
            self._path.pop()

    def data(self, text: str) -> None:
        state = self._open[-1]
        if not state.preformatted:
            text = _WHITE_SPACE.sub(" ", text).removeprefix(" " if self._after_space else "")
        if not text or (state.left_out and self._path[-1] & {"script", "style"}):
            return
        if state.left_out or state.folded:
            self._folded += [] if state.left_out else [text]
            self._draft.pass_over(text)
            return
        ink = state.ink if self._knows_backdrops else state.ink._replace(backdrop=None)
        self._draft.lay_out(state.layout)
        if not (ink.is_hidden or ink.is_tiny or ink.blends_in):
            text, self._label, self._after_space = self._label + text, "", text.endswith(" ")
        self._draft.write(text, ink)

    def close(self) -> None:
        """Saved pages are full of folded menus, but without a script nothing can unfold."""
        self._write_pictures()
        if self._is_static and any(len(t.split()) > _MOST_FOLDED_WORDS for t in self._folded):
            self._draft.write(" ".join(self._folded), Ink(is_hidden=True))

    def _break(self, text: str) -> None:
        if self._open[-1].left_out or self._open[-1].folded:
            self._draft.pass_over(text)
        else:
            self._draft.write(text)
            self._after_space = True
            self._write_pictures()

    def _write_mark(self, mark: str) -> None:
        """A browser adds it; it is not typed in the file."""
        if not (self._open[-1].left_out or self._open[-1].folded):
            self._draft.target.append(mark)
            self._draft.pass_over("")
            self._after_space = False

    def _write_pictures(self) -> None:
        for link in self._pictures:
            with suppress(ValueError):
                inline = link.partition(";base64,")[2]
                content = base64.b64decode(inline + "==") if inline else self._attachments(link)
                self._draft.write_picture(content)
        self._pictures.clear()

    def _styled(self, state: _State, tag: str, attributes: Mapping[str, str]) -> _State:
        classes = attributes.get("class", "").lower().split()
        names = (tag, *(f".{name}" for name in classes), f"#{attributes.get('id', '').lower()}")
        self._path.append(frozenset(names))
        style = {_SETTINGS[k]: v.lower() for k, v in attributes.items() if k in _SETTINGS}
        style |= self._sheet.style(self._path)
        style |= declarations(attributes.get("style", ""))
        ink = inked(state.ink, style) if style else state.ink
        if tag not in ("html", "body") and ("hidden" in attributes or is_out_of_sight(style)):
            is_a_label = re.search("sr-|reader|visually|a11y|skip", " ".join(classes))
            if tag not in ("span", "font") or is_a_label:
                return replace(state, folded=True)
            ink = ink._replace(is_hidden=True)
        if not self._is_static and tag in _BLOCKS:
            # A script fades such a block in, or its size of 0 only closes the gaps in a row.
            ink = ink._replace(is_transparent=False, points=ink.points or 12)
        return replace(state, ink=ink, layout=_laid_out(state.layout, tag, attributes, style))


def _laid_out(outer: Layout, tag: str, attributes: Mapping[str, str], style: Style) -> Layout:
    role, quoted, indent, first_line = outer
    if tag in ("p", "div", "blockquote"):
        named = named_layout(attributes.get("class", ""))
        role = named.role if role == "text" and tag == "p" else role
        quoted += tag == "blockquote" or named.quoted
        for name in ("margin-left", "padding-left", "margin-inline-start"):
            indent += points_of(style.get(name), 500 if "%" in style.get(name, "") else 12) or 0
        first_line = points_of(style.get("text-indent")) or 0
        if style.get("text-align", attributes.get("align")) in ("center", "right"):
            role = "other" if role == "text" else role
    if role == "note" or (attributes and _NOTE.search(_markers(attributes))):
        role = "note"
    elif tag in _ROLES:
        role = _ROLES[tag]
    return Layout(role, quoted, indent, first_line)


def _markers(attributes: Mapping[str, str]) -> str:
    return " ".join(attributes.get(name, "") for name in ("class", "id", "role", "epub:type"))


def _is_furniture(attributes: Mapping[str, str]) -> bool:
    is_margin = attributes.get("title") in ("header", "footer") and len(attributes) == 1
    return is_margin or bool(_FURNITURE.search(_markers(attributes)))
