"""Run parsers in reusable child processes, so that a crash or a hang costs one file.

A request is a line of JSON and then the file's bytes; a reply is a line of JSON and then the text.
The child is started with `subprocess`, which works from daemonic processes, from threads, and from
scripts without a `__main__` guard.
"""

import atexit
import fcntl
import json
import os
import selectors
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from neardup_store.errors import UnavailableError, UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.limits import Limits, exceeded
from neardup_store.text.structure import Block

OCR_LANGUAGES = "NEARDUP_OCR_LANGUAGES"

_START_SECONDS = 60
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_THREAD_LIMIT": "1", "MALLOC_ARENA_MAX": "1"}


class _Child:
    def __init__(self, max_memory_bytes: int) -> None:
        self.max_memory_bytes = max_memory_bytes
        child_end, self._lifeline = os.pipe()
        # The database's password is of no use to a parser.
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("NEARDUP_", "PG"))}
        environment[OCR_LANGUAGES] = os.environ.get(OCR_LANGUAGES, "")
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.sandbox_child", str(max_memory_bytes)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                env=environment | _ENVIRONMENT | {"PYTHONPATH": search_path},
                pass_fds=[child_end],
                start_new_session=True,
            )
            # However this process ends, the pipe closes and SIGIO ends the child's whole group.
            # PR_SET_PDEATHSIG would not do: it fires when the starting *thread* ends.
            fcntl.fcntl(child_end, fcntl.F_SETOWN, -self._process.pid)
            fcntl.fcntl(child_end, fcntl.F_SETFL, os.O_ASYNC)
        except OSError as error:
            os.close(self._lifeline)
            raise UnavailableError(f"cannot start a process to read files: {error}") from None
        finally:
            os.close(child_end)
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        os.set_blocking(self._requests.fileno(), False)

    def wait_until_ready(self) -> None:
        try:
            self.exchange(b"", _START_SECONDS)
        except (EOFError, TimeoutError):
            raise UnavailableError(f"the file reader does not start in {sys.executable}") from None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def exchange(self, request: bytes, seconds: float) -> tuple[dict[str, Any], bytes]:
        """Send and receive. Raises `TimeoutError`, or `EOFError` if the child died."""
        deadline = time.monotonic() + seconds
        unsent, received = memoryview(request), bytearray()
        with selectors.DefaultSelector() as selector:
            selector.register(self._requests, selectors.EVENT_WRITE)
            while unsent:
                _wait(selector, deadline)
                try:
                    unsent = unsent[os.write(self._requests.fileno(), unsent) :]
                except BrokenPipeError:
                    break  # it may have said why
            selector.unregister(self._requests)
            selector.register(self._replies, selectors.EVENT_READ)
            header: dict[str, Any] | None = None
            while header is None or len(received) < header["size"]:
                _wait(selector, deadline)
                if not (piece := os.read(self._replies.fileno(), 1 << 16)):
                    raise EOFError
                received += piece
                if header is None and b"\n" in piece:
                    line, _, received = received.partition(b"\n")
                    header = json.loads(line)
        return header, bytes(received)

    def stop(self) -> None:
        if self.is_alive():
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self.let_go()

    def let_go(self) -> None:
        self._requests.close()
        self._replies.close()
        os.close(self._lifeline)


def _wait(selector: selectors.BaseSelector, deadline: float) -> None:
    while not selector.select(min(deadline - time.monotonic(), 3600)):
        if time.monotonic() >= deadline:
            raise TimeoutError


class _Pool:
    """At most one child a core, each used by one thread at a time."""

    def __init__(self) -> None:
        self._reset()
        atexit.register(self._stop_idle)
        os.register_at_fork(
            before=lambda: self._lock.acquire(),
            after_in_parent=lambda: self._lock.release(),
            after_in_child=self._disown,
        )

    def exchange(self, request: bytes, limits: Limits) -> tuple[dict[str, Any], bytes]:
        with self._slots:
            child = self._take(limits.max_memory_bytes)
            reusable = False
            try:
                header, body = child.exchange(request, limits.max_seconds)
                reusable = not header.get("last")
                return header, body
            finally:
                with self._lock:
                    if reusable:
                        self._idle.append(child)
                    else:
                        self._stop(child)

    def _take(self, max_memory_bytes: int) -> _Child:
        with self._lock:
            while self._idle:
                child = self._idle.pop()
                if child.is_alive() and child.max_memory_bytes == max_memory_bytes:
                    return child
                self._stop(child)
            child = _Child(max_memory_bytes)
            self._all.add(child)
        try:
            child.wait_until_ready()
        except BaseException:
            with self._lock:
                self._stop(child)
            raise
        return child

    def _stop(self, child: _Child) -> None:
        self._all.remove(child)
        child.stop()

    def _stop_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._stop(self._idle.pop())

    def _disown(self) -> None:
        """After a fork the children are the parent's, and our pipe ends would keep them alive."""
        for child in self._all:
            child.let_go()
        self._reset()

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._slots = threading.Semaphore(max(2, os.cpu_count() or 1))
        self._all: set[_Child] = set()
        self._idle: list[_Child] = []


_pool = _Pool()


def run_reader(reader: str, content: bytes, limits: Limits, *, plugin: bool = False) -> Extracted:
    """Call `reader`, given as `module:function`, on `content` in a child process."""
    request = {"reader": reader, "plugin": plugin, "limits": vars(limits), "size": len(content)}
    try:
        header, body = _pool.exchange(json.dumps(request).encode() + b"\n" + content, limits)
    except TimeoutError:
        raise exceeded(limits, "max_seconds") from None
    except EOFError:
        # Native code aborts when it is refused memory, which looks like any other crash.
        memory = exceeded(limits, "max_memory_bytes")
        raise UnreadableError(
            f"the reader crashed on this file: it is damaged, or {memory}"
        ) from None
    if "error" in header:
        raise UnreadableError(header["error"])
    structure = tuple(Block(*block) for block in header["structure"])
    text = body.decode("utf-8", "surrogatepass")
    return Extracted(text, tuple(header["flags"]), structure, header["typed"])
