"""The pull against a real Moodle."""

import time

from tests.lms.real_moodle.test_life_cycle import TEXTS, stored

FIRST_ROLE = ["moodle/course:view", "mod/assign:view"]
GRADER = ["mod/assign:grade", "moodle/site:accessallgroups", "moodle/course:viewhiddenactivities"]
SEE_ALL = ["moodle/course:viewsuspendedusers", "mod/assign:manageallocations"]


def add_reader(site, course, neardup):
    (reader,) = site("course", f"{course.prefix}-b", ["reader"], "unused")["users"].values()
    neardup(*f"source add lms moodle --url {site.url} --token-env T --course {course.id}".split())
    return reader, site("token", reader)


def test_the_pull_alone(site, course, sql, neardup):
    cmid = course.assignment(neardup_enabled=0)
    grouped = course.assignment(neardup_enabled=0, teamsubmission=1)
    course.save(cmid, "one", files={"essay.txt": TEXTS[0]})
    course.save(grouped, "two", TEXTS[3])
    reader, token = add_reader(site, course, neardup)
    assert "refused the token" in neardup("sync", status=1, T="0" * 32).stderr
    assert f"cannot read course {course.id}" in neardup("sync", status=1, T=token).stderr
    site("grant", reader, FIRST_ROLE)
    assert "cannot read assignment" in neardup("sync", status=1, T=token).stderr

    site("grant", reader, GRADER)
    assert neardup.rows("sync", "lms", T=token)[0]["stored"] == 2
    course.save(cmid, "two", TEXTS[0])
    assert neardup.rows("sync", "lms", T=token)[0]["stored"] == 1
    assert sql("SELECT jaccard, same_author FROM neardup.matches") == [(1, False)]
    assert ("group-0", 5) in stored(sql, "id, cardinality(authors)")


def test_the_role_in_the_manual_sees_all_work_and_a_lesser_one_is_warned(
    site, course, sql, neardup
):
    cmid = course.assignment(neardup_enabled=0)
    allocated = course.assignment(
        neardup_enabled=0, teamsubmission=1, markingworkflow=1, markingallocation=1
    )
    group = site("group", course.id, [course.users["two"]])
    course.save(cmid, "one", TEXTS[0])
    course.save(allocated, "two", TEXTS[1])
    site("enrol", course.id, course.users["one"], "suspend")
    reader, token = add_reader(site, course, neardup)
    site("grant", reader, FIRST_ROLE + GRADER)
    said = neardup("sync", T=token).stderr
    assert stored(sql) == [] and all(f"lacks {name}" in said for name in SEE_ALL)

    site("grant", reader, SEE_ALL)
    assert "lacks" not in neardup("sync", T=token).stderr
    assert stored(sql) == [(f"group-{group}",), (course.document("one"),)]


def test_closing_changes_nothing_and_pruning_takes_only_what_is_gone(site, course, sql, neardup):
    editor = {"text": TEXTS[4], "format": 1, "itemid": 0}
    cmid, users = course.assignment(neardup_enabled=0, activityeditor=editor), course.users
    for name, text in zip(("one", "two", "three"), TEXTS, strict=False):
        course.save(cmid, name, f"{TEXTS[4]} {text}")
        time.sleep(1)  # work that Moodle hides is recognised by its second
    reader, token = add_reader(site, course, neardup)
    site("grant", reader, FIRST_ROLE + GRADER + SEE_ALL)
    neardup("sync", T=token)
    site("remove", cmid, users["one"])
    site("enrol", course.id, users["two"], "unenrol")
    site("update", cmid, {"cutoffdate": int(time.time()) - 60})
    neardup("sync", "--full", "--prune", T=token)
    assert stored(sql, "id, share") == sorted((course.document(n), 0) for n in ("two", "three"))

    site("reset", course.id)
    neardup("sync", "--full", "--prune", T=token)
    assert stored(sql) == []
