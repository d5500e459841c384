"""The zip against the upload rules of plugins.qgis.org."""

import ast
import configparser
import os
import posixpath
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import revisit_planner

ROOT = Path(__file__).resolve().parents[2]
PUBLISHER = {
    "repository": "https://example.org/code",
    "tracker": "https://example.org/issues?q=a%20b",
    "homepage": "https://example.org",
    "email": "team@example.org",
    "author": "Équipe Exemple",
}


def package(output, *arguments, root=ROOT):
    command = [sys.executable, root / "scripts" / "package", "--output", output, *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=os.sep)


def contents(result):
    assert result.returncode == 0, result.stderr
    with zipfile.ZipFile(result.stdout.strip()) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def metadata(files):
    parser = configparser.ConfigParser()
    parser.optionxform = str
    parser.read_string(files["revisit_planner/metadata.txt"].decode())
    return dict(parser["general"])


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    options = [f"--{key}={value}" for key, value in PUBLISHER.items()]
    return contents(package(tmp_path_factory.mktemp("dist"), *options))


def test_the_metadata_has_what_an_upload_needs(published):
    general = metadata(published)
    assert all(general[key] for key in ("name", "description", "about"))
    assert {key: general[key] for key in PUBLISHER} == PUBLISHER
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general["hasProcessingProvider"] == "yes" and "plugin" not in general["name"].lower()
    assert f"revisit_planner/{general['icon']}" in published


def test_one_folder_holds_the_plugin_and_nothing_else(published):
    assert {name.split("/")[0] for name in published} == {"revisit_planner"}
    assert {name.split("/")[1] for name in published} == {
        *("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md"),
        *("planner", "api", "cli", "ui", "icons", "examples"),
    }
    refused = (".pyc", "__pycache__", ".git", "__MACOSX", "\\", "..")
    assert not [name for name in published if any(word in name for word in refused)]
    assert not [name for name in published if name.endswith((".so", ".dll", ".exe", ".sh", ".bat"))]


def test_the_source_is_python_3_9_and_imports_only_what_is_shipped(published):
    modules = {name.removesuffix(".py").removesuffix("/__init__") for name in published}
    for name in (name for name in published if name.endswith(".py")):
        for node in ast.walk(ast.parse(published[name], name, feature_version=(3, 9))):
            if isinstance(node, ast.ImportFrom) and node.level:
                steps = [name, *[".."] * node.level, *(node.module or "").split(".")]
                assert posixpath.normpath("/".join(steps)) in modules, f"{name}:{node.lineno}"


def test_no_address_is_made_up(tmp_path):
    result = package(tmp_path)
    assert Path(result.stdout.strip()).name == f"revisit_planner-{revisit_planner.__version__}.zip"
    assert not {"repository", "tracker", "homepage", "email"} & set(metadata(contents(result)))
    assert "--repository --tracker --homepage --email" in result.stderr


@pytest.mark.parametrize("option", ["--homepage=example.org", "--email=me", "--author=A/B"])
def test_what_the_repository_would_refuse_is_refused_here(tmp_path, option):
    result = package(tmp_path, option)
    assert result.returncode == 2 and "must be" in result.stderr and not list(tmp_path.iterdir())


def test_leftovers_in_a_checkout_do_not_change_the_zip(tmp_path):
    root = tmp_path / "any-name"
    shutil.copytree(ROOT, root, ignore=shutil.ignore_patterns(".*", "build", "dist", "demo-output"))
    clean = Path(package(tmp_path / "clean", root=root).stdout.strip()).read_bytes()
    for name in ("ui/__pycache__/a.nbi", "ui/.DS_Store", "examples/a.gpkg-wal", "planner/a.py~"):
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text("left over")
    assert Path(package(tmp_path / "used", root=root).stdout.strip()).read_bytes() == clean
