"""The plugin in a real Moodle, as its users meet it."""

from tests.lms.real_moodle.moodle_site import ready, results
from tests.support import made_up_text

OWN, COPIED, PROMPT = made_up_text(100, 1), made_up_text(100, 2), made_up_text(50, 3)


def test_the_administrator_connects(site, course, service, neardup):
    site(
        "configure",
        dict.fromkeys(("enabled", "url", "apikey", "allowblocked")),
        "plagiarism_neardup",
    )
    narrow = neardup("key", "create", "other", "--collection", "library").stdout.strip()
    page = course.log_in("admin")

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
    one, two = course.document("one"), course.document("two")
    teacher = course.log_in("teacher")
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
    assert results(teacher, cmid) == [f"Similarity: pending {one}"]
    settle()
    assert results(teacher, cmid) == [f"Similarity: 0.0% Report {one}"]
    assert sql("SELECT exclude_quotations FROM neardup.collections") == [(True,)]

    (tmp_path / "my essay.txt").write_text(f"{COPIED} {PROMPT}")
    second = course.log_in("two")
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
    assert results(teacher, cmid) == [
        f"Similarity: 100.0% Report {two}",
        f"Similarity: 50.0% Report {one}",
    ]
    teacher.screenshot(path=tmp_path / "grading.png", full_page=True)

    link = teacher.locator(".plagiarism-neardup", has_text=two).get_by_role("link")
    with teacher.expect_popup() as opened:
        link.click()
    opened.value.wait_for_load_state()
    report = opened.value.locator("body").inner_text()
    assert one in report and COPIED[:30] in report and "Surname" not in report
    opened.value.screenshot(path=tmp_path / "report.png", full_page=True)

    assert results(second, cmid, "view") == []
    second.goto(link.get_attribute("href"))
    assert "no report here that you may see" in second.content()


def test_students_see_only_their_own_result(course, settle):
    cmid = course.assignment(neardup_showstudents=2)
    course.save(cmid, "one", f"{OWN} {COPIED}")
    course.save(cmid, "two", files={"essay.txt": COPIED})
    settle()
    second = course.log_in("two")
    assert results(second, cmid, "view") == ["Similarity: 100.0% Report"]
    link = second.locator(".plagiarism-neardup a").get_attribute("href")
    second.goto(link)
    assert COPIED[:30] in second.content()
    assert OWN[-30:] not in second.content() and course.document("one") not in second.content()
    first = course.log_in("one")
    first.goto(link)
    assert "no report here that you may see" in first.content()


def test_with_neardup_down_work_waits_and_a_refusal_is_not_retried(site, course, service, settle):
    cmid, teacher = course.assignment(), course.log_in("teacher")
    one, two = course.document("one"), course.document("two")
    waiting = ("rows", "task_adhoc", {"component": "plagiarism_neardup"})
    service.close()
    course.save(cmid, "one", OWN)
    for _ in range(14):  # Moodle's own limit is 12
        assert "cannot be reached" in site.cron(may_fail=True)
    assert all(int(task["faildelay"]) <= 1800 for task in site(*waiting))
    assert results(teacher, cmid) == [f"Similarity: pending {one}"]
    service.start()
    settle()

    site("connect", service.url, "revoked")
    course.save(cmid, "two", files={"essay.docx": "PK\3\4 damaged"})
    site.cron()
    assert not site(*waiting)
    good, refused = results(teacher, cmid)
    assert good == f"Similarity: 0.0% Report {one}"
    assert refused.startswith(f"Similarity: could not be sent {two}") and "HTTP 401" in refused

    site("connect", service.url, service.key)
    settle()
    service.close()  # a page needs no request
    failed = results(teacher, cmid)[1]
    assert failed.startswith(f"Similarity: check failed {two}") and "damaged" in failed
    service.start()


def test_a_tutor_sees_their_own_group_and_the_grading_panel_has_the_score(site, course, settle):
    users, cmid = course.users, course.assignment(groupmode=1)
    site("group", course.id, [users["tutor"], users["one"]])
    site("group", course.id, [users["two"]])
    course.save(cmid, "one", f"<p>{OWN}</p>\n<p>{COPIED} &amp; é</p>\n")
    course.save(cmid, "two", COPIED)
    settle()
    teacher, tutor = course.log_in("teacher"), course.log_in("tutor")
    teacher.goto(f"mod/assign/view.php?id={cmid}&action=grader&userid={users['two']}")
    assert "100.0%" in teacher.locator(".plagiarism-neardup").first.text_content()
    (shown,) = results(tutor, cmid)
    assert shown.endswith(f"Report {course.document('one')}")
    tutor.goto(teacher.locator(".plagiarism-neardup a").first.get_attribute("href"))
    assert "no report here that you may see" in tutor.content()
