"""Walls as thick as a corridor is wide."""

import numpy as np
import pytest
import shapely
from shapely import box

from raylaunch import load_building
from raylaunch.building.floorplan import floor_plan
from raylaunch.geometry.polygons import merged
from tests.raylaunch.plans.flats import drawn, on, outline, upright_areas
from tests.raylaunch.solids.test_solids import behind

HALL = box(0, 0, 20, 12)
PARTITION = box(5.9, 0, 6, 12) - box(5, 2, 7, 2.9)


def ring(thickness):
    return HALL.buffer(thickness, join_style="mitre") - HALL


def read(tmp_path, walls, *, doors=((6, 2),), lines=(), windows=(), hatched=False, name=None, layer="0", **keywords):
    def draw(space):
        outline(space, walls, layer)
        for points in lines:
            space.add_lwpolyline(points, **on(layer))
        for x, y in doors:
            space.add_line((x, y), (x + 0.9, y), **on("DOORS"))
            space.add_arc((x, y), 0.9, 0, 90, **on("DOORS"))
        for ends in windows:
            space.add_line(*ends, **on("WINDOWS"))
        if hatched:
            hatch = space.add_hatch(**on(layer))
            for edge in shapely.get_rings(shapely.get_parts(walls)):
                hatch.paths.add_polyline_path(edge.coords[:-1])
        if name:
            space.add_text("Corridor", height=0.2).set_placement(name)

    return load_building(drawn(tmp_path, draw), units="m", wall_layers=[layer], **keywords)


def assert_solid_is(building, walls):
    plan = floor_plan(building, 0)
    assert (merged([each.solid for each in plan.outlines]) ^ walls).area < 0.3
    assert (plan.indoor & walls).area < 0.1


def doubted(building):
    return any("one thick wall" in doubt for doubt in building.doubts)


@pytest.mark.parametrize("thickness", [1.3, 2, 2.7])
def test_thick_outer_walls_are_solid_and_hold_their_door_and_window(tmp_path, thickness):
    walls = (ring(thickness) - box(-5, 5, 0, 5.9) - box(10, -5, 12, 0)) | PARTITION
    building = read(tmp_path, walls, doors=[(0, 5), (6, 2)], windows=[((10, -0.3), (12, -0.3))])
    assert behind(building.surfaces, (20, 6, 1.5)) == [("brick", thickness)]
    assert upright_areas(building)["glass"] == pytest.approx(2 * 1.3, abs=0.01)  # with wall over it and under it
    assert not any("Closed masonry" in note for note in building.warnings)


@pytest.mark.parametrize(
    ("masonry", "door"),
    [
        (box(12, 0, 14, 12) - box(11, 5, 17, 5.9), (14, 5)),
        (box(10, 3, 16, 9) - box(12, 5, 14, 7) - box(13, 5.5, 19, 6.4), (16, 5.5)),
    ],
    ids=["across the hall", "round a lift"],
)
def test_a_thick_inner_wall_is_solid(tmp_path, masonry, door):
    walls = ring(0.3) | PARTITION | masonry
    assert_solid_is(read(tmp_path, walls, doors=[(6, 2), door]), walls)


def test_what_a_plan_made_solid_stays_so_whatever_its_layer_is_called(tmp_path):
    building = read(tmp_path, ring(0.9) | PARTITION, layer="Plant room")
    assert behind(building.surfaces, (20, 6, 1.5)) == [("brick", 0.9)]


def test_a_shut_ring_is_doubted_until_it_is_hatched(tmp_path):
    assert doubted(read(tmp_path, ring(2), doors=()))
    assert_solid_is(hatched := read(tmp_path, ring(2), doors=(), hatched=True), ring(2))
    assert not doubted(hatched)


@pytest.mark.parametrize(
    ("signs", "in_doubt"),
    [
        ({}, True),
        ({"name": (13, 6)}, False),
        ({"doors": [(6, 2), (14, 5)]}, False),
        ({"edits": [{"mark": "indoors", "area": [[12, 0], [14, 12]]}]}, False),
    ],
    ids=["bare", "named", "with a door", "marked"],
)
def test_a_strip_between_single_lines_stays_a_room(tmp_path, signs, in_doubt):
    building = read(tmp_path, ring(0.3) | PARTITION, lines=[[(x, 0), (x, 12)] for x in (12, 14)], **signs)
    assert floor_plan(building, 0).indoor.contains(shapely.Point(13, 6))
    assert doubted(building) == in_doubt


@pytest.mark.parametrize(
    ("room", "columns"), [(box(0, 0, 20, 2.4), []), (box(0, 0, 20, 5), range(2, 20, 2))], ids=["corridor", "columns"]
)
def test_a_lone_room_of_single_lines_is_no_wall(tmp_path, room, columns):
    lines = [box(x, 2.2, x + 0.6, 2.8).exterior.coords for x in columns]
    building = read(tmp_path, room, doors=(), lines=lines, windows=[((x, 0.5), (x, 1.9)) for x in (0, 20)])
    assert floor_plan(building, 0).indoor.area == pytest.approx(room.area - 0.36 * len(lines), abs=1)
    assert not doubted(building)


def test_a_corridor_that_partitions_start_from_is_no_wall_though_a_window_is_at_each_end(tmp_path):
    lines = [[(0, y), (20, y)] for y in (5, 7)] + [[(x, y), (x, y + 5)] for x in np.arange(4, 20, 4) for y in (0, 7)]
    building = read(tmp_path, HALL, doors=(), lines=lines, windows=[((x, 5.4), (x, 6.6)) for x in (0, 20)])
    assert floor_plan(building, 0).indoor.area == pytest.approx(240, abs=1)
    assert not doubted(building)
