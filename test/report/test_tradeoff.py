"""The sizing page shows each fleet against the target."""

import pytest
from lxml import html
from small_plans import good_plan

from revisit_planner.planner.options.requests import Target
from revisit_planner.planner.report import write_sizing_chart
from revisit_planner.planner.scenario.model import FleetRow
from revisit_planner.planner.sizing.sizing import Sizing, SizingRow


def row(drones, batteries, gap_s, recommended=False):
    spares = batteries - drones
    fleet = (FleetRow("<i>A", "quad", drones, spares, 10, 5),)
    meets = gap_s <= 600
    return SizingRow(
        drones, batteries, spares, fleet, gap_s, 90, 1, meets, recommended, good_plan()
    )


def page(folder, *rows, warnings=()):
    write_sizing_chart(Sizing(Target(max_gap=10), rows, warnings), folder / "sizing.html")
    return html.parse(str(folder / "sizing.html")).getroot()


def test_the_recommended_fleet_stands_out_and_the_target_line_is_to_scale(tmp_path):
    root = page(tmp_path, row(1, 6, 1200), row(2, 9, 600, True), row(3, 12, 300))
    assert [cell.text for cell in root.find_class("best")[0]] == [
        "2", "9", "7", "10 min", "1 min 30 s", "Recommended", "<i>A: 2 + 7",
    ]  # fmt: skip
    assert root.xpath("//tbody/tr/td[6]/text()") == ["Missed", "Recommended", "Met"]
    high, on, low = map(float, root.xpath("//figure/svg//circle[@r=5]/@cy"))
    assert on == float(root.find_class("mark")[0].get("y1"))
    assert on - high == pytest.approx(2 * (low - on), abs=0.3)
    assert not root.xpath("//i")


def test_a_target_that_no_fleet_meets_is_said_so(tmp_path):
    root = page(tmp_path, row(1, 6, 1200), warnings=("Fly higher.",))
    assert "No fleet" in root.find_class("card")[0].text_content()
    assert root.findtext(".//li") == "Fly higher."
    assert not root.find_class("best")
