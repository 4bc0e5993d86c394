"""Moodle as an LTI platform: dynamic registration, and launches in a frame of another site."""

import json
from contextlib import closing
from pathlib import Path

import httpx
from playwright.sync_api import expect

from neardup_store import Document
from neardup_store.sources.coursework import site_name
from tests.lms.real_moodle.moodle_site import Course
from tests.lms.service import Service
from tests.support import made_up_text

SHARED, OWN, THEIRS = (made_up_text(200, seed) for seed in range(3))
PATIENCE = {"timeout": 120_000}


def test_registration_and_launches(site, chromium, neardup, store, sql):
    with closing(Service(neardup)) as service, closing(Course(site, chromium)) as course:
        # To a browser, localhost is another site than 127.0.0.1, where Moodle is.
        host = "localhost" if "127.0.0.1" in site.url else "127.0.0.1"
        tool = service.url.replace("127.0.0.1", host)
        invitation = neardup("lti", "add", "moodle", "--url", site.url, "--public-url", tool).stdout

        admin = course.log_in("admin", scripts=True)
        admin.goto("mod/lti/toolconfigure.php", **PATIENCE)
        admin.wait_for_function("M.util.pending_js.length === 0", **PATIENCE)
        admin.fill("#tool-url", invitation.strip())
        admin.click("#tool-create-button")
        admin.frame_locator("iframe").get_by_role("button", name="Register").click(**PATIENCE)
        # Moodle closes the frame when it is told to, and lists the tool.
        expect(admin.locator(".tool-card", has_text="neardup").first).to_be_visible(**PATIENCE)
        expect(admin.locator("iframe")).to_have_count(0, **PATIENCE)
        (platform,) = neardup.rows("lti", "list")
        assert (platform["issuer"], len(platform["deployments"])) == (site.url, 1)

        # As the plugin or a pull would name them.
        prefix = f"moodle:{site_name(site.url)}"
        for number, name, text in (
            (course.id, "one", f"{SHARED} {OWN}"),
            (course.id, "two", f"{SHARED} {THEIRS}"),
            (f"{course.id}0", "one", made_up_text(200, 9)),
        ):
            author = f"{prefix}:user-{course.users[name]}"
            work = Document(course.document(name), text, authors=[author])
            store.ingest(f"{prefix}:course-{number}:assignment-1", [work])

        def add_activity(*, window):
            given = json.dumps([course.id, tool, window])
            output, _ = site.php(Path(__file__).with_name("lti.php"), stdin=given)
            return f"mod/lti/view.php?id={output.split()[-1]}"

        def launch(name):
            page = course.log_in(name, scripts=True)
            page.goto(activity, **PATIENCE)
            return page, page.frame_locator("#contentframe")

        activity = add_activity(window=False)
        student, student_frame = launch("one")
        expect(student_frame.get_by_text("There is nothing to show")).to_be_visible(**PATIENCE)

        teacher, frame = launch("teacher")
        expect(frame.get_by_role("link", name="assignment-1")).to_have_count(1, **PATIENCE)
        frame.get_by_role("link", name="Settings").click()
        frame.get_by_label("Students may see their own result").check()
        frame.get_by_role("button", name="Save").click()
        frame.get_by_role("link", name="assignment-1").click()
        frame.get_by_role("link", name=course.document("two")).first.click()
        expect(frame.locator("main")).to_contain_text(THEIRS[:40], **PATIENCE)
        assert teacher.context.cookies(tool) == []
        assert host not in [cookie["domain"] for cookie in teacher.context.cookies()]

        student.reload(**PATIENCE)
        student_frame.get_by_role("link", name="assignment-1").click(**PATIENCE)
        expect(student_frame.locator("main")).to_contain_text(OWN[:40], **PATIENCE)
        expect(student_frame.locator("main")).not_to_contain_text(THEIRS[:40])
        viewers = sql("SELECT DISTINCT actor FROM neardup.audit WHERE action = 'view'")
        assert set(viewers) == {
            (f"{prefix}:user-{course.users[name]} by moodle",) for name in ("teacher", "one")
        }

        teacher.goto(add_activity(window=True), wait_until="commit", **PATIENCE)
        expect(teacher.get_by_role("link", name="assignment-1")).to_be_visible(**PATIENCE)
        assert httpx.get(teacher.url).status_code == 403
