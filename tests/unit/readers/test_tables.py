import gzip
import json
from datetime import UTC, datetime

import pytest

from neardup_store.errors import UsageError
from neardup_store.readers import read_inputs
from tests.unit.readers.samples import ESSAY, OTHER, items, reasons, texts, xlsx, zipped

BOTH = {"007": ESSAY, "8": OTHER}
RECORDS = [{"id": id_, "text": text} for id_, text in BOTH.items()]
CSV = f'id,text\n007,"{ESSAY}"\n8,"{OTHER}"\n'
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
ROWS = [["id", "text"], ["007", ESSAY], [8, OTHER]]
SAME_TABLE = {
    "plain.csv": CSV,
    "packed.csv.gz": gzip.compress(CSV.encode(), mtime=0),
    "marked.csv": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "legacy.csv": CSV.encode("cp1252"),
    "titled.csv": f"Class 9b, spring;\n;\n ID ;Essay Text\n\n007;{ESSAY}\n;\n8;{OTHER}\n",
    "hinted.csv": f"sep=|\nid|text\n007|{ESSAY}\n8|{OTHER}",
    "headless.csv": CSV.partition("\n")[2],
    "fenced.csv": f"```csv\n{CSV}```\n",
    "tabs.tsv": f"id\ttext\n007\t{ESSAY}\n8\t{OTHER}\n",
    "unicode.txt": f"id\ttext\r\n007\t{ESSAY}\r\n8\t{OTHER}\r\n".encode("utf-16"),
    "articles.train": f"007 {ESSAY}\n\n8\t{OTHER}\n",
    "plain.jsonl": LINES,
    "packed.jsonl.gz": gzip.compress(LINES.encode(), mtime=0),
    "untidy.jsonl": "// export\n" + LINES.replace("}", ",}"),
    "array.jsonl": json.dumps(RECORDS, indent=2),
    "array.json": json.dumps(RECORDS),
    "lines.json": LINES,
    "wrapped.json": json.dumps({"count": 2, "essays": RECORDS}),
    "keyed.json": json.dumps(BOTH),
    "untidy.json": "```json\n" + json.dumps(RECORDS, indent=1).replace("\n]", ",\n]") + "\n```",
    "plain.xlsx": xlsx(essays=ROWS),
    "padded.xlsx": xlsx({"A4": "000"}, essays=[["Class 9b"], [], ROWS[0], [7, ESSAY], ROWS[2]]),
    "sheets.xlsx": xlsx(notes=[["Read me"], ["Exported today"]], essays=ROWS),
}


@pytest.mark.parametrize("name", SAME_TABLE)
def test_tables_as_people_save_them(tmp_path, name):
    found = items(tmp_path, name, SAME_TABLE[name])
    assert (texts(found), reasons(found)) == (BOTH, {})


def test_lines_by_a_flag(tmp_path):
    assert texts(items(tmp_path, "a.txt", "a one two\nb", input_format="lines")) == {
        "a": "one two",
        "b": "",
    }


def test_long_cells_and_line_breaks(tmp_path):
    long = 'a "long" line\n' * 20_000
    quoted = long.replace('"', '""')
    assert texts(items(tmp_path, "a.csv", f'id,text\n1,"{quoted}"\n2,b')) == {"1": long, "2": "b"}


def test_author_title_and_date(tmp_path):
    table = "Student,ID,Title,Submitted at,Text\nA; B,1,Rivers,2026-03-14T09:00Z,x\nn/a,2,,,y\n"
    first, second = items(tmp_path, "a.csv", table)
    assert (first.authors, first.title) == (("A", "B"), "Rivers")
    assert first.submitted_at == datetime(2026, 3, 14, 9, tzinfo=UTC)
    assert (second.authors, second.title, second.submitted_at) == ((), None, None)


@pytest.mark.parametrize(
    "typed", ["14/03/2026", "3/14/26", "14.03.2026", "2026/03/14", "14 March 2026", "46095"]
)
def test_dates_as_typed(tmp_path, typed):
    [found] = items(tmp_path, "a.csv", f"id,date,text\n1,{typed},x")
    assert found.submitted_at == datetime(2026, 3, 14)


def test_an_ambiguous_date_is_not_guessed(tmp_path):
    table = "id,date,text\n1,01/02/2026,x"
    warning, document = items(tmp_path, "a.csv", table)
    assert "--date-order" in warning.reason and document.submitted_at is None
    assert items(tmp_path, "a.csv", table, date_order="dmy")[0].submitted_at == datetime(2026, 2, 1)


def test_ambiguous_columns_are_listed_with_the_flag(tmp_path):
    table = f'code,draft,final\nx,"{ESSAY}","{OTHER}"\n'
    with pytest.raises(UsageError, match=r"a\.csv.*'code', 'draft', 'final'.*--text-column"):
        items(tmp_path, "a.csv", table)
    with pytest.raises(UsageError, match=r"no column 'nr'.*--id-column"):
        items(tmp_path, "a.csv", table, text_column="final", id_column="nr")
    found = items(tmp_path, "a.csv", table, text_column="FINAL", id_column="code")
    assert texts(found) == {"x": OTHER}


@pytest.mark.parametrize(
    ("name", "content", "where"),
    [
        ("a.csv", "id,text\n1,x\n2,one,too many\n3,z\n", "row 3"),
        ("a.csv", 'id,text\n1,x\n2,"never closed\n3,z\n', "row 3"),
        ("a.csv", "id,text\n1,x\n,no id\n3,z\n", "row 3"),
        ("a.jsonl", '{"id":1,"text":"x"}\n{"id":2,"te\n{"id":3,"text":"z"}', "line 2"),
        ("a.jsonl", '{"id":1,"text":"x"}\n{"id":2}\n{"id":3,"text":"z"}', "line 2"),
        ("a.jsonl", '{"id":1,"text":"x"}\n[1]\n{"id":3,"text":"z"}', "line 2"),
        ("a.json", '[{"id":1,"text":"x"},{"id":2,"text":oops},{"id":3,"text":"z"}]', "record 2"),
    ],
)
def test_a_bad_row_is_reported_by_its_number_and_the_rest_go_in(tmp_path, name, content, where):
    found = items(tmp_path, name, content)
    assert texts(found) == {"1": "x", "3": "z"}
    assert list(reasons(found)) == [f"{name}, {where}"]


def test_json_numbers_stay_as_typed_in_ids_and_stay_numbers_in_metadata(tmp_path):
    [found] = items(tmp_path, "a.jsonl", '{"id": 1.10, "text": "x", "metadata": {"mark": 2.5}}')
    assert (found.id, json.dumps(found.metadata)) == ("1.10", '{"mark": 2.5}')


def test_a_key_that_first_appears_late_is_read(tmp_path):
    records = [{"id": n, "text": "x"} for n in range(300)] + [
        {"id": "z", "text": "", "author": "A"}
    ]
    assert items(tmp_path, "a.jsonl", "\n".join(map(json.dumps, records)))[-1].authors == ("A",)


def test_a_cut_off_download_gives_its_first_rows_and_says_so(tmp_path):
    rows = "".join(json.dumps({"id": n, "text": f"{n**9} {ESSAY}"}) + "\n" for n in range(3000))
    packed = gzip.compress(rows.encode())
    found = items(tmp_path, "a.jsonl.gz", packed[: len(packed) // 2])
    assert len(texts(found)) > 1000
    assert "damaged or incomplete" in found[-1].reason


def test_rows_stream(tmp_path):
    path = tmp_path / "a.jsonl"
    path.write_text(LINES * 2000)
    stream = read_inputs([path])
    next(stream)
    with path.open("a") as file:
        file.write('{"id": "late", "text": "x"}\n')
    assert list(stream)[-1].id == "late"


def test_in_an_archive_only_a_table_of_texts_is_split_into_rows(tmp_path):
    content = zipped({"essays.csv": CSV, "marks.csv": "name,mark\nA,3\n"})
    assert set(texts(items(tmp_path, "a.zip", content))) == {"007", "8", "marks.csv"}


def test_a_sheet_whose_last_cell_was_left_empty(tmp_path):
    rows = [["id", "author", "text"], ["1", "student-01", None], ["2", "student-02", ESSAY]]
    assert texts(items(tmp_path, "a.xlsx", xlsx(essays=rows))) == {"1": "", "2": ESSAY}
