"""What file names say: junk to skip, extensions, and the default collection."""

import os
import re
from pathlib import Path

_JUNK = frozenset(
    {
        "__macosx",
        ".ds_store",
        ".fseventsd",
        ".spotlight-v100",
        ".trashes",
        "thumbs.db",
        "ehthumbs.db",
        "desktop.ini",
        ".git",
        ".hg",
        ".svn",
    }
)
# Word's owner files, macOS resource forks and LibreOffice's locks.
_JUNK_PREFIXES = ("~$", "._", ".~lock.")
_COMPRESSION = re.compile(r"\.(?:gz|bz2|xz)$", re.IGNORECASE)
_EXTENSION = re.compile(r"(?<=[^/])\.([a-z][a-z0-9]{0,7}|7z)$", re.IGNORECASE)


def is_ignored(relative_path: str) -> bool:
    """Whether a path inside a folder or archive is a by-product that nobody meant to hand in."""
    parts = relative_path.lower().replace("\\", "/").split("/")
    return any(part in _JUNK or part.startswith(_JUNK_PREFIXES) for part in parts)


def extension_of(name: str) -> str:
    """The extension in lower case without its dot, looking through `.gz` and the like."""
    found = _EXTENSION.search(_COMPRESSION.sub("", name.strip()))
    return found[1].lower() if found else ""


def without_extensions(name: str) -> str:
    return _EXTENSION.sub("", _COMPRESSION.sub("", name)) or name


def collection_name(path: str | os.PathLike[str]) -> str:
    """The default collection for an input: a folder's name, or a file's without extensions."""
    # Not resolve(): a link keeps the name that the user typed.
    absolute = Path(os.path.normpath(Path(path).absolute()))
    name = absolute.name if absolute.is_dir() else without_extensions(absolute.name)
    return name or "documents"
