"""`neardup serve` as a process."""

import re
import socket

from benchmarks.services import wait_for
from tests.support import made_up_text


def test_serve_with_worker_is_the_whole_system(neardup, store, connect, tmp_path):
    log = tmp_path / "serve.log"
    with log.open("w") as file:
        service = neardup.start("serve", "--port", 0, "--with-worker", log=file)
    try:
        serving = wait_for(lambda: re.search("Serving on (.*?);", log.read_text()), "the service")
        assert serving[1].startswith("http://127.0.0.1:")
        api = connect(store.create_key("site"), serving[1])
        for name in "ab":
            api.put(f"/v1/collections/c/documents/{name}", json={"text": made_up_text(50, seed=1)})
        wait_for(lambda: api.get("/v1/collections/c/documents/b").json()["matches"], "the match")
        service.terminate()
        assert service.wait(60) == 0
    finally:
        service.kill()
    assert "Traceback" not in log.read_text()


def test_a_port_in_use_is_named(neardup):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in neardup("serve", "--port", port, status=1).stderr
