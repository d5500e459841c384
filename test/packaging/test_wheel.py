"""What pip installs, built offline from a copy of the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import revisit_planner

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    pytest.importorskip("setuptools", minversion="77")
    folder = tmp_path_factory.mktemp("pip")
    ignored = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "demo-output")
    source = shutil.copytree(ROOT, folder / "any-name", ignore=ignored)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", folder / "site", source]
    result = subprocess.run(pip, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return folder / "site"


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_the_version_is_the_same_everywhere():
    for name in ("pyproject.toml", "metadata.txt"):
        text = (ROOT / name).read_text(encoding="utf-8")
        assert re.findall(r'(?m)^version ?= ?"?([\d.]+)', text) == [revisit_planner.__version__]


def test_the_whole_planner_is_installed_and_no_tests_or_caches(installed):
    package = installed / "revisit_planner"
    for tree in ("planner", "api", "cli"):
        source = {name for name in files_in(ROOT / tree) if "__pycache__" not in name}
        assert files_in(package / tree) == source
    assert {path.name for path in package.iterdir() if path.is_dir()} == {"planner", "api", "cli"}


def test_the_installed_command_runs_outside_the_checkout(installed, tmp_path):
    (tmp_path / "points.csv").write_text("lat,lon\n46.5,8\n46.501,8\n46.501,8.001\n")
    (tmp_path / "bases.csv").write_text("lat,lon\n46.499,8\n")
    command = [sys.executable, "-B", installed / "bin" / "revisit-planner", "plan"]
    command += ["--points=points.csv", "--bases=bases.csv", "--mission-time=5", "--iterations=0"]
    command += ["--engine=python", "--output=plan.gpkg"]
    environment = {**os.environ, "PYTHONPATH": str(installed)}
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment)
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "plan.gpkg").read_bytes().startswith(b"SQLite")
