"""The Canvas pull, against a server written from Canvas's documentation."""

import time
from datetime import UTC, datetime

import pytest

from tests.lms.servers import HANG, HANG_UP, TERM_START, TOKEN
from tests.support import made_up_text

ASSIGNMENTS = "/api/v1/courses/1/assignments"
SUBMISSIONS = "/api/v1/courses/1/students/submissions"


def essay(seed):
    return made_up_text(80, seed)


def upload(seed):
    return {"essay.txt": essay(seed).encode()}


def ids(sql):
    return [name for (name,) in sql("SELECT id FROM neardup.documents ORDER BY id")]


def test_from_the_command_line_a_failed_download_is_tried_next_time(canvas, neardup, sql):
    canvas.submit(1, 11, files=upload(1))
    canvas.submit(1, 12, f"<p>{essay(1)}</p>", at=TERM_START + 5, workflow_state="graded")
    canvas.submit(1, 13, files=upload(2), at=TERM_START + 9)
    canvas.storage.faults["/files/1/download"] = [(404, {}, b"")]
    neardup(*f"source add lms canvas --url {canvas.url} --token-env T --course 1".split())

    first = neardup("sync", status=1, T=TOKEN)
    assert "user-11: the download failed: HTTP 404" in first.stderr
    assert ids(sql) == ["user-12", "user-13"]

    canvas.downloads()
    second = neardup("sync", T=TOKEN)
    assert canvas.downloads() == ["/files/1/download"]
    assert sql("SELECT a, b, jaccard FROM neardup.matches") == [("user-12", "user-11", 1)]
    site = f"canvas:{canvas.name}"
    assert sql("SELECT collection, authors, submitted_at FROM neardup.documents ORDER BY id")[
        0
    ] == (
        f"{site}:course-1:assignment-1",
        [f"{site}:user-11"],
        datetime.fromtimestamp(TERM_START, UTC),
    )

    tables = sql("SELECT tablename FROM pg_tables WHERE schemaname = 'neardup_store'")
    stored = str([sql(f'SELECT t::text FROM neardup_store."{name}" t') for (name,) in tables])
    assert canvas.url in stored
    assert TOKEN not in stored + first.stdout + first.stderr + second.stdout + second.stderr
    assert canvas.storage.requests
    assert not any(TOKEN in request.raw for request in canvas.storage.requests)


def test_follows_pages_and_then_downloads_only_changes(canvas, pull, sql):
    canvas.largest_page = 2
    canvas.assign(2, published=False)
    canvas.assign(3)
    for user in range(5):
        canvas.submit(3, user, files=upload(user), at=TERM_START + user)
    canvas.submit(3, 8, at=None, workflow_state="unsubmitted")
    assert (pull(canvas).stored, len(canvas.downloads())) == (5, 5)

    again = pull(canvas)
    assert (again.status, again.stored, again.unchanged, canvas.downloads()) == ("done", 0, 1, [])

    canvas.submit(3, 7, files=upload(7), at=TERM_START + 4)  # in the very second of the cursor
    canvas.submit(3, 0, files={"other name.txt": essay(0).encode() + b" more"}, at=TERM_START + 9)
    assert (pull(canvas).stored, len(canvas.downloads())) == (2, 2)
    assert ids(sql) == [f"user-{user}" for user in (0, 1, 2, 3, 4, 7)]
    assert sql("SELECT words FROM neardup.documents WHERE id = 'user-0'") == [(81,)]
    assert not sql("SELECT 1 FROM neardup.matches")


def test_work_that_shows_up_late_is_not_skipped(canvas, pull, sql):
    now = int(time.time())
    canvas.submit(1, 1, files=upload(1), at=now + 86400)  # a clock that is wrong
    pull(canvas)
    canvas.submit(1, 2, files=upload(2), at=now - 600)
    pull(canvas)
    assert ids(sql) == ["user-1", "user-2"]


def test_a_group_is_one_document_and_the_description_does_not_count(canvas, pull, sql):
    canvas.assign(1, group_category_id=4, description=f"<p>{essay(9)}</p>")
    files = {"b.txt": essay(1).encode(), "a.txt": essay(9).encode()}
    work = canvas.submit(1, 1, files=files, group={"id": 5})
    canvas.submissions[1, 2] = {**work, "user_id": 2}
    canvas.submit(1, 3, f"{essay(9)} {essay(3)}", group={"id": None})
    pull(canvas)
    assert sql(
        "SELECT id, cardinality(authors), words, share FROM neardup.documents ORDER BY 1"
    ) == [
        ("group-5", 2, 80, 0),
        ("user-3", 1, 80, 0),
    ]

    canvas.assign(1, group_category_id=4, description=None)
    pull(canvas)
    assert sql("SELECT share FROM neardup.documents") == [(0.5,), (0.5,)]


def test_takes_only_what_a_student_wrote(canvas, pull, sql):
    canvas.assign(1, anonymous_grading=True)
    canvas.submit(1, 1, "user: 1, quiz: 2, score: 3", submission_type="online_quiz")
    canvas.submit(1, 2, files={"page.png": b"\x89PNG"}, submission_type="online_url")
    canvas.submit(1, 3, files={"talk.mp4": b"\0"})
    canvas.submit(1, 4, files={"talk.mp4": b"\0", **upload(4)})
    run = pull(canvas)
    assert (run.status, len(canvas.downloads())) == ("done", 1)
    (warning,) = run.warnings
    assert "sound and video cannot be checked" in warning
    ((name, metadata),) = sql("SELECT id, metadata FROM neardup.documents")
    assert name.startswith("anonymous-") and metadata == {"anonymous": True}


def test_a_report_does_not_name_the_author_of_anonymous_work(canvas, pull, neardup, tmp_path):
    canvas.assign(2, anonymous_grading=True)
    canvas.submit(1, 71, files=upload(1))
    canvas.submit(2, 72, files=upload(1))
    pull(canvas)
    neardup("report", "--collection", f"canvas:{canvas.name}:course-1:assignment-2", "-o", "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "user-71" in page and "anonymous-" in page and "user-72" not in page


def test_a_file_over_the_limit_is_shown_as_failed_and_not_downloaded(canvas, pull, sql):
    canvas.submit(1, 1, files=upload(1))["attachments"][0]["size"] = 1 << 40
    assert (pull(canvas).status, pull(canvas).status, canvas.downloads()) == ("failed", "done", [])
    ((status, reason),) = sql("SELECT status, reason FROM neardup.documents")
    assert status == "failed" and "larger than the limit" in reason


def test_backs_off_when_throttled_and_retries_what_may_pass(canvas, pull, pauses):
    canvas.submit(1, 1, files=upload(1))
    throttled = (403, {}, b"403 Forbidden (Rate Limit Exceeded)")
    canvas.faults[ASSIGNMENTS] = [throttled, (429, {}, b""), (429, {"Retry-After": 30}, b"")]
    canvas.faults[SUBMISSIONS] = [(503, {}, b""), HANG_UP]
    canvas.storage.faults["/files/1/download"] = [(200, {"Content-Length": 999}, b"cut short")]
    run = pull(canvas)
    assert (run.status, run.stored, pauses) == ("done", 1, [1, 2, 30, 1, 2, 1])


def test_gives_up_on_silence_and_on_endless_throttling(canvas, pull):
    canvas.faults[ASSIGNMENTS] = [HANG] * 4
    assert "no answer within 0.1 seconds" in pull(canvas, timeout=0.1).errors[0]
    canvas.faults[ASSIGNMENTS] = [(429, {}, b"")] * 50
    assert "keeps throttling" in pull(canvas, timeout=30).errors[0]


def test_while_storage_is_down_only_the_first_file_waits(canvas, pull, pauses):
    for user in range(1, 4):
        canvas.submit(1, user, files=upload(user))
        canvas.storage.faults[f"/files/{user}/download"] = [(500, {}, b"")] * 9
    assert (pull(canvas).failed, pauses) == (3, [1, 2, 4])


def test_missing_access_fails_the_run_while_the_rest_goes_in(canvas, pull):
    canvas.submit(1, 1, files=upload(1))
    run = pull(canvas, course=[0, 1, 2])
    assert (run.status, run.stored) == ("failed", 1)
    assert "course 0" in run.errors[0] and "does not exist" in run.errors[0]
    assert "course 2" in run.errors[1] and "not authorized" in run.errors[1]

    canvas.is_grader = False
    assert "may not view all grades" in pull(canvas, course=[0, 1, 2]).errors[1]


def test_a_bad_token_ends_the_run(canvas, pull, monkeypatch):
    for token, message in (
        ("x", "refused the token"),
        ("", "is not set"),
        ("a\nb", "no token has"),
    ):
        monkeypatch.setenv("LMS_TOKEN", token)
        (error,) = pull(canvas, course=[1, 2]).errors
        assert message in error


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((200, {}, b"<html>Down for maintenance</html>"), "did not answer as Canvas does"),
        ((200, {}, {"errors": [{"message": f"bad {TOKEN}"}]}), "bad (the token)"),
        ((200, {}, [{"submitted_at": "noon"}]), "not of the documented form"),
        ((302, {"Location": SUBMISSIONS}, b""), "redirects without end"),
        ((200, {"Link": f'<{SUBMISSIONS}>; rel="next"'}, []), "round in a circle"),
    ],
)
def test_an_odd_listing_costs_only_its_assignment(canvas, pull, answer, message):
    canvas.assign(2)
    canvas.submit(2, 1, files=upload(1))
    plain = canvas.answer
    canvas.answer = lambda request: (
        answer
        if request.path == SUBMISSIONS and request.one("assignment_ids[]") != "2"
        else plain(request)
    )
    run = pull(canvas)
    (error,) = run.errors
    assert run.stored == 1 and "assignment 1" in error and message in error


def test_the_token_goes_to_no_other_site(canvas, pull, elsewhere):
    canvas.submit(1, 1, files=upload(1))
    for path, answer in (
        (ASSIGNMENTS, (307, {"Location": elsewhere.url}, b"")),
        (SUBMISSIONS, (200, {"Link": f'<{elsewhere.url}/2>; rel="next"'}, [])),
        ("/files/1/download", (302, {"Location": f"{elsewhere.url}/?t={TOKEN}"}, b"")),
    ):
        canvas.faults[path] = [answer]
        (error,) = pull(canvas).errors
        assert elsewhere.url in error and TOKEN not in error
    assert not elsewhere.requests

    elsewhere.files["/essay"] = essay(1).encode()
    canvas.submissions[1, 1]["attachments"][0]["url"] = f"{elsewhere.url}/essay"
    assert pull(canvas).stored == 1
    assert TOKEN not in elsewhere.requests[0].raw
