"""Hand in, revise and delete by every way in, while the services are killed again and again.

    python -m benchmarks.kills [--kills 1000] [--steps 2] [--seed 1] [--broker pgmq|redis|rabbitmq]

Nothing that was acknowledged may be lost, nothing deleted may return, and the documents, the
`document` matches and the reviews must equal a clean run's. Otherwise the exit status is 1.

The seed fixes the steps, the victims and the pauses before the kills. What a kill interrupts also
depends on the machine. With PGMQ, PostgreSQL is the broker.
"""

import argparse
import logging
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from itertools import islice
from pathlib import Path

import psutil
import psycopg
from psycopg.conninfo import make_conninfo

from benchmarks import services, story
from benchmarks.processes import print_table
from benchmarks.services import PATIENCE_SECONDS, Service, kill_tree, wait_for
from benchmarks.ways import WAYS_IN, WAYS_OUT, Ways
from neardup_store import Store
from neardup_store.db.embedded import EmbeddedServer

CLIENTS = 4
_MOST_UNDER_WAY = 8
_LONGEST_PAUSE_SECONDS = 0.15
_UNFINISHED = """
    SELECT EXISTS (SELECT FROM neardup_store.work) OR EXISTS (SELECT FROM neardup_store.reviews_due)
        OR EXISTS (SELECT FROM neardup_store.jobs WHERE upload IS NOT NULL)
"""


class Postgres:
    """The embedded server. Its clients get a URL, so that none of them starts it again."""

    name = "PostgreSQL"

    def __init__(self, home: Path) -> None:
        self._server, self._pid_file = EmbeddedServer(home), home / "postgres/data/postmaster.pid"
        self.url = self._server.start()

    def start(self) -> None:
        self._server.start()

    def is_ready(self) -> bool:
        return True

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            postmaster = psutil.Process(int(self._pid_file.read_text().split()[0]))
            kill_tree(postmaster)
            postmaster.wait()

    def close(self) -> None:
        self.kill()
        self._server.release()


class Children:
    """The processes that do a worker's tasks, which the worker itself must replace."""

    name = "a worker's children"

    def __init__(self, worker: Service) -> None:
        self._worker = worker

    def start(self) -> None: ...

    def is_ready(self) -> bool:
        return self._worker.is_ready()

    def kill(self) -> None:
        for child in psutil.Process(self._worker.pid).children():
            kill_tree(child)


Victim = Service | Postgres | Children


def in_turns(victims: Sequence[Victim], chance: random.Random) -> Iterator[Victim]:
    while True:
        yield from chance.sample(victims, len(victims))


def wait_until_ready(victims: Sequence[Victim]) -> None:
    wait_for(lambda: all(one.is_ready() for one in victims), "the services")


def run(folder: Path, kills: int, steps_each: int, seed: int, broker: str) -> list[str]:
    """Returns what went wrong."""
    chance, started = random.Random(seed), time.monotonic()
    steps = list(islice(story.story(seed, WAYS_IN, WAYS_OUT), kills * steps_each))
    with ExitStack() as stack:
        postgres = stack.enter_context(closing(Postgres(folder / "home")))
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NEARDUP_")}
        environment |= {"NEARDUP_DATABASE_URL": postgres.url, "NEARDUP_BROKER_URL": ""}
        environment |= {"NEARDUP_WORKER_LEASE": "1", "NEARDUP_NO_SCHEDULE": "1"}
        store = stack.enter_context(Store(postgres.url))
        key = store.create_key("everything")
        running: list[Service] = []
        if broker != "pgmq":
            server, environment["NEARDUP_BROKER_URL"] = services.BROKERS[broker](folder)
            running.append(server)
        workers = [services.worker(f"worker {n}", folder, environment) for n in (1, 2)]
        web, address = services.web(folder, environment)
        running += [*workers, web]
        for service in running:
            stack.callback(service.kill)
            service.forks = True
            service.start()
        victims: list[Victim] = [*running, postgres, Children(workers[0])]

        # Each id has one client, which takes its steps in their order.
        clients = [
            Ways(store, address, key, folder / f"client-{n}", environment) for n in range(CLIENTS)
        ]
        threads = [ThreadPoolExecutor(1) for _ in clients]
        for client, thread in zip(clients, threads, strict=True):
            stack.callback(client.close)
            stack.callback(thread.shutdown, cancel_futures=True)
            stack.callback(client.stopped.set)
        taken: list[Future[None]] = []
        killed = Counter[str]()
        for number, victim in enumerate(islice(in_turns(victims, chance), kills), 1):
            # A worker that starts without a database ends at once, as it should.
            wait_until_ready(victims if victim is postgres else [victim])
            while len(taken) > _MOST_UNDER_WAY:
                taken.pop(0).result()
            for step in steps[(number - 1) * steps_each : number * steps_each]:
                own = int(step.id[1:]) % CLIENTS
                taken.append(threads[own].submit(clients[own].take, step))
            time.sleep(chance.uniform(0, _LONGEST_PAUSE_SECONDS))
            victim.kill()
            victim.start()
            killed[victim.name] += 1
            if number % 20 == 0:
                print(f"{number} kills in {time.monotonic() - started:.0f} s", flush=True)
        for future in taken:
            future.result()
        wait_until_ready(victims)
        given_up = settle(store, postgres.url, folder, environment)
        seconds = time.monotonic() - started

        found, clean = story.results(store), clean_results(postgres.url, steps)
        refusals = sum((client.refusals for client in clients), Counter[str]())
        print_table(["Killed", "Times"], sorted(killed.items()))
        print_table(["Way", "Hand-ins", "Deletions", "Refused attempts"], tally(steps, refusals))
        print_table(
            ["Seconds", "Given up and retried", *map(str.capitalize, clean)],
            [[f"{seconds:.0f}", given_up, *map(len, found.values())]],
        )
        return story.broken_promises(store, steps) + story.differences(found, clean)


def settle(store: Store, url: str, folder: Path, environment: dict[str, str]) -> int:
    """Wait until all is done. Returns how many documents were interrupted so often that they
    needed `neardup retry`."""
    last = services.worker("last worker", folder, environment, options=["--until-idle"])
    last.forks = True
    last.run()
    if given_up := len(store.documents(status="failed")):
        store.retry()
    with psycopg.connect(url, autocommit=True) as connection:
        wait_for(
            lambda: connection.execute(_UNFINISHED).fetchone() == (False,),
            "the work",
            PATIENCE_SECONDS,
        )
    return given_up


def clean_results(url: str, steps: Sequence[story.Step]) -> dict[str, set[object]]:
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE DATABASE clean")
    with Store(make_conninfo(url, dbname="clean", options="-c synchronous_commit=off")) as store:
        story.tell_cleanly(store, steps)
        return story.results(store)


def tally(steps: Sequence[story.Step], refusals: Counter[str]) -> list[tuple[str, int, int, int]]:
    counts = Counter((step.way, step.text is None) for step in steps)
    ways = sorted({step.way for step in steps})
    return [(way, counts[way, False], counts[way, True], refusals[way]) for way in ways]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--steps", type=int, default=2, help="hand-ins and deletions for each kill")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--broker", choices=["pgmq", *services.BROKERS], default="redis")
    arguments = parser.parse_args()
    if min(arguments.kills, arguments.steps) < 1:
        parser.error("--kills and --steps must be at least 1")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))  # so that the services end too
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as `neardup` does before its imports
    logging.disable()  # the clients' own libraries would report each broken connection
    folder = Path(tempfile.mkdtemp(prefix="neardup-kills-"))
    print(f"The store and the logs are in {folder}, and stay there if the run fails.\n", flush=True)
    if faults := run(folder, arguments.kills, arguments.steps, arguments.seed, arguments.broker):
        raise SystemExit("\n".join(faults))
    shutil.rmtree(folder, ignore_errors=True)
    print("Nothing was lost, nothing returned, and the results equal a clean run's.")


if __name__ == "__main__":
    main()
