"""What reaches other people: libraries, students' links, case numbers, history and evidence."""

import re
import textwrap
from importlib.metadata import version
from urllib.parse import urlsplit

from neardup_store import Document
from tests.postgres.web.browsing import CLASSMATES, COPIED, STRANGERS, crawl, post, words_in
from tests.support import made_up_text


def links_on(client, path):
    return re.findall(r'class="address" value="http://[^/]+(/r/[^"]+)"', client.get(path).text)


def test_a_library_is_named_and_excerpted_but_cannot_be_opened(store, teacher, connect, sql):
    far_off = made_up_text(200, seed=7)
    book = Document("book-id", f"{COPIED} {far_off}", title="Tides", authors=["writer-01"])
    store.ingest("library", book, reference=True)
    store.ingest("9b", Document("essay", COPIED))
    keys = dict(sql("SELECT id, key FROM neardup_store.documents"))
    essay, book = f"/documents/{keys['essay']}", keys["book-id"]
    assert "Tides" not in "".join(crawl(teacher, "/").values())

    store.configure("library", visible_to_all=True)
    pair = words_in(teacher.get(f"{essay}/{book}"))
    assert "essay and Tides" in pair and pair.count(COPIED) == 2
    whole = teacher.get(f"{essay}/evidence?other_texts=on").text
    pages = "".join(crawl(teacher, "/").values()) + whole
    assert "writer-01" not in pages and far_off[-30:] not in pages
    for path in ("", f"/{keys['essay']}", "/evidence", "/deletion"):
        assert teacher.get(f"/documents/{book}{path}").status_code == 404
    assert post(teacher, f"{essay}/{book}", verdict="confirmed").status_code == 303
    post(teacher, f"{essay}/links", days=7)
    (link,) = links_on(teacher, f"{essay}/links")
    assert "Tides" not in "".join(crawl(connect(None), link).values())


def test_one_students_link_is_revoked_and_the_others_work(numbers, store, teacher, connect, sql):
    path, student = f"/documents/{numbers['own-id']}/links", connect(None)
    for days in ("0", "367", "many", "9" * 5000):
        assert post(teacher, path, days=days).status_code == 422
    for _ in range(3):
        post(teacher, path, days=7)
    links = links_on(teacher, path)
    pages = "".join(crawl(student, links[0]).values())
    assert COPIED in pages and "mate-" not in pages and "far-" not in pages
    viewed = "SELECT DISTINCT actor, action, id FROM neardup.audit WHERE way = 'link'"
    assert sql(viewed) == [("student link of teacher", "view", "own-id")]

    revocation = re.findall(r'action="([^"]*/revocation)"', teacher.get(path).text)[0]
    elsewhere = revocation.replace(f"/{numbers['own-id']}/", f"/{numbers['mate-id']}/", 1)
    post(teacher, elsewhere)
    assert student.get(links[0]).status_code == 200
    post(teacher, revocation)
    sql("UPDATE neardup_store.student_links SET expires_at = now() WHERE token = %s", links[1][3:])
    assert [student.get(link).status_code for link in links] == [403, 403, 200]

    store.ingest("9b", Document("own-id", STRANGERS, authors=["me"]))
    assert STRANGERS in student.get(links[2]).text
    store.ingest("9b", Document("own-id", CLASSMATES, authors=["someone else"]))
    assert student.get(links[2]).status_code == 403
    assert sql("TABLE neardup_store.earlier_versions") == []


def test_a_case_number_opens_only_for_who_holds_both(numbers, store, teacher, log_in):
    pair = f"/documents/{numbers['own-id']}/{numbers['far-id']}"
    asked = post(teacher, f"{pair}/case")
    (number,) = re.findall(r"\b\w{4}-\w{4}-\w{4}\b", words_in(asked))
    assert "far-" not in asked.text and number in post(teacher, f"{pair}/case").text
    colleague = log_in(store.create_key("colleague", ["far-class"]))
    for client in (teacher, colleague):
        right, wrong = (client.get("/cases", params={"number": n}) for n in (number, "2222\0"))
        assert (right.status_code, right.text) == (404, wrong.text)
    head = log_in(store.create_key("head", ["9b", "far-class"], read_only=True))
    opened = head.get("/cases", params={"number": f" {number.lower()}"}, follow_redirects=True)
    assert opened.url.path == pair and STRANGERS in opened.text


def test_the_history_shows_to_teachers_and_its_notes_only_after_a_login(
    numbers, store, teacher, connect, tmp_path
):
    pair = f"/documents/{numbers['own-id']}/{numbers['mate-id']}"
    post(teacher, pair, verdict="dismissed", note="first-thought")
    post(teacher, pair, verdict="confirmed", note="second-thought")
    assert re.search(
        "History Confirmed by .* Dismissed by .* first-th", words_in(teacher.get(pair))
    )

    store.ingest("9b", Document("own-id", made_up_text(60, seed=8), authors=["me"]))
    home = f"/collections/{numbers['9b']}"
    reminders = "Match confirmed in an earlier version; An earlier version had a match"
    assert reminders in teacher.get(f"{home}/csv").text
    store.report("9b", tmp_path / "report.html")
    api = connect(store.create_key("lms", ["9b"]))
    pages = {"login": crawl(teacher, home), "file": {"": (tmp_path / "report.html").read_text()}}
    for view in ("teacher", "student"):
        url = api.get(f"/v1/collections/9b/documents/own-id?view={view}").json()["report_url"]
        pages[view] = crawl(connect(None), urlsplit(url).path)
    parts = ("had 2 matches and 60 unexplained words", "Dismissed by", "first-th", "second-th")
    shown = {who: [p in "".join(found.values()) for p in parts] for who, found in pages.items()}
    assert shown == {
        "login": [True] * 4,
        "file": [True] * 4,
        "teacher": [True, True, False, False],
        "student": [False] * 4,
    }


def test_evidence_has_only_what_is_ticked(numbers, store, teacher, sql):
    prompt, own_part, second = (made_up_text(60, seed) for seed in (11, 12, 13))
    store.add_template("9b", "The prompt", prompt)
    store.ingest("9b", Document("third", f"{second} {CLASSMATES[::-1]}", authors=["third-author"]))
    text = f"{prompt}\n\n{CLASSMATES}\n\n{own_part}\n\n{second}"
    store.ingest("9b", Document("accused", text, authors=["accused-author"]))
    keys = dict(sql("SELECT id, key FROM neardup_store.documents"))
    own, mate = f"/documents/{keys['accused']}", keys["mate-id"]
    post(teacher, f"{own}/{mate}", verdict="confirmed", note="private-note")

    parts = {"note": "private-note", "rest": COPIED[-15:], "own": own_part[:15], "third": "third-a"}

    def saved(**ticked):
        answer = teacher.get(f"{own}/evidence", params={"save": "on", **ticked})
        assert answer.headers["content-disposition"].startswith("attachment")
        assert not re.search(r'<form|href="/|csrf', answer.text)
        return [name for name, part in parts.items() if part in answer.text], words_in(answer)

    assert saved()[0] == ["third"]
    held, said = saved(source=mate)
    assert held == [] and said.count(CLASSMATES) == 2
    for part in (
        "Who accused-author",
        "Source 1: mate-author",
        "Passage 1: 60 shared words. 60 unexplained. Shared with another text, and nothing",
        "Confirmed by teacher",
        f"Template, 60 words. A template of the collection, such as the prompt or a cover sheet. "
        f"{prompt[:100]}",
        "1 further match was not chosen",
        f"neardup {version('neardup-store')}",
        "Templates: “The prompt”",
        "shingle word:3",
    ):
        assert part in said
    assert saved(source=mate, notes="on")[0] == ["note"]
    assert saved(source=mate, other_texts="on")[0] == ["rest"]
    assert saved(chosen="on", own_text="on", source=keys["far-id"])[0] == ["own"]
    exported = "SELECT DISTINCT id, detail FROM neardup.audit WHERE action = 'export' ORDER BY 1, 2"
    assert sql(exported) == [
        ("accused", "evidence"),
        ("accused", "evidence, with private notes"),
        ("mate-id", "passages, in evidence"),
        ("mate-id", "text, in evidence"),
        ("third", "passages, in evidence"),
    ]


def test_every_view_export_and_judgement_is_in_the_audit(numbers, teacher, sql):
    home, own = f"/collections/{numbers['9b']}", f"/documents/{numbers['own-id']}"
    pair = f"{own}/{numbers['mate-id']}"
    for path in (home, f"{home}/csv", own, pair, f"{own}/{numbers['far-id']}"):
        teacher.get(path)
    post(teacher, f"{pair}/exclusion", exclude="submission")
    post(teacher, f"{pair}/exclusion", include="class")
    post(teacher, pair, verdict="dismissed", note="a-note")
    rows = "SELECT action, id, detail FROM neardup.audit WHERE actor = 'teacher' ORDER BY at"
    assert sql(rows)[1:] == [
        ("view", None, "class list"),
        ("export", None, "class list"),
        ("view", "own-id", "report"),
        ("view", "own-id", "beside a source"),
        ("view", "mate-id", "as a source"),
        ("view", "own-id", "beside a source"),
        ("change", "own-id", "source excluded"),
        ("change", None, "source counted again"),
        ("change", "mate-id", "verdict dismissed"),
        ("change", "own-id", "verdict dismissed"),
    ]


def test_text_that_was_stored_line_by_line_is_shown_in_paragraphs(store, teacher, sql):
    def lines(width):
        return f"{textwrap.fill(COPIED, width)}.\n\n{textwrap.fill(CLASSMATES, width)}"

    texts = {"columns.pdf": lines(40), "book": lines(72), "poem": lines(40)}
    store.ingest("9b", [Document(*item) for item in texts.items()])
    keys = dict(sql("SELECT id, key FROM neardup_store.documents"))
    pages = {name: teacher.get(f"/documents/{key}").text for name, key in keys.items()}
    flowed = {name for name, page in pages.items() if f"{COPIED}.\n\n{CLASSMATES}" in page}
    assert flowed == {"columns.pdf", "book"} and texts["poem"] in pages["poem"]
