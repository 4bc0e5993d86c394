"""The Asset Processor: from a notice to the reports that Canvas shows."""

import base64
from dataclasses import replace
from datetime import UTC, datetime

from neardup_store.lti import assets
from neardup_store.readers import Limits, ReadOptions
from neardup_store.store.access import platforms
from tests.lti.canvas import LTI, TEACHER
from tests.lti.conftest import asset_ids, submit
from tests.support import made_up_text

ESSAY, OTHER, THIRD = (made_up_text(300, seed) for seed in range(3))
DUE_NOW = "UPDATE neardup_store.lti_submissions SET due_at = now() WHERE due_at IS NOT NULL"
TEXTS = "SELECT body FROM neardup_store.texts ORDER BY document"


def outcome(canvas, asset):
    report = canvas.report(asset)
    return report and report.get("result", report.get("errorCode", report["processingProgress"]))


def test_a_worker_reports_and_updates_the_report_when_a_copy_arrives(canvas, neardup, settle, sql):
    canvas.attach("essay")
    first, honest = (canvas.hand_in("essay", *one) for one in (("s-01", ESSAY), ("s-02", OTHER)))
    assert canvas.files.seen == [] and canvas.reports == {}
    settle()
    assert (outcome(canvas, first), canvas.report(first)["priority"]) == ("No concern", 0)

    typed = canvas.submission("essay", "s-03", {None: f"<p>{ESSAY}</p>"})
    canvas.notify(typed)
    neardup("worker", "--until-idle", "--concurrency", "1")
    (copy,) = asset_ids(typed)
    assert [outcome(canvas, asset) for asset in (first, honest, copy)] == [
        *("Look first", "No concern", "Look first")
    ]
    ((reason,),) = sql("SELECT reason FROM neardup.review WHERE authors = '{lti:canvas:user-s-03}'")
    assert canvas.report(copy)["comment"].startswith(reason) and canvas.report(copy)["priority"] > 0
    assert not any(report["visibleToOwner"] for report in canvas.reports.values())


def test_outages_lose_nothing(canvas, settle, sql, database):
    canvas.attach("essay")
    asset = canvas.hand_in("essay", "student-01", ESSAY)
    canvas.trouble = {"/assets/": 503}
    settle()
    assert list(platforms.waiting(database).values()) == [(1, "the platform answered 503")]
    assert "1 still to be downloaded" in canvas.open_course().text
    canvas.trouble = {"/reports": 503}
    canvas.tokens.clear()
    sql(DUE_NOW)
    settle()
    assert sql(TEXTS) == [(ESSAY,)] and canvas.reports == {}
    canvas.trouble = {}
    sql("UPDATE neardup_store.outbox SET due_at = now()")
    settle()
    assert outcome(canvas, asset) == "No concern"


def test_a_download_that_keeps_failing_is_reported_and_can_be_sent_again(canvas, settle, sql):
    canvas.attach("essay")
    notice = canvas.submission(
        "essay", "student-01", {"a.txt": ESSAY}, uploaded="2020-01-02T03:00Z"
    )
    canvas.notify(notice)
    canvas.trouble = {"/assets/": 503}
    sql("UPDATE neardup_store.lti_submissions SET tries = %s", assets.MAX_TRIES)
    settle()
    (asset,) = asset_ids(notice)
    assert outcome(canvas, asset) == "DOWNLOAD_FAILED"
    canvas.trouble = {}
    canvas.notify(notice | {"nonce": "again"})
    settle()
    assert outcome(canvas, asset) == "No concern"
    assert sql("SELECT submitted_at FROM neardup.documents") == [
        (datetime(2020, 1, 2, 3, tzinfo=UTC),)
    ]


def test_each_file_that_was_not_compared_says_why(canvas, settle, sql):
    canvas.attach("essay")
    files = {"a.txt": ESSAY, "b.txt": OTHER, "talk.mp3": "sound", "large.txt": "x" * 20_000}
    files |= {"lying.txt": "x" * 20_000, "damaged.txt": THIRD, "elsewhere.txt": THIRD}
    files["broken.docx"] = b"PK\x03\x04 broken"
    notice = canvas.submission("essay", "student-01", files)
    _, in_hex, _, _, lying, damaged, elsewhere, _ = notice[LTI + "assetservice"]["assets"]
    in_hex["sha256_checksum"] = base64.b64decode(in_hex["sha256_checksum"]).hex()
    lying["size"], canvas.assets[damaged["asset_id"]].content = 10, b"other words"
    elsewhere["url"] = f"{canvas.files.url}/elsewhere"
    canvas.notify(notice)
    short = canvas.hand_in("essay", "student-02", "Two words")
    settle(ReadOptions(limits=Limits(max_file_bytes=10_000)))
    assert [outcome(canvas, asset) for asset in (*asset_ids(notice), short)] == [
        *("No concern", "No concern", "UNSUPPORTED_ASSET_TYPE", "ASSET_TOO_LARGE"),
        *("ASSET_TOO_LARGE", "DOWNLOAD_FAILED", "DOWNLOAD_FAILED", "UNSUPPORTED_ASSET_TYPE"),
        "ASSET_TOO_SMALL",
    ]
    assert "were not compared" in canvas.report(in_hex["asset_id"])["comment"]
    assert sql(TEXTS)[0] == (f"{ESSAY}\n\n{OTHER}",)
    assert "/elsewhere" not in [seen.path for seen in canvas.files.seen]


def test_a_file_store_at_a_private_address_needs_the_administrator(new_school, settle, database):
    canvas = new_school("canvas", allow_private=False)
    canvas.attach("essay")
    notice = canvas.submission("essay", "student-01", {"a.txt": ESSAY})
    canvas.notify(notice)
    settle()
    (asset,) = asset_ids(notice)
    assert "private address" in canvas.report(asset)["comment"] and canvas.files.seen == []
    platforms.change(database, replace(platforms.require(database, "canvas"), allow_private=True))
    canvas.notify(notice | {"nonce": "again"})
    settle()
    assert outcome(canvas, asset) == "No concern"


def test_the_last_readable_attempt_is_the_one_that_is_compared(canvas, settle, sql):
    canvas.attach("essay")
    first = canvas.submission("essay", "student-01", {"a.txt": ESSAY})
    canvas.notify(first)
    settle()
    # The second attempt hands in a file that was uploaded long before the first.
    second = canvas.hand_in("essay", "student-01", OTHER, uploaded="2020-01-01T00:00:00Z")
    settle()
    assert sql(TEXTS) == [(OTHER,)]
    assert outcome(canvas, asset_ids(first)[0]) == "NotProcessed"
    assert "a later attempt" in canvas.open_report(asset_ids(first)[0]).text
    canvas.notify(first | {"nonce": "again"})
    third = canvas.submission("essay", "student-01", {"a.docx": b"PK\x03\x04 broken"})
    canvas.notify(third)
    settle()
    assert sql(TEXTS) == [(OTHER,)]
    assert [outcome(canvas, asset) for asset in (*asset_ids(first), second, *asset_ids(third))] == [
        *("NotProcessed", "No concern", "UNSUPPORTED_ASSET_TYPE")
    ]


def test_a_file_that_is_handed_in_again_keeps_its_result(canvas, settle):
    canvas.attach("essay", students_see="on")
    first = canvas.submission("essay", "student-01", {"a.txt": ESSAY, "draft.txt": THIRD})
    second = canvas.submission("essay", "student-01", {"a.txt": ESSAY, None: f"<p>{OTHER}</p>"})
    (kept, dropped), (again, added) = asset_ids(first), asset_ids(second)
    assert kept == again
    for notice in (first, second, first | {"nonce": "again"}):
        canvas.notify(notice)
        settle()
        assert outcome(canvas, kept) == "No concern"
    assert [outcome(canvas, asset) for asset in (dropped, added)] == ["NotProcessed", "No concern"]
    shown = [canvas.report(asset, "originality-for-student") for asset in (kept, dropped)]
    assert [report["visibleToOwner"] for report in shown] == [True, False]
    assert OTHER[:40] in canvas.open_report(kept).text


def test_typed_text_is_read_as_utf_8(canvas, settle, sql):
    canvas.attach("essay")
    canvas.notify(canvas.submission("essay", "student-01", {None: f"<p>Ça “été” {ESSAY}</p>"}))
    settle()
    assert sql(TEXTS) == [(f"Ça “été” {ESSAY}",)]


def test_teammates_who_each_hand_in_the_groups_work_are_not_accused(canvas, settle):
    canvas.groups = {"one": ["red"], "two": ["lab", "red"], "three": ["blue"], "four": ["green"]}
    canvas.attach("essay")
    texts = {"one": ESSAY, "two": f"{ESSAY} The end.", "three": OTHER, "four": OTHER}
    handed_in = [canvas.hand_in("essay", user, text) for user, text in texts.items()]
    settle()
    assert [outcome(canvas, asset) for asset in handed_in] == ["Look first"] * 4
    submit(canvas.open_settings("essay"), group_work="on")
    settle()
    assert [outcome(canvas, asset) for asset in handed_in] == [
        *("No concern", "No concern", "Look first", "Look first")
    ]


def test_a_refused_report_does_not_hold_up_the_others(canvas, settle, sql):
    canvas.attach("essay")
    notice = canvas.submission("essay", "student-01", {"a.txt": OTHER, "b.txt": ESSAY})
    canvas.notify(notice)
    settle()
    deleted, kept = asset_ids(notice)
    del canvas.assets[deleted]
    canvas.hand_in("essay", "student-02", ESSAY)
    settle()
    assert outcome(canvas, kept) == "Look first"
    assert sql("SELECT 1 FROM neardup_store.outbox") == []


def test_a_copied_course_takes_the_settings_as_they_are_and_no_work(canvas, settle, sql):
    canvas.attach("essay", students_see="on", scope="course")
    changed = submit(canvas.open_settings("essay"), students_see=None, exclude_quotations="on")
    assert "lti.close" in changed.text
    canvas.hand_in("essay", "student-01", ESSAY)
    canvas.processors["copy"] = canvas.processors["essay"]
    asset = canvas.hand_in("copy", "student-02", ESSAY, course="next-year")
    settle()
    assert outcome(canvas, asset) == "No concern"
    assert canvas.report(asset, "originality-for-student") is None
    rows = sql("SELECT name, compare_with, exclude_quotations FROM neardup_store.collections")
    assert len({name[:30] for name, *_ in rows}) == 2 and all(":Essay #" in row[0] for row in rows)
    assert all(patterns == [f"{name.rpartition(':')[0]}:*"] and on for name, patterns, on in rows)


def test_a_refused_subscription_attaches_nothing(canvas, sql):
    canvas.trouble = {"notice-handlers": 400}
    claims = canvas.attaching("essay")
    form = canvas.launch("LtiDeepLinkingRequest", "teacher", TEACHER, claims=claims)
    assert "refused to send notices" in submit(form, title="Essay").text
    assert sql("SELECT 1 FROM neardup_store.collections") == []


def test_reports_rest_while_the_processor_is_off(canvas, settle, sql):
    canvas.attach("essay")
    canvas.trouble = {"/reports": 404}
    asset = canvas.hand_in("essay", "student-01", ESSAY)
    settle()
    assert sql("SELECT 1 FROM neardup_store.outbox") == []
    canvas.trouble = {}
    canvas.hand_in("essay", "student-02", ESSAY)
    settle()
    assert outcome(canvas, asset) == "Look first"
