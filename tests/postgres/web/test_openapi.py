"""Requests generated from the OpenAPI document get only the answers that it describes."""

import subprocess
import sys

from neardup_store import Document
from tests.support import made_up_text

# Left out: that whatever fits the schema is accepted. It cannot say "exactly one of text and file".
SETTINGS = """
[parameters]
"path.collection" = "class"
[checks]
positive_data_acceptance.enabled = false
"""


def test_schemathesis(address, store, tmp_path):
    store.ingest("class", [Document(name, made_up_text(50, seed=1)) for name in "01"])
    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    run = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{address}/openapi.json"),
            *("--header", f"Authorization: Bearer {store.create_key('all')}"),
            *("--seed", "1", "--max-examples", "10", "--phases", "fuzzing"),
            *("--generation-database", "none", "--suppress-health-check", "all", "--no-color"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Tested: 23" in run.stdout
