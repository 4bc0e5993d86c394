"""Loopback stand-ins: Canvas as its API documentation describes it, and Moodle's web service."""

import json
import threading
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlencode, urlsplit

TOKEN = "7~Secret0Token0Of0The0Tests"
TERM_START = 1_700_000_000
HANG, HANG_UP = "hang", "hang up"


@dataclass
class Request:
    path: str
    fields: dict
    headers: object
    raw: str

    def one(self, name, default=None):
        return self.fields.get(name, [default])[0]


class Loopback:
    """Serves `files` by path. `faults[path]` are answers to give first, one for each request."""

    def __init__(self):
        self.requests, self.files, self.faults = [], {}, defaultdict(list)
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.site = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.name = f"127.0.0.1_{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def answer(self, request):
        return (200, {}, self.files[request.path]) if request.path in self.files else (404, {}, b"")

    def downloads(self):
        """The files asked for since the last call."""
        paths = [request.path for request in self.requests if request.path in self.files]
        self.requests.clear()
        return paths


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, url = self.server.site, urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        raw = f"{self.path}\n{self.headers}\n{form}"
        request = Request(url.path, parse_qs(f"{url.query}&{form}"), self.headers, raw)
        site.requests.append(request)
        faults = site.faults[url.path]
        answer = faults.pop(0) if faults else site.answer(request)
        if answer == HANG:
            site.closing.wait(30)
        if answer in (HANG, HANG_UP):
            return
        status, headers, body = answer
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_DELETE = do_GET

    def log_message(self, *_):
        pass


def _refused(status, message, headers=None):
    return status, headers or {}, {"errors": [{"message": message}]}


class Canvas(Loopback):
    """Course 1 is the token's to grade. Files are served by `storage`, which is another site."""

    def __init__(self):
        super().__init__()
        self.storage = Loopback()
        self.assignments, self.submissions = {}, {}
        self.largest_page, self.is_grader, self.allows_includes = 100, True, True

    def close(self):
        self.storage.close()
        super().close()

    def assign(self, number, **fields):
        self.assignments[number] = {"id": number, "name": "Essay", "published": True, **fields}

    def submit(self, assignment, user, body=None, files=None, at=TERM_START, **fields):
        attachments = []
        for name, content in (files or {}).items():
            number = len(self.files) + 1
            path = f"/files/{number}/download"
            self.files[path] = self.storage.files[path] = content
            attachments.append(
                {
                    "id": number,
                    "display_name": name,
                    "content-type": "video/mp4" if name.endswith(".mp4") else "text/plain",
                    "size": len(content),
                    "url": self.url + path,
                }
            )
        self.submissions[assignment, user] = {
            "assignment_id": assignment,
            "user_id": user,
            "submission_type": "online_upload" if files else "online_text_entry",
            "workflow_state": "submitted",
            "submitted_at": at and f"{datetime.fromtimestamp(at, UTC):%FT%TZ}",
            "body": body,
            **({"attachments": attachments} if files else {}),
            **fields,
        }
        return self.submissions[assignment, user]

    def answer(self, request):
        if not request.headers.get("User-Agent"):
            return _refused(403, "a User-Agent is required")
        if request.headers.get("Authorization") != f"Bearer {TOKEN}":
            return _refused(401, "Invalid access token.", {"WWW-Authenticate": "Bearer"})
        if request.path in self.files:
            return 302, {"Location": f"{self.storage.url}{request.path}?signature=1"}, b""
        match request.path.split("/")[3:]:
            case ["courses", "1", "assignments"]:
                return self._page(request, list(self.assignments.values()))
            case ["courses", "1", "permissions"]:
                return 200, {}, dict.fromkeys(request.fields["permissions[]"], self.is_grader)
            case ["courses", "1", "students", "submissions"]:
                return self._submissions(request)
            case ["courses", "2", *_]:
                return _refused(401, "user not authorized to perform that action")
        return _refused(404, "The specified resource does not exist.")

    def _submissions(self, request):
        wanted = [int(number) for number in request.fields.get("assignment_ids[]", ())]
        if not all(self.assignments[number]["published"] for number in wanted):
            return 403, {}, {"error": "invalid assignment ids requested"}
        since, state = request.one("submitted_since"), request.one("workflow_state")
        groups = self.allows_includes and "group" in request.fields.get("include[]", ())
        rows = [
            {key: value for key, value in row.items() if groups or key != "group"}
            for row in self.submissions.values()
            if request.one("student_ids[]") == "all" and self.is_grader
            if not wanted or row["assignment_id"] in wanted
            if not since or (row["submitted_at"] or "") > since
            if state in (None, row["workflow_state"])
        ]
        return self._page(request, rows)

    def _page(self, request, rows):
        size = min(int(request.one("per_page", 10)), self.largest_page)
        start = int(request.one("page", "bookmark:0").partition(":")[2])
        links = []
        for relation, at in (("current", start), ("next", start + size), ("first", 0)):
            if relation != "next" or at < len(rows):
                query = urlencode({**request.fields, "page": f"bookmark:{at}"}, doseq=True)
                links.append(f'<{self.url}{request.path}?{query}>; rel="{relation}"')
        return 200, {"link": ",".join(links)}, rows[start : start + size]


class Moodle(Loopback):
    """Course 1 with assignment 1, and assignment 2, which the token may not grade, if `locked`.

    `fields` are the assignment's, `lacks` the capabilities that the token's user does not have, and
    `hidden` the users whose work Moodle keeps and does not list.
    """

    SERVICE = "/webservice/rest/server.php"

    def __init__(self):
        super().__init__()
        self.submissions, self.locked = {}, False
        self.fields, self.lacks, self.hidden = {}, set(), set()

    def submit(self, user, content, at=TERM_START):
        path = f"/webservice/pluginfile.php/{user}/essay.txt"
        self.files[path] = content
        file = {"filename": "essay.txt", "filesize": len(content), "fileurl": self.url + path}
        plugin = {"type": "file", "fileareas": [{"files": [{**file, "timemodified": at}]}]}
        row = {"userid": user, "groupid": 0, "timemodified": at, "status": "submitted"}
        self.submissions[user] = {**row, "plugins": [plugin, {"type": "comments"}]}
        return path

    def answer(self, request):
        if request.one("wstoken" if request.path == self.SERVICE else "token") != TOKEN:
            return 200, {}, {"errorcode": "invalidtoken", "message": "Invalid token"}
        if request.path != self.SERVICE:
            return super().answer(request)
        warning = {"item": "assignment", "itemid": 2, "warningcode": "1", "message": "No access"}
        if request.one("wsfunction") == "mod_assign_get_assignments":
            found = [
                {"id": number, "name": "Essay", **self.fields}
                for number in (2, 1)[not self.locked :]
            ]
            course = {"id": 1, "shortname": "EN1", "assignments": found}
            asked = {request.one(f"capabilities[{number}]") for number in range(9)}
            is_shown = request.one("includenotenrolledcourses") == "1" and not asked & self.lacks
            shown = [course] if is_shown else []
            return 200, {}, {"courses": shown, "warnings": []}
        if request.one("assignmentids[0]") == "2":
            return 200, {}, {"assignments": [], "warnings": [warning]}
        since, before = int(request.one("since", 0)), int(request.one("before", 1 << 40))
        rows = [
            row
            for row in self.submissions.values()
            if since <= row["timemodified"] <= before
            if request.one("status") in (None, row["status"])
        ]
        warnings = [] if rows else [{**warning, "warningcode": "3"}]
        rows = [row for row in rows if row["userid"] not in self.hidden]
        return 200, {}, {"assignments": [{"submissions": rows}], "warnings": warnings}
