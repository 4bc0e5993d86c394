"""A running `neardup serve`, and where the plugin that calls it is."""

import httpx

from benchmarks.services import free_port, wait_for
from tests.support import ROOT

PLUGIN = ROOT / "plugins" / "moodle" / "neardup"


class Service:
    def __init__(self, neardup, *options):
        self.neardup, self._options, self._port = neardup, options, free_port()
        self.url = f"http://127.0.0.1:{self._port}"
        self.start()

    def start(self):
        path = self.neardup.folder / "serve.log"
        with path.open("a") as log:
            self._process = self.neardup.start(
                "serve", "--port", self._port, *self._options, log=log
            )

        def answers():
            assert self._process.poll() is None, path.read_text()
            try:
                return httpx.get(f"{self.url}/healthz").is_success
            except httpx.TransportError:
                return False

        wait_for(answers, "neardup serve")

    def close(self):
        self._process.terminate()
        self._process.wait(60)
