"""Markdown, read as it renders."""

import re

from markdown_it import MarkdownIt

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats import html
from neardup_store.readers.limits import Limits

_FRONT_MATTER = re.compile(r"\A---\n[\w-]+:.*\n(?:.*\n){0,50}?(?:---|\.\.\.)\n")
_NOTE_MARK = re.compile(r"\[\^[\w-]{1,40}\]")
_NOTE = re.compile(rf"^{_NOTE_MARK.pattern}: *(.*(?:\n(?!\[\^).+)*)", re.MULTILINE)


def read(content: bytes, limits: Limits) -> Extracted:
    return html.read(rendered(_FRONT_MATTER.sub("", content.decode())), limits)


def rendered(source: str) -> bytes:
    source = _NOTE_MARK.sub("", _NOTE.sub(r'\n<div role="doc-footnote">\n\n\1\n\n</div>\n', source))
    page: str = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(source)
    return page.encode("utf-8", "replace")
