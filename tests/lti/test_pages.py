"""Who sees what after a launch."""

import lxml.html
import pypdfium2
import pytest
from playwright.sync_api import expect

from neardup_store import Document
from tests.browser.conftest import browser  # noqa: F401
from tests.lti.canvas import LINKING, LTI, ROLE, STUDENT, TEACHER, http
from tests.lti.conftest import framers, links, submit
from tests.postgres.web.browsing import words_in
from tests.support import made_up_text

SHARED, OWN, THEIRS = (made_up_text(200, seed) for seed in range(3))


def root(page):
    return "/".join(str(page.url).split("/")[:6])


@pytest.fixture
def keys(sql):
    """A function that gives the keys of a student's collection and document."""
    query = "SELECT collection, key FROM neardup_store.documents WHERE %s = ANY(authors)"
    return lambda user, platform="canvas": sql(query, f"lti:{platform}:user-{user}")[0]


def test_a_teacher_reads_the_class_and_decides(canvas, settle, keys, sql, address):
    canvas.attach("essay", title="<b>Essay</b>: *")
    asset = canvas.hand_in("essay", "student-01", f"{SHARED} {OWN}")
    canvas.hand_in("essay", "student-02", f"{SHARED} {THEIRS}")
    settle()
    course = canvas.open_course()
    assert "Course &lt;writing&gt;" in course.text and "set-cookie" not in course.headers
    overview = http.get(links(course)["<b>Essay</b>: *"])
    assert all(url.startswith(root(course)) for url in links(overview).values())
    assert "lti:canvas" not in words_in(overview)
    assert "student-01" not in overview.text.lower().replace(" ", "-")
    submit(http.get(links(course)["Settings"]), show_names="on")
    assert "Student 01" in http.get(overview.url).text

    report = canvas.open_report(asset)
    assert OWN[:40] in report.text
    pair = http.get(f"{report.url}/{keys('student-02')[1]}")
    csrf = pair.text.partition('name="csrf" value="')[2].partition('"')[0]
    assert http.post(pair.url, data={"verdict": "dismissed"}).status_code == 403
    assert http.post(pair.url, data={"verdict": "dismissed", "csrf": csrf}).status_code == 303
    assert sql("SELECT decided_by FROM neardup.verdicts") == [("Teacher",)]
    viewers = sql("SELECT DISTINCT actor FROM neardup.audit WHERE action = 'view'")
    assert viewers == [("lti:canvas:user-teacher by canvas",)]
    settle()
    assert canvas.report(asset)["priority"] == 0

    sql("UPDATE neardup_store.lti_sessions SET expires_at = now()")
    assert http.get(pair.url).status_code == 403
    assert http.get(f"{address}/lti/course").status_code == 404


def test_a_student_sees_only_their_own_result_and_only_if_allowed(canvas, settle, keys):
    canvas.attach("essay", show_names="on")
    own = canvas.hand_in("essay", "student-01", f"{SHARED} {OWN}")
    theirs = canvas.hand_in("essay", "student-02", f"{SHARED} {THEIRS}")
    settle()
    assert canvas.open_report(own, "student-01").status_code == 403
    assert "nothing to show" in canvas.open_course("student-01", STUDENT).text

    submit(canvas.open_settings("essay"), students_see="on")
    settle()
    shown = canvas.report(own, "originality-for-student")
    assert (shown["visibleToOwner"], shown["priority"]) == (True, 0)
    assert not canvas.report(own)["visibleToOwner"]
    page, (collection, other) = canvas.open_report(own, "student-01"), keys("student-02")
    assert OWN[:40] in page.text
    pair = http.get(f"{page.url}/{other}")
    assert pair.status_code == 200
    for text in (page.text, pair.text):
        assert THEIRS[:20] not in text and "Student 02" not in text and "student-02" not in text
    # Who teaches or administers elsewhere is a student here.
    elsewhere = [
        *STUDENT,
        *(f"{ROLE}institution/person#{r}" for r in ("Instructor", "Administrator")),
    ]
    listed = canvas.open_course("student-01", elsewhere)
    assert [url.rpartition("/")[2] for url in links(listed).values()] == [
        str(keys("student-01")[1])
    ]
    assert canvas.open_report(theirs, "student-01").status_code == 403
    for path in (
        *(f"documents/{other}", f"collections/{collection}", f"lti/course/own/{other}"),
        *(f"lti/course/assignments/{collection}", "lti/course/setup"),
    ):
        assert http.get(f"{root(listed)}/{path}").status_code == 403, path

    submit(canvas.open_settings("essay"), students_see=None)
    settle()
    assert not canvas.report(own, "originality-for-student")["visibleToOwner"]
    assert http.get(page.url).status_code == 403


def test_no_course_deployment_or_platform_reaches_anothers_documents(new_school, settle, keys, sql):
    canvas, twin = new_school("canvas"), new_school("canvas.twin")
    canvas.attach("essay")
    asset = canvas.hand_in("essay", "student-01", f"{SHARED} {OWN}")
    # The other platform uses the very same ids.
    twin.attach("essay", students_see="on")
    copy = twin.hand_in("essay", "student-01", f"{SHARED} {THEIRS}")
    twin.assets[asset] = canvas.assets[asset]
    settle()
    collection, document = keys("student-01")
    assert keys("student-01", "canvas.twin")[0] != collection
    for user in ("teacher", "student-01"):
        page = twin.open_report(copy, user)
        for text in (page.text, http.get(f"{page.url}/{document}").text):
            assert THEIRS[:20] in text and OWN[:20] not in text and "lti:canvas:" not in text

    sql("UPDATE neardup_store.lti_platforms SET deployments = '{*}'")
    strangers = [twin.open_course(), canvas.open_course(course="*")]
    launch = ("LtiResourceLinkRequest", "teacher", TEACHER)
    strangers.append(canvas.launch(*launch, claims={LTI + "deployment_id": "other"}))
    for page in strangers:
        assert page.status_code == 200
        for path in ("documents/{1}", "collections/{0}", "lti/course/assignments/{0}"):
            assert http.get(f"{root(page)}/{path.format(collection, document)}").status_code == 404
    assert twin.open_report(asset).status_code == 404
    assert canvas.open_report(asset, course="other").status_code == 404


def test_only_the_launching_platform_may_frame_and_only_a_launch(new_school, address):
    canvas, other = new_school("canvas"), new_school("other")
    page = canvas.open_course()
    for answer in (page, http.get(f"{root(page)}/documents/1")):
        assert framers(answer) == {canvas.url, canvas.issuer}
    assert framers(other.open_course()) == {other.url, other.issuer}
    assert framers(http.get(f"{address}/login")) == {"'none'"}
    assert http.get(f"{root(page)}/login").status_code == 404


def test_in_a_browser_a_frame_needs_no_cookie_and_a_window_has_one(browser, canvas):  # noqa: F811
    def start(login):
        query = "&".join(f"{name}={value}" for name, value in login.items())
        return f"{canvas.url}/frame?{query}"

    with browser.new_context() as context:
        context.set_default_timeout(60_000)
        page = context.new_page()
        frame = page.frame_locator("iframe")
        claims = canvas.attaching("essay")
        page.goto(start(canvas.login("LtiDeepLinkingRequest", "teacher", TEACHER, claims=claims)))
        frame.get_by_label("The assignment's name").fill("First essay")
        frame.get_by_role("button", name="Save").click()
        expect(frame.get_by_text("Attached")).to_be_visible()
        assert context.cookies() == []

        page.goto(start(canvas.login("LtiResourceLinkRequest", "teacher", TEACHER)))
        frame.get_by_role("link", name="First essay").click()
        with page.expect_download() as saved:
            frame.get_by_role("link", name="Download as CSV").click()
        assert saved.value.suggested_filename.endswith(".csv")
        assert page.goto(page.frames[1].url).status == 403

        page = context.new_page()
        page.set_content(canvas.signed_launch("LtiResourceLinkRequest", "teacher", TEACHER).text)
        page.get_by_role("link", name="First essay").click()
        expect(page.get_by_role("heading", level=1)).to_contain_text("First essay")
        assert http.get(page.url).status_code == 403
        printed = pypdfium2.PdfDocument(page.pdf(display_header_footer=True))
        words = printed[0].get_textpage().get_text_bounded()
        assert "First essay" in words and "/lti/" not in words


def test_a_launch_has_the_pages_of_a_case_but_not_those_that_need_a_key(canvas, settle, keys, sql):
    canvas.attach("essay")
    canvas.hand_in("essay", "student-01", f"{SHARED} {OWN}")
    canvas.hand_in("essay", "student-02", f"{SHARED} {THEIRS}")
    settle()
    base, (collection, key) = root(canvas.open_course()), keys("student-01")
    home, own = f"{base}/collections/{collection}", f"{base}/documents/{key}"
    for url in (home, own, f"{home}/settings"):
        page = http.get(url)
        assert all(http.get(link).status_code == 200 for link in links(page).values())
        assert "/upload" not in page.text
    for url in (f"{own}/evidence?save=1", f"{home}/csv"):  # these are passed on
        saved = http.get(url)
        assert saved.status_code == 200 and base.rpartition("/")[2] not in saved.text
    form = {"csrf": page.text.partition('name="csrf" value="')[2].partition('"')[0], "days": 7}
    for url in (f"{home}/name", f"{home}/deletion", f"{own}/links", f"{own}/links/1/revocation"):
        assert http.post(url, data=form).status_code == 403
    form |= {"reference": "on", "visible_to_all": "on", "exclude_quotations": "on"}
    http.post(f"{home}/settings", data=form)
    settings = "SELECT reference, visible_to_all, exclude_quotations FROM neardup.collections"
    assert sql(settings) == [(False, False, True)]


def test_a_library_is_named_in_a_launch_only_if_it_is_visible_to_all(canvas, settle, store):
    store.ingest("shelf", [Document("book", SHARED, title="The handbook")], reference=True)
    canvas.attach("essay")
    asset = canvas.hand_in("essay", "student-01", f"{SHARED} {OWN}")
    settle()
    page = canvas.open_report(asset)
    assert "outside your collections" in page.text and "The handbook" not in page.text
    store.configure("shelf", visible_to_all=True)
    assert "The handbook" in http.get(page.url).text


def test_named_work_does_not_give_away_its_author_in_an_anonymous_assignment(canvas, settle):
    canvas.attach("draft", show_names="on")
    canvas.attach("final")
    canvas.hand_in("draft", "student-01", f"{SHARED} {THEIRS}")
    asset = canvas.hand_in("final", "student-01", f"{SHARED} {OWN}")
    settle()
    page = canvas.open_report(asset)
    assert "Other work by the same author" in page.text
    for text in (page.text, http.get(f"{page.url}/evidence").text):
        assert "Student 01" not in text and "student-01" not in text


def test_a_link_is_added_by_deep_linking(canvas):
    claims = canvas.attaching("none")
    del claims[LTI + "activity"]
    claims[LINKING + "deep_linking_settings"] |= {"accept_types": ["ltiResourceLink"], "data": "7"}
    page = canvas.launch("LtiDeepLinkingRequest", "teacher", TEACHER, claims=claims)
    answer = canvas.from_the_tool(
        lxml.html.fromstring(page.text).forms[0].fields["JWT"], canvas.issuer
    )
    assert answer[LINKING + "data"] == "7"
    assert [(item["type"], item["url"]) for item in answer[LINKING + "content_items"]] == [
        ("ltiResourceLink", canvas.tool["redirect_uris"][0])
    ]
