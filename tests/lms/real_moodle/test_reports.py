"""What teachers and students are told, and what they are not."""

import time

from tests.lms.real_moodle.moodle_site import open_pair, report, results, scores
from tests.support import made_up_text

OWN, COPIED, MORE = (made_up_text(100, seed) for seed in range(3))
JUDGEMENTS = ("look first", "worth a look", "nothing to look at")


def test_who_was_copied_stays_first_and_is_told_so(site, course, settle, sql, tmp_path):
    cmid = course.assignment(neardup_showstudents=2)
    course.save(cmid, "one", f"{OWN} {COPIED}")
    site.cron()
    time.sleep(1)
    course.save(cmid, "two", COPIED)
    site.cron()
    time.sleep(1)
    course.save(cmid, "one", f"{OWN} {COPIED} more")
    settle()

    teacher = course.log_in("teacher")
    results(teacher, cmid)
    report(teacher, "100.0%")
    assert "one Surname was handed in first" in open_pair(teacher)
    teacher.screenshot(path=tmp_path / "pair.png", full_page=True)

    first, second = course.log_in("one"), course.log_in("two")
    assert results(first, cmid, "view") == [
        "Similarity: 49.8% Report You had all of the matching text first. "
        "The other work came later."
    ]
    first.screenshot(path=tmp_path / "student.png", full_page=True)
    assert results(second, cmid, "view") == ["Similarity: 100.0% Report"]
    copied, copier = report(first), report(second)
    first.screenshot(path=tmp_path / "student-report.png", full_page=True)
    assert "came later" in copied and "came later" not in copier
    assert not any(word in (copied + copier).lower() for word in JUDGEMENTS)

    viewers = sql("SELECT DISTINCT actor FROM neardup.audit WHERE detail = 'report'")
    assert {actor.rpartition(":")[2] for (actor,) in viewers} == {
        f"{course.document(name)} by {view} link of moodle"
        for name, view in (("teacher", "teacher"), ("one", "student"), ("two", "student"))
    }


def test_nobody_is_called_first_after_a_version_that_never_arrived(site, course, settle):
    late, removed = (course.assignment(neardup_showstudents=1) for _ in range(2))
    course.save(removed, "one", OWN)
    site.cron()
    course.save(late, "one", COPIED)
    time.sleep(1)
    course.save(late, "two", COPIED)
    course.save(removed, "two", OWN)
    time.sleep(1)
    course.save(late, "one", f"{COPIED} more")
    site("remove", removed, course.users["one"])
    course.save(removed, "one", f"{OWN} more")
    settle()

    teacher, copier = course.log_in("teacher"), course.log_in("two")
    for cmid in (late, removed):
        assert "As far as the checked versions show" in results(copier, cmid, "view")[0]
        assert "in this work first" not in " ".join(results(teacher, cmid))
        report(teacher)
        said = open_pair(teacher)
        assert "is not certain" in said and "But one Surname may have had the text" in said


def test_a_match_with_own_work_does_not_undo_blind_marking(site, course, settle, sql):
    named, blind = course.assignment(name="Draft"), course.assignment(blindmarking=1, name="Final")
    course.save(named, "one", f"{OWN} {MORE}")
    course.save(blind, "one", OWN)
    settle()
    teacher = course.log_in("teacher")
    results(teacher, blind)
    assert "Participant" in report(teacher)
    seen = teacher.content()
    assert "Other work by the same author" in seen
    for clue in ("Surname", course.document("one"), "userid", "Draft", MORE[-30:]):
        assert clue not in seen
    results(teacher, named)
    seen = report(teacher) + teacher.content()
    assert "one Surname" in seen and "Participant" not in seen and "Final" not in seen

    site("reveal", blind)
    settle()
    results(teacher, blind)
    assert "one Surname" in report(teacher) and "Draft" in teacher.content()
    assert sql("SELECT DISTINCT metadata FROM neardup.documents") == [({"anonymous": False},)]


def test_a_source_in_another_course_shows_its_passages_only(site, course, settle, tmp_path):
    other = site("course", f"{course.prefix}-b", ["five"], "unused")
    source = f"{OWN} {COPIED} {MORE}"
    site("save", site("assignment", other["id"], {}), other["users"]["five"], source, {})
    cmid = course.assignment()
    course.save(cmid, "one", COPIED)
    settle()
    teacher = course.log_in("teacher")

    def side_by_side():
        results(teacher, cmid)
        report(teacher)
        open_pair(teacher)
        return teacher.content()

    page = side_by_side()
    teacher.screenshot(path=tmp_path / "elsewhere.png", full_page=True)
    assert "Work in a course that you do not teach" in page and page.count(COPIED[:30]) == 2
    author = f"user-{other['users']['five']}"
    for clue in (OWN[-7:], MORE[:7], "five", author, f"{course.prefix}-b", f"-{other['id']}:"):
        assert clue not in page

    site("configure", {"wholesources": 1}, "plagiarism_neardup")
    page = side_by_side()
    site("configure", {"wholesources": 0}, "plagiarism_neardup")
    assert OWN[:30] in page and "five" not in page
    site("enrol", other["id"], course.users["teacher"], "teacher")
    page = side_by_side()
    assert OWN[:30] in page and "five Surname" in page
    site("delete", "course", other["id"])


def test_each_file_has_its_own_result(course, settle, tmp_path):
    cmid, teacher = course.assignment(), course.log_in("teacher")
    course.save(cmid, "one", COPIED)
    files = {"a.txt": OWN, "b.txt": COPIED, "c.docx": "PK\3\4 damaged", "d.mp4": "\0"}
    course.save(cmid, "two", files=files)
    settle()
    results(teacher, cmid)
    teacher.screenshot(path=tmp_path / "files.png", full_page=True)
    row = teacher.locator("tr", has_text="two Surname").locator(".plagiarism-neardup")
    own, copied, damaged, video = (" ".join(text.split()) for text in row.all_text_contents())
    assert own == "Similarity: 0.0% Report Check again The whole submission: 50.0%."
    assert copied.startswith("Look first Similarity: 100.0%")
    assert "no text was read" in damaged and "no text was read" in video


def test_results_are_held_until_each_students_due_date(site, course, settle):
    now = int(time.time())
    cmid = course.assignment(neardup_showstudents=2, neardup_holdresults=1, duedate=now + 3600)
    hidden = course.assignment(neardup_holdresults=2, duedate=now + 3600)
    for place, name, text in ((cmid, "one", OWN), (cmid, "two", MORE), (hidden, "one", COPIED)):
        course.save(place, name, text)
    settle()
    teacher, first, second = (course.log_in(name) for name in ("teacher", "one", "two"))
    assert scores(teacher, hidden)[0].startswith("shown after")
    assert scores(teacher, cmid) == ["0.0%"]
    row = teacher.locator("tr", has_text="one Surname")
    link = row.locator("a[href*='neardup/report.php']").get_attribute("href")
    assert scores(first, cmid, "view")[0].startswith("shown after")
    first.goto(link)
    assert "no report here that you may see" in first.content()

    site("update", cmid, {"duedate": now - 60})
    site("extend", cmid, course.users["two"], now + 7200)
    assert scores(first, cmid, "view") == ["0.0%"]
    assert scores(second, cmid, "view")[0].startswith("shown after")
