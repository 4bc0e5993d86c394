"""What a source of documents must provide. Sources register in the group `neardup.sources`.

A source only lists what it has. The runner remembers versions and cursors, stores the documents
and records the run.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from importlib.metadata import entry_points
from typing import Any, ClassVar

from neardup_store.document import Item
from neardup_store.errors import UsageError

_GROUP = "neardup.sources"


@dataclass(frozen=True)
class Option:
    """A setting: `token_env` is `--token-env` on the command line, unless it is `positional`.

    Its value is a string or None; with `multiple`, a list of strings; with `flag`, a boolean.
    """

    name: str
    help: str
    _: KW_ONLY
    metavar: str | None = None
    required: bool = False
    multiple: bool = False
    positional: bool = False
    flag: bool = False


@dataclass(frozen=True)
class Entry:
    """A file or a submission. `load` is called only if `version` is not the one stored for `key`.

    If `load` raises a `NeardupError` or an `OSError`, nothing more of the entry is stored, and the
    next run tries again. With `replaces`, the documents that the entry gave before and no longer
    gives are deleted. `load` is called before the source is asked for its next change.
    """

    collection: str
    key: str
    version: str
    load: Callable[[], Iterable[Item]]
    _: KW_ONLY
    replaces: bool = False


@dataclass(frozen=True)
class Template:
    """Text to leave out of a collection's scores. One without words removes the template."""

    collection: str
    name: str
    text: str


@dataclass(frozen=True)
class Prune:
    """Delete from a collection what the source stored there and no longer has.

    `find_gone` is given the dates of the collection's documents by id, and answers with the keys of
    the entries that are gone. What those entries gave is deleted, if they were `replaces` entries.
    If it raises a `NeardupError`, nothing is deleted. It is called before the next change is asked
    for. A source gives this change only if it has the flag `prune` among its options, and it is on.
    """

    collection: str
    find_gone: Callable[[Mapping[str, datetime]], Iterable[str]]


@dataclass(frozen=True)
class Checkpoint:
    """Set `cursor[name]` to a JSON value, once everything before it is stored.

    It answers for the changes since the previous checkpoint. If one of them failed, `cursor[name]`
    stays where it is for the rest of the run.
    """

    name: str
    value: Any


@dataclass(frozen=True)
class Notice:
    """A warning for the administrator. The run still succeeds."""

    message: str


@dataclass(frozen=True)
class Failure:
    """Something could not be listed. The run goes on, and ends as failed."""

    where: str
    reason: str


Change = Entry | Template | Prune | Checkpoint | Notice | Failure


class Source(ABC):
    """The first line of a subclass's docstring is its help on the command line."""

    options: ClassVar[Sequence[Option]] = ()

    def __init__(self, name: str, settings: Mapping[str, Any]) -> None:
        self.name = name
        self.settings = settings

    @classmethod
    def prepare(cls, settings: dict[str, Any]) -> dict[str, Any]:
        """The settings to store, which anyone who reads the store can see: never a secret.

        Called when the source is added, with a value for each option. May raise `UsageError`.
        """
        return settings

    def rewind(self, cursor: Mapping[str, Any]) -> Mapping[str, Any]:
        """What is left of `cursor` for a run that reads everything again."""
        return {}

    @abstractmethod
    def changes(self, cursor: Mapping[str, Any]) -> Iterator[Change]:
        """Everything that may be new since the checkpoints in `cursor`; more does no harm.

        Raising a `NeardupError` ends the run as failed. What came before it is kept.
        """


def kinds() -> list[str]:
    return sorted(entry_points(group=_GROUP).names)


def source_class(kind: str) -> type[Source]:
    for point in entry_points(group=_GROUP, name=kind):
        try:
            found = point.load()
        except Exception as error:
            raise UsageError(
                f"the source {kind!r} ({point.value}) fails to load: {error}"
            ) from None
        if not (isinstance(found, type) and issubclass(found, Source)):
            raise UsageError(f"the source {kind!r} ({point.value}) is no subclass of Source")
        return found
    raise UsageError(f"{kind!r} is no kind of source; there are {', '.join(kinds())}")
