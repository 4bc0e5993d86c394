"""The comparison by meaning with which several commands end."""

from collections.abc import Collection

from neardup_store.cli.output import progress
from neardup_store.store import Database
from neardup_store.store.matching.rewrites.stage import Remainder


def find_rewrites(
    database: Database, names: Collection[str] | None, *, asked: bool = False
) -> None:
    """It does nothing unless a collection finds rewrites. The arguments are `Remainder`'s."""
    remainder = Remainder(database, names, asked=asked)
    if remainder.documents:
        with progress("Comparing by meaning", remainder.documents) as advance:
            remainder.finish(advance)
