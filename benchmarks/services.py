"""Real servers and workers that can be killed and started again, and that keep their data."""

import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import psutil

from benchmarks.forking import Forked
from benchmarks.processes import NEARDUP

LOOPBACK = "127.0.0.1"
BROKER_PASSWORD = "broker-secret"
BROKER_DATA = "broker-data"
PATIENCE_SECONDS = 180
_Value = TypeVar("_Value")


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return int(listener.getsockname()[1])


def wait_for(
    condition: Callable[[], _Value],
    what: str,
    seconds: float = 90,
    *,
    pause: float = 0.05,
) -> _Value:
    """Poll until `condition()` is truthy, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(pause)
    return value


def kill_tree(root: psutil.Process) -> None:
    """All at once, as a power cut would, and also the children that have left its group."""
    with suppress(psutil.NoSuchProcess):
        root.suspend()
        for process in [*root.children(recursive=True), root]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


class Service:
    """A process that writes `ready` to its log, `folder/name.log`, once it serves.

    With `forks`, a command of neardup's own is started in the cheap way of `Forked`.
    """

    forks = False

    def __init__(
        self,
        name: str,
        command: Sequence[object],
        ready: str,
        folder: Path,
        environment: Mapping[str, str],
    ) -> None:
        self.name, self.log = name, folder / f"{name}.log"
        self._command, self._ready, self._environment = list(map(str, command)), ready, environment
        self._process: subprocess.Popen[bytes] | Forked | None = None
        self._log_start = 0

    @property
    def pid(self) -> int:
        assert self._process
        return self._process.pid

    def start(self) -> None:
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            if self.forks and self._command[0] == NEARDUP:
                self._process = Forked(self._command[1:], self._environment, self.log)
                return
            self._process = subprocess.Popen(
                self._command,
                cwd=self.log.parent,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def is_ready(self) -> bool:
        """Raises if it has ended by itself."""
        assert self._process
        with self.log.open("rb") as log:
            log.seek(self._log_start)
            said = log.read().decode(errors="replace")
        if (status := self._process.poll()) is not None:
            raise RuntimeError(f"{self.name} ended with {status}: {said[-2000:]}")
        return self._ready in said

    def run(self) -> None:
        """Start it, and wait until it has ended well."""
        self.start()
        assert self._process
        try:
            if self._process.wait(PATIENCE_SECONDS):
                self.is_ready()
        finally:
            self.kill()

    def kill(self) -> None:
        if process := self._process:
            if process.poll() is None:
                kill_tree(psutil.Process(process.pid))
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            self._process = None


def worker(
    name: str,
    folder: Path,
    environment: Mapping[str, str],
    wrapper: Sequence[str] = (),
    options: Sequence[str] = ("--concurrency", "1"),
) -> Service:
    command = [*wrapper, NEARDUP, "worker", *options]
    return Service(name, command, "the worker is ready", folder, environment)


def web(folder: Path, environment: Mapping[str, str]) -> tuple[Service, str]:
    """The service and its address."""
    port = free_port()
    service = Service("web", [NEARDUP, "serve", "--port", port], "Serving on", folder, environment)
    return service, f"http://{LOOPBACK}:{port}"


def redis(folder: Path, host: str = LOOPBACK, wrapper: Sequence[str] = ()) -> tuple[Service, str]:
    """The server and its URL. It has a message on disk before it acknowledges it."""
    port = free_port()
    command = [*wrapper, "redis-server", "--bind", host, "--port", port]
    command += ["--requirepass", BROKER_PASSWORD, "--appenddirname", BROKER_DATA]
    command += ["--save", "", "--appendonly", "yes", "--appendfsync", "always"]
    service = Service("redis", command, "Ready to accept", folder, {"PATH": os.environ["PATH"]})
    return service, f"redis://:{BROKER_PASSWORD}@{host}:{port}/0"


def rabbitmq(
    folder: Path, host: str = LOOPBACK, wrapper: Sequence[str] = ()
) -> tuple[Service, str]:
    """The server and its URL."""
    # Debian's wrapper on the PATH switches to the system's own user and folders.
    server = shutil.which("rabbitmq-server", path=f"/usr/lib/rabbitmq/bin:{os.environ['PATH']}")
    port = free_port()
    (folder / "rabbitmq.conf").write_text(
        f"listeners.tcp.1 = {host}:{port}\ndefault_user = lms\ndefault_pass = {BROKER_PASSWORD}\n"
    )
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(folder),
        "LANG": "C.UTF-8",
        "ERL_EPMD_PORT": str(free_port()),
        "ERL_EPMD_ADDRESS": LOOPBACK,
        "RABBITMQ_NODENAME": "test@localhost",
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none "
        "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "rabbitmq-plugins"),
        "RABBITMQ_MNESIA_BASE": str(folder / BROKER_DATA),
        "RABBITMQ_LOG_BASE": str(folder / "rabbitmq-log"),
    }
    command = [*wrapper, "sh", "-c", 'epmd & exec "$0"', server or "rabbitmq-server"]
    service = Service("rabbitmq", command, "Starting broker... completed", folder, environment)
    return service, f"amqp://lms:{BROKER_PASSWORD}@{host}:{port}//"


BROKERS = {"redis": redis, "rabbitmq": rabbitmq}
