"""LaTeX source: the prose, without commands, comments and formulas. Nothing is run or included."""

import re
import unicodedata
from typing import NamedTuple

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.flow import Flow
from neardup_store.readers.formats.ink import Ink
from neardup_store.readers.formats.latex_ink import Palette
from neardup_store.readers.formats.layout import Layout
from neardup_store.readers.limits import Limits

_TOKEN = re.compile(
    r"\\(?P<accent>[`'^\"~=.]|[cuvHkr](?![a-zA-Z])) *+(?P<open>\{)?(?P<letter>\\[ij]\b ?|[a-zA-Z])"
    r"(?(open)\})|\\(?P<edge>begin|end) *\{(?P<environment>[\w*]{1,40})\}"
    r"|\\verb\*?(?P<fence>[^a-zA-Z\s])(?P<verbatim>.{0,500}?)(?P=fence)"
    r"|\\(?P<command>[a-zA-Z@]+)\*?[ \t]*|\\(?P<symbol>[\s\S])|%.*\n?[ \t]*"
    r"|(?P<math>\$\$?)|(?P<brace>[{}])|(?P<text>[^\\%${}]+)"
)
_ACCENTS = dict(
    zip(
        "`'^\"~=.cuvHkr",
        "\u0300\u0301\u0302\u0308\u0303\u0304\u0307\u0327\u0306\u030c\u030b\u0328\u030a",
        strict=True,
    )
)
_CHARACTERS = {
    **{"ss": "ß", "ae": "æ", "AE": "Æ", "oe": "œ", "OE": "Œ", "aa": "å", "AA": "Å", "o": "ø"},
    **{"O": "Ø", "l": "ł", "L": "Ł", "i": "ı", "S": "§", "pounds": "£", "euro": "€", "TeX": "TeX"},
    **{"LaTeX": "LaTeX", "ldots": "…", "dots": "…", "textendash": "–", "textemdash": "—"},
    **{"textquotesingle": "'", "textquoteright": "’", "glqq": "„", "grqq": "“", "slash": "/"},
    **dict.fromkeys(("par", "item", "bibitem"), "\n\n"),
    **dict.fromkeys(("newline", "linebreak", "\\", "\n"), "\n"),
    **dict.fromkeys(("quad", "qquad", "hfill", "hspace", "and", *" ,;:"), " "),
    **{symbol: symbol for symbol in "&%$#_{}"},
}
_TYPED = {"---": "—", "--": "–", "``": "“", "''": "”", "`": "‘", "~": " ", "&": " "}
_TYPED_PATTERN = re.compile("|".join(_TYPED))
# Commands and environments, by how many of their first arguments are not prose.
_SETTINGS = {
    1: r"\w*cite\w*|(?:eq|page|auto|c|C)?ref|label|documentclass|usepackage|include\w*|input|href"
    r"|bibliography\w*|addbibresource|bibitem|[hv]space|(?:this)?pagestyle|pagenumbering|cline"
    r"|(?:text|page|row|cell)?color|colorbox|index|todo|deleted|geometry|hypersetup|graphicspath"
    r"|linespread|setstretch|[lcr](?:head|foot)|fancy\w+|selectlanguage|foreignlanguage|parbox"
    r"|[hv]?phantom|tabular|longtable|minipage|thebibliography|multicols|spacing|\w+setup|lstset",
    2: r"(?:new|renew|provide)command|(?:set|addto)(?:length|counter)|multicolumn|multirow|rule"
    r"|resizebox|fontsize|newtheorem|tabularx|wrapfigure|DeclareMathOperator",
    3: "(?:re)?newenvironment|definecolor|addcontentsline",
}
_HEADING = re.compile("part|chapter|(?:sub)*(?:section|paragraph)|title|author|date|caption")
_NO_PROSE = re.compile(
    r"(?:equation|align|alignat|eqnarray|gather|multline|displaymath|math|comment|tikzpicture)\*?"
)
_QUOTING = ("quote", "quotation", "quoting", "displayquote", "displaycquote", "verse")
_VERBATIM = ("verbatim", "Verbatim", "lstlisting", "minted")
_OPTION = re.compile(r"\[[^\[\]\n]{0,200}\]")
_ARGUMENT = re.compile(r"\s*(?:\[[^\[\]]{0,500}\]\s*)*+(?:(\{)|\\[a-zA-Z@]+)")
_BRACE = re.compile(r"\\.|%.*|[{}]")
_DOCUMENT = re.compile(r"^[^%\n]*?\\begin *\{document\}", re.MULTILINE)
_MATH_END = {"$": r"\$", "$$": r"\$\$", "(": r"\\\)", "[": r"\\\]"}


def read(content: bytes, limits: Limits) -> Extracted:
    draft = Draft(limits)
    _Reader(content.decode(), draft).read()
    return draft.finish()


class _Group(NamedTuple):
    """What a closing brace or the end of an environment writes, and what holds again after it."""

    closing: str
    target: Flow
    layout: Layout
    ink: Ink
    environment: str = ""


class _Reader:
    def __init__(self, source: str, draft: Draft) -> None:
        self._source, self._draft = source, draft
        self._at = 0
        self._in_preamble = bool(_DOCUMENT.search(source))
        self._open: list[_Group] = []
        self._palette = Palette(source)
        self._layout, self._ink = Layout(), self._palette.first_ink

    def read(self) -> None:
        if self._in_preamble:
            self._draft.target = []
        while token := _TOKEN.search(self._source, self._at):
            self._at = token.end()
            if token["text"]:
                self._write(_TYPED_PATTERN.sub(lambda m: _TYPED[m[0]], token["text"]))
            elif token["accent"]:
                letter = token["letter"].strip("\\ ") + _ACCENTS[token["accent"]]
                self._write(unicodedata.normalize("NFC", letter))
            elif token["verbatim"]:
                self._write(token["verbatim"])
            elif token["brace"] == "{":
                self._begin("")
            elif token["brace"] and self._open and not self._open[-1].environment:
                self._end()
            elif token["math"] or token["symbol"] in ("(", "["):
                self._skip_formula(token["math"] or token["symbol"])
            elif token["edge"]:
                self._environment(token["environment"], begins=token["edge"] == "begin")
            elif name := token["command"] or token["symbol"]:
                self._command(name)

    def _write(self, text: str) -> None:
        if text:
            self._draft.lay_out(self._layout)
            self._draft.write(text, self._ink)

    def _begin(self, closing: str, environment: str = "") -> None:
        self._open.append(_Group(closing, self._draft.target, self._layout, self._ink, environment))

    def _end(self) -> None:
        self._write(self._open[-1].closing)
        _, self._draft.target, self._layout, self._ink, _ = self._open.pop()

    def _command(self, name: str) -> None:
        self._write(_CHARACTERS.get(name, ""))
        if name in ("footnote", "footnotetext", "endnote", "thanks", "marginpar"):
            self._enter("\n\n", self._draft.notes, Layout("note"))
        elif _HEADING.fullmatch(name):
            shown = name in ("title", "author") or not self._in_preamble
            layout = Layout("other" if name in ("author", "date", "caption") else "heading")
            self._enter("\n\n", self._draft.body if shown else self._draft.target, layout)
        elif name in ("enquote", "textquote", "say"):
            self._enter("“”", self._draft.target, self._layout)
        elif name == "blockquote":
            self._enter("\n\n", self._draft.target, Layout(quoted=self._layout.quoted + 1))
        elif change := self._palette.change(name, self._at, self._ink):
            self._at = change.end
            if change.is_for_argument:
                self._begin("")
            self._ink = change.ink
        elif name == "iffalse":
            self._take_until(r"\\(?:fi|else)\b")
        elif name == "def":
            self._take_until(r"(?=\{)")
            self._skip_argument()
        elif name == "\\":
            self._skip_option()
        else:
            self._skip_settings(name)

    def _environment(self, name: str, *, begins: bool) -> None:
        self._write("\n\n")
        end = re.escape(f"\\end{{{name}}}")
        if name == "document":
            self._in_preamble, self._draft.target = False, self._draft.body
            self._open.clear()
            self._at = self._at if begins else len(self._source)
        elif begins and _NO_PROSE.fullmatch(name):
            self._take_until(end)
        elif not begins:
            if self._open and self._open[-1].environment == name:
                self._end()
        else:
            self._begin("", name)
            self._layout = self._layout._replace(quoted=self._layout.quoted + (name in _QUOTING))
            self._skip_option()
            self._skip_settings(name)
            if name in _VERBATIM:
                self._write(self._take_until(end) + "\n\n")
                self._end()

    def _enter(self, around: str, target: Flow, layout: Layout) -> None:
        """Send the next argument to `target`, between two marks or as a paragraph."""
        if (argument := _ARGUMENT.match(self._source, self._at)) and argument[1]:
            opening, closing = (around, around) if around.isspace() else tuple(around)
            self._at = argument.end()
            self._begin(closing)
            self._draft.target, self._layout = target, layout
            self._write(opening)

    def _skip_formula(self, opening: str) -> None:
        """A formula ends within its paragraph; else the dollar sign was meant as one."""
        pattern = re.compile(
            rf"((?:(?!\n[ \t]*\n)(?:[^\\]|\\[\s\S])){{0,2000}}?){_MATH_END[opening]}"
        )
        if formula := pattern.match(self._source, self._at):
            self._at = formula.end()
            is_plain = re.fullmatch(r"[\w.,]+", formula[1]) and "_" not in formula[1]
            self._write(formula[1] if is_plain else " ")

    def _skip_settings(self, name: str) -> None:
        for count, names in _SETTINGS.items():
            if re.fullmatch(names, name):
                for _ in range(count):
                    self._skip_argument()
                return

    def _skip_option(self) -> None:
        if option := _OPTION.match(self._source, self._at):
            self._at = option.end()

    def _skip_argument(self) -> None:
        if argument := _ARGUMENT.match(self._source, self._at):
            self._at, depth = argument.end(), 1
            # The bound keeps a brace that is never closed from swallowing the text.
            for brace in _BRACE.finditer(
                self._source, self._at, self._at + 5000 * bool(argument[1])
            ):
                depth += {"{": 1, "}": -1}.get(brace[0], 0)
                if not depth:
                    self._at = brace.end()
                    return

    def _take_until(self, pattern: str) -> str:
        start, end = self._at, re.compile(pattern).search(self._source, self._at)
        self._at = end.end() if end else start
        return self._source[start : end.start()] if end else ""
