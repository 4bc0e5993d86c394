"""Markdown, read as it renders."""

import re

from markdown_it import MarkdownIt

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats import html
from neardup_store.readers.limits import Limits

_FRONT_MATTER = re.compile(r"\A---\n[\w-]+:.*\n(?:.*\n){0,50}?(?:---|\.\.\.)\n")
_NOTE_MARK = re.compile(r"\[\^[\w-]{1,40}\]:?")


def read(content: bytes, limits: Limits) -> Extracted:
    source = _NOTE_MARK.sub("", _FRONT_MATTER.sub("", content.decode()))
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(source)
    return html.read(page.encode("utf-8", "replace"), limits)
