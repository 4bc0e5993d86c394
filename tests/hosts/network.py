"""Hosts on a network of their own. Every link, address and rule is inside a namespace made here.

The namespaces have no names, and end with the last of their processes.
"""

import ctypes
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.services import wait_for
from tests.support import missing, program

_CLONE_NEWNET = 0x40000000
_CUT = """
table inet cut {
    chain input { type filter hook input priority 0; iifname "eth0" drop; }
    chain output { type filter hook output priority 0; oifname "eth0" drop; }
}
"""


def an_hour_behind():
    """What goes before a Python program that is to have a wrong clock."""
    variables = [
        f"PYTHONPATH={Path(__file__).with_name('under_faketime')}",
        "DONT_FAKE_MONOTONIC=1",
    ]
    return ["env", *variables, program("faketime"), "-f", "-1h"]


class Host:
    """`wrapper` goes before a command that is to run on it."""

    def __init__(self, address):
        self.address = address
        self._holder = subprocess.Popen([program("unshare"), "--net", "cat"], stdin=subprocess.PIPE)
        self._namespace = Path(f"/proc/{self._holder.pid}/ns/net")
        # Until then a command would reach the machine's own network.
        wait_for(lambda: self._holder.poll() is not None or self._is_apart(), "a namespace")
        if self._holder.poll() is not None:
            missing("the right to make network namespaces")
        self.wrapper = [program("nsenter"), f"--net={self._namespace}"]
        self.ip("link set lo up")

    def _is_apart(self):
        try:
            return self._namespace.readlink() != Path("/proc/self/ns/net").readlink()
        except OSError:
            return False

    def run(self, *command, stdin=""):
        assert self._is_apart()
        subprocess.run([*self.wrapper, *command], input=stdin, text=True, check=True)

    def ip(self, *commands):
        self.run(program("ip"), "-batch", "-", stdin="\n".join(commands) + "\n")

    def become_switch(self):
        self.ip(
            "link add name switch type bridge",
            f"address add {self.address}/24 dev switch",
            "link set switch up",
        )

    def plug_into(self, switch):
        port = f"port{self.address.rpartition('.')[2]}"
        switch.ip(
            f"link add name {port} type veth peer name eth0 netns {self._holder.pid}",
            f"link set {port} master switch up",
        )
        self.ip(f"address add {self.address}/24 dev eth0", "link set eth0 up")

    def cut(self):
        """Packets vanish, and neither end is told."""
        self.run(program("nft"), "-f", "-", stdin=_CUT)

    def heal(self):
        self.run(program("nft"), "delete table inet cut")

    def thread(self):
        """An executor whose one thread is on this host."""

        def enter():
            with self._namespace.open() as namespace:
                if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), _CLONE_NEWNET):
                    raise OSError(os.strerror(ctypes.get_errno()))

        return ThreadPoolExecutor(1, initializer=enter)

    def close(self):
        self._holder.communicate()
