"""The project's own layers under the printed maps."""

import base64
import re

import pytest
from lxml import html
from qgis.PyQt.QtGui import QColor, QImage
from qgis_support import Log, core, run

from revisit_planner.planner.planfile.planfile import read_plan
from revisit_planner.ui import base_map
from revisit_planner.ui.loading import ROLE


def patch_at_base(project, plan_file, colour, half_m=20):
    """A square round the first base, in another CRS than the pages'."""
    scenario = read_plan(plan_file).scenario
    x, y = scenario.bases[0].x, scenario.bases[0].y
    lon, lat = scenario.projection.to_lonlat([x - half_m, x + half_m], [y - half_m, y + half_m])
    layer, feature = (
        core.QgsVectorLayer("Polygon?crs=EPSG:4326", colour, "memory"),
        core.QgsFeature(),
    )
    feature.setGeometry(
        core.QgsGeometry.fromRect(core.QgsRectangle(lon[0], lat[0], lon[1], lat[1]))
    )
    layer.dataProvider().addFeatures([feature])
    layer.renderer().symbol().setColor(QColor(colour))
    return project.addMapLayer(layer)


def colours_under_bases(page):
    root = html.fromstring(page.read_bytes())
    (image,) = root.iter("image")
    picture = QImage.fromData(base64.b64decode(image.get("href").partition(",")[2]))
    left, top, width, height = (float(image.get(name)) for name in ("x", "y", "width", "height"))
    for moved in root.xpath("(//figure)[1]/svg//g[g/rect]/@transform"):
        x, y = map(float, re.findall(r"[\d.]+", moved))
        at = int((x - left) / width * picture.width()), int((y - top) / height * picture.height())
        yield tuple(round(part) for part in picture.pixelColor(*at).getRgbF()[:3])


def test_only_the_users_visible_layers_show_and_in_their_place(project, plan_file, tmp_path):
    patch_at_base(project, plan_file, "#0000ff").setAttribution("Town survey")
    patch_at_base(project, plan_file, "#ff0000", 5000).setCustomProperty(ROLE, "sorties")
    hidden = patch_at_base(project, plan_file, "#00ff00", 5000)
    project.layerTreeRoot().findLayer(hidden).setItemVisibilityChecked(False)
    page = tmp_path / "briefing.html"
    run("report", {"PLAN": plan_file, "OUTPUT": str(page), "BASE_MAP": True})
    assert list(colours_under_bases(page)) == [(0, 0, 1), (1, 1, 1)]
    assert "Base map: Town survey" in page.read_text(encoding="utf-8")

    run(
        "export", {"PLAN": plan_file, "FORMAT": "litchi", "OUTPUT": str(tmp_path), "BASE_MAP": True}
    )
    assert next(colours_under_bases(tmp_path / "pilot-page-West-1-litchi.html")) == (0, 0, 1)


def test_drawing_a_layer_leaves_its_server_properties_whole(project, plan_file):
    layer = patch_at_base(project, plan_file, "#0000ff")
    layer.setAttribution("Town survey")
    layer.setTitle("Houses")
    layer.setKeywordList("roofs")
    served = layer.serverProperties()
    served.addMetadataUrl(served.MetadataUrl("houses.xml"))
    served.addWmsDimension(served.WmsDimensionInfo("time", "built"))
    assert base_map.BaseMap(project, None)
    assert (layer.attribution(), layer.title()) == ("Town survey", "Houses")
    assert layer.keywordList() == "roofs"
    assert [link.url for link in served.metadataUrls()] == ["houses.xml"]
    assert [dimension.name for dimension in served.wmsDimensions()] == ["time"]


@pytest.mark.parametrize("asked", [{}, {"BASE_MAP": True}])
def test_pages_are_written_with_none_if_not_asked_or_too_slow(
    asked, project, plan_file, tmp_path, monkeypatch
):
    monkeypatch.setattr(base_map, "_PATIENCE_S", -1)
    patch_at_base(project, plan_file, "#0000ff")
    log, page = Log(), tmp_path / "briefing.html"
    run("report", {"PLAN": plan_file, "OUTPUT": str(page), **asked}, log)
    assert "<image" not in page.read_text(encoding="utf-8")
    assert sum("were not drawn" in warning for warning in log.warnings) == len(asked)
