"""The benchmark's measure, against values worked out from its definition."""

import math

import pytest

from benchmarks.quality import Figure, report
from benchmarks.quality_pan import score

CASE = (0, 100, 200, 300)


def test_plagdet():
    assert score([([CASE], [CASE])]) == (1, 1, 1, 1)
    assert score([([CASE], [(0, 100, 300, 400)])]).plagdet == 0
    halves = [(0, 60, 200, 260), (40, 100, 240, 300)]
    assert score([([CASE], halves)]) == (pytest.approx(1 / math.log2(3)), 1, 1, 2)
    found = score([([CASE], [(50, 150, 200, 300)]), ([CASE], []), ([], [CASE])])
    assert found == (0.375, 0.375, 0.375, 1)


def test_a_figure_beyond_its_limit_fails(capsys):
    drifted = Figure("found", 0.88, target=0.9, collapse=0.85)
    assert (report(drifted, quick=True), report(drifted, quick=False)) == (True, False)
    assert not report(Figure("accused", 0.05, 0.01, 0.03, at_most=True), quick=True)
    assert capsys.readouterr().out.count("MISSED") == 2
