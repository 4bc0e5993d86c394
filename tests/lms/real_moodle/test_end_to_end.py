"""The plugin in a real Moodle, as its users meet it."""

from neardup_store.meaning.model import is_installed
from tests.lms.real_moodle.moodle_site import open_pair, ready, report, results, scores
from tests.meaning.essays import SOURCE, TRANSLATION
from tests.support import made_up_text, missing

OWN, COPIED, PROMPT = made_up_text(100, 1), made_up_text(100, 2), made_up_text(50, 3)


def test_the_administrator_connects(site, course, service, neardup):
    site(
        "configure",
        dict.fromkeys(("enabled", "url", "apikey", "allowblocked")),
        "plagiarism_neardup",
    )
    narrow = neardup("key", "create", "other", "--collection", "library").stdout.strip()
    page = course.log_in("admin", scripts=True)

    def try_with(key):
        ready(page)
        page.locator("[data-passwordunmask=edit]").click()
        page.locator("#id_apikey").fill(key)
        page.locator("#id_apikey").press("Enter")
        with page.expect_navigation():
            page.get_by_role("button", name="Save and test the connection").click()
        return page.locator("#user-notifications").inner_text()

    page.goto("admin/plagiarism.php")
    page.get_by_role("row", name="neardup").get_by_role("link", name="Settings").click()
    page.get_by_label("Enable neardup").check()
    page.locator("#id_url").fill(service.url)
    assert "HTTP security settings block" in try_with(service.key)
    page.locator("#id_allowblocked").check()
    assert "HTTP 401" in try_with("wrong")
    assert "does not cover this site" in try_with(narrow)
    assert 'works, with the key "moodle"' in try_with(service.key)
    assert service.key not in str(site("rows", "config_log", {"plugin": "plagiarism_neardup"}))


def test_two_hand_in_and_the_teacher_opens_the_report(site, course, settle, sql, tmp_path):
    cmid = course.assignment(intro=f"<p>{PROMPT}</p>", neardup_enabled=0)
    teacher = course.log_in("teacher", scripts=True)
    teacher.goto(f"course/modedit.php?update={cmid}")
    ready(teacher)
    teacher.get_by_role("button", name="Similarity (neardup)").click()
    teacher.locator("#id_neardup_enabled").check()
    teacher.locator("#id_neardup_excludequotations").check()
    with teacher.expect_navigation():
        teacher.get_by_role("button", name="Save and display").click()

    first = course.log_in("one")
    first.goto(f"mod/assign/view.php?id={cmid}&action=editsubmission")
    assert "kept in the index" in first.locator(".plagiarism-neardup-disclosure").inner_text()
    first.locator("#id_onlinetext_editor").fill(f"{PROMPT} {OWN} {COPIED}")
    with first.expect_navigation():
        first.get_by_role("button", name="Save changes").click()
    assert not sql("SELECT 1 FROM neardup.documents")
    assert results(teacher, cmid) == ["Similarity: pending"]
    settle()
    assert results(teacher, cmid) == ["Nothing to look at Similarity: 0.0% Report Check again"]
    assert sql("SELECT exclude_quotations FROM neardup.collections") == [(True,)]

    (tmp_path / "my essay.txt").write_text(f"{COPIED} {PROMPT}")
    second = course.log_in("two", scripts=True)
    second.goto(f"mod/assign/view.php?id={cmid}&action=editsubmission")
    ready(second)
    second.locator(".filemanager.fm-loaded .fp-btn-add a").click()
    second.get_by_text("Upload a file").click()
    second.locator("[name=repo_upload_file]").set_input_files(tmp_path / "my essay.txt")
    second.get_by_role("button", name="Upload this file").click()
    second.locator(".filemanager .fp-file").wait_for()
    with second.expect_navigation():
        second.get_by_role("button", name="Save changes").click()
    assert settle().count("Adhoc task complete: plagiarism_neardup\\task\\send") == 1
    later, earlier = results(teacher, cmid)
    assert later.startswith("Look first Similarity: 100.0% Report Check again 100 words")
    assert "50.0%" in earlier and earlier.endswith("text was in this work first.")
    teacher.screenshot(path=tmp_path / "grading.png", full_page=True)

    link = teacher.locator(".plagiarism-neardup", has_text="100.0%").get_by_text("Report")
    with teacher.expect_popup() as opened:
        link.click()
    opened.value.wait_for_load_state()
    shown = opened.value.locator("body").inner_text()
    assert "one Surname" in shown and "two Surname" in shown and "Essay & notes" in shown
    assert COPIED[:30] in shown and "user-" not in shown
    back = f"/mod/assign/view.php?action=grader&userid={course.users['two']}&id={cmid}"
    assert opened.value.locator(f"a[href$='{back}']").count()
    opened.value.screenshot(path=tmp_path / "report.png", full_page=True)

    assert results(second, cmid, "view") == []
    second.goto(link.get_attribute("href"))
    assert "no report here that you may see" in second.content()


def test_a_teacher_asks_for_rewrites_and_is_shown_a_translation(course, settle, sql, tmp_path):
    if not is_installed():
        missing("the extra rewrites")
    cmid, teacher = course.assignment(), course.log_in("teacher", scripts=True)
    course.save(cmid, "one", SOURCE)
    course.save(cmid, "two", TRANSLATION)

    def choose(wanted):
        teacher.goto(f"course/modedit.php?update={cmid}")
        ready(teacher)
        teacher.get_by_role("button", name="Similarity (neardup)").click()
        teacher.get_by_role("checkbox", name="Also find rewrites").set_checked(wanted)
        teacher.locator("#id_neardup").screenshot(path=tmp_path / "choices.png")
        with teacher.expect_navigation():
            teacher.get_by_role("button", name="Save and display").click()
        settle()
        assert sql("SELECT find_rewrites FROM neardup.collections") == [(wanted,)]
        (shown,) = results(teacher, cmid)
        return shown

    shown = choose(True)
    assert shown.startswith("Worth a look Similarity: 0.0%") and "in other words" in shown
    teacher.screenshot(path=tmp_path / "grading.png", full_page=True)
    report(teacher)
    pair = open_pair(teacher)
    teacher.screenshot(path=tmp_path / "pair.png", full_page=True)
    assert all(text in pair for text in ("one Surname", "two Surname", TRANSLATION[:30]))
    assert choose(False).startswith("Nothing to look at")


def test_without_the_extra_for_rewrites_work_is_checked_and_the_teacher_told(
    site, course, service, settle, sql, tmp_path, monkeypatch
):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['ctranslate2'] = None")
    service.close()
    with monkeypatch.context() as patch:
        patch.setitem(service.neardup.environment, "PYTHONPATH", str(tmp_path))
        service.start()
    cmid, teacher = course.assignment(neardup_findrewrites=1), course.log_in("teacher")
    course.save(cmid, "one", OWN)
    settle()
    (shown,) = results(teacher, cmid)
    assert "0.0%" in shown and "Rewrites were not looked for" in shown and "pip install" in shown
    teacher.screenshot(path=tmp_path / "refusal.png", full_page=True)

    service.close()
    service.start()
    course.save(cmid, "two", COPIED)
    site.cron()
    assert sql("SELECT find_rewrites FROM neardup.collections") == [(is_installed(),)]
    assert ("Rewrites were not" in " ".join(results(teacher, cmid))) != is_installed()


def test_students_see_only_their_own_result(site, course, settle):
    cmid = course.assignment(neardup_showstudents=2)
    course.save(cmid, "one", f"{OWN} {COPIED}")
    site.cron()
    course.save(cmid, "two", files={"essay.txt": COPIED})
    settle()
    second = course.log_in("two")
    assert results(second, cmid, "view") == ["Similarity: 100.0% Report"]
    link = second.locator(".plagiarism-neardup a").get_attribute("href")
    second.goto(link)
    assert COPIED[:30] in second.content()
    assert OWN[-30:] not in second.content() and "one Surname" not in second.content()
    first = course.log_in("one")
    first.goto(link)
    assert "no report here that you may see" in first.content()


def test_with_neardup_down_work_waits_and_a_refusal_is_not_retried(site, course, service, settle):
    cmid, teacher = course.assignment(), course.log_in("teacher")
    waiting = ("rows", "task_adhoc", {"component": "plagiarism_neardup"})
    service.close()
    course.save(cmid, "one", OWN)
    for _ in range(14):  # Moodle's own limit is 12
        assert "cannot be reached" in site.cron(may_fail=True)
    assert all(int(task["faildelay"]) <= 1800 for task in site(*waiting))
    assert results(teacher, cmid) == ["Similarity: pending"]
    service.start()
    settle()

    site("connect", service.url, "revoked")
    course.save(cmid, "two", files={"essay.docx": "PK\3\4 damaged"})
    site.cron()
    assert not site(*waiting)
    good, refused = results(teacher, cmid)
    assert "0.0%" in good
    assert refused.startswith("Similarity: could not be sent") and "HTTP 401" in refused

    site("connect", service.url, service.key)
    settle()
    service.close()  # a page needs no request
    failed = results(teacher, cmid)[1]
    assert failed.startswith("Similarity: check failed") and "damaged" in failed
    service.start()

    course.save(cmid, "one", files={"essay.docx": "PK\3\4 damaged"})
    settle()
    assert scores(teacher, cmid) == ["check failed"] * 2
    assert "the version stored before is kept" in teacher.content()


def test_a_tutor_sees_their_own_group_and_the_grading_panel_has_the_score(site, course, settle):
    users, cmid = course.users, course.assignment(groupmode=1)
    site("group", course.id, [users["tutor"], users["one"]])
    site("group", course.id, [users["two"]])
    course.save(cmid, "one", f"<p>{OWN}</p>\n<p>{COPIED} &amp; é</p>\n")
    course.save(cmid, "two", COPIED)
    settle()
    teacher, tutor = course.log_in("teacher", scripts=True), course.log_in("tutor")
    teacher.goto(f"mod/assign/view.php?id={cmid}&action=grader&userid={users['two']}")
    assert "100.0%" in teacher.locator(".plagiarism-neardup").first.text_content()
    assert scores(tutor, cmid) == ["49.8%"]
    shown = report(tutor)
    assert "Work in this course that you may not see" in shown and "two Surname" not in shown
    tutor.goto(teacher.locator(".plagiarism-neardup a").first.get_attribute("href"))
    assert "no report here that you may see" in tutor.content()
