import io

import pypdfium2
import pytest
from playwright.sync_api import expect

from neardup_store import Document
from tests.support import made_up_text

FIRST, SECOND = made_up_text(50, seed=1), made_up_text(50, seed=2)
HOSTILE = "</noscript><img src=x onerror=alert(1)>\"'{{7*7}}"
HEBREW = (
    "הנהר עלה כל הלילה ובבוקר עמדה העיר התחתית במים חומים עד הברכיים בזמן שאיש המעבורת חתר "
    "ממרפסת למרפסת עם לחם טרי ושמיכות יבשות עבור המשפחות שנשארו בבתים ליד הגשר הישן"
)


@pytest.fixture
def swapped(store, report):
    """Two long essays with two passages in common, in opposite orders."""
    store.ingest(
        "class",
        [
            Document("Zoë", f"{SECOND}\n\n{made_up_text(900, seed=3)}\n\n{FIRST}"),
            Document("later", f"{FIRST}\n\n{made_up_text(900, seed=4)}\n\n{SECOND}"),
            Document("honest", made_up_text(100, seed=5)),
        ],
    )
    return report()


def open_pair(page, address):
    page.goto(address)
    page.locator("tbody td a").first.click()
    expect(page.locator(".pair")).to_be_visible()
    return page.locator(".pane").all()


def test_search_and_the_way_back(page, swapped):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(swapped)
    page.get_by_role("searchbox").fill("zoe")
    expect(page.locator("tbody th:visible")).to_have_text(["Zoë"])
    page.locator("tbody th a:visible").click()
    expect(page.locator("h1:visible")).to_have_text("Zoë")
    page.go_back()
    expect(page.locator("tbody th a:visible")).to_be_focused()
    assert requests == [swapped]


def test_a_click_or_a_key_brings_the_twin_into_view(page, swapped):
    left, right = open_pair(page, swapped)
    expect(right.get_by_text(SECOND)).not_to_be_in_viewport()
    left.get_by_text(SECOND).click()
    expect(right.get_by_text(SECOND)).to_be_in_viewport(ratio=0.5)

    page.reload()
    expect(page.locator("h1:visible")).to_be_focused()
    for _ in range(4):  # the name, the pane, the first passage, the second
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(right.locator(".badge[data-n='2']")).to_be_focused()
    expect(right.get_by_text(SECOND)).to_be_in_viewport()


def test_it_works_without_scripts(browser, swapped):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        left, right = open_pair(page, swapped)
        expect(page.locator("h1:visible")).to_have_text("later and Zoë")
        left.locator(".badge").first.click()
        assert 0 <= right.locator(".badge[data-n='1']").bounding_box()["y"] < 720


def test_print_holds_both_texts_whole(page, swapped):
    open_pair(page, swapped)
    sheets = pypdfium2.PdfDocument(io.BytesIO(page.pdf()))
    printed = " ".join(sheet.get_textpage().get_text_bounded() for sheet in sheets)
    assert [printed.count(text.split()[-1]) for text in (FIRST, SECOND)] == [2, 2]
    assert "honest" not in printed


def test_users_text_stays_text_and_fits_a_narrow_screen(page, store, report):
    text = f"👨‍👩‍👧 😀😀 {HOSTILE} {'long' * 80}\n\n{FIRST} 🎉"
    name = HOSTILE + "w" * 100
    store.ingest("class", [Document("source", FIRST), Document(name, text, title=HOSTILE)])
    page.set_viewport_size({"width": 320, "height": 640})
    address = report()
    left, _ = open_pair(page, address)
    assert left.locator(".text").text_content() == text
    assert left.locator("mark").all_text_contents() == [FIRST]
    for fragment in [
        "class",
        *page.locator("noscript").evaluate_all("n => n.map(n => n.dataset.page)"),
        page.url.partition("#")[2],
    ]:
        page.goto(f"{address}#{fragment}")
        expect(page.locator(f"#{fragment}")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator("img").count() == 0


def test_each_paragraph_runs_in_its_own_direction(page, store, report):
    shared = f"{HEBREW} {HEBREW[::-1]}"  # long enough for attention
    texts = {"one": f"{shared}\n\n{FIRST}", "two": f"{shared}\n\n{SECOND}"}
    store.ingest("class", [Document(*item) for item in texts.items()])
    left, _ = open_pair(page, report())
    assert left.locator("mark").all_text_contents() == [shared]
    block, badge = left.locator(".text").bounding_box(), left.locator(".badge").bounding_box()
    assert badge["x"] > block["x"] + block["width"] - 50
    last_line = """text => {
        const range = new Range();
        range.selectNodeContents(text.lastChild);
        return [...range.getClientRects()].at(-1).left;
    }"""
    assert left.locator(".text").evaluate(last_line) == pytest.approx(block["x"], abs=1)
