"""The tick box that a teacher gets when adding neardup to an assignment."""

import lxml.html

from benchmarks.services import wait_for
from neardup_store.meaning import model
from tests.lti.conftest import (  # noqa: F401
    address,
    canvas,
    database,
    new_school,
    serve,
    settle,
    work,
)
from tests.meaning.essays import SOURCE, TRANSLATION

SETTINGS = "SELECT find_rewrites FROM neardup.collections ORDER BY created_at"


def test_a_translation_changes_the_report(canvas, settle, store):  # noqa: F811
    canvas.attach("essay", find_rewrites="on")
    canvas.hand_in("essay", "student-01", SOURCE)
    asset = canvas.hand_in("essay", "student-02", TRANSLATION)
    settle()
    wait_for(lambda: not store.status().awaiting_meaning, "the comparison by meaning")
    settle()
    assert canvas.report(asset)["result"] == "Worth a look"
    assert "in other words" in canvas.report(asset)["comment"]


def test_without_the_extra_it_is_off_but_a_copied_course_keeps_it(canvas, settle, sql, monkeypatch):  # noqa: F811
    canvas.attach("essay", find_rewrites="on")
    monkeypatch.setattr(model, "_LIBRARIES", ("a_library_that_is_absent",))
    canvas.attach("other")
    for name, is_disabled in (("essay", False), ("other", True)):
        form = lxml.html.fromstring(canvas.open_settings(name).text)
        assert bool(form.xpath("//input[@name='find_rewrites'][@disabled]")) == is_disabled
        assert ("neardup-store[rewrites]" in form.text_content()) == is_disabled
    canvas.processors["copy"] = canvas.processors["essay"]
    canvas.hand_in("copy", "student-01", "Too short.", course="next-year")
    settle()
    assert sql(SETTINGS) == [(True,), (False,), (True,)]
