"""From one floor's lines to its walls: furniture, masonry, glass and sloppy draughting."""

import numpy as np
import pytest
import shapely
from shapely import affinity, box

from raylaunch.geometry.polygons import merged, polygons_of, segments_of
from raylaunch.plans.bodies import sheets_of
from raylaunch.plans.floor import build_floor
from raylaunch.plans.openings import Symbol
from raylaunch.plans.raising import floor_parts
from raylaunch.plans.swings import Swing

HALL = box(0, 0, 16, 10)
SHELL = HALL.buffer(0.3, join_style="mitre") - HALL
WALLS = SHELL | (box(9.95, 0, 10.05, 10) - box(9, 1, 11, 1.9))


def line(*points):
    return shapely.LineString(points)


def disc(x, y, radius):
    return shapely.Point(x, y).buffer(radius, quad_segs=9)


def rounded(*bounds):
    return box(*bounds).buffer(-0.08).buffer(0.08, quad_segs=6)


def swing(x, y, width=0.9):
    """Shut, it points along y."""
    hinge = np.array([x, y], dtype=float)
    return Swing(hinge, hinge + width * np.eye(2), hinge + width * np.sqrt(0.5), hinge, (True, False), "")


@pytest.fixture(params=[0, 31], ids=["square", "turned"])
def build(request):
    """Builds a floor from shapes, turned by the parameter, and gives what it has turned back."""

    def turned(shape, sign=1):
        return affinity.rotate(shape, sign * request.param, origin=(0, 0))

    def drawn(shapes):
        outlines = [turned(shape.boundary if shape.area else shape) for shape in shapes]
        return segments_of(np.array(outlines, dtype=object))

    def points(rows):
        return shapely.get_coordinates(turned(shapely.multipoints(np.reshape(rows, (-1, 2)))))

    class Built:
        def __init__(self, *shapes, swings=(), fills=(), rooms=None, layers=None, **symbols):
            swings = [
                Swing(points(each.hinge)[0], points(each.tips), *points([each.middle, each.centre]), each.leaves, "")
                for each in swings
            ]
            self.floor = build_floor(
                {"0": drawn(shapes), **{name: drawn(each) for name, each in (layers or {}).items()}},
                swings,
                [Symbol(kind, "", drawn(each)) for kind, each in symbols.items()],
                fills={"0": drawn(fills)},
                rooms=None if rooms is None else points(rooms),
            )
            self.solid = turned(merged([body.solid for body in self.floor.walls.values()]), -1)
            self.sheets = turned(shapely.MultiLineString(sheets_of(self.floor.walls).tolist()), -1)
            self.spans = {
                kind: turned(shapely.MultiLineString([o.ends for o in self.floor.openings if o.kind == kind]), -1)
                for kind in ("door", "window", "doorway")
            }

        def has_only(self, solid):
            return (self.solid ^ solid).area < 0.03 and self.sheets.length < 0.01

        def rooms(self):
            shut = merged([shape.buffer(0.002) for shape in (self.solid, self.sheets, *self.spans.values())])
            spaces = polygons_of(shut.envelope.buffer(1) - shut)
            return sorted(space.area for space in spaces if space.area > 0.5 and shut.envelope.contains(space))

    return Built


FURNITURE = {
    "desk and chair": [box(2, 3, 3.6, 3.7), box(2.6, 3.8, 3.05, 4.25)],
    "round table": [disc(5, 5, 0.5), *(affinity.rotate(box(5.6, 4.8, 6, 5.2), a, (5, 5)) for a in (0, 120, 240))],
    "small desk": [box(2, 3, 3.2, 3.6)],
    "desk against a wall, and chair": [box(2, 0, 3.6, 0.8), box(2.6, 0.9, 3.05, 1.35)],
    "bank of desks": [
        *(box(x, y, x + 1.6, y + 0.8) for x in (1, 2.6, 4.2, 5.8) for y in (4, 4.8)),
        *(box(x, y, x + 0.45, y + 0.45) for x in (1.6, 3.2, 4.8, 6.4) for y in (3.45, 5.7)),
    ],
    "bed against a wall": [box(3, 8, 4.6, 10)],
    "desk in a corner": [line((0, 8), (1.8, 8), (1.8, 10)), line((0, 8.7), (1.1, 8.7), (1.1, 10))],
    "counter": [line((2, 0), (2, 0.6), (8, 0.6), (8, 0))],
    "armchair against a wall": [rounded(3, 0, 3.6, 0.6), line((3.1, 0.15), (3.5, 0.15))],
    "row of seats from a wall": [rounded(3, y, 3.5, y + 0.5) for y in np.arange(0, 4, 0.5)],
    "stairs cut by a label": [line((x, y), (x + 0.45, y)) for x in (0, 0.75) for y in np.arange(3, 7, 0.28)],
    "basin": [affinity.scale(disc(5, 0.2, 0.3), 1, 0.6)],
    "stairs": [line((0, y), (1.2, y)) for y in np.arange(3, 7, 0.28)],
    "fan": [disc(5, 5, 0.5), *(affinity.rotate(line((5, 5), (5.5, 5)), a, (5, 5)) for a in (0, 120, 240))],
}


@pytest.mark.parametrize("name", FURNITURE)
def test_furniture_on_the_wall_layer_is_left_out_and_noted(build, name):
    built = build(WALLS, *FURNITURE[name])
    assert built.has_only(WALLS)
    assert "taken for furniture" in built.floor.notes[0]


MASONRY = {
    "square column": box(4, 4, 4.8, 4.8),
    "round column": disc(4, 4, 0.5),
    "free length of wall": box(3, 5, 6, 5.2),
    "pier in a wall": box(9.4, 4, 10.6, 7),
    "closet with unbroken walls": box(0, 8, 2, 10) - box(0, 8.1, 1.9, 10),
    "shaft": box(4, 4, 6, 6) - box(4.2, 4.2, 5.8, 5.8),
}


@pytest.mark.parametrize("name", MASONRY)
def test_columns_piers_and_shafts_are_solid(build, name):
    assert build(WALLS | MASONRY[name]).has_only(WALLS | MASONRY[name])


def test_a_hatched_block_is_masonry_though_it_is_shaped_like_a_desk(build):
    block = box(2, 3, 3.6, 3.7)
    assert build(WALLS, block, fills=[WALLS, block]).has_only(WALLS | block)


def test_the_layers_of_a_wall_are_one_wall(build):
    leaves = [HALL.buffer(offset, join_style="mitre") for offset in (0.015, 0.115, 0.2, 0.285)]
    assert build(WALLS, *leaves).has_only(WALLS)


@pytest.mark.parametrize("sign", [{"swings": [swing(2, 8.5)]}, {"rooms": [(1, 9)]}], ids=["door", "label"])
def test_a_small_single_line_room_is_told_from_furniture(build, sign):
    assert build(WALLS, line((0, 8), (2, 8), (2, 10)), **sign).rooms()[0] == pytest.approx(4, abs=0.05)


def test_a_partition_stays_whole_behind_a_desk(build):
    built = build(WALLS, line((5, 0), (5, 10)), line((5, 4), (5.7, 4), (5.7, 5.6), (5, 5.6)))
    assert built.sheets.length == pytest.approx(10, abs=0.1)


def test_glass_partitions_meet_and_take_a_door(build):
    glass = [line((6, 0), (6, 4)), line((6, 4.9), (6, 10)), line((6, 2), (16, 2))]
    built = build(SHELL, window=glass, swings=[swing(6, 4)])
    assert built.rooms() == pytest.approx([20, 60, 80], abs=0.1)
    assert (built.spans["window"].length, built.spans["door"].length) == pytest.approx((19.1, 0.9), abs=0.01)
    panes = np.concatenate([part.triangles for part in floor_parts(built.floor, 3) if part.role == "glazing"])
    area = np.linalg.norm(np.cross(panes[:, 1] - panes[:, 0], panes[:, 2] - panes[:, 0]), axis=1).sum() / 2
    assert area == pytest.approx(20 * 3 - 0.9 * 2.1, abs=0.05)


@pytest.mark.parametrize("kind", ["window", "opening", "layer"])
def test_a_curtain_wall_of_panes_and_mullions_is_one_screen_round_a_corner(build, kind):
    panes = [box(x, 9.98, x + 1.1, 10.02) for x in np.arange(10.05, 15.9, 1.2)]
    panes += [box(15.98, y, 16.02, y + 1.1) for y in np.arange(4.05, 9.9, 1.2)]
    glass = {"layers": {"Glass wall": panes}} if kind == "layer" else {kind: panes}
    built = build(SHELL - box(10, 4, 17, 11), **glass)
    assert built.rooms() == pytest.approx([160], abs=0.5)
    assert built.spans["window"].length == pytest.approx(12, abs=0.2)


def test_a_gap_in_a_glass_partition_is_a_doorway(build):
    built = build(SHELL, window=[line((6, 0), (6, 4)), line((6, 4.9), (6, 10))])
    assert built.spans["doorway"].length == pytest.approx(0.9)


def test_a_curved_glass_front_shuts_its_room(build):
    front = disc(16, 5, 4).exterior & box(16, 0, 30, 10)
    built = build(SHELL - box(15, 1, 17, 9), opening=[front])
    assert sum(built.rooms()) == pytest.approx(160 + 8 * np.pi, rel=0.02)


def test_an_open_leaf_with_no_swing_is_no_screen(build):
    built = build(WALLS, opening=[line((10.05, 1), (10.95, 1))])
    assert built.spans["window"].is_empty
    assert built.spans["door"].is_empty


def test_sliding_and_double_doors_shut_their_gaps(build):
    walls = WALLS - box(2, -1, 4, 0) - box(16, 4, 17, 5.8)
    mirrored = Swing(
        *(np.array(each) for each in ((16, 5.8), [(16.9, 5.8), (16, 4.9)], (16.64, 5.16), (16, 5.8))), (True, False), ""
    )
    built = build(walls, door=[box(2, -0.14, 3.05, -0.1), box(2.95, -0.2, 4, -0.16)], swings=[swing(16, 4), mirrored])
    assert sorted(shapely.length(shapely.get_parts(built.spans["door"]))) == pytest.approx([1.8, 2], abs=0.01)


def test_single_lines_that_stop_short_still_shut_their_rooms(build):
    built = build(
        line((0.2, 0), (16, 0), (16, 10), (0, 10), (0, 0.1)), line((6, 0.25), (6, 5)), line((6, 5.2), (6, 10))
    )
    assert built.rooms() == pytest.approx([60, 100], rel=0.01)


def test_a_swing_in_no_wall_is_reported(build):
    assert len(build(WALLS, swings=[swing(4, 4), swing(10.05, 1)]).floor.stray_swings) == 1


def test_the_columns_of_a_porch_make_no_room(build):
    wings = box(-0.3, -3, 0, 0) | box(16, -3, 16.3, 0)
    posts = [box(x, -3, x + 0.3, -2.7) for x in (4, 8, 12)]
    built = build(SHELL | wings | box(0, -3, 0.5, -2.7) | box(15.5, -3, 16, -2.7), *posts)
    assert built.rooms() == pytest.approx([160], abs=0.2)


def test_a_wall_whose_leaves_are_on_two_layers_has_one_door(build):
    gap, inner = box(15, 4, 17, 4.9), HALL.buffer(0.15, join_style="mitre")
    built = build(SHELL - inner - gap, layers={"Lining": [inner - HALL - gap]}, swings=[swing(16, 4)])
    assert [(each.kind, round(each.depth, 3)) for each in built.floor.openings] == [("door", 0.3)]


def test_a_line_across_a_gap_in_an_outer_wall_is_a_window_on_the_walls_own_layer_too(build):
    built = build(SHELL - box(2, -1, 4, 0), line((2, -0.3), (4, -0.3)))
    assert built.spans["window"].length == pytest.approx(2, abs=0.01)
    assert not any(part.sheet and part.role == "wall" for part in floor_parts(built.floor, 3))


def test_double_line_walls_on_a_layer_named_for_windows_are_not_glass(build):
    built = build(box(4, 4, 4.4, 4.4), layers={"WINDOW": [WALLS]})
    assert built.has_only(WALLS | box(4, 4, 4.4, 4.4))
    assert {part.role for part in floor_parts(built.floor, 3)} == {"wall"}


def test_an_open_leaf_in_line_with_a_jamb_is_no_second_door(build):
    walls = line((6, 4), (6, 0), (0, 0), (0, 10), (6, 10), (6, 4.9)), line((6, 4), (6.15, 4))
    built = build(*walls, door=[line((6, 4), (7.05, 4))], swings=[swing(6, 4)])
    assert built.spans["door"].length == pytest.approx(0.9, abs=0.01)


def test_a_window_in_thick_masonry_is_as_deep_as_its_wall(build):
    masonry = HALL.buffer(0.9, join_style="mitre") - HALL - box(2, -1, 4, 0) - box(2, 10, 4, 11)
    partitions = [line((x, 0), (x, 10)) for x in (5, 8, 11, 13.5)]
    built = build(masonry, *partitions, window=[line((2, y), (4, y)) for y in (-0.7, 10.7)])
    assert [(each.kind, round(each.depth, 2)) for each in built.floor.openings] == [("window", 0.9)] * 2
