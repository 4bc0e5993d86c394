"""What becomes of work in the index as things change in a real Moodle."""

from tests.lms.real_moodle.moodle_site import results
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
    assert results(course.log_in("teacher"), checked) == [f"Similarity: 0.0% Report {name}"]


def test_groups_and_blind_marking_by_plugin_and_by_pull(site, course, settle, sql, neardup):
    users = course.users
    pair = site("group", course.id, [users["one"], users["two"]])
    single = site("group", course.id, [users["three"]])
    together = course.assignment(teamsubmission=1, intro=TEXTS[4])
    blind = course.assignment(blindmarking=1)
    course.save(together, "one", f"<p>{TEXTS[0]}</p>", {"b.txt": TEXTS[1], "a é.txt": TEXTS[4]})
    course.save(together, "three", files={"essay.txt": f"{TEXTS[4]} {TEXTS[1]}"})
    course.save(blind, "four", TEXTS[2])
    settle()
    teacher = course.log_in("teacher")
    assert results(teacher, together) == [
        f"Similarity: 100.0% Report group-{single}",
        f"Similarity: 50.0% Report group-{pair} For the whole submission.",
    ]
    (shown,) = results(teacher, blind)
    assert shown.startswith("Similarity: 0.0% Report anonymous-")
    teacher.goto(teacher.locator(".plagiarism-neardup a").get_attribute("href"))
    assert TEXTS[2][:30] in teacher.content() and course.document("four") not in teacher.content()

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


def test_the_pull_alone(site, course, sql, neardup):
    cmid = course.assignment(neardup_enabled=0)
    grouped = course.assignment(neardup_enabled=0, teamsubmission=1)
    course.save(cmid, "one", files={"essay.txt": TEXTS[0]})
    course.save(grouped, "two", TEXTS[3])
    (reader,) = site("course", f"{course.prefix}-b", ["reader"], "unused")["users"].values()
    token = site("token", reader)
    neardup(*f"source add lms moodle --url {site.url} --token-env T --course {course.id}".split())
    assert "refused the token" in neardup("sync", status=1, T="0" * 32).stderr
    assert f"cannot read course {course.id}" in neardup("sync", status=1, T=token).stderr
    site("grant", reader, ["moodle/course:view", "mod/assign:view"])
    assert "cannot read assignment" in neardup("sync", status=1, T=token).stderr

    rights = ["mod/assign:grade", "moodle/site:accessallgroups"]
    site("grant", reader, [*rights, "moodle/course:viewhiddenactivities"])
    assert neardup.rows("sync", "lms", T=token)[0]["stored"] == 2
    course.save(cmid, "two", TEXTS[0])
    assert neardup.rows("sync", "lms", T=token)[0]["stored"] == 1
    assert sql("SELECT jaccard, same_author FROM neardup.matches") == [(1, False)]
    assert ("group-0", 5) in stored(sql, "id, cardinality(authors)")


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


def test_a_course_copy_has_the_settings_and_sends_no_old_work(site, course, sql):
    choices = {"showstudents": 1, "checkdrafts": 1, "keepinindex": 0, "excludebibliography": 1}
    cmid = course.assignment(**{f"neardup_{name}": value for name, value in choices.items()})
    course.save(cmid, "one", TEXTS[0])
    copy = site("copy", course.id, f"{course.prefix}-copy")
    (settings,) = site("rows", "plagiarism_neardup_assign", {"cmid": copy["cmids"][0]})
    assert {name: int(settings[name]) for name in choices} == choices
    site.cron()
    assert stored(sql) == [(course.document("one"),)]

    course.save(copy["cmids"][0], "two", TEXTS[1])
    site.cron()
    kept = "SELECT keep_in_index, exclude_bibliography, documents FROM neardup.collections"
    assert sql(kept) == [(False, True, 1)] * 2
    site("delete", "course", copy["id"])
    site.cron()
    assert stored(sql) == [(course.document("one"),)]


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
