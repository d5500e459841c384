"""Makes the checkout importable as ``revisit_planner``, whatever its folder is called."""

import gc
import importlib.util
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

_spec = importlib.util.spec_from_file_location("revisit_planner", ROOT / "__init__.py")
sys.modules["revisit_planner"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["revisit_planner"])


def pytest_collection_finish():
    """All that is imported by now stays, so the garbage collector need not walk it again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of public sites and the outside judge, when it lies beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("no public sites beside the checkout")
    return folder
