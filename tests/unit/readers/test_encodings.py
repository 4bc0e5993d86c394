import pytest

from neardup_store.errors import UnreadableError, UsageError
from neardup_store.readers import read_file
from neardup_store.readers.encoding import decode
from tests.support import shared
from tests.unit.readers.samples import ESSAY, options

LEGACY = {
    "cp1252 mac_roman cp850": "L'élève a écrit à sa mère que la forêt était déjà très sèche.",
    "cp1250 iso8859_2": "Chłopiec poszedł do szkoły, żeby się uczyć, i wrócił późną nocą.",
    "cp1251 koi8_r cp866": "Ученики написали сочинение об истории своего города.",
    "cp1253": "Οι μαθητές έγραψαν μια έκθεση για την ιστορία της πόλης τους.",
    "cp1254": "Öğrenciler bugün okulda çok çalıştı ve öğretmenleri onları kutladı.",
    "cp1255": "התלמידים כתבו חיבור על ההיסטוריה של העיר שלהם",
    "cp1256": "كتب الطلاب مقالة عن تاريخ مدينتهم في المدرسة اليوم",
    "cp1257": "Mokiniai šiandien rašė rašinį apie savo miesto istoriją ir žmones.",
    "cp874": "นักเรียนเขียนเรียงความเกี่ยวกับประวัติศาสตร์ของเมือง",
    "cp932 euc_jp iso2022_jp": "生徒たちは町の歴史について作文を書きました。",
    "cp949": "학생들은 오늘 학교에서 도시의 역사에 대한 글을 썼습니다.",
    "gbk": "学生们今天在学校写了一篇关于城市历史的文章。",
    "big5": "學生們今天在學校寫了一篇關於城市歷史的文章。",
}


@pytest.mark.parametrize("encodings", LEGACY)
def test_every_encoding_gives_the_same_text(encodings):
    text = LEGACY[encodings] + "\n"
    for name in [*encodings.split(), "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]:
        assert read_file(text.encode(name), "a.txt").text == text, name


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
def test_any_line_ends(line_end):
    assert decode(f"one{line_end}two".encode()) == "one\ntwo"


@pytest.mark.parametrize(
    "word", ["don’t", "“so”", "café", "naïve", "Über", "£5", "20°C", "a—b", "señor", "à", "so…"]
)
def test_short_western_text_is_not_taken_for_another_script(word):
    for text in (word, f"I said {word} to them.", f"{word} " * 5):
        assert decode(text.encode("cp1252")) == text


@pytest.mark.parametrize("encoding", ["gbk", "big5", "cp932", "euc_jp", "cp949"])
def test_english_saved_on_an_east_asian_system(encoding):
    for text in ("I don’t know.", "He said “no”, and the guest’s cup was empty…"):
        assert decode(text.encode(encoding)) == text


def test_a_stray_byte_in_utf8_spoils_nothing_else():
    assert decode(ESSAY.encode() + b" don\x92t") == ESSAY + " don’t"


def test_the_encoding_can_be_named():
    assert read_file(b"caf\xe9", "a.txt", options(encoding="cp1251")).text == "cafй"
    with pytest.raises(UnreadableError, match="not valid utf-8 at byte 3; check --encoding"):
        read_file(b"caf\xe9 noir", "a.txt", options(encoding="utf-8"))
    with pytest.raises(UsageError, match="'rot13' is not a text encoding"):
        options(encoding="rot13")


def test_every_shared_sample_reads_as_its_utf8_twin():
    twins = list(shared("encodings/expected").iterdir())
    assert twins
    for twin in twins:
        legacy = (twin.parent.parent / twin.stem).read_bytes()
        assert read_file(legacy, twin.stem) == read_file(twin.read_bytes(), twin.stem), twin.stem


def test_the_short_answers_that_are_not_utf8_are_1252():
    contents = [path.read_bytes() for path in shared("short-answers").iterdir()]
    legacy = [
        content for content in contents if content.decode(errors="ignore").encode() != content
    ]
    assert legacy
    for content in legacy:
        assert decode(content).split() == content.decode("cp1252").split()
