"""Stores hold these hashes. A change here needs a new algorithm version, never a new vector."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from neardup_store.sketch.banding import choose_bands, find_chance

VECTORS = {
    "default": [71760477, 402105647, 1296680397, "d3b2c545c1811241"],
    "char": [54977165, 9263895, 1804105564, "f342b9f616aee6d0"],
    "other": [155514085, 58028805, 1786856416, "f59ac905e99b735c"],
    "every character": "2521686f18fd536f",
    "fingerprints": [48, -6733141215305416362, "525e62706cd23be9"],
}


@pytest.mark.parametrize("hash_seed", ["1", "4242"])
def test_a_fresh_process_gives_the_fixed_vectors(hash_seed):
    output = subprocess.check_output(
        [sys.executable, Path(__file__).with_name("vectors.py")],
        env={**os.environ, "PYTHONHASHSEED": hash_seed},
    )
    assert json.loads(output) == VECTORS


def test_bands_are_chosen_for_recall_at_every_threshold():
    assert choose_bands(0.5) == (40, 3)
    for percent in range(20, 101):
        assert find_chance(percent / 100, *choose_bands(percent / 100)) >= 0.995
