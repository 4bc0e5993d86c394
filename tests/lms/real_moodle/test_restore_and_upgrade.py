"""Restored courses, and sites that ran the first release of the plugin."""

import subprocess

from tests.lms.real_moodle.moodle_site import report, results, scores
from tests.lms.real_moodle.test_life_cycle import TEXTS, stored
from tests.releases.conftest import RELEASE
from tests.support import ROOT, missing


def tick(page, cmid, on=True):
    page.goto(f"course/modedit.php?update={cmid}")
    box = page.locator("#id_neardup_enabled")
    box.evaluate("box => box.closest('.collapse').classList.add('show')")  # as a script would
    box.set_checked(on)
    with page.expect_navigation():
        page.get_by_role("button", name="Save and display").click()


def test_a_restored_course_shows_results_and_matches_nobody_with_themselves(
    site, course, settle, sql
):
    choices = {"showstudents": 1, "holdresults": 1, "checkdrafts": 1, "excludebibliography": 1}
    cmid = course.assignment(**{f"neardup_{name}": value for name, value in choices.items()})
    course.save(cmid, "one", f"{TEXTS[0]} {TEXTS[1]}")
    course.save(cmid, "two", files={"essay.txt": f"{TEXTS[1]} {TEXTS[2]}"})
    course.save(cmid, "three", TEXTS[3])
    settle()
    copy = site("copy", course.id, f"{course.prefix}-copy")
    (restored,), teacher = copy["cmids"], course.log_in("teacher")
    (settings,) = site("rows", "plagiarism_neardup_activity", {"cmid": restored})
    assert {name: int(settings[name]) for name in choices} == choices
    tick(teacher, restored, on=False)
    tick(teacher, restored)
    settle()
    assert stored(sql, "share") == [(0,), (0.5,), (0.5,)]
    assert set(scores(teacher, cmid)) == set(scores(teacher, restored)) == {"0.0%", "50.0%"}
    shown = report(teacher, "50.0%")
    assert "one Surname" in shown and "two Surname" in shown and f"{course.prefix}-copy" in shown

    course.save(restored, "four", TEXTS[3])
    settle()
    assert set(scores(teacher, restored)) == {"100.0%", "50.0%"}

    site("reset", course.id)
    settle()
    assert stored(sql, "share") == [(0.5,), (0.5,), (1,), (1,)]
    assert all(f":course-{copy['id']}:" in name for (name,) in stored(sql, "collection"))
    site("delete", "course", copy["id"])
    site.cron()
    assert stored(sql) == []


def test_every_kind_of_restored_work_is_stored_once(site, course, settle, sql):
    user, link = course.users["one"], f'<a href="{site.url}/course/view.php?id={course.id}">See</a>'
    forum, workshop = (site("activity", course.id, kind, {}) for kind in ("forum", "workshop"))
    course.save(course.assignment(), "one", f"{TEXTS[0]} {link}")
    site("post", forum, user, f"{TEXTS[1]} {link}")
    site("hand_in_to_workshop", workshop, user, f"{TEXTS[2]} {link}", {})
    site("answer", site("activity", course.id, "quiz", {}, "Why?"), user, TEXTS[3], {})
    site.cron()
    copy = site("copy", course.id, f"{course.prefix}-copy")
    settle()
    assert stored(sql, "share") == [(0,)] * 4
    activities = site("rows", "plagiarism_neardup_activity", {"course": copy["id"]})
    rows = [site("rows", "plagiarism_neardup_doc", {"cmid": one["cmid"]}) for one in activities]
    assert [row["status"] for (row,) in rows] == ["done"] * 4
    site("delete", "course", copy["id"])


def test_work_from_another_site_is_sent_when_a_teacher_asks(site, course, settle, sql):
    cmid = course.assignment()
    course.save(cmid, "one", TEXTS[0])
    copy = site("import", course.id)
    site("delete", "module", cmid)
    settle()
    (restored,), teacher = copy["cmids"], course.log_in("teacher")
    assert (scores(teacher, restored), stored(sql)) == (["restored, and not checked"], [])
    teacher.get_by_role("link", name="Check again").click()
    with teacher.expect_navigation():
        teacher.get_by_role("button", name="Check all work").click()
    settle()
    assert scores(teacher, restored) == ["0.0%"]
    site("delete", "course", copy["id"])


def test_the_first_release_works_with_this_service_and_upgrades_in_place(
    site, course, service, settle, sql, tmp_path
):
    released, tree = tmp_path / "released.zip", f"{RELEASE}:plugins/moodle"
    if subprocess.run(["git", "archive", "-o", released, tree], cwd=ROOT).returncode:
        missing("the project's history")
    site.php("admin/cli/uninstall_plugins.php", "--plugins=plagiarism_neardup", "--run")
    try:
        site.install(released)
        site("connect", service.url, service.key)
        cmid, teacher = course.assignment(neardup_showstudents=1), course.log_in("teacher")
        course.save(cmid, "one", TEXTS[0], {"more.txt": TEXTS[1]})
        course.save(cmid, "two", TEXTS[1])
        settle()
        assert scores(teacher, cmid) == ["100.0%", "50.0%"]
        assert course.document("one") in report(teacher, "100.0%")

        ticked, untouched = (site("copy", course.id, f"{course.prefix}-{n}") for n in "bc")
        tick(teacher, ticked["cmids"][0], on=False)
        tick(teacher, ticked["cmids"][0])
        settle()
        assert stored(sql, "share") == [(1,)] * 4
        course.save(cmid, "three", TEXTS[3])  # its task is still waiting at the upgrade
    finally:
        site.install(site.plugin)
    assert "Database structure is ok" in site.php("admin/cli/check_database_schema.php")[0]
    settle()
    settle()
    assert stored(sql, "share") == [(0,), (0.5,), (1,)]
    for place in (cmid, *ticked["cmids"], *untouched["cmids"]):
        shown = " ".join(results(teacher, place))
        assert "Look first Similarity: 100.0%" in shown and "50.0%" in shown
    assert results(course.log_in("three"), cmid, "view") == ["Similarity: 0.0%"]
    for copy in (ticked, untouched):
        site("delete", "course", copy["id"])
