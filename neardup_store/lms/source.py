"""The public interface of a source. Other packages import these names from here."""

from neardup_store.sources.interface import (
    Change,
    Checkpoint,
    Entry,
    Failure,
    Notice,
    Option,
    Prune,
    Source,
    Template,
)

__all__ = [
    "Change",
    "Checkpoint",
    "Entry",
    "Failure",
    "Notice",
    "Option",
    "Prune",
    "Source",
    "Template",
]
