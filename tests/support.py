"""Helpers that tests of every kind share."""

import gzip
import json
import os
import shutil
from itertools import islice
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"


def missing(what):
    """Skip the test for want of `what`. In CI nothing may be missing, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


def shared(relative):
    path = SHARED_DATA / relative
    if not path.exists():
        missing(f"../shared/data/{relative}")
    return path


def program(name):
    return shutil.which(name) or missing(f"the program {name}")


def essays(count, name="persuade-10000"):
    """The first `count` shared essays, as a dict of id to text."""
    with gzip.open(shared(f"essays/{name}.jsonl.gz"), "rt", encoding="utf-8") as lines:
        return {str(row["id"]): row["text"] for row in map(json.loads, islice(lines, count))}
