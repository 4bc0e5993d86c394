"""A field that the LMS leaves out is unknown. It deletes and replaces nothing."""

import copy

import pytest

from tests.lms.servers import TERM_START
from tests.support import made_up_text

PROMPT, ONE, TWO = (made_up_text(80, seed) for seed in range(3))
STATE = """
    SELECT d.id, d.authors, d.words, d.share, d.submitted_at, d.metadata::text, c.templates
    FROM neardup.documents d JOIN neardup.collections c ON c.name = d.collection ORDER BY 1
"""


def paths(value, path=()):
    """The path of every field, at any depth."""
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(key, str):
            yield (*path, key)
        if isinstance(inner, dict | list):
            yield from paths(inner, (*path, key))


def check_every_field(server, pull, sql):
    """Take each field out of each kind of answer in turn, in a run that could delete."""
    plain, fields = server.answer, set()

    def without(path):
        def answer(request):
            status, headers, body = plain(request)
            if isinstance(body, dict | list):
                fields.update(paths(body))
                inner = body = copy.deepcopy(body)
                if path in set(paths(body)):
                    for key in path[:-1]:
                        inner = inner[key]
                    del inner[path[-1]]
            return status, headers, body

        return answer

    server.answer = without(None)
    assert pull(server, prune=True).status == "done"
    before = sql(STATE)
    assert before and all(row[3] == 0 and row[6] for row in before)
    for path in sorted(fields, key=str):
        server.answer = without(path)
        run = pull(server, full=True, prune=True)
        assert sql(STATE) == before, path
        assert not any("broke off" in error for error in run.errors), path
    return {path[-1] for path in fields}


def test_no_field_of_moodle_is_read_as_empty(moodle, pull, sql):
    moodle.fields = {"intro": "<p>Write.</p>", "activity": f"<p>{PROMPT}</p>", "cutoffdate": 0}
    moodle.fields |= {"blindmarking": 1, "revealidentities": 0, "teamsubmission": 0}
    moodle.submit(1, f"{PROMPT} {ONE}".encode())
    online = {"type": "onlinetext", "editorfields": [{"text": f"<p>{TWO}</p>"}]}
    moodle.submissions[1]["plugins"].append(online)
    tried = check_every_field(moodle, pull, sql)
    assert {"activity", "blindmarking", "plugins", "files", "text", "submissions"} <= tried


def test_no_field_of_canvas_is_read_as_empty(canvas, pull, sql):
    canvas.assign(1, description=f"<p>{PROMPT}</p>", group_category_id=4, anonymous_grading=True)
    canvas.assignments[1] |= {"anonymize_students": True, "has_submitted_submissions": True}
    canvas.submit(1, 1, files={"essay.txt": f"{PROMPT} {ONE}".encode()}, group={"id": 5})
    canvas.submit(1, 2, f"{PROMPT} {TWO}", group={"id": None})
    tried = check_every_field(canvas, pull, sql)
    assert {"description", "group_category_id", "group", "attachments", "body", "size"} <= tried


def test_after_the_cut_off_date_the_instructions_stay_a_template(moodle, pull, sql):
    moodle.fields = {"intro": "", "activity": PROMPT, "cutoffdate": 0}
    moodle.submit(1, f"{PROMPT} {ONE}".encode())
    moodle.submit(2, f"{PROMPT} {TWO}".encode())
    pull(moodle)
    moodle.fields = {"intro": "", "cutoffdate": TERM_START}
    assert pull(moodle).warnings == pull(moodle, full=True).warnings == []
    assert sql("SELECT share FROM neardup.documents") == [(0,), (0,)]


def test_an_assignment_that_is_first_seen_closed_is_named_once(moodle, pull):
    moodle.fields = {"intro": "", "cutoffdate": TERM_START}
    moodle.submit(1, ONE.encode())
    (warning,) = pull(moodle).warnings
    assert "activity instructions" in warning and pull(moodle).warnings == []


def test_a_kind_of_submission_that_is_turned_off_keeps_its_work(moodle, pull, sql):
    moodle.submit(1, ONE.encode())
    pull(moodle)
    online = {"type": "onlinetext", "editorfields": [{"text": "See the file."}]}
    moodle.submissions[1]["plugins"] = [online]
    (warning,) = pull(moodle, full=True).warnings
    assert "user-1 is left as it was: the LMS gave no files" in warning
    assert sql("SELECT words FROM neardup.documents") == [(80,)]

    online["editorfields"][0]["text"] = f"{ONE} {TWO}"
    moodle.submissions[1]["timemodified"] += 60
    assert pull(moodle).warnings == []
    assert sql("SELECT words FROM neardup.documents") == [(160,)]


def test_withheld_work_is_taken_once_it_is_given(canvas, pull):
    row = canvas.submit(1, 1, files={"essay.txt": ONE.encode()})
    canvas.submit(1, 2, TWO, at=TERM_START + 60)
    files = row.pop("attachments")
    assert "user-1 is left as it was" in pull(canvas).warnings[0]
    row["attachments"] = files
    assert pull(canvas).stored == 1


def test_the_description_of_a_locked_assignment_stays_a_template(canvas, pull, sql):
    canvas.assign(1, description=PROMPT)
    canvas.submit(1, 1, f"{PROMPT} {ONE}")
    pull(canvas)
    canvas.assign(1, description=None, locked_for_user=True)
    pull(canvas)
    assert sql("SELECT templates FROM neardup.collections") == [(["description"],)]


def test_teammates_are_not_stored_apart_when_canvas_ignores_include(canvas, pull, sql):
    for user in (1, 2):
        canvas.submit(1, user, ONE, group={"id": 5})
    canvas.assign(1, group_category_id=None)
    pull(canvas)
    assert sql("SELECT jaccard FROM neardup.matches") == [(1,)]

    canvas.assign(1, group_category_id=4)
    canvas.allows_includes = False
    run = pull(canvas)
    assert (run.status, run.stored) == ("failed", 0)
    assert "Allow Include Parameters" in run.errors[0]

    canvas.allows_includes = True
    pull(canvas)
    assert sql("SELECT id, share FROM neardup.documents") == [("group-5", 0)]


@pytest.mark.parametrize(
    "capability", ["moodle/course:viewsuspendedusers", "mod/assign:manageallocations"]
)
def test_a_missing_capability_is_named(moodle, pull, capability):
    moodle.lacks = {capability}
    moodle.submit(1, ONE.encode())
    run = pull(moodle)
    (warning,) = run.warnings
    assert (run.status, run.stored) == ("done", 1) and f"lacks {capability}" in warning
