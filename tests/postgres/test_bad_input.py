"""Input and edge cases on which similar tools have gone wrong."""

import csv
import io
import json

import pytest

from benchmarks.services import free_port
from neardup_store import Document, Scheme, UsageError
from tests.support import Command, made_up_text, made_up_words

TEXT = made_up_text(100, seed=1)
ARABIC_SEA = (
    "ذهب الصيادون إلى البحر قبل شروق الشمس وألقوا شباكهم في المياه العميقة ثم انتظروا ساعات "
    "طويلة حتى امتلأت القوارب بالسمك وعادوا إلى الميناء فرحين بما كسبوا"
)
ARABIC_SCHOOL = (
    "تشرح المعلمة درس الحساب كل صباح وتكتب الأمثلة على اللوح بينما يحل التلاميذ التمارين في "
    "دفاترهم ويسألون عن المسائل الصعبة التي لم يفهموها أمس أثناء المراجعة"
)
CHINESE = (
    "春天来了，河边的柳树发出了新芽，孩子们在草地上放风筝，老人们坐在桥头下棋，远处传来阵阵歌声。"
)


def test_empty_and_short_texts_match_nothing(store):
    texts = ["", "", " \n", "?!", made_up_text(19, seed=1), made_up_text(19, seed=1)]
    result = store.ingest("class", [Document(str(n), text) for n, text in enumerate(texts)])
    assert (result.counts, store.matches()) == ({"too_short": 6}, [])
    assert result.problems[-1].reason == "it has 19 words; at least 20 are needed"
    assert store.ingest("class", Document("20", made_up_text(20, seed=1))).counts == {"done": 1}


@pytest.mark.parametrize(("common", "expected"), [(59, []), (60, [0.6])])
def test_the_threshold_is_inclusive_and_exact(store, common, expected):
    store.init(Scheme(threshold=0.6, passages=False))
    words = made_up_words(102, seed=1)
    store.ingest(
        "class", [Document("a", " ".join(words)), Document("b", " ".join(words[: common + 2]))]
    )
    assert [match.jaccard for match in store.matches()] == expected


def test_threshold_one(store):
    store.init(Scheme(threshold=1.0))
    texts = {"a": TEXT, "b": TEXT.upper(), "c": f"{TEXT} more"}
    store.ingest("class", [Document(name, text) for name, text in texts.items()])
    assert [(match.a, match.b) for match in store.matches(kind="document")] == [("b", "a")]


def test_asking_below_the_threshold_says_the_list_would_be_incomplete(neardup):
    assert "incomplete" in neardup("matches", "--min-jaccard", 0.3, status=2).stderr


def test_other_scripts(store):
    texts = [ARABIC_SEA, ARABIC_SCHOOL, CHINESE, CHINESE.replace("柳", "桃")]
    result = store.ingest("class", [Document(str(n), text) for n, text in enumerate(texts)])
    assert result.counts == {"done": 4}
    assert [(match.a, match.b, match.kind) for match in result.matches] == [("3", "2", "document")]


def test_nul_and_lone_surrogates_do_no_harm(store):
    odd = "\0\ud83d"
    labels = {"title": odd, "authors": [f"s{odd}"], "metadata": {odd: [odd]}}
    store.ingest(f"c{odd}", [Document(f"a{odd}", f"{odd} {TEXT}", **labels), Document("b", TEXT)])
    row = store.document(f"c{odd}", f"a{odd}")
    assert (row.id, row.title, row.metadata) == ("a��", "��", {"��": ["��"]})
    (passage,) = store.passages(f"c{odd}", "b")
    assert (passage.b_start, passage.b_text) == (3, TEXT)
    assert store.delete(f"c{odd}", f"a{odd}") == 1


def test_bad_documents_are_named_and_the_good_ones_go_in(store):
    bad = [
        Document("", TEXT),
        Document("x" * 3000, TEXT),
        Document("no text"),
        Document("number", 7),
        Document("metadata", TEXT, metadata={"score": float("nan")}),
        Document("date", TEXT, submitted_at="yesterday"),
        Document("good", "the same id again"),
    ]
    result = store.ingest("class", [Document("good", TEXT), *bad, Document("also", TEXT)])
    assert result.counts == {"done": 2, "invalid": len(bad)}
    assert [problem.id for problem in result.problems] == [document.id[:200] for document in bad]
    assert store.text("class", "good") == TEXT


def test_an_input_that_breaks_off_loses_nothing_before_the_break(store):
    def breaking():
        yield from (Document("a", TEXT), Document("b", TEXT))
        raise OSError("the disk went away")

    with pytest.raises(OSError, match="went away"):
        store.ingest("class", breaking())
    assert len(store.matches()) == 1


def test_two_rows_with_one_id_are_reported(neardup, tmp_path):
    (tmp_path / "class.csv").write_text(f"id,text\ntwice,{TEXT}\ntwice,other\nonce,{TEXT}\n")
    done = neardup("ingest", "class.csv", "--format", "json", status=1)
    assert "twice" in done.stderr
    assert [(row["a"], row["b"]) for row in json.loads(done.stdout)] == [("once", "twice")]


def test_five_thousand_copies_keep_a_bounded_number_of_matches(store, sql):
    result = store.ingest("class", (Document(str(n), TEXT) for n in range(5000)))
    assert result.counts == {"done": 5000}
    most = "SELECT max(n) FROM (SELECT count(*) AS n FROM neardup.matches GROUP BY a) own"
    assert sql(most) == [(100,)]
    assert sql("SELECT count(*) FROM neardup.documents WHERE truncated AND share = 1") == [(5000,)]
    assert sql("SELECT DISTINCT size FROM neardup.groups") == [(5000,)]


def test_the_matches_that_are_kept_are_the_strongest(store):
    store.init(Scheme(max_matches=2, passages=False))
    longer = {str(n): f"{TEXT} {made_up_text(n, seed=100 + n)}" for n in (1, 30, 2, 20)}
    store.ingest("class", [Document(name, text) for name, text in longer.items()])
    result = store.ingest("class", Document("last", TEXT))
    assert ([match.b for match in result.matches], result.truncated) == (["1", "2"], 1)


def test_check_leaves_nothing_behind(store, sql):
    store.ingest("class", Document("stored", TEXT))

    def everything():
        tables = sql("SELECT tablename FROM pg_tables WHERE schemaname = 'neardup_store'")
        return [sql(f"TABLE neardup_store.{name}") for (name,) in tables]

    before = everything()
    result = store.check([Document("x", TEXT), Document("y", TEXT), Document("z", "short")])
    pairs = {(match.a, match.b) for match in result.matches}
    assert pairs == {("x", "stored"), ("y", "stored"), ("y", "x")}
    assert [(row.status, row.share) for row in result.documents] == [
        *[("done", 1)] * 2,
        ("too_short", None),
    ]
    assert everything() == before


def test_a_csv_export_runs_no_formula(store, neardup):
    names = ["=1+1", "+1", "-1+A1", "@SUM(A1)", "\t=1", " =1", "x;=1"]
    store.ingest("=c", [Document(name, TEXT, title=name, authors=[name]) for name in names])
    for command in (
        ["documents"],
        ["matches"],
        ["sql", 'SELECT id AS "=h" FROM neardup.documents'],
    ):
        output = neardup(*command, "--format", "csv").stdout
        for delimiter in ",;":
            rows = list(csv.reader(io.StringIO(output), delimiter=delimiter))
            assert len(rows) > len(names)
            assert not [c for row in rows for c in row if c.strip().startswith(tuple("=+-@"))]
    assert sorted(row["id"] for row in neardup.rows("documents")) == sorted(names)


@pytest.mark.parametrize("password", ["hunter2", "hun@ter2", "hun/ter2", "hun%zzter2"])
def test_an_unreachable_database_gives_one_line_without_the_password(tmp_path, password):
    url = f"postgresql://school:{password}@127.0.0.1:{free_port()}/essays"
    if "@" in password:
        url += "?hostaddr=127.0.0.1"  # or the rest of the password would be looked up as a host
    done = Command(tmp_path, NEARDUP_DATABASE_URL=url)("matches", status=None)
    assert done.returncode == (1 if password in ("hunter2", "hun@ter2") else 2)
    (line,) = done.stderr.splitlines()
    assert "database" in line
    assert "ter2" not in line


@pytest.mark.parametrize(
    "options",
    [{"threshold": 0.1}, {"threshold": float("nan")}, {"shingle": "line:3"}, {"bands": 4}],
)
def test_an_impossible_scheme_is_refused(options):
    with pytest.raises(UsageError):
        Scheme(**options)
