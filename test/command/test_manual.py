"""The reference pages say what the code declares."""

import re
import runpy
from pathlib import Path

from revisit_planner.planner.planfile.layers import FIELDS, PLAN_LAYERS

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_options_page_is_current():
    written = runpy.run_path(str(ROOT / "scripts" / "options-page"))["page"]()
    assert page("options.md") == written, "run scripts/options-page"


def test_the_outputs_page_has_every_field():
    for layer in PLAN_LAYERS:
        section = page("outputs.md").split(f"### {layer}\n")[1].split("\n#")[0]
        assert [field.name for field in FIELDS[layer] if f"`{field.name}`" not in section] == []


def test_the_check_page_has_every_rule():
    files = (ROOT / "planner" / "validation").glob("*.py")
    code = "".join(file.read_text(encoding="utf-8") for file in files)
    rules = set(re.findall(r'(?:at_stop\(|on_leg\(|plan,)\s*"(\w+)"', code))
    assert len(rules) == 26
    assert {rule for rule in rules if f"`{rule}`" not in page("check.md")} == set()
