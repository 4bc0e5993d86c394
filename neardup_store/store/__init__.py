"""Everything that is done to a store, by stage.

`intake` turns a hand-in into a committed row. `matching` takes that row to its result. `query`
reads results, `manage` looks after the store, and `access` decides who may see what.

The command line, the web service and the worker hold a `Database` and pass it to the functions of
these packages, which open their own transactions.
"""

from neardup_store.db.database import Database

__all__ = ["Database"]
