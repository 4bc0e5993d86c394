"""Take a step of a story by its way in, and try again until the step is acknowledged."""

import csv
import io
import re
import threading
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
from celery import Celery

from benchmarks.forking import Forked
from benchmarks.services import PATIENCE_SECONDS, wait_for
from benchmarks.story import Step
from neardup_store import Store
from neardup_store.errors import NotFoundError, UnavailableError

# A command costs far more than the others, since it starts a process.
WAYS_IN = ["command", *["ingest", "submit", "source"] * 2, *["http", "message", "upload"] * 3]
WAYS_OUT = ["command", *["python", "http"] * 3]


class Ways:
    """One client. `refusals` counts by way the attempts that were not acknowledged."""

    def __init__(
        self, store: Store, address: str, key: str, folder: Path, environment: Mapping[str, str]
    ) -> None:
        self.refusals = Counter[str]()
        self.stopped = threading.Event()
        self._store, self._key, self._folder, self._environment = store, key, folder, environment
        headers = {"Authorization": f"Bearer {key}"}
        self._web = httpx.Client(base_url=address, headers=headers, timeout=120, trust_env=False)
        self._is_logged_in = False
        self._has_dated_messages = not environment["NEARDUP_BROKER_URL"]
        url = environment["NEARDUP_BROKER_URL"] or store.broker_url()
        self._celery = Celery(broker=url, set_as_current=False)
        options = {"init_extension": False, "confirm_publish": True}
        self._celery.conf.broker_transport_options = options
        self._queue: Any = None
        folder.mkdir()

    def take(self, step: Step) -> None:
        if step.text is None:  # an id that has not arrived yet cannot be deleted
            self._until(lambda: self._stored(step) is not None, f"{step.id} to arrive")
        self._until(lambda: self._attempt(step), f"step {step.number} by {step.way}")
        # Redis and RabbitMQ do not tell whether a message was sent before a deletion or after it.
        if step.way == "message" and not self._has_dated_messages:
            self._until(lambda: self._stored(step) == step.text, f"the message {step.number}")

    def _until(self, condition: Any, what: str) -> None:
        wait_for(lambda: self.stopped.is_set() or condition(), what, PATIENCE_SECONDS)

    def _stored(self, step: Step) -> str | None:
        with suppress(NotFoundError, UnavailableError):
            return self._store.text(step.collection, step.id)
        return None

    def _attempt(self, step: Step) -> bool:
        with suppress(UnavailableError, httpx.TransportError):
            getattr(self, f"_{'in' if step.text else 'out'}_by_{step.way}")(step)
            return True
        self.refusals[step.way] += 1
        self.stopped.wait(0.2)
        return False

    def _in_by_ingest(self, step: Step) -> None:
        self._store.ingest(step.collection, step.document)

    def _in_by_submit(self, step: Step) -> None:
        self._store.submit(step.collection, step.document)

    def _in_by_command(self, step: Step) -> None:
        (path := self._folder / "command.csv").write_text(_table(step))
        self._command("ingest", str(path), "--collection", step.collection)

    def _in_by_http(self, step: Step) -> None:
        query = {"filename": "essay.txt", "authors": step.document.authors[0]}
        query["submitted_at"] = step.time.isoformat()
        self._request("PUT", _path(step), {202}, params=query, content=step.text)

    def _in_by_upload(self, step: Step) -> None:
        if not self._is_logged_in:
            form = {"csrf": self._token("/login"), "key": self._key}
            self._request("POST", "/login", {303}, data=form)
            self._is_logged_in = True
        form = {"csrf": self._token("/"), "collection": step.collection}
        self._request("POST", "/upload", {303}, data=form, files={"file": ("a.csv", _table(step))})

    def _in_by_source(self, step: Step) -> None:
        name = f"{self._folder.name}-{step.collection}"
        (folder := self._folder / name).mkdir(exist_ok=True)
        (folder / f"{step.number}.csv").write_text(_table(step))
        settings = {"path": str(folder), "collection": step.collection}
        self._store.add_source(name, "folder", replace=True, **settings)
        (run,) = self._store.sync(name, queue=True)
        if run.status != "done":
            raise UnavailableError(f"the run is {run.status}")

    def _in_by_message(self, step: Step) -> None:
        arguments = {"collection": step.collection, "id": step.id, "text": step.text}
        arguments |= {"authors": step.document.authors[0], "submitted_at": step.time.isoformat()}
        try:
            self._queue = self._queue or self._celery.connection_for_write(heartbeat=0)
            self._queue.ensure_connection(max_retries=0)
            sending = {"task_id": f"step-{step.number}", "connection": self._queue, "retry": False}
            self._celery.send_task("neardup.submit", kwargs=arguments, **sending)
        except Exception as error:  # each transport has errors of its own
            self._disconnect()
            raise UnavailableError(str(error)) from error

    def _out_by_python(self, step: Step) -> None:
        with suppress(NotFoundError):  # the answer to an earlier attempt was lost
            self._store.delete(step.collection, step.id)

    def _out_by_http(self, step: Step) -> None:
        self._request("DELETE", _path(step), {204, 404})

    def _out_by_command(self, step: Step) -> None:
        self._command("delete", step.collection, step.id, harmless="there is no document")

    def _command(self, *arguments: str, harmless: str | None = None) -> None:
        (log := self._folder / "command.log").write_text("")
        status, said = Forked(arguments, self._environment, log).wait(), log.read_text()
        if "cannot use the database" in said:
            raise UnavailableError(said)
        if status and not (harmless and harmless in said):
            raise RuntimeError(f"`neardup {arguments[0]}` failed: {said}")

    def _request(self, method: str, path: str, good: set[int], **more: Any) -> str:
        answer = self._web.request(method, path, **more)
        if answer.status_code == 503:
            raise UnavailableError(answer.text)
        if answer.status_code not in good:
            raise RuntimeError(f"{method} {path} gave {answer.status_code}: {answer.text[-500:]}")
        return answer.text

    def _token(self, path: str) -> str:
        return str(re.findall(r'name="csrf" value="([^"]+)', self._request("GET", path, {200}))[0])

    def _disconnect(self) -> None:
        queue, self._queue = self._queue, None
        if queue is not None:
            with suppress(Exception):
                queue.release()

    def close(self) -> None:
        self._disconnect()
        self._web.close()


def _path(step: Step) -> str:
    return f"/v1/collections/{step.collection}/documents/{step.id}"


def _table(step: Step) -> str:
    row = [step.id, step.text, step.document.authors[0], step.time.isoformat()]
    csv.writer(table := io.StringIO()).writerows([["id", "text", "author", "date"], row])
    return table.getvalue()
