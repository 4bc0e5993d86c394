"""The released code, unpacked from the history, and a way to run a program on it or on today's."""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path

import pytest

from tests.support import ROOT, missing, program

RELEASE = "89ecc69"
PROGRAMS = Path(__file__).parent / "programs"


class Version:
    """One version of neardup, whose packages lie in `folder`."""

    def __init__(self, folder, **environment):
        self.environment = environment
        found = self._python(PROGRAMS, "-c", "import neardup_store as n; print(n.__file__)")
        assert Path(found.strip()).resolve().is_relative_to(folder.resolve())

    def run(self, name, folder, *arguments, **environment):
        """Run one of `programs/` in `folder`, and return the JSON that it prints."""
        return json.loads(self._python(folder, PROGRAMS / name, *arguments, **environment))

    def _python(self, folder, *arguments, **environment):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env={**os.environ, **self.environment, **environment},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture(scope="session")
def today():
    return Version(ROOT)


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    archive = subprocess.run([program("git"), "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        missing(f"the git history back to the release {RELEASE}")
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4 on
        files.extractall(source)
    _install(source, site)
    return Version(site, PYTHONPATH=str(site))


def _install(source, site):
    """What pip would do, but without a build backend, which would need the network."""
    settings = tomllib.loads((source / "pyproject.toml").read_text())
    for package, folder in settings["tool"]["setuptools"]["package-dir"].items():
        shutil.move(source / folder, site / package)
    compileall.compile_dir(site, quiet=1)
    project = settings["project"]
    info = site / f"neardup_store-{project['version']}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n"
    )
    groups = {"console_scripts": project["scripts"], **project["entry-points"]}
    (info / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
            for group, points in groups.items()
        )
    )
