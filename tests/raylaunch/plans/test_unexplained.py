"""Doubts that a plan's own lines raise, and their mends."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from shapely import affinity

from raylaunch import load_building
from raylaunch.building.floorplan import floor_plan
from raylaunch.building.rooms import find_rooms
from raylaunch.plans.unexplained import _alleys
from tests.raylaunch.plans.flats import BUILDINGS, double_lines, drawn, on, outline, symbols

HALL = shapely.box(-0.3, -0.3, 20.3, 12.3) - shapely.box(0, 0, 20, 12)


def own_doubts(building):
    return [doubt.text for doubt in building.evidence.doubts]


def test_the_clinic_raises_none():
    assert load_building(BUILDINGS / "clinic.dxf").doubts == ()


def test_doors_whose_walls_were_not_asked_for(tmp_path):
    def draw(space):
        outline(space, HALL, "OUTER")
        for x in (5, 10, 15):
            outline(space, shapely.box(x - 0.1, 0, x, 12) - shapely.box(0, 2, 20, 2.9), "INNER")
            symbols(space, x=x)

    file = drawn(tmp_path, draw)
    assert own_doubts(load_building(file)) == []
    (doubt,) = load_building(file, wall_layers=["OUTER"]).evidence.doubts
    assert "3 door swings stand in no wall" in doubt.text
    assert shapely.get_coordinates(doubt.where).tolist() == [[5, 2], [10, 2], [15, 2]]


def test_long_pairs_that_were_left_out_name_the_flags_that_take_them(tmp_path):
    def draw(space):
        outline(space, HALL, "WALLS")
        for x in (5, 10, 15):
            outline(space, shapely.box(x, 2.5, x + 0.15, 9.5), "L2")

    file = drawn(tmp_path, draw)
    (doubt,) = own_doubts(load_building(file))
    assert "42 m of lines on layer L2" in doubt
    assert own_doubts(load_building(file, wall_layers=re.findall(r'--wall-layer "(.*?)"', doubt))) == []


@pytest.mark.parametrize("name", [None, "Courtyard", "Dining hall"])
def test_a_space_that_windows_look_into_is_a_yard_by_name_or_else_in_doubt(tmp_path, name):
    def draw(space):
        court = shapely.box(6, 3, 14, 9)
        cross = shapely.box(0, 5.9, 20, 6) | shapely.box(9.9, 0, 10, 12)
        outline(space, (HALL | court.buffer(0.3, join_style="mitre") | cross) - court, "WALLS")
        for x in (7, 11):
            for y in (2.85, 9.15):
                space.add_line((x, y), (x + 1.5, y), **on("WINDOWS"))
        if name:
            space.add_text(name, height=0.25).set_placement((9, 6))

    building = load_building(drawn(tmp_path, draw))
    assert ["48 m²" in doubt and "courtyard" in doubt for doubt in own_doubts(building)] == [True] * (name is None)
    assert floor_plan(building, 0).indoor.contains(shapely.Point(10, 6)) == (name != "Courtyard")


def test_the_ground_between_two_long_wings_is_outdoors(tmp_path):
    def draw(space):
        rooms = [shapely.box(x, y, x + 5, y + 4.9) for x in (0, 13) for y in range(0, 30, 5)]
        rooms = shapely.union_all([*rooms, shapely.box(5.1, 0, 12.9, 4.9)])
        outline(space, rooms.buffer(0.25, join_style="mitre") - rooms, "WALLS")

    building = load_building(drawn(tmp_path, draw))
    assert shapely.area(floor_plan(building, 0).rooms).sum() == pytest.approx(4.9 * 67.8, rel=0.01)
    assert building.doubts == ()


def test_a_unit_that_makes_rooms_of_halls(tmp_path):
    def draw(space):
        for x in range(3):
            outline(space, shapely.box(40 * x, 0, 40 * x + 40, 30), "WALLS")

    assert "usual room 1,200.0 m²" in own_doubts(load_building(drawn(tmp_path, draw), units="m"))[0]


@pytest.mark.parametrize(("desks", "doubted"), [(1, False), (4, True)])
def test_furniture_in_no_room(tmp_path, desks, doubted):
    def draw(space):
        double_lines(space)
        outline(space, shapely.box(1, 1, 2.6, 1.8), "A-FURN")
        for x in range(desks):
            for y in (-2.2, 7.6):
                outline(space, shapely.box(2.5 * x, y, 2.5 * x + 1.6, y + 0.6), "A-FURN")

    assert any("furniture stands outdoors" in doubt for doubt in load_building(drawn(tmp_path, draw)).doubts) == doubted


@pytest.mark.parametrize("shut", [False, True])
def test_a_passage_between_two_blocks_is_in_doubt_unless_its_ends_are_shut(tmp_path, shut):
    def draw(space):
        outline(space, HALL | shapely.box(9, 12.2, 9.3, 13.1) | affinity.translate(HALL, 0, 15.1), "WALLS")
        for x in (0, 20) * shut:
            space.add_line((x, 12.3), (x, 14.8), **on("WINDOWS"))

    building = load_building(drawn(tmp_path, draw), drawings=[0])
    assert any("between two blocks" in doubt for doubt in building.doubts) != shut


def test_two_blocks_that_shut_in_no_floor_have_no_passage_between_them():
    corner = np.array([[(0, 3), (0, 0)], [(0, 0), (3, 0)]], dtype=float)
    built = np.concatenate([corner, corner + 20])
    assert _alleys(SimpleNamespace(built=built, rooms=find_rooms(built), named=np.empty((0, 2)))) is None


@pytest.mark.parametrize("basins", [2, 9])
def test_scraps_of_furniture_that_were_built_are_a_doubt_if_they_are_many(tmp_path, basins):
    def draw(space):
        outline(space, HALL, "WALLS")
        for x in range(1, 2 * basins, 2):  # the bowl is known by its curve, but its stand looks like a pilaster
            outline(space, shapely.box(x, 0, x + 0.6, 0.4), "WALLS")
            space.add_ellipse((x + 0.3, 0.5), (0.25, 0), 0.6, **on("WALLS"))

    doubts = load_building(drawn(tmp_path, draw)).doubts
    assert any("Layer WALLS holds fittings" in doubt for doubt in doubts) == (basins == 9)


def test_the_edge_of_a_plot_is_in_doubt_and_the_mend_takes_it_out(tmp_path):
    def site(space):
        for shape in (shapely.box(0, 0, 40, 25), shapely.box(3, 3, 15, 12), shapely.box(20, 15, 26, 20)):
            outline(space, shape, "0")

    (doubt,) = load_building(path := drawn(tmp_path, site)).doubts
    line = json.loads(re.search(r'remove = "wall", line = (\[.*\]\])', doubt)[1])
    mended = load_building(path, edits=[{"remove": "wall", "line": line}])
    assert floor_plan(mended, 0).indoor.area == pytest.approx(108 + 30, abs=1)
    assert not own_doubts(mended)
