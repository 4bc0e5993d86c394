import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from neardup_store.cli.main import cli
from neardup_store.cli.scheme import init, reindex
from neardup_store.lab.tuning import Constraint, layouts_for
from neardup_store.lab.wording import percent
from neardup_store.sketch.scheme import Scheme

THRESHOLDS = [hundredths / 100 for hundredths in range(20, 101, 5)]


def tune(arguments):
    return CliRunner().invoke(cli, ["tune", *arguments.split()], catch_exceptions=False)


def rows_of(arguments):
    return json.loads(tune(f"{arguments} --format json").stdout)


@pytest.mark.parametrize(
    ("bands", "rows", "known"),
    [
        (8, 3, [6.2, 19.7, 99.7, 100]),
        (18, 5, [0.6, 4.3, 99.9, 100]),
        (24, 6, [0.2, 1.7, 99.9, 100]),
    ],
)
def test_a_given_layout_has_its_known_chances(bands, rows, known):
    [row] = rows_of(f"--threshold 0.8 --bands {bands} --rows {rows}")
    assert [round(100 * row[f"at_{at}"], 1) for at in (0.2, 0.3, 0.8, 0.9)] == known
    assert (row["hashes"], row["at_threshold"]) == (bands * rows, row["at_0.8"])


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_the_first_row_is_what_a_store_chooses(threshold):
    scheme = Scheme(threshold=threshold)
    rows = rows_of(f"--threshold {threshold}")
    assert (rows[0]["bands"], rows[0]["rows"]) == (scheme.bands, scheme.rows)
    assert len({row["bands"] for row in rows}) == len(rows) >= 2 - (threshold == 1)
    assert min(row["at_threshold"] for row in rows) >= 0.995
    assert layouts_for(threshold, [Constraint(True, 0.995, threshold)])[0] == scheme


def test_the_table_ends_in_the_commands_that_apply_it():
    lines = tune("").stdout.splitlines()
    assert lines[2].split()[:4] == ["40", "3", "120", "99.5%"]
    assert lines[2].split()[-1] == str(40 * 72 + 120 * 4)
    assert lines[-2].endswith("neardup init --threshold 0.5 --bands 40 --rows 3")
    assert lines[-1].endswith("neardup reindex --threshold 0.5 --bands 40 --rows 3")


@pytest.mark.parametrize("command", [init, reindex])
def test_the_printed_commands_are_accepted_and_mean_the_layout(command):
    [line] = [line for line in tune("--rows 2").stdout.splitlines() if command.name in line]
    given = command.make_context(command.name, line.partition(command.name)[2].split()).params
    settings = {name: value for name, value in given.items() if value is not None}
    assert Scheme(**settings) == Scheme(bands=19, rows=2)


@pytest.mark.parametrize("chances", [("99.9%", "1%"), ("0.999", "0.01")])
def test_every_row_meets_the_constraints(chances):
    rows = rows_of("--at-least {}@0.8 --at-most {}@0.2".format(*chances))
    assert (rows[0]["threshold"], rows[0]["bands"], rows[0]["rows"]) == (0.8, 18, 5)
    assert all(row["at_0.8"] >= 0.999 and row["at_0.2"] <= 0.01 for row in rows)


def test_a_ceiling_alone_does_not_give_up_recall_at_the_threshold():
    rows = rows_of("--at-most 10%@0.25")
    assert all(row["at_threshold"] >= 0.995 and row["at_0.25"] <= 0.1 for row in rows)


def test_a_weak_layout_is_shown_with_a_warning():
    result = tune("--bands 8 --rows 3")
    assert result.exit_code == 0
    assert "65.64%, where at least 99.5% at 0.5 is wanted" in result.stderr


def test_rows_alone_get_their_bands_and_similarities_can_be_chosen():
    [row] = rows_of("--rows 2 --at 0.45")
    assert row["bands"] == 19
    assert [name for name in row if name.startswith("at_")] == ["at_threshold", "at_0.45"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--at-least 99.9%@0.5 --at-most 1%@0.45", "the nearest, 439 bands of 6 rows"),
        ("--at-least 100%@0.9", "no layout"),
        ("--at-most 0%@0.001", "no layout"),
        ("--at-least 99.9@0.8", "such as 99.9%@0.8"),
        ("--at-least 99.9%", "such as 99.9%@0.8"),
        ("--at-most nan@0.2", "such as 99.9%@0.8"),
        ("--at 80", "from 0 to 1"),
        ("--threshold 80", "threshold must be"),
        ("--bands 8", "one --rows for each --bands"),
        ("--plot curve.txt", "must end in"),
    ],
)
def test_what_cannot_be_done_is_said(arguments, message):
    result = tune(arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_plot_has_a_curve_for_each_layout(tmp_path):
    tune(f"--bands 8 --rows 3 --bands 18 --rows 5 --plot {tmp_path / 'curves.svg'}")
    drawing = (tmp_path / "curves.svg").read_text()
    assert "8 bands of 3 rows" in drawing
    assert "18 bands of 5 rows" in drawing


def test_heavy_libraries_are_loaded_only_when_needed():
    code = (
        "import sys, neardup_store.cli.evaluate, neardup_store.cli.tune as t;"
        "t.tune([], standalone_mode=False);"
        "assert not {'matplotlib', 'scipy', 'psycopg'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_a_near_miss_never_reads_as_perfect():
    shares = (0, 0.0001, 0.5, 0.9999, 1, None)
    assert list(map(percent, shares)) == ["0.0%", "<0.1%", "50.0%", ">99.9%", "100.0%", "–"]
