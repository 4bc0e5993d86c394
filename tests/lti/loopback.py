"""A small HTTP server on a loopback port, for the stand-ins of these tests."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit


class Loopback:
    """A server that gives each request to `answer`, and keeps them all in `seen`."""

    def __init__(self, answer):
        self.seen = seen = []

        class Handler(BaseHTTPRequestHandler):
            def handle_any(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                address = urlsplit(self.path)
                request = SimpleNamespace(method=self.command, path=address.path, body=body)
                request.headers = self.headers
                request.fields = dict(parse_qsl(f"{address.query}&{body.decode()}"))
                seen.append(request)
                status, content, *headers = answer(request)
                self.send_response(status)
                for name, value in (headers[0] if headers else {}).items():
                    self.send_header(name, value)
                self.end_headers()
                as_json = not isinstance(content, bytes)
                self.wfile.write(json.dumps(content).encode() if as_json else content)

            do_GET = do_POST = do_PUT = handle_any

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
