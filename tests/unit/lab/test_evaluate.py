import csv
import json

import lxml.html
import pytest
from click.testing import CliRunner

from neardup_store.cli.main import cli
from neardup_store.lab.corpus import gather
from neardup_store.lab.study import Study
from neardup_store.lab.truth import read_truth
from neardup_store.readers import ReadOptions, read_inputs
from neardup_store.sketch.scheme import Scheme
from tests.support import shared
from tests.unit.lab.samples import text, unrelated

PLOTS = [
    "histogram",
    "shingles",
    "estimate",
    "thresholds",
    "layouts",
    "s-curve",
    "speed",
    "planted",
]
MARKUP_ID = "=1+1<script>alert(1)</script>"


def evaluate(folder, *arguments):
    arguments = ["evaluate", *map(str, arguments), "--out", str(folder / "out"), "--format", "json"]
    environment = {"NEARDUP_HOME": str(folder / "home"), "NEARDUP_DATABASE_URL": None}
    return CliRunner().invoke(cli, arguments, env=environment, catch_exceptions=False)


def write_texts(folder, texts):
    lines = [json.dumps({"id": name, "text": content}) for name, content in texts.items()]
    (folder / "texts.jsonl").write_text("\n".join(lines))
    return folder / "texts.jsonl"


def table(folder, name):
    with (folder / "out" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    texts = write_texts(folder, {**unrelated(10), MARKUP_ID: text(0), "short": "two words"})
    return folder, evaluate(folder, texts, folder / "absent.txt")


def test_every_experiment_leaves_a_table_and_a_plot_and_no_store(planted):
    folder, _ = planted
    for name in PLOTS:
        assert table(folder, name)
        assert (folder / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert not (folder / "home").exists()


def test_the_page_stands_alone_and_ends_in_the_recommendation(planted):
    folder, result = planted
    page = lxml.html.parse(folder / "out" / "index.html")
    assert [source[:15] for source in page.xpath("//@src")] == ["data:image/png;"] * len(PLOTS)
    links = [link for link in page.xpath("//@href") if not link.startswith("#")]
    assert all((folder / "out" / link).exists() for link in links)
    [last] = page.xpath("//main/*[last()]")
    assert last.get("id") == "recommendation"
    assert json.loads(result.stdout)[1]["command"] in last.text_content()
    assert json.loads(result.stdout)[1]["command"] in result.stderr


def test_ids_stay_text_and_no_text_is_written(planted):
    folder, _ = planted
    page = lxml.html.parse(folder / "out" / "index.html")
    assert not page.xpath("//script")
    assert MARKUP_ID in page.getroot().text_content()
    assert table(folder, "pairs")[0]["a"] == "'" + MARKUP_ID
    assert not any(text(0)[:13].encode() in file.read_bytes() for file in folder.glob("out/*"))


def test_what_was_left_out_is_said(planted):
    folder, result = planted
    assert result.exit_code == 1
    assert "absent.txt" in result.stderr
    for caveat in ("1 input that could not be read", "1 text of fewer than 20 words"):
        assert caveat in result.stderr
        assert caveat in (folder / "out" / "index.html").read_text(encoding="utf-8")


def test_one_text_is_not_enough(tmp_path):
    result = evaluate(tmp_path, write_texts(tmp_path, unrelated(1)))
    assert result.exit_code == 2
    assert "at least two texts" in result.stderr
    assert not (tmp_path / "out").exists()


def test_no_input_is_overwritten(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "pairs.csv").write_text("text-0,text-1\n")
    result = evaluate(tmp_path, write_texts(tmp_path, unrelated(2)), "--truth", out / "pairs.csv")
    assert (result.exit_code, (out / "pairs.csv").read_text()) == (2, "text-0,text-1\n")
    (out / "pairs.csv").unlink()
    write_texts(out, unrelated(2))
    assert "give another --out" in evaluate(tmp_path, out).stderr
    assert [file.name for file in out.iterdir()] == ["texts.jsonl"]


@pytest.mark.filterwarnings("error")
def test_scores_of_nothing_are_left_empty(tmp_path):
    (tmp_path / "truth").write_text("text-0 text-1\n")
    texts = write_texts(tmp_path, unrelated(2))
    row = json.loads(evaluate(tmp_path, texts, "--truth", tmp_path / "truth").stdout)[0]
    assert (row["precision"], row["recall"], row["specificity"]) == (None, 0, None)


def test_the_known_pairs_among_news_articles_are_found():
    articles = read_inputs([str(shared("news/articles_100.train"))], ReadOptions())
    truth, scheme = read_truth(shared("news/articles_100.truth")), Scheme(threshold=0.8)
    study = Study(gather(articles, scheme, truth, sample=100, seed=1), scheme, seed=1)
    score = study.score(study.search(scheme).matches)
    assert (score.found, score.missed, score.false_finds) == (5, 0, 0)
