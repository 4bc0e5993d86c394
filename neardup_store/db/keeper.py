"""Run the embedded server in the background, and stop it once nobody has used it for a while.

Users hold a shared lock on `users.lock`, which the system drops however they end. This script
runs without site packages: keeper.py FOLDER SOCKET_FOLDER SERVER_COMMAND...
"""

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

IDLE_SECONDS = 10


def keep(folder: Path, socket_folder: Path, command: list[str]) -> None:
    os.umask(0o077)
    with (folder / "keeper.lock").open("ab") as own, (folder / "users.lock").open("ab") as users:
        fcntl.flock(own, fcntl.LOCK_EX)
        if os.fork():
            os._exit(0)
        server = subprocess.Popen(command)
        signal.signal(signal.SIGTERM, lambda *_: server.send_signal(signal.SIGINT))
        last_used = time.monotonic()
        while server.poll() is None:
            try:
                fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                last_used = time.monotonic()
            else:
                if time.monotonic() - last_used > IDLE_SECONDS or not folder.exists():
                    # The lock makes a newcomer wait for the end, and then start afresh.
                    server.send_signal(signal.SIGINT)
                    server.wait()
                    if socket_folder != folder:
                        with contextlib.suppress(OSError):
                            socket_folder.rmdir()
                    return
                fcntl.flock(users, fcntl.LOCK_UN)
            time.sleep(0.25)


if __name__ == "__main__":
    keep(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
