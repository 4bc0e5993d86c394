"""The source that docs/programmers/extending.md shows, installed and used as that page says."""

import json
import re
import subprocess
import sys
import tomllib
import zipfile

from tests.support import ROOT, made_up_text


def build_wheel(folder):
    """Without a build backend, which would need the network."""
    page = (ROOT / "docs/programmers/extending.md").read_text()
    blocks = dict(re.findall(r"```(python|toml)\n(.*?)```", page, re.DOTALL))
    points = [
        f"[{group}]\n{name} = {target}\n"
        for group, named in tomllib.loads(blocks["toml"])["project"]["entry-points"].items()
        for name, target in named.items()
    ]
    path, info = folder / "neardup_campus-1.0-py3-none-any.whl", "neardup_campus-1.0.dist-info"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr("neardup_campus.py", blocks["python"])
        wheel.writestr(f"{info}/entry_points.txt", "".join(points))
        wheel.writestr(
            f"{info}/METADATA", "Metadata-Version: 2.1\nName: neardup-campus\nVersion: 1.0"
        )
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")
    return path


def test_an_installed_source_is_found_and_synced(neardup, sql, elsewhere, tmp_path):
    assert "no kind of source" in neardup("source", "add", "school", "campus", status=2).stderr
    install = ["install", "--no-index", "--target", tmp_path / "site", build_wheel(tmp_path)]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    neardup.environment |= {"PYTHONPATH": str(tmp_path / "site"), "CAMPUS_TOKEN": "token"}

    times = {"s1": "2026-01-05T10:00:00Z", "s2": "2026-01-06T10:00:00Z"}
    rows = [
        {"assignment": 4, "student": name, "time": time, "path": f"/{name}", "filename": "a.txt"}
        for name, time in times.items()
    ]
    essay = made_up_text(60, 1).encode()
    elsewhere.files |= {"/submissions": json.dumps(rows).encode(), "/s1": essay, "/s2": essay}
    neardup("source", "add", "school", "campus", "--url", elsewhere.url)
    neardup("sync")
    assert sql("SELECT a_collection, a, b FROM neardup.matches") == [("campus:4", "s2", "s1")]

    elsewhere.requests.clear()
    neardup("sync")
    (request,) = elsewhere.requests
    assert request.one("since") == times["s2"]
