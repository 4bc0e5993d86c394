"""The same pages as Chromium and LibreOffice print them. The texts are model-written."""

import subprocess

import pytest
from playwright.sync_api import sync_playwright

from neardup_store import compare
from tests.support import program, shared
from tests.unit.readers.pdf.drawing import (
    COPY,
    ESSAY,
    FIRST,
    LAST,
    PADDING,
    blocks,
    photograph,
    read,
)

LANGUAGES = {
    "ar": "في قريتنا طاحونة قديمة لم يستعملها أحد منذ 60 سنة. وفي الشتاء الماضي بدأ الجيران "
    "تنظيف القناة بأيديهم، فوجدوا العجلة تحت الأشواك ولا تزال ألواحها سليمة إلى اليوم.",
    "he": "בכפר שלנו יש טחנה ישנה שאיש לא השתמש בה 60 שנה. בחורף שעבר התחילו השכנים לנקות את "
    "התעלה בידיים, ומצאו את הגלגל מתחת לערימה של קוצים.",
    "hi": "हमारे गाँव में एक पुरानी चक्की है जिसे साठ वर्षों से किसी ने नहीं चलाया। पिछली सर्दियों "
    "में पड़ोसियों ने मिलकर नाली साफ़ की और उन्हें झाड़ियों के नीचे पुराना पहिया मिला।",
    "ru": "В нашей деревне есть мельница, которой никто не пользовался шестьдесят лет. Прошлой "
    "зимой соседи начали чистить канал вручную и нашли старое колесо под кучей ежевики.",
}
WHITE = "<span style='color: #fff'>{}</span>".format
MIDDLES = {
    "spaces": f"<p>{COPY.replace(' ', WHITE('x') + '<wbr>')}</p>",
    "marks": f"<p>{WHITE('“')}{COPY}{WHITE('”')}</p>",
    "padding": f"<p>{COPY} {WHITE(PADDING)}</p>",
    "spaced": f"<p style='letter-spacing: 2pt'>{COPY}</p>",
    "shadow": f"<p style='text-shadow: 1px 1px #999'>{COPY}</p>",
    "band": f"<p style='color: #fff; background: #123'>{COPY}</p>",
    "quotation": f"<blockquote>{COPY}</blockquote>",
    "paper": "<table><tr><th bgcolor='#234' style='color: #fff'>Ice depth<tr><td>12 m</table>"
    "<p>H<sub>2</sub>O and x<sup>2</sup></p><p><img src='photograph.png' width='300'></p>"
    f"<ul><li>{PADDING}</ul><p style='font-variant: small-caps'>{COPY}</p><p><i>{COPY}</i></p>",
}
PAGES = {name: f"<p>{FIRST}</p>{middle}<p>{LAST}</p>" for name, middle in MIDDLES.items()} | {
    code: f"<p dir={'rtl' if code in ('ar', 'he') else 'ltr'}>{text}</p>"
    for code, text in LANGUAGES.items()
}


@pytest.fixture(scope="module", params=["chromium", "soffice"])
def printed(request, tmp_path_factory):
    folder, printer = tmp_path_factory.mktemp("printed"), program(request.param)
    photograph().save(folder / "photograph.png")
    for name, body in PAGES.items():
        (folder / f"{name}.html").write_text(f"<meta charset=utf-8>{body}", encoding="utf-8")
    pages = sorted(folder.glob("*.html"))
    if request.param == "soffice":
        profile = f"-env:UserInstallation={folder.as_uri()}/profile"
        convert = ["--headless", "--infilter=HTML (StarWriter)", "--convert-to", "pdf"]
        subprocess.run([printer, profile, *convert, *pages], cwd=folder, check=True)
    else:
        with sync_playwright() as playwright:
            tab = playwright.chromium.launch(executable_path=printer).new_page()
            for page in pages:
                tab.goto(page.as_uri())
                tab.pdf(path=page.with_suffix(".pdf"), print_background=True)
    files = {name: (folder / f"{name}.pdf").read_bytes() for name in PAGES}
    files["unnamed"] = files["ru"].replace(b"/ToUnicode", b"/NoUnicode")
    return {name: read(content) for name, content in files.items()}


# These are one test, so that parallel runs start each program once.
def test_printed_pages_are_read_as_they_look(printed):
    for name in MIDDLES.keys() - {"paper"}:
        flags = ("hidden_text",) if name in ("spaces", "marks", "padding") else ()
        assert (name, printed[name].text, printed[name].flags) == (name, ESSAY, flags)
    assert blocks(printed["quotation"], "quotation") == [COPY]
    assert (printed["paper"].flags, blocks(printed["paper"], "quotation")) == ((), [])
    assert "Ice depth" in printed["paper"].text
    assert "wrong_letters" in printed["unnamed"].flags
    for code, text in LANGUAGES.items():
        assert (compare(printed[code].text, text).jaccard, printed[code].flags) == (1, ()), code


def test_no_shared_document_is_flagged():
    for path in shared("documents/pdf").iterdir():
        if "password" not in path.name and "OCR" not in path.name:
            assert read(path.read_bytes()).flags == (), path.name
