"""What becomes of work in the index as things change in a real Moodle."""

from tests.lms.real_moodle.moodle_site import report, results, scores
from tests.support import made_up_text

TEXTS = [made_up_text(100, seed) for seed in range(5)]


def stored(sql, columns="id"):
    return sorted(sql(f"SELECT {columns} FROM neardup.documents"))


def test_drafts_and_later_attempts_replace_each_other(site, course, settle, sql):
    user, name = course.users["one"], course.document("one")
    checked = course.assignment(
        submissiondrafts=1, neardup_checkdrafts=1, maxattempts=3, attemptreopenmethod="manual"
    )
    unchecked = course.assignment(submissiondrafts=1)
    course.save(checked, "one", TEXTS[0])
    course.save(unchecked, "one", TEXTS[4])
    site.cron()
    assert stored(sql) == [(name,)]

    course.save(checked, "one", TEXTS[0], {"more.txt": TEXTS[1]})
    site("submit", checked, user)
    site("submit", unchecked, user)
    settle()
    assert stored(sql, "words, share") == [(100, 0), (200, 0)]

    site("reopen", checked, user)
    course.save(checked, "one", files={"new.txt": " ".join(TEXTS[:3])})
    settle()
    assert stored(sql, "words, share") == [(100, 0), (300, 0)]
    assert scores(course.log_in("teacher"), checked) == ["0.0%"]

    site("remove", checked, user)
    settle()
    assert stored(sql, "words, share") == [(100, 0), (200, 0)]


def test_groups_and_blind_marking_by_plugin_and_by_pull(site, course, settle, sql, neardup):
    users = course.users
    pair = site("group", course.id, [users["one"], users["two"]])
    site("group", course.id, [users["three"]])
    together = course.assignment(teamsubmission=1, intro=TEXTS[4])
    blind = course.assignment(blindmarking=1)
    course.save(together, "one", f"<p>{TEXTS[0]}</p>", {"b.txt": TEXTS[1], "a é.txt": TEXTS[4]})
    course.save(together, "three", files={"essay.txt": f"{TEXTS[4]} {TEXTS[1]}"})
    course.save(blind, "four", TEXTS[2])
    settle()
    teacher = course.log_in("teacher")
    assert set(scores(teacher, together)) == {"0.0%", "100.0%"}
    assert report(teacher, "The whole submission: 50.0%").count("Group ") >= 2
    assert scores(teacher, blind) == ["0.0%"]
    assert TEXTS[2][:30] in report(teacher) and course.document("four") not in teacher.content()

    columns = "collection, id, title, authors, words, share, submitted_at, metadata::text"
    by_plugin = stored(sql, columns)
    assert sorted(len(row[3]) for row in by_plugin) == [1, 1, 2]
    token = site("token", users["teacher"])
    neardup(*f"source add lms moodle --url {site.url} --token-env T --course {course.id}".split())
    (run,) = neardup.rows("sync", "lms", T=token)
    assert (run["stored"], run["unchanged"]) == (0, 3)
    for collection in {row[0] for row in by_plugin}:
        neardup("delete", collection, "--yes")
    neardup("sync", "lms", "--full", T=token)
    assert stored(sql, columns) == by_plugin

    site("leave", pair, users["two"])
    site.cron()
    assert stored(sql, "cardinality(authors)") == [(1,)] * 3


def test_removing_and_erasing_take_the_text_out_of_the_index(site, course, settle, sql):
    users, cmid, other = course.users, course.assignment(), course.assignment()
    for name, text in zip(("one", "two", "three", "four"), TEXTS, strict=False):
        course.save(cmid, name, text)
    course.save(other, "four", TEXTS[4])
    settle()
    assert len(stored(sql)) == 5

    site("remove", cmid, users["one"])
    site("delete", "user", users["two"])
    (exported,) = site("privacy", users["three"], True)
    assert (exported["document"], exported["score"]) == (course.document("three"), 0)
    site("delete", "module", other)
    site.cron()
    assert stored(sql) == [(course.document("four"),)]
    assert site("privacy", users["three"], False) == []

    site("reset", course.id)
    site.cron()
    assert stored(sql) == []


def test_work_waits_while_the_plugin_is_off_or_the_site_has_moved(site, course, service, sql):
    cmid = course.assignment()
    site("configure", {"enabled": 0}, "plagiarism_neardup")
    course.save(cmid, "one", TEXTS[0])
    site.cron()
    site("configure", {"enabled": 1, "address": "lms.example.edu"}, "plagiarism_neardup")
    assert "address of this Moodle site has changed" in site.cron(may_fail=True)
    assert stored(sql) == []
    site("connect", service.url, service.key)
    site.cron()
    assert stored(sql) == [(course.document("one"),)]


def test_check_again_brings_back_work_that_was_deleted_in_neardup(course, settle, sql, neardup):
    cmid, tutor = course.assignment(), course.log_in("tutor")
    course.save(cmid, "one", TEXTS[0])
    settle()
    neardup("delete", sql("SELECT name FROM neardup.collections")[0][0], "--yes")
    settle()
    assert results(tutor, cmid) == ["Similarity: no longer in the index Check again"]
    tutor.get_by_role("link", name="Check again").click()
    assert not tutor.get_by_role("button", name="Check all work").count()
    student = course.log_in("one")
    student.goto(tutor.url)
    assert "no report here that you may see" in student.content()
    with tutor.expect_navigation():
        tutor.get_by_role("button", name="Check this work again").click()
    assert scores(tutor, cmid) == ["pending"]
    settle()
    assert scores(tutor, cmid) == ["0.0%"]
