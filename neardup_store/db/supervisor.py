"""Run the embedded server in the background, and stop it once nobody has used it for a while.

Users hold a shared lock on `users.lock`, which the system drops however they end. This script
runs without site packages: supervisor.py FOLDER SOCKET_FOLDER SERVER_COMMAND...
"""

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import IO

IDLE_SECONDS = 10
# The name is shared with any older release that is running the same server.
SUPERVISOR_LOCK = "keeper.lock"


def supervise(folder: Path, socket_folder: Path, command: list[str]) -> None:
    os.umask(0o077)
    with (folder / SUPERVISOR_LOCK).open("ab") as own, (folder / "users.lock").open("ab") as users:
        fcntl.flock(own, fcntl.LOCK_EX)
        if os.fork():
            os._exit(0)
        server = subprocess.Popen(command)
        signal.signal(signal.SIGTERM, lambda *_: server.send_signal(signal.SIGINT))
        server.send_signal(_await_end(server, folder, users))
        server.wait()
        if socket_folder != folder:
            with contextlib.suppress(OSError):
                socket_folder.rmdir()


def _await_end(server: "subprocess.Popen[bytes]", folder: Path, users: IO[bytes]) -> int:
    """Wait until the server should stop, and return the signal for that."""
    last_used = time.monotonic()
    while server.poll() is None:
        if os.fstat(users.fileno()).st_nlink == 0:
            # The store was deleted. An orderly end would take a new store's socket with it.
            return signal.SIGKILL if (folder / "data").exists() else signal.SIGQUIT
        try:
            fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            last_used = time.monotonic()
        else:
            if time.monotonic() - last_used > IDLE_SECONDS or not folder.exists():
                break  # the lock makes a newcomer wait for the end, and then start afresh
            fcntl.flock(users, fcntl.LOCK_UN)
        time.sleep(0.25)
    return signal.SIGINT


if __name__ == "__main__":
    supervise(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
