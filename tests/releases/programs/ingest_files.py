"""Store the files of one folder from disk, as content and as a source, and judge every match.

This runs on the release alone, so it may use that commit's private modules.
"""

import sys
from pathlib import Path

from neardup_store import Document, Store, read_inputs
from neardup_store.db.sql import run
from neardup_store.store import verdicts

folder = Path(sys.argv[1])
with Store() as store:
    for collection in ("disk", "content", "source"):
        store.configure(collection, compare_with=[], exclude_quotations=True)
    store.ingest("disk", read_inputs([folder]))
    store.ingest("content", [Document(p.name, content=p.read_bytes()) for p in folder.iterdir()])
    store.add_source("source", "folder", path=str(folder))
    store.sync("source")
    with store._database.transaction() as connection:
        for pair in run(connection, "SELECT a, b FROM neardup_store.matches").all():
            verdicts.decide(connection, *pair, "confirmed", "", "local")
print("null")
