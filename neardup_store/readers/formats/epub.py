"""E-books: the chapters in reading order."""

from functools import partial

from neardup_store.errors import UnreadableError
from neardup_store.readers.encoding import declared_encoding, decode
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.html import write_page
from neardup_store.readers.formats.package import Package, attribute, child, resolve
from neardup_store.readers.limits import Limits
from neardup_store.readers.streams import DAMAGED


def read(content: bytes, limits: Limits) -> Extracted:
    package, draft = Package(content, limits), Draft(limits)
    root = child(package.xml("META-INF/container.xml"), "rootfiles", "rootfile")
    index_name = attribute(root, "full-path") or ""
    index = package.xml(index_name)
    pages = {
        item.get("id"): resolve(index_name, item.get("href", ""))
        for item in index.iter("{*}item")
        if "html" in item.get("media-type", "html")
    }
    spine = [pages.get(entry.get("idref")) for entry in index.iter("{*}itemref")]
    chapters = [name for name in dict.fromkeys(spine) if name and name in package]
    if not chapters:
        raise UnreadableError(DAMAGED)
    locked = package.xml("META-INF/encryption.xml").iter("{*}CipherReference")
    if {resolve("", entry.get("URI", "")) for entry in locked}.intersection(chapters):
        raise UnreadableError("the book is copy-protected (DRM); use a copy that is not")
    for name in chapters:
        page = package.read(name)
        utf8 = decode(page, declared=declared_encoding(page)).encode("utf-8", "replace")
        write_page(utf8, draft, partial(_linked, package, name))
    return draft.finish()


def _linked(package: Package, chapter: str, link: str) -> bytes:
    return package.optional(resolve(chapter, link))
