"""neardup: a plagiarism and near-duplicate index on PostgreSQL.

The names in `__all__` are the whole Python API. They are imported on first use, so that `compare`
and the command line do not pay for the database libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from neardup_store.align.aligner import Passage
    from neardup_store.align.common import CommonText
    from neardup_store.align.compare import Comparison, compare
    from neardup_store.api import Store
    from neardup_store.document import BadInput, Document, Unreadable
    from neardup_store.errors import (
        IncompatibleStoreError,
        NeardupError,
        NotFoundError,
        UnavailableError,
        UnreadableError,
        UsageError,
    )
    from neardup_store.readers import Extracted, Limits, ReadOptions, read_file, read_inputs
    from neardup_store.results import (
        CheckResult,
        Collection,
        DocumentRow,
        Match,
        PassageRow,
        Problem,
        Related,
        Result,
        ReviewRow,
        Run,
        Status,
    )
    from neardup_store.sketch.scheme import Scheme
    from neardup_store.store.access.keys import ApiKey

__all__ = [
    "ApiKey",
    "BadInput",
    "CheckResult",
    "Collection",
    "CommonText",
    "Comparison",
    "Document",
    "DocumentRow",
    "Extracted",
    "IncompatibleStoreError",
    "Limits",
    "Match",
    "NeardupError",
    "NotFoundError",
    "Passage",
    "PassageRow",
    "Problem",
    "ReadOptions",
    "Related",
    "Result",
    "ReviewRow",
    "Run",
    "Scheme",
    "Status",
    "Store",
    "UnavailableError",
    "Unreadable",
    "UnreadableError",
    "UsageError",
    "compare",
    "read_file",
    "read_inputs",
]

# Lightest first: a name is taken from the first of these that has it.
_MODULES = (
    "errors",
    "document",
    "results",
    "readers",
    "sketch.scheme",
    "align.aligner",
    "align.compare",
    "align.common",
    "store.access.keys",
    "api",
)


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        if found := getattr(import_module(f"{__name__}.{module}"), name, None):
            globals()[name] = found
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
