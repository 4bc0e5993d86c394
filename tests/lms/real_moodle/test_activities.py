"""Forum posts, workshop submissions and quiz essays, and the site's defaults."""

from tests.lms.real_moodle.moodle_site import labels, ready, report, results_at
from tests.lms.real_moodle.test_life_cycle import stored
from tests.support import made_up_text

OWN, COPIED, PROMPT = (made_up_text(100, seed) for seed in range(3))


def test_forum_posts(site, course, settle, sql, tmp_path):
    cmid, users = site("activity", course.id, "forum", {"neardup_showstudents": 1}), course.users
    discussion = site("post", cmid, users["teacher"], f"<p>{PROMPT}</p>")
    site("post", cmid, users["one"], f"<p>{OWN} {COPIED}</p>")
    (question,) = site("rows", "forum_posts", {"discussion": discussion})
    student, teacher = course.log_in("two"), course.log_in("teacher")
    student.goto(f"mod/forum/post.php?reply={question['id']}")
    assert "kept in the index" in student.locator(".plagiarism-neardup-disclosure").inner_text()
    student.locator("#id_message").fill(f"{PROMPT} {COPIED}")
    with student.expect_navigation():
        student.get_by_role("button", name="Post to forum").click()
    settle()
    assert stored(sql, "words, share") == [(100, 1), (200, 0.5)]

    page = f"mod/forum/discuss.php?d={discussion}"
    assert results_at(course.log_in("one"), page) == []
    assert results_at(student, page) == ["Similarity: 100.0%"]
    (shown,) = results_at(teacher, page)
    teacher.screenshot(path=tmp_path / "forum.png", full_page=True)
    assert shown.startswith("Look first Similarity: 100.0% Report")
    assert "one Surname" in report(teacher) and "/mod/forum/discuss.php?d=" in teacher.content()

    teacher.goto(f"mod/forum/post.php?delete={question['id']}")
    with teacher.expect_navigation():
        teacher.get_by_role("button", name="Continue").click()
    settle()
    assert stored(sql, "words, share") == [(200, 0)]
    site("reset", course.id, "forum_all")
    site.cron()
    assert stored(sql) == []


def test_workshop_submissions(site, course, settle, sql, tmp_path):
    instructions = {"text": PROMPT, "format": 1, "itemid": 0}
    cmid = site("activity", course.id, "workshop", {"instructauthorseditor": instructions})
    site("update", cmid, {"instructauthors": PROMPT})
    site("hand_in_to_workshop", cmid, course.users["one"], f"{PROMPT} {OWN} {COPIED}", {})
    copy = site("hand_in_to_workshop", cmid, course.users["two"], PROMPT, {"essay.txt": COPIED})
    settle()
    assert stored(sql, "words, share") == [(100, 1), (200, 0.5)]
    teacher, page = course.log_in("teacher"), f"mod/workshop/submission.php?cmid={cmid}&id={copy}"
    assert labels(results_at(teacher, page)) == ["0.0%", "100.0%"]
    teacher.screenshot(path=tmp_path / "workshop.png", full_page=True)
    assert "one Surname" in report(teacher)
    assert results_at(course.log_in("two"), page) == []

    teacher.goto(f"{page}&delete=1")
    with teacher.expect_navigation():
        teacher.get_by_role("button", name="Continue").click()
    site.cron()
    assert stored(sql) == [(course.document("one"),)]


def test_quiz_essays(site, course, settle, sql, tmp_path):
    cmid, users = site("activity", course.id, "quiz", {}, PROMPT), course.users
    student = course.log_in("one")
    student.goto(f"mod/quiz/view.php?id={cmid}")
    assert "kept in the index" in student.locator(".plagiarism-neardup-disclosure").inner_text()
    site("answer", cmid, users["one"], f"<p>{PROMPT} {OWN} {COPIED}</p>", {})
    copy = site("answer", cmid, users["two"], f"<p>{PROMPT}</p>", {"essay.txt": COPIED})
    site("answer", cmid, users["three"], "", {})
    settle()
    assert stored(sql, "words, share") == [(100, 1), (200, 0.5)]
    teacher = course.log_in("teacher")
    table = results_at(teacher, f"mod/quiz/report.php?id={cmid}&mode=overview")
    teacher.screenshot(path=tmp_path / "quiz-table.png", full_page=True)
    assert labels(table) == ["100.0%", "50.0%", "not checked"]
    assert labels(results_at(teacher, f"mod/quiz/review.php?attempt={copy}")) == ["0.0%", "100.0%"]
    teacher.screenshot(path=tmp_path / "quiz.png", full_page=True)
    assert "one Surname" in report(teacher) and "/mod/quiz/reviewquestion.php" in teacher.content()

    site("delete", "attempt", copy)
    settle()
    assert stored(sql, "words, share") == [(200, 0)]


def test_the_sites_defaults_hold_for_new_activities_only(site, course, tmp_path):
    old, admin = course.assignment(neardup_enabled=0), course.log_in("admin", scripts=True)
    admin.goto("plagiarism/neardup/settings.php")
    ready(admin)
    admin.get_by_label("Check assignments").check()
    admin.locator("#id_default_showstudents").select_option("1")
    admin.screenshot(path=tmp_path / "settings.png", full_page=True)
    with admin.expect_navigation():
        admin.get_by_role("button", name="Save changes").click()

    def offered(query):
        admin.goto(f"course/modedit.php?{query}")
        shown = admin.locator("#id_neardup_showstudents").input_value()
        return admin.locator("#id_neardup_enabled").is_checked(), shown

    try:
        assert offered(f"add=assign&course={course.id}&section=0") == (True, "1")
        assert offered(f"add=forum&course={course.id}&section=0") == (False, "1")
        assert offered(f"update={old}") == (False, "1")
        # As for a teacher who may not change them, and whose form lacks the section.
        new = course.assignment(neardup_enabled=None, add="assign")
        (saved,) = site("rows", "plagiarism_neardup_activity", {"cmid": new})
        assert (saved["enabled"], saved["showstudents"], saved["keepinindex"]) == ("1", "1", "1")
    finally:
        defaults = {"default_enabled_assign": 0, "default_showstudents": 0}
        site("configure", defaults, "plagiarism_neardup")
