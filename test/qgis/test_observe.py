"""Photos through Processing onto the map, and the window that lists them."""

from datetime import timedelta

import pytest
from qgis_support import Log, column, core, named, on_map, refusal, run
from small_photos import NOON, SITE, plain, write_photo, write_sortie

from revisit_planner.planner.planfile.planfile import read_plan

LAYERS = ("FOOTPRINTS", "POINTS", "SUMMARY", "SORTIES", "CAMERAS", "PICTURE_PLAYBACK", "OVERVIEW")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def card(tmp_path):
    """A red photo, a blue one ten minutes later and 40 m east, and a damaged file."""
    folder = tmp_path / "card"
    write_photo(folder / "old.jpg", picture=plain((255, 0, 0)))
    write_photo(folder / "new.jpg", 40, 0, NOON + timedelta(minutes=10), picture=plain((0, 0, 255)))
    (folder / "bad.jpg").write_text("no picture")
    return folder


def load(folder, **more):
    import processing

    parameters = {"PHOTOS": str(folder), **on_map(*LAYERS), **more}
    return processing.runAndLoadResults("revisit:observe", parameters)


def place(x, y):
    return core.QgsPointXY(*map(float, SITE.to_lonlat(x, y)))


def test_the_layers_arrive_styled_over_the_overview(card, project):
    results = load(card)
    assert (results["UNUSABLE_PHOTOS"], results["MAX_GAP_S"]) == (1, 600)
    (group,) = project.layerTreeRoot().children()
    assert [node.name() for node in group.children()] == [
        "Ages", "Picture age (playback)", "Photos", "Overview", "Summary", "Cameras",
    ]  # fmt: skip
    for name in ("Ages", "Photos"):
        labels = [rule.label() for rule in named(name).renderer().rootRule().children()]
        assert (labels[0], labels[-1]) == ("0 to 2 min old", "8 min old or more")
    red = named("Overview").dataProvider().sample
    assert [round(red(place(x, 0), 1)[0] / 255) for x in (-20, 20)] == [1, 0]
    assert named("Overview").renderer().alphaBand() == 4


def test_a_plan_names_the_sorties_and_what_they_missed(plan_file, tmp_path):
    plan = read_plan(plan_file)
    sortie = plan.sorties[0]
    write_sortie(tmp_path / "card", plan, sortie, late_s=60, keep=slice(3))
    parameters = {"PHOTOS": str(tmp_path / "card"), "PLAN": plan_file}
    results = run("observe", {**parameters, "OUTPUT": str(tmp_path / "seen.gpkg")})
    assert set(column(results["FOOTPRINTS"], "drone")) == {sortie.drone}
    assert column(results["SORTIES"], "status")[0] == "incomplete"
    assert column(results["SORTIES"], "late_start_s")[0] == pytest.approx(60, abs=2)
    assert core.QgsVectorLayer(f"{results['OUTPUT']}|layername=photos").featureCount() == 3
    for output in ("OUTPUT", "POINTS"):
        assert "one of the inputs" in refusal("observe", {**parameters, output: plan_file})


def test_without_a_usable_photo_there_is_a_reason_and_no_overview(tmp_path, project):
    write_photo(tmp_path / "card" / "sky.jpg", GimbalPitchDegree=0)
    assert "OVERVIEW" not in load(tmp_path / "card")
    assert column(named("Photos"), "reason") == ["looks at the horizon"]
    assert not project.mapLayersByName("Overview")


def test_bad_input_is_refused_plainly(card, tmp_path):
    assert "no photo folder" in refusal("observe", {})
    assert "not a folder" in refusal("observe", {"PHOTOS": str(tmp_path / "none")})
    assert "such as 14:30" in refusal("observe", {"PHOTOS": str(card), "AT": "tea time"})
    log = Log()
    run("observe", {"PHOTOS": str(card)}, log)
    assert "bad.jpg (damaged" in log.warnings[0]


@pytest.fixture
def iface(project):
    """The three things that the window asks of QGIS's own, on a real main window and map."""
    from types import SimpleNamespace

    from qgis.gui import QgsMapCanvas
    from qgis.PyQt.QtWidgets import QMainWindow

    main, canvas = QMainWindow(), QgsMapCanvas()
    main.setCentralWidget(canvas)
    canvas.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    return SimpleNamespace(
        mainWindow=lambda: main, mapCanvas=lambda: canvas, addDockWidget=main.addDockWidget
    )


def test_a_click_lists_the_photos_of_a_place_newest_first_and_opens_one(card, iface):
    from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
    from qgis.PyQt.QtGui import QDesktopServices

    from revisit_planner.ui.photo_browser import show_photos

    class Viewer(QObject):
        @pyqtSlot(QUrl)
        def view(self, url):
            self.shown = url.toLocalFile()

    def click(x, y):
        settings = canvas.mapSettings()
        on_the_map = settings.layerToMapCoordinates(named("Photos"), place(x, y))
        canvas.mapTool().canvasClicked.emit(on_the_map, Qt.MouseButton.LeftButton)
        return [window.photos.item(row).text() for row in range(window.photos.count())]

    load(card)
    canvas, window, viewer = iface.mapCanvas(), show_photos(iface), Viewer()
    assert show_photos(iface) is window
    assert click(500, 0) == []
    assert click(20, 0) == [
        "12:10:00, 0 s old\nnew.jpg (DJI M3E)",
        "12:00:00, 10 min old\nold.jpg (DJI M3E)",
    ]
    window.photos.setCurrentRow(1)
    assert window.preview.pixmap().toImage().pixelColor(5, 5).red() > 240
    QDesktopServices.setUrlHandler("file", viewer.view)
    window.open.click()
    QDesktopServices.unsetUrlHandler("file")
    assert viewer.shown == str(card / "old.jpg")

    (card / "new.jpg").unlink()
    window.photos.setCurrentRow(0)
    assert "put its card back" in window.preview.text()
    assert not window.open.isEnabled()
    window.close()
    assert canvas.mapTool() is None
