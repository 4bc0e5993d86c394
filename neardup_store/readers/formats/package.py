"""The zipped XML that office files and e-books are made of. No entity or link is resolved."""

import io
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any
from urllib.parse import unquote

from lxml import etree

from neardup_store.errors import UnreadableError
from neardup_store.readers.archives import open_zip, read_zip_entry
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.limits import Limits
from neardup_store.readers.streams import Allowance

Element = etree._Element

_SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "load_dtd": False,
    "no_network": True,
    "huge_tree": True,
    "remove_comments": True,
    "remove_pis": True,
}
_OUT_OF_MEMORY = 2


class Package:
    def __init__(self, content: bytes, limits: Limits) -> None:
        self._archive = open_zip(io.BytesIO(content), limits)
        self._limits = limits
        self._allowance = Allowance(len(content), limits)
        self.entries = {
            entry.filename.replace("\\", "/").lstrip("/").lower(): entry
            for entry in self._archive.infolist()
        }

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.entries

    def read(self, name: str) -> bytes:
        entry = self.entries[name.lower()]
        return read_zip_entry(self._archive, entry, self._limits, self._allowance)

    def optional(self, name: str | None) -> bytes:
        """The part's bytes; none if it is absent or damaged, as the text can be read without it."""
        try:
            return self.read(name) if name and name in self else b""
        except UnreadableError:
            return b""

    def xml(self, name: str | None) -> Element:
        """The part's root; an empty element if there is no such part."""
        return parse(self.read(name)) if name and name in self else etree.Element("absent")

    def related(self, name: str) -> dict[str, str]:
        """The parts that an Office part refers to, by the link's id and by its type."""
        folder, file = posixpath.split(name)
        parts = {}
        for link in self.xml(posixpath.join(folder, "_rels", f"{file}.rels")):
            target = resolve(name, link.get("Target", ""))
            if link.get("TargetMode") != "External" and target in self:
                parts[link.get("Id", "")] = parts[link.get("Type", "").rpartition("/")[2]] = target
        return parts

    def unless_only_pictures(self, found: Extracted, folder: str) -> Extracted:
        if not found.text and any(
            name.startswith(folder) and name != folder for name in self.entries
        ):
            raise UnreadableError("the file holds only pictures; hand in the typed text")
        return found


def resolve(source: str, link: str) -> str:
    """The name of the part that `link` in the part `source` points to."""
    path = posixpath.join("/", posixpath.dirname(source), unquote(link.partition("#")[0]))
    return posixpath.normpath(path).lstrip("/")


def parse(xml: bytes) -> Element:
    with _memory_errors():
        return etree.fromstring(xml, etree.XMLParser(**_SAFE))


def blocks(xml: bytes, container: str, names: tuple[str, ...]) -> Iterator[Element]:
    """The children of `container`, dropped after use so that a long text needs little memory."""
    tags = [f"{{*}}{name}" for name in (container, *names)]
    with _memory_errors():
        for _, element in etree.iterparse(io.BytesIO(xml), tag=tags, **_SAFE):
            parent = element.getparent()
            if name_of(element) == container:
                yield from element
            elif parent is not None and name_of(parent) == container:
                # The parser reads ahead, and the element it has just closed must stay.
                while (earlier := parent[0]) is not element:
                    yield earlier
                    earlier.clear()
                    parent.remove(earlier)


def name_of(element: Element) -> str:
    """The tag without its namespace, which differs between versions of a format."""
    return _local(element.tag)


def attribute(element: Element | None, name: str) -> str | None:
    """An attribute's value, whatever its namespace."""
    if element is not None:
        for key, value in element.items():
            if _local(key) == name:
                return str(value)
    return None


def child(element: Element | None, *path: str) -> Element | None:
    for name in path:
        if element is not None:
            element = next(element.iterchildren("{*}" + name), None)
    return element


def alternative(element: Element) -> list[Element]:
    """Office stores text boxes twice, for new and old programs. Take one version that has text."""
    return [version for version in element if any(True for _ in version.iter("{*}t"))][:1]


@lru_cache(maxsize=4096)
def _local(tag: object) -> str:
    return tag.rpartition("}")[2] if isinstance(tag, str) else ""


@contextmanager
def _memory_errors() -> Iterator[None]:
    try:
        yield
    except etree.XMLSyntaxError as error:
        if getattr(error, "code", None) == _OUT_OF_MEMORY:
            raise MemoryError from None
        raise
