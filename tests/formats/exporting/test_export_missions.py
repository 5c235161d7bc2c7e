import zipfile
from xml.etree import ElementTree as ET

import pytest
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.mission_raw import MissionRaw
from pymavlink import mavwp
from pymavlink.dialects.v20 import common

import cpplan

NAMES = {"": "http://www.opengis.net/kml/2.2", "w": "http://www.dji.com/wpmz/1.0.6"}


@pytest.fixture(scope="module")
def read_qgc():
    """MAVSDK reads a file only once it knows a vehicle, so it is handed one heartbeat, with no socket."""
    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection("raw://")
        sdk.subscribe_raw_bytes_to_be_sent(lambda _: None)
        link = common.MAVLink(None, srcSystem=1, srcComponent=1)
        sdk.pass_received_raw_bytes(link.heartbeat_encode(2, 12, 0, 0, 3).pack(link))
        reader = MissionRaw(sdk.first_autopilot(5))
        yield lambda path: reader.import_qgroundcontrol_mission(str(path)).mission_items


def read_wpl(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


def read_dji(path, part="waylines.wpml"):
    with zipfile.ZipFile(path) as archive:
        return ET.fromstring(archive.read(f"wpmz/{part}"))


def texts(root, tag):
    return [element.text for element in root.iterfind(f".//{tag}", NAMES)]


@pytest.mark.parametrize("to", ["wpl", "qgc"])
def test_a_mission_has_its_altitude_speeds_and_holds(patrol, tmp_path, read_qgc, to):
    instance, plan = patrol()
    file = cpplan.export(instance, plan, to=to, out=tmp_path, altitude_m=80).files[0]
    items = read_wpl(file)[1:] if to == "wpl" else read_qgc(file)
    assert [item.command for item in items] == [22, 178, 16, 178, 16, 16, 178, 16, 21]
    assert [3.6 * i.param2 for i in items if i.command == 178] == pytest.approx([30, 15, 30], abs=0.01)
    assert [item.param1 for item in items if item.command == 16] == [180, 0, 60, 0]
    assert {(item.frame, item.z) for item in items if item.command in (16, 22)} == {(3, 80)}
    assert items[-1].y / (1 if to == "wpl" else 1e7) == pytest.approx(
        instance.idle_points[0].at.lon, abs=1e-6
    )


def test_every_model_gives_missions_that_both_readers_load(example, tmp_path, read_qgc, rows):
    for to in ("qgc", "wpl"):
        cpplan.export(*example, to=to, out=tmp_path / to)
    launches = rows(tmp_path / "qgc/launch-sheet.csv")
    assert len(launches) == len(list(tmp_path.glob("qgc/*.plan"))) > 0
    for launch in launches:
        items = read_qgc(tmp_path / "qgc" / launch["file"])
        others = read_wpl((tmp_path / "wpl" / launch["file"]).with_suffix(".waypoints"))[1:]
        assert [(i.command, i.param1) for i in items] == [(i.command, i.param1) for i in others]
        if "end_min" in launch:
            planned = float(launch["end_min"]) - float(launch["start_min"])
            assert float(launch["mission_min"]) == pytest.approx(planned, abs=0.1)


def test_a_landing_at_an_idle_point_ends_a_mission(patrol, tmp_path, rows):
    cpplan.export(*patrol(), to="wpl", out=tmp_path)
    launches = [
        (row["from"], row["to"], row["start_time"][11:16]) for row in rows(tmp_path / "launch-sheet.csv")
    ]
    assert launches == [("dock", "pad", "06:05"), ("pad", "dock", "06:30")]


def test_the_folder_says_what_is_unchecked(patrol, tmp_path):
    cpplan.export(*patrol(), to="qgc", out=tmp_path)
    assert "unchecked against airspace and terrain" in (tmp_path / "READ-BEFORE-FLIGHT.txt").read_text()


def test_dji_says_when_it_cannot_keep_up(patrol, tmp_path, rows):
    exported = cpplan.export(*patrol(cruise_kmh=120), to="dji", out=tmp_path)
    assert max(map(float, texts(read_dji(exported.files[1]), "w:waypointSpeed"))) == 15
    assert "NOT AS PLANNED" in exported.notes[-1]
    assert [row["behind_plan_min"] for row in rows(tmp_path / "launch-sheet.csv")] == ["0.61", "1.83"]


def test_dji_refuses_what_the_battery_cannot_fly_at_its_speed(patrol, tmp_path):
    """Either flight's delay fits in the 2 min that are left, but the idle point does not charge."""
    with pytest.raises(cpplan.InputError, match=r"run out of battery.*54 km/h"):
        cpplan.export(*patrol(cruise_kmh=120, endurance=14), to="dji", out=tmp_path)


def test_paper_rules_give_no_missions(frozen, tmp_path):
    with pytest.raises(cpplan.InputError, match="paper rules"):
        cpplan.export(*frozen("drsfmv"), to="wpl", out=tmp_path)


def test_an_id_cannot_steer_a_file_name(patrol, tmp_path):
    exported = cpplan.export(*patrol(group="../é:x"), to="wpl", out=tmp_path)
    assert exported.files[0] == tmp_path / "001-e-x-1-flight-1.waypoints"
