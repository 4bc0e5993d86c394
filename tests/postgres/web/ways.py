"""Every way in, each as a function of a collection, a `Document` and a limit for the gate."""

import base64
import csv
import io
from datetime import UTC, datetime
from uuid import uuid4

import lxml.html

from benchmarks.services import wait_for
from neardup_store import Store
from neardup_store.lms.source import Entry, Source
from neardup_store.queue.messages import Envelope, identify
from neardup_store.sources import registry, sync
from neardup_store.store.intake.messages import receive


def as_arguments(document, limit):
    """As the JSON of a PUT or of a message."""
    time = document.submitted_at
    arguments = {"authors": list(document.authors), "submitted_at": time and time.isoformat()}
    if document.content is None:
        return arguments | {"text": document.text, "reject_above": limit}
    encoded = base64.b64encode(document.content).decode()
    return arguments | {"content_base64": encoded, "filename": document.id, "reject_above": limit}


def as_file(document):
    """The file itself, or a table where its authors or its date must be said."""
    content = document.content or document.text.encode()
    if not (document.authors or document.submitted_at):
        return document.id, content
    row = {"id": document.id, "text": content.decode("utf-8-sig")}
    row |= {"author": ";".join(document.authors)} if document.authors else {}
    row |= {"date": document.submitted_at.isoformat()} if document.submitted_at else {}
    csv.writer(table := io.StringIO()).writerows([row, row.values()])
    return "table.csv", table.getvalue().encode()


class Ways:
    WITHOUT_A_GATE = ("upload", "source")

    def __init__(self, store: Store, api, monkeypatch):
        self.store, self.api, self.envelopes = store, api, []
        self._entries = entries = []

        class Listed(Source):
            def changes(self, cursor):
                yield entries.pop()

        for module in (registry, sync):
            monkeypatch.setattr(module, "source_class", lambda _: Listed)
        store.add_source("listed", "listed")

    def ingest(self, collection, document, limit):
        self.store.ingest(collection, document, reject_above=limit)

    def submit(self, collection, document, limit):
        self.store.submit(collection, document, reject_above=limit)

    def put(self, collection, document, limit):
        path = f"/v1/collections/{collection}/documents/{document.id}"
        answer = self.api.put(path, json=as_arguments(document, limit))
        assert answer.status_code in ((202,) if limit is None else (202, 409, 422)), answer.text

    def message(self, collection, document, limit):
        arguments = {"collection": collection, "id": document.id, **as_arguments(document, limit)}
        task_id, now = str(uuid4()), datetime.now(UTC)
        self.envelopes.append(
            Envelope(identify(task_id, arguments), task_id, arguments, now, False)
        )
        assert receive(self.store._database, self.envelopes[-1])

    def source(self, collection, document, _limit):
        self._entries.append(Entry(collection, document.id, str(uuid4()), lambda: [document]))
        (run,) = self.store.sync("listed", queue=True)
        assert not self._entries, run

    def upload(self, collection, document, _limit):
        def token(path):
            return lxml.html.fromstring(self.api.get(path).text).xpath("//*[@name='csrf']/@value")[
                0
            ]

        if not self.api.cookies:
            key = self.api.headers["authorization"].split()[1]
            self.api.post("/login", data={"csrf": token("/login"), "key": key})
        form = {"csrf": token("/"), "collection": collection}
        progress = self.api.post("/upload", data=form, files={"file": as_file(document)})
        path = progress.headers["location"]
        wait_for(lambda: "refresh" not in self.api.get(path).headers, "the upload")
