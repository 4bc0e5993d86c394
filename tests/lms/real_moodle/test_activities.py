"""Forum posts, workshop submissions and quiz essays, and the site's defaults."""

import time

from tests.lms.real_moodle.moodle_site import labels, open_pair, ready, report, results_at
from tests.lms.real_moodle.test_life_cycle import stored
from tests.support import made_up_text

OWN, COPIED, PROMPT = (made_up_text(100, seed) for seed in range(3))
HTML, PLAIN, MARKDOWN = 1, 2, 4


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


def test_a_posts_format_and_markup_do_not_hide_its_result(site, course, settle, tmp_path):
    cmid, user = site("activity", course.id, "forum", {}), course.users["two"]
    site("post", cmid, course.users["one"], COPIED)
    endings = ["<!--", '<div class="d-none"><b>', '<b class="d-none" ', '<a title="', "<script>"]
    marked_up = [(f"<p>{COPIED}</p>{ending}", HTML) for ending in endings]
    marked_up.append((f"{COPIED}\n\n    print(1)", MARKDOWN))
    discussions = {text: site("post", cmid, user, text, kind) for text, kind in marked_up}
    plain = site("post", cmid, user, COPIED, PLAIN)
    attached = site("post", cmid, user, OWN, HTML, {"essay.txt": COPIED})
    settle()
    teacher, seen = course.log_in("teacher"), {}
    for text, discussion in discussions.items():
        teacher.goto(f"mod/forum/discuss.php?d={discussion}")
        seen[text[len(COPIED) :]] = teacher.locator(".plagiarism-neardup .bg-danger").is_visible()
    teacher.goto(f"mod/forum/discuss.php?d={plain}")
    teacher.screenshot(path=tmp_path / "plain.png", full_page=True)
    post = " ".join(teacher.locator(".post-content-container").inner_text().split())
    # Moodle puts its own tag around what a plugin gives it, and then prints that as text.
    ours = post.partition('<span class="core_plagiarism_links">')[2].removesuffix("</span>")
    seen["plain"] = "Look first" in ours and "Similarity: 100.0%" in ours and "<" not in ours
    assert seen == dict.fromkeys(seen, True)
    teacher.goto(next(word for word in post.split() if "report.php" in word))
    assert "one Surname" in teacher.content()
    assert labels(results_at(teacher, f"mod/forum/discuss.php?d={attached}")) == ["0.0%", "100.0%"]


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


def test_who_finishes_a_quiz_first_is_not_called_first_for_that(site, course, settle):
    cmid, users = site("activity", course.id, "quiz", {}, "Why?"), course.users
    begun = site("answer", cmid, users["one"], f"{OWN} {COPIED}", {}, False)
    time.sleep(1)
    copy = site("answer", cmid, users["two"], COPIED, {})
    time.sleep(1)
    site("finish", begun, users["one"])
    time.sleep(1)
    late = site("answer", cmid, users["three"], OWN, {})
    settle()
    teacher = course.log_in("teacher")
    (shown,) = results_at(teacher, f"mod/quiz/review.php?attempt={copy}")
    assert "100.0%" in shown and "in this work first" not in shown
    report(teacher)
    assert "But one Surname may have had the text" in open_pair(teacher)
    results_at(teacher, f"mod/quiz/review.php?attempt={late}")
    report(teacher)
    assert "one Surname was handed in first" in open_pair(teacher)


def test_each_kind_of_activity_holds_results_until_its_own_date(site, course, settle):
    user, now = course.users["one"], int(time.time())
    held = {"neardup_showstudents": 1, "neardup_holdresults": 1}
    forum, workshop, quiz = (
        site("activity", course.id, kind, held, "Why?") for kind in ("forum", "workshop", "quiz")
    )
    assignment = course.assignment(**held)
    course.save(assignment, "one", made_up_text(100, 3))
    discussion = site("post", forum, user, OWN)
    submission = site("hand_in_to_workshop", workshop, user, COPIED, {})
    attempt = site("answer", quiz, user, PROMPT, {})
    settle()
    places = [
        (forum, "duedate", f"mod/forum/discuss.php?d={discussion}"),
        (workshop, "submissionend", f"mod/workshop/submission.php?cmid={workshop}&id={submission}"),
        (quiz, "timeclose", f"mod/quiz/review.php?attempt={attempt}"),
        (assignment, "duedate", f"mod/assign/view.php?id={assignment}"),
    ]
    student = course.log_in("one")
    for cmid, date, page in places:
        site("update", cmid, {date: now + 3600})
        assert labels(results_at(student, page))[0].startswith("shown after"), page
        site("update", cmid, {date: now - 60})
        assert labels(results_at(student, page)) == ["0.0%"], page
    for cmid, date, page in places[2:]:
        site("override", cmid, user, {date: now + 3600})
        assert labels(results_at(student, page))[0].startswith("shown after"), page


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
