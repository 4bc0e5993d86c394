import threading
import zipfile

from playwright.sync_api import expect

from neardup_store import Document
from neardup_store.store.intake import jobs
from tests.support import made_up_text


def test_a_teacher_uploads_makes_a_template_and_gives_a_verdict(
    page, link, store, sql, tmp_path, monkeypatch
):
    prompt = made_up_text(40, seed=100)
    with zipfile.ZipFile(tmp_path / "9b.zip", "w") as archive:
        for number in range(8):
            archive.writestr(f"s{number}.txt", f"{prompt}\n{made_up_text(80, min(number, 6))}")
        archive.writestr("broken.docx", b"PK\x03\x04 not a document")
    seen, read_inputs = threading.Event(), jobs.read_inputs

    def read_until_seen(*arguments):
        yield from read_inputs(*arguments)
        seen.wait(60)

    monkeypatch.setattr(jobs, "read_inputs", read_until_seen)
    monkeypatch.setattr(jobs, "_SECONDS_BETWEEN_COUNTS", 0)
    page.goto(link)
    page.get_by_role("button", name="Log out").click()
    page.get_by_label("Key").fill(store.create_key("teacher", ["9*"]))
    page.keyboard.press("Enter")

    page.get_by_label("A zip of submissions").set_input_files(tmp_path / "9b.zip")
    page.get_by_role("button", name="Upload and compare").click()
    expect(page.get_by_role("status")).to_contain_text("9 documents read")
    seen.set()
    expect(page.locator("#page-unread")).to_contain_text("broken.docx")
    expect(page.locator(".tiles")).to_contain_text("2 to look at first")

    page.get_by_role("button", name="Make it a template").click()
    expect(page.get_by_role("button", name="Undo: the template")).to_be_visible()

    page.locator(".group .score").click()
    page.get_by_label("Note").fill("They say <b>so</b>.\nTalk on Monday.")
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("status")).to_contain_text("This match was confirmed by teacher")
    assert sql("SELECT a, b, verdict, note FROM neardup.verdicts") == [
        ("s7.txt", "s6.txt", "confirmed", "They say <b>so</b>.\nTalk on Monday.")
    ]

    page.get_by_role("link", name="9b").click()
    page.get_by_role("button", name="Undo: the template").click()
    page.get_by_role("link", name="add it as a template").click()
    page.get_by_label("The prompt").fill(prompt)
    page.get_by_role("button", name="Leave it out").click()
    expect(page.get_by_role("button", name="Undo: the template")).to_be_visible()


def test_a_teacher_answers_the_question_and_narrows_the_list(page, link, store):
    paragraph = made_up_text(70, seed=100)
    parts = (
        (made_up_text(80, n), paragraph * (n < 12), made_up_text(80, 200 + n)) for n in range(30)
    )
    store.ingest("9b", [Document(f"s{n:02}", "\n\n".join(own)) for n, own in enumerate(parts)])
    page.goto(link)
    page.get_by_role("link", name="9b").click()
    expect(page.locator(".question")).to_contain_text("12 of 30 submissions have it")
    page.get_by_role("link", name="12 worth a look").click()
    expect(page.locator("tbody tr")).to_have_count(12)

    page.get_by_role("button", name="Yes, it was given").click()
    expect(page.locator(".tiles")).to_contain_text("30 with nothing to look at")
    expect(page.locator(".question")).to_have_count(0)
    page.get_by_role("button", name="Undo: it was given").click()
    page.get_by_role("button", name="No, it was copied").click()
    expect(page.locator(".tiles")).to_contain_text("12 to look at first")
