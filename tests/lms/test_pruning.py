"""Work that was deleted in the LMS is deleted here, and nothing else is."""

import pytest

from neardup_store import Document, Store
from tests.lms.servers import TERM_START, TOKEN, Moodle
from tests.support import made_up_text

SUBMISSIONS = "/api/v1/courses/1/students/submissions"


def ids(sql):
    return [name for (name,) in sql("SELECT id FROM neardup.documents ORDER BY id")]


@pytest.fixture
def three(moodle, pull):
    for user in (1, 2, 3):
        moodle.submit(user, made_up_text(80, user).encode(), TERM_START + user)
    assert pull(moodle).stored == 3
    return moodle


def test_from_the_command_line(canvas, neardup, sql, tmp_path):
    for user in (1, 2, 3):
        canvas.submit(1, user, made_up_text(80, user // 2), at=TERM_START + user)
    add = f"source add lms canvas --url {canvas.url} --token-env T --course 1".split()
    neardup(*add)
    (tmp_path / "essays").mkdir()
    neardup("source", "add", "essays", "folder", "essays")
    neardup("sync", T=TOKEN)
    canvas.submit(1, 2, at=None)
    neardup("sync", "--full", T=TOKEN)
    assert len(ids(sql)) == 3

    done = neardup("sync", "--full", "--prune", T=TOKEN)
    assert "a folder source cannot be pruned" in done.stderr
    assert sql("SELECT id, share FROM neardup.documents ORDER BY 1") == [
        ("user-1", 0),
        ("user-3", 0),
    ]

    canvas.submissions.clear()
    canvas.assign(1, has_submitted_submissions=False)
    neardup(*add, "--prune", "--replace")
    assert neardup.rows("sync", "lms", T=TOKEN)[0]["deleted"] == 2


def test_removed_work_goes_and_can_come_back(three, pull, sql, database_url):
    with Store(database_url) as store:
        by_hand = Document("user-9", made_up_text(80, 9))
        store.ingest(f"moodle:{three.name}:course-1:assignment-1", [by_hand])
    three.submissions[1]["status"] = "new"
    erased = three.submissions.pop(2)
    three.downloads()
    assert (pull(three, prune=True).deleted, three.downloads()) == (2, [])
    assert ids(sql) == ["user-3", "user-9"]

    three.submissions[2] = erased
    assert pull(three, prune=True).stored == 1


@pytest.mark.parametrize("status", ["draft", "reopened"])
def test_work_that_was_handed_back_stays(three, pull, status):
    three.submissions[1]["status"] = status
    assert pull(three, prune=True).deleted == 0


def test_work_that_moodle_hides_stays(three, pull, sql):
    three.hidden = {1, 2}
    del three.submissions[3]
    three.lacks = {"moodle/course:viewsuspendedusers"}
    assert pull(three, prune=True).deleted == 0
    three.lacks = set()
    pull(three, prune=True)
    assert ids(sql) == ["user-1", "user-2"]


@pytest.mark.parametrize(
    "answer",
    [
        (500, {}, b""),
        (200, {}, b"<html>Maintenance</html>"),
        (200, {}, {"errorcode": "accessexception", "message": "No"}),
        (200, {}, {"courses": [], "assignments": [], "warnings": []}),
        (200, {}, {"courses": [], "assignments": [], "warnings": [{"warningcode": "1"}]}),
        (200, {}, {}),
    ],
)
def test_no_failed_request_is_taken_for_a_deletion(three, pull, answer):
    three.hidden = {1}
    three.requests.clear()
    pull(three, prune=True)
    plain, count = three.answer, len(three.requests)
    assert {request.path for request in three.requests} == {Moodle.SERVICE} and count > 3
    for good in range(count):
        three.requests.clear()
        three.answer = lambda asked, n=good: plain(asked) if len(three.requests) <= n else answer
        run = pull(three, prune=True)
        assert (run.status, run.deleted) == ("failed", 0), good


def test_canvas_keeps_what_it_cannot_vouch_for(canvas, pull, sql):
    canvas.assign(2)
    canvas.assign(3)
    for number in (1, 2, 3):
        canvas.submit(number, number, made_up_text(80, number))
    pull(canvas, prune=True)
    del canvas.assignments[2]
    canvas.assign(3, published=False)
    canvas.faults[SUBMISSIONS] = [(200, {}, [])]  # a row can slip between two pages
    assert pull(canvas, prune=True).deleted == 0

    del canvas.submissions[1, 1]
    canvas.faults["/api/v1/courses/1/permissions"] = [(401, {}, {"errors": ["no such scope"]})]
    run = pull(canvas, prune=True)
    assert run.deleted == 0 and "is not pruned" in run.warnings[0]
    pull(canvas, prune=True)
    assert ids(sql) == ["user-2", "user-3"]
