import sys

import pytest
from shapely.geometry import Point
from user_layers import layer, lonlat, scenario

from revisit_planner.planner.errors import InputError
from revisit_planner.planner.options.inputs import Feature, Layer
from revisit_planner.planner.scenario.model import FleetRow

HEADER = "base,type,drones,spare_batteries,speed_mps,flight_time_min"
CLEAN = f"{HEADER}\nCafé,big,2,4,8.5,25\nSüd,small,1,0,6,18.5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FLEET = (FleetRow("Café", "big", 2, 4, 8.5, 25), FleetRow("Süd", "small", 1, 0, 6, 18.5))


def bases(*names):
    return layer(*(Point(-20, 30 * i) for i in range(len(names))), name=names)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return str(tmp_path / "table.csv")

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = pytest.importorskip("openpyxl").Workbook()
        for name, text in sheets.items():
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append([float(c) if c[:1].isdigit() else c or None for c in line.split(",")])
        book.save(tmp_path / "table.xlsx")
        return str(tmp_path / "table.xlsx")

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[(CLEAN, e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman")],
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (GERMAN, "cp1252"),
        ("sep=;\n" + GERMAN, "utf-8"),
        ("Fleet, by base, for Monday\n\n" + GERMAN + ";;;;;\n\n", "utf-8"),
        (CLEAN.upper().replace("_", " ").replace("BIG", "big").replace("SMALL", "small"), "utf-8"),
        (CLEAN.replace("speed_mps", "Speed (m/s)").replace("8.5,25", '"8,5", 25 min'), "utf-8"),
        (CLEAN.replace("\n", ",notes\n").replace("é", "e\u0301"), "utf-8"),
        (CLEAN.replace("min\n", "min\n,,,,m/s,min\n") + "Total,,3,4,,\n", "utf-8"),
    ],
)
def test_a_fleet_is_the_same_however_its_csv_was_saved(saved, text, encoding):
    built = scenario(bases=bases("Café", "Süd"), fleet=saved(text, encoding))
    assert (built.fleet, built.warnings) == (FLEET, ())


@pytest.mark.parametrize(
    ("name", "page"), [("Łódź", "cp1250"), ("База", "cp1251"), ("東京", "cp932")]
)
def test_the_bases_names_tell_the_code_page(saved, name, page):
    built = scenario(bases=bases(name), fleet=saved(f"{HEADER}\n{name},a,1,1,8,20", page))
    assert (built.fleet[0].base, built.warnings) == (name, ())


@pytest.mark.parametrize("reader", ["openpyxl", "osgeo"])
@pytest.mark.parametrize("above", ["", "Our fleet\n\n"])
def test_a_workbook_is_read_from_the_sheet_with_the_table(workbook, monkeypatch, reader, above):
    pytest.importorskip(reader)
    path = workbook(Notes="Charge on Sunday", Fleet=above + CLEAN)
    if reader == "osgeo":
        monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert scenario(bases=bases("Café", "Süd"), fleet=path).fleet == FLEET


def test_two_sheets_with_a_fleet_need_choosing_between(workbook):
    path = workbook(Monday=CLEAN.replace("2,4", "9,9"), Tuesday=CLEAN)
    with pytest.raises(InputError, match='sheets "Monday", "Tuesday"'):
        scenario(bases=bases("Café", "Süd"), fleet=path)
    assert scenario(bases=bases("Café", "Süd"), fleet=path + "|layername=Tuesday").fleet == FLEET


@pytest.mark.parametrize(
    ("fields", "lines"),
    [
        (HEADER.split(","), CLEAN.splitlines()[1:]),
        ([f"Field{i}" for i in range(1, 7)], ["Our fleet", "", *CLEAN.splitlines()]),
        (["Our fleet", *(f"field_{i}" for i in range(2, 7))], CLEAN.splitlines()),
        (["Our fleet"], CLEAN.replace(",", ";").splitlines()),
    ],
)
def test_a_table_that_qgis_has_parsed_is_the_same_fleet(fields, lines):
    rows = tuple(Feature(None, dict(zip(fields, line.split(",")))) for line in lines)
    assert scenario(bases=bases("Café", "Süd"), fleet=Layer("fleet", None, rows)).fleet == FLEET


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (CLEAN.replace("speed_mps", "speed (Mach)"), "no value for speed_mps"),
        (CLEAN.replace("min\n", "min\n,,,,Mach,min\n"), "Row 2 .* names no base"),
        (CLEAN.replace("type", "drones"), "more than one column for drones"),
        (CLEAN.replace("Süd", "West"), 'Row 3 .* unknown base "West"; use one of "Café", "Süd"'),
        (CLEAN + "CAFÉ,Big,1,1,8,20", 'Row 4 .* repeats the type "big"'),
        (CLEAN.replace("8.5,25", "8,5,25"), "Row 2 .* more cells than the header"),
        (CLEAN.replace("8.5,25", "-8,25"), 'Row 2 .* "-8" for speed_mps'),
        (CLEAN.replace("8.5,25", "8.5,"), "Row 2 .* no value for flight_time_min"),
        (CLEAN.replace("8.5,25", "8.5,nan"), '"nan" for flight_time_min'),
        (CLEAN.replace("big,2", "big,1.5"), "whole number"),
        (CLEAN.replace("big,2", "big,0").replace("small,1", "small,0"), "no drones at all"),
        (CLEAN.replace("big,2", "big,200"), "201 drones"),
        ("PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_a_faulty_fleet_is_refused_with_its_row(saved, text, words):
    with pytest.raises(InputError, match=words):
        scenario(bases=bases("Café", "Süd"), fleet=saved(text))


def test_a_row_cannot_mean_two_bases(saved):
    with pytest.raises(InputError, match='several bases named "Süd"'):
        scenario(bases=bases("Café", "Süd", "Süd"), fleet=saved(CLEAN))


def test_a_type_may_differ_between_bases_unless_drones_swap_anywhere(saved):
    given = {"bases": bases("Café", "Süd"), "fleet": saved(CLEAN.replace("small", "big"))}
    assert [row.speed_mps for row in scenario(**given).fleet] == [8.5, 6]
    with pytest.raises(InputError, match="different speed or flight time"):
        scenario(**given, swap_anywhere=True)


def test_wind_is_checked_against_the_drones_that_fly(saved):
    given = {"bases": bases("Café", "Süd", "Pier"), "wind_speed": 7}
    with pytest.raises(InputError, match='"small" drones at "Süd" fly at 6 m/s'):
        scenario(**given, fleet=saved(CLEAN))
    built = scenario(**given, fleet=saved(CLEAN.replace("small,1,0", "small,0,5")))
    assert built.fleet[1] == FleetRow("Süd", "small", 0, 5, 6, 18.5)
    assert '"Pier"' in built.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,latitude,longitude\nSüd,{lat},{lon}",
        "Launch sites\nLON;Lat;Name\n{lon};{lat};Süd\n;;",
        "X,Y,name\n{lon},{lat},Süd",
        "X,Y,name,lat,lng\n320100,4750100,Süd,{lat}° N,{lon} E",
    ],
)
def test_bases_come_from_latitude_and_longitude_columns(saved, text):
    lon, lat = lonlat(100, 100)
    text = text.format(lon=lon, lat=lat)
    built = scenario(bases=saved(text.replace(".", ",") if ";" in text else text))
    (base,) = built.bases
    assert base.name == "Süd" and built.area.centroid.distance(Point(base.x, base.y)) < 0.01


def test_bases_come_from_a_table_that_qgis_opened_without_geometry():
    lon, lat = lonlat(100, 100)
    built = scenario(bases=layer(None, crs=None, Latitude=[lat], Longitude=[lon], name=["A"]))
    assert built.area.centroid.distance(Point(built.bases[0].x, built.bases[0].y)) < 0.01


def test_a_guessed_code_page_is_warned_of(saved):
    built = scenario(bases=saved("name,lon,lat\nSüd,{},{}".format(*lonlat(0, 0)), "cp1252"))
    assert built.bases[0].name == "Süd" and "not UTF-8" in built.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,east,north\nA,1,2", "no column zone"),
        ("name,lat,lon\nA,4750000,13", 'Row 2 .* "4750000" for latitude'),
        ("name,lat,lon\nA,42.9,", "Row 2 .* no value for longitude"),
    ],
)
def test_a_faulty_table_of_bases_is_refused(saved, text, words):
    with pytest.raises(InputError, match=words):
        scenario(bases=saved(text))
