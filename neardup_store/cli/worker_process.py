"""Run a worker beside another service."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from neardup_store.store.manage.stopping import LAST_SECOND


@contextmanager
def running_worker() -> Iterator[subprocess.Popen[bytes]]:
    """A `neardup worker` on the store that the environment names, for the length of the block.

    It logs to our standard error, and also stops if this process is killed.
    """
    command = [sys.executable, "-m", "neardup_store", "worker", "--parent", str(os.getpid())]
    # In a session of its own, Ctrl-C reaches it once, through us: twice would cut its work short.
    worker = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, start_new_session=True
    )
    try:
        yield worker
    finally:
        worker.terminate()
        try:
            worker.wait(LAST_SECOND)
        except subprocess.TimeoutExpired:
            worker.kill()
            worker.wait()
