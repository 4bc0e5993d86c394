"""Real brokers on loopback, real workers, and a client that has only Celery."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from celery import Celery
from kombu import pools

from benchmarks import services
from benchmarks.services import wait_for
from tests.support import ROOT, made_up_words, program


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def kill_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def launch(command, **options):
    quiet = {
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
        "stdin": subprocess.DEVNULL,
    }
    return subprocess.Popen(list(map(str, command)), start_new_session=True, **quiet | options)


class Broker:
    """Redis or RabbitMQ. It has lost its messages whenever it is started again."""

    password = services.BROKER_PASSWORD

    def __init__(self, kind, folder):
        program(f"{kind}-server")
        self._data = folder / services.BROKER_DATA
        self._service, self.url = services.BROKERS[kind](folder)

    def start(self):
        shutil.rmtree(self._data, ignore_errors=True)
        self._service.start()
        services.wait_for(self._service.is_ready, self._service.name)

    def stop(self):
        self._service.kill()


class Workers:
    """Starts workers with short leases, and in the end kills what is left of them."""

    def __init__(self, command):
        self.command = command
        self.started = []
        self.log_file = command.folder / "workers.log"
        self.log_file.touch()

    @property
    def log(self):
        return self.log_file.read_text()

    def start(
        self, *options, entry=("neardup_store", "worker", "-c", "1"), ready=True, **variables
    ):
        before = self.log.count("the worker is ready")
        variables = {"NEARDUP_WORKER_LEASE": "2", "PYTHONPATH": str(ROOT), **variables}
        with self.log_file.open("a") as log:
            process = launch(
                [sys.executable, "-m", *entry, *options],
                cwd=self.command.folder,
                env=self.command.environment | variables,
                stdout=log,
                stderr=log,
            )
        self.started.append(process)
        if ready:
            wait_for(
                lambda: self.log.count("the worker is ready") > before or process.poll(), "a worker"
            )
            assert not process.poll(), self.log
        return process

    def until_idle(self, **options):
        assert self.start("--until-idle", ready=False, **options).wait(120) == 0, self.log

    def close(self):
        for process in self.started:
            kill_group(process)
        print(self.log)


def children(process):
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for listed in lists for pid in listed.read_text().split()]


class Client:
    def __init__(self, url):
        self.app = Celery(broker=url, set_as_current=False)
        self.app.conf.broker_transport_options = {"init_extension": False, "confirm_publish": True}
        self.replies = []

    def submit(self, id, text=None, *, task_id=None, queue=None, reply=False, **more):
        arguments = {"collection": "class", "id": id, "text": text, **more}
        if reply:
            arguments |= {"reply_task": "lms.result", "reply_queue": "lms"}
        self.app.send_task("neardup.submit", kwargs=arguments, task_id=task_id, queue=queue)

    def reply(self, id, condition=lambda _: True):
        """Wait for a reply about `id` that meets the condition."""

        def arrived():
            while message := queue.get(no_ack=True):
                assert message.headers["task"] == "lms.result"
                self.replies.append(message.payload[1])
            return next((r for r in self.replies if r["id"] == id and condition(r)), None)

        with self.app.connection_for_read() as connection:
            queue = self.app.amqp.queues["lms"](connection.default_channel)
            queue.declare()
            return wait_for(arrived, f"a reply about {id}")

    def close(self):
        pools.reset()
        self.app.close()


def families(count, first=0):
    """Texts in threes: an original, a near copy, and one with half of its words."""
    texts = {}
    for number in range(first, first + count):
        words, other = made_up_words(60, number), made_up_words(30, -number - 1 - 10**6)
        texts[f"{number}a"] = " ".join(words)
        texts[f"{number}b"] = " ".join(words[:57] + other[:3])
        texts[f"{number}c"] = " ".join(words[:30] + other)
    return texts


def pairs(store):
    return {(frozenset((m.a, m.b)), m.jaccard) for m in store.matches(kind="document")}


def settled(store, count):
    """Within the minute that recovery may take."""

    def all_final():
        counts = store.status().counts
        return sum(counts.values()) == count and not counts["pending"]

    wait_for(all_final, f"{count} documents to reach a final status", 60)
