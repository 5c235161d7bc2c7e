import json
import sys
from xml.etree import ElementTree as ET

import openpyxl
import pytest

import cpplan
from cpplan import models

KML = "{http://www.opengis.net/kml/2.2}"


def test_every_model_gives_the_same_tables_as_csv_and_xlsx(example, tmp_path, rows):
    cpplan.export(*example, to="xlsx", out=tmp_path / "all.xlsx")
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert book.worksheets[0].max_row > 1
    for sheet in book:
        cpplan.export(*example, to="csv", out=tmp_path / sheet.title, table=sheet.title)
        head, *body = (["" if value is None else str(value) for value in row] for row in sheet.values)
        assert rows(tmp_path / sheet.title) == [dict(zip(head, row, strict=True)) for row in body]


def test_every_model_gives_the_same_features_as_geojson_and_kml(example, tmp_path):
    for to in ("geojson", "kml"):
        cpplan.export(*example, to=to, out=tmp_path / to)
    features = json.loads((tmp_path / "geojson").read_text())["features"]
    marks = ET.parse(tmp_path / "kml").iter(f"{KML}Placemark")
    assert [mark.findtext(f"{KML}name") for mark in marks] == [f["properties"]["name"] for f in features]
    assert {"docks", "targets", "flights"} <= {feature["properties"]["layer"] for feature in features}


def test_visits_are_listed_against_their_windows_and_the_clock(patrol, tmp_path, rows):
    cpplan.export(*patrol(), to="csv", out=tmp_path / "v.csv", table="visits")
    (visit,) = rows(tmp_path / "v.csv")
    assert (visit["target"], visit["end_min"], visit["due_min"], visit["late_min"]) == (
        "road",
        "15",
        "99",
        "0",
    )
    assert visit["start_time"] == "2027-03-15T06:10:00-07:00"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "=é"])
def test_a_formula_stays_text(patrol, tmp_path, rows, name):
    for to in ("csv", "xlsx"):
        cpplan.export(*patrol(target=name), to=to, out=tmp_path / f"t.{to}")
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx")["visits"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    assert rows(tmp_path / "t.csv")[1]["place"] == f"'{name}"


def test_markup_stays_text_in_kml(patrol, tmp_path):
    cpplan.export(*patrol(target="<b>&"), to="kml", out=tmp_path / "m.kml")
    tree = ET.parse(tmp_path / "m.kml")
    assert "<b>&" in [name.text for name in tree.iter(f"{KML}name")]
    assert any("&lt;b&gt;&amp;" in text.text for text in tree.iter(f"{KML}description"))


def test_a_flight_follows_the_scan_path_with_longitude_first(patrol, tmp_path):
    instance, plan = patrol()
    cpplan.export(instance, plan, to="geojson", out=tmp_path / "m.json")
    flight = json.loads((tmp_path / "m.json").read_text())["features"][-2]
    points = (instance.depots[0].at, *instance.targets[0].path, instance.idle_points[0].at)
    assert flight["geometry"]["coordinates"] == [[point.lon, point.lat] for point in points]


@pytest.mark.parametrize("to", ["geojson", "kml", "qgc"])
@pytest.mark.parametrize(("name", "cause"), [("persistent", "x and y"), ("vehicle-drone", "no coordinates")])
def test_only_degrees_go_on_a_map(frozen, tmp_path, to, name, cause):
    with pytest.raises(cpplan.InputError, match=cause):
        cpplan.export(*frozen(name), to=to, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", models.NAMES)
def test_tables_need_no_coordinates(frozen, tmp_path, rows, name):
    cpplan.export(*frozen(name), to="csv", out=tmp_path / "t.csv")
    assert len(rows(tmp_path / "t.csv")) > 1


def test_a_visit_to_a_removed_target_keeps_its_row_and_loses_its_geometry(patrol):
    instance, plan, model = patrol(target="new")[0], patrol(target="old")[1], models.get("drsfmv")
    flight = model.scene(instance, plan).vehicles[0].flights[0]
    assert {point.at for point in flight.waypoints if point.place.id == "old"} == {None}
    assert model.tables(instance, plan)[1].rows[0][:6] == ("old", 0, "g-1", 10, 15, None)


def test_a_missing_extra_is_named(patrol, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(cpplan.InputError, match=r"cpplan\[xlsx\]"):
        cpplan.export(*patrol(), to="xlsx", out=tmp_path / "t.xlsx")
