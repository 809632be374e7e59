"""Closed bodies, their names and their materials decide what is solid before width does."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.transform import Rotation

import raylaunch
from raylaunch import Material
from raylaunch.channels.dataset import Status
from raylaunch.geometry.extrusion import prism
from raylaunch.loading.load import assemble
from raylaunch.plans.tabulating import walls_of
from raylaunch.solids.build import build_surfaces
from raylaunch.solids.model import Model
from tests.raylaunch.em.truth import layers_of, slab
from tests.raylaunch.solids.test_solids import behind
from tests.raylaunch.solids.test_through_tracer import loss_db
from tests.shapes import box, building, mesh, moved, quad, remeshed, solid_room, wall

HALL = box((0, 0, 0), (10, 6, 3), name="hall")
TILES = box((0, 0, 2.685), (10, 6, 2.7), "ceiling_board", name="tiles")
SIDES_AND_TOP = ("-x", "+x", "-y", "+y", "+z")


def loaded(*parts):
    return assemble(Model(parts, "m", "z", settled=True))


def across(thickness, material="concrete", **fields):
    return box((4, 0, 0), (4 + thickness, 6, 3), material, **fields)


@pytest.mark.parametrize(
    ("part", "thickness"),
    [
        (across(0.8), 0.8),
        (across(1.5, "brick"), 1.5),
        (across(2, name="Wall 7"), 2),
        (across(2.5, name="Wall", role="wall"), 2.5),
        (across(1.1, "wood", name="Wand", role="wall"), 1.1),
        (across(1.2, without=("-z",)), 1.2),
        (remeshed(across(1.2)), 1.2),
        (mesh([across(1.2).triangles, across(1.2).triangles[:, ::-1]]), 1.2),
        (box((4, 2.5, 0), (5, 3.5, 3)), 1),
    ],
    ids=["concrete", "brick", "named", "stated", "timber", "no underside", "remeshed", "two-sided", "column"],
)
def test_a_thick_closed_body_in_a_room_is_solid(part, thickness):
    surfaces = build_surfaces([HALL, part])
    assert behind(surfaces, (4, 3, 1.5)) == behind(surfaces, (4 + thickness, 3, 1.5)) == [(part.label, thickness)]
    assert any("taken to be solid" in note for note in surfaces.warnings) == ("Wa" not in part.name)


@pytest.mark.parametrize(
    "parts",
    [
        [box((4, 0, 0), (5.2, 6, 3))],
        [box((4, 0, 0), (5.2, 6, 3)), box((0, 0, 0), (4, 6, 3), name="a"), box((5.2, 0, 0), (9, 6, 3), name="b")],
        [box((4, 0, 0), (5.2, 6, 3)), box((3.8, -0.2, -0.2), (5.4, 6.2, 3.2), name="outside")],
        [HALL, across(1.2, name="Lift shaft")],
        [HALL, across(1.2, "plasterboard")],
        [HALL, across(1.2, without=("-z", "+z"))],
        [HALL, across(1.2), box((4.3, 1, 0), (4.8, 1.5, 0.8), "wood", role="furniture")],
        [HALL, across(1.2), wall((4, 1), (4, 2), "wood", top=2, role="door")],
        [solid_room((4, 0, 0), (5.2, 6, 3))],
    ],
    ids=["alone", "among shells", "lining", "named", "light", "no top", "furnished", "with a door", "solid walls"],
)
def test_a_narrow_room_stays_a_room(parts):
    paths = raylaunch.trace(building(*parts), (4.6, 3, 1.5), (4.5, 5, 1.5), 3.5e9, max_depth=0)
    assert paths.status.item() == Status.OK


def test_a_thick_wall_loses_what_its_slab_does_and_holds_no_receiver():
    turn = Rotation.from_euler("z", 0.4).as_matrix()
    parts = [moved(part, turn) for part in (HALL, across(1.2))]
    passed = slab(layers_of(Material("concrete"), 3.5e9, 1.2), 1.0, 3.5e9)[1][0]
    assert loss_db(parts, turn @ (2, 3, 1.5), turn @ (8, 3, 1.5)) == pytest.approx(
        -20 * np.log10(abs(passed)), abs=0.01
    )
    inside = raylaunch.trace(building(*parts), turn @ (2, 3, 1.5), turn @ (4.6, 3, 1.5), max_depth=0)
    assert inside.status.item() == Status.INSIDE_SOLID


@pytest.mark.parametrize(
    "fitting",
    [
        box((3, 0, 0), (3.9, 0.04, 2.1), "wood", name="Door", role="door"),
        box((3, -0.3, 1), (4, 0.1, 1.5), "wood", role="furniture"),
    ],
    ids=["door", "shelf"],
)
def test_thick_walls_round_a_room_stay_solid_with_a_fitting_sunk_in_them(fitting):
    walls = mesh(prism(shapely.box(-0.9, -0.9, 10.9, 6.9) - shapely.box(0, 0, 10, 6), 0, 3))
    assert behind(loaded(walls, fitting).surfaces, (10, 3, 1.5)) == [(walls.label, 0.9)]


def test_walls_that_are_known_to_be_solid_stay_so_with_a_face_missing():
    triangles = prism(shapely.box(-0.9, -0.9, 10.9, 6.9) - shapely.box(0, 0, 10, 6) - shapely.box(2, -1, 3, 1), 0, 3)
    walls = replace(mesh(triangles[(triangles[..., 0] != 2).any(axis=1)]), solid=True)
    assert behind(build_surfaces([walls]), (10, 3, 1.5)) == [(walls.label, 0.9)]


def test_a_thick_wall_is_solid_behind_its_linings():
    linings = [box((x, 0, 0), (x + 0.02, 6, 3), "plasterboard", name=f"lining {x}") for x in (3.98, 5)]
    found = behind(build_surfaces([HALL, across(1), *linings]), (3.98, 3, 1.5))
    assert found == [("plasterboard", 0.02), ("concrete", 1), ("plasterboard", 0.02)]


def test_the_space_between_two_shells_is_a_thick_wall():
    assert behind(build_surfaces([HALL, box((-1, -1, -1), (11, 7, 4))]), (0, 3, 1.5)) == [("concrete", 1)]


@pytest.mark.parametrize(("walls", "slabs"), [(1, 1), (0.8, 0.2), (0.9, 0.5)])
def test_a_room_in_two_shells_is_mapped_on_the_inner_floor(walls, slabs):
    found = loaded(HALL, box((-walls, -walls, -slabs), (10 + walls, 6 + walls, 3 + slabs)))
    assert behind(found.surfaces, (0, 3, 1.5)) == [("concrete", walls)]
    np.testing.assert_allclose(raylaunch.receiver_grid(found), raylaunch.receiver_grid(loaded(HALL)))
    assert found.doubts == ()


FACES = ("-y", "+y", "-z", "+z")


@pytest.mark.parametrize("without", [FACES, FACES[2:]], ids=["two faces", "no top"])
def test_the_loose_faces_of_an_object_named_a_wall_are_one_thick_wall(without):
    turn = Rotation.from_euler("z", 0.4).as_matrix()
    parts = [moved(part, turn) for part in (HALL, remeshed(across(1.1, without=without, name="Wall 2")))]
    passed = slab(layers_of(Material("concrete"), 3.5e9, 1.1), 1.0, 3.5e9)[1][0]
    assert loss_db(parts, turn @ (2, 3, 1.5), turn @ (8, 3, 1.5)) == pytest.approx(
        -20 * np.log10(abs(passed)), abs=0.01
    )
    assert any("taken for one solid wall: Wall 2" in note for note in build_surfaces(parts).warnings)


@pytest.mark.parametrize(
    ("parts", "doubted"),
    [
        ([HALL, across(1.1, without=FACES)], True),
        ([box((0, 0, 0), (4, 6, 3), name="a"), box((5, 0, 0), (9, 6, 3), name="b")], True),
        ([HALL, box((-1, -1, 0), (11, 7, 3))], True),
        ([HALL, across(1.1, "plasterboard", without=FACES)], False),
        ([HALL, across(1.8, without=FACES)], False),
        ([HALL, across(1.1, without=FACES), wall((4, 1), (4, 2), "wood", top=2, role="door")], False),
        ([box((0, 0, 0), (20, 1.2, 3), without=("-x", "+x", "-z", "+z"), name="Walls")], False),
        ([HALL, box((13, 0, 0), (14.1, 6, 2), without=("-z", "+z"), name="bins")], False),
    ],
    ids=["unnamed", "between shells", "flush shells", "light", "wide", "with a door", "lone corridor", "outdoors"],
)
def test_a_shut_passage_of_masonry_stays_air_and_is_doubted(parts, doubted):
    found = loaded(*parts)
    assert not found.surfaces.facets.solid.any()
    assert any("one thick wall would stop far more" in doubt for doubt in found.doubts) == doubted


def test_masonry_that_is_left_hollow_for_its_width_is_named():
    (note,) = build_surfaces([HALL, box((4, 2, 0), (6, 4, 3), name="Cube 3")]).warnings
    assert "taken to be hollow: Cube 3" in note


def test_a_hole_is_cut_for_a_skylight():
    light = moved(box((1, 2, 3.1), (3, 3, 3.106), "glass", name="Skylight"), Rotation.from_euler("z", 0.3).as_matrix())
    ends = (1.2, 3, 1), (1.2, 3, 5)
    found = loaded(solid_room((0, 0, 0), (10, 6, 3)), light)
    assert loss_db(found.parts, *ends) == pytest.approx(loss_db([light], *ends), abs=0.01)


def test_a_stated_loss_is_met_once_in_a_thick_wall():
    part = across(1.2, Material("12 dB at 3.5 GHz"), name="Wall", role="wall")
    assert loss_db([HALL, part], (2, 3, 1.5), (8, 3, 1.5)) == pytest.approx(12, abs=0.01)


def test_a_thick_wall_is_one_row_of_a_table():
    (row,) = [each for each in walls_of(loaded(HALL, across(1.2, name="Wall")), 0).walls if each.thickness > 0.5]
    assert (row.thickness, row.start[0], row.end[0]) == pytest.approx((1.2, 4.6, 4.6))


@pytest.mark.parametrize("void", [0.1, 0.3, 0.7])
@pytest.mark.parametrize("shell", [solid_room, box])
@pytest.mark.parametrize("tiles", [TILES, quad((0, 0, 2.7), (10, 0, 2.7), (10, 6, 2.7), (0, 6, 2.7), "ceiling_board")])
def test_a_transmitter_in_a_ceiling_void_is_heard_through_the_tiles_alone(tiles, shell, void):
    parts = [shell((0, 0, 0), (10, 6, 2.7 + void)), tiles, box((5, 0, 0), (5.2, 6, 2.685), name="partition")]
    passed = slab(layers_of(Material("ceiling_board"), 3.5e9, 0.015), 1.0, 3.5e9)[1][0]
    assert loss_db(parts, (2, 3, 2.75), (2, 3, 1)) == pytest.approx(-20 * np.log10(abs(passed)), abs=0.01)
    assert loss_db(parts, (2, 3, 2.75), (8, 3, 2.75)) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("void", [0.15, 0.6])
@pytest.mark.parametrize("without", [(), ("+z",)], ids=["closed", "roofless"])
@pytest.mark.parametrize("plate", [False, True], ids=["sheet", "plate"])
def test_a_transmitter_under_a_raised_floor_is_heard_through_the_deck_alone(plate, without, void):
    deck = box((0, 0, void), (10, 6, void + 0.03), "chipboard", name="deck", without=() if plate else SIDES_AND_TOP)
    parts = [box((0, 0, 0), (10, 6, 3.5), name="hall", without=without), deck]
    passed = slab(layers_of(Material("chipboard"), 3.5e9, 0.03 if plate else 0.018), 1.0, 3.5e9)[1][0]
    assert loss_db(parts, (2, 3, 0.1), (2, 3, 2)) == pytest.approx(-20 * np.log10(abs(passed)), abs=0.01)
    assert loss_db(parts, (2, 3, 0.1), (8, 3, 0.1)) == pytest.approx(0, abs=1e-6)


def test_a_floor_of_masonry_above_the_bottom_of_a_shell_is_the_top_of_its_slab():
    top = box((0, 0, 0.3), (10, 6, 1), name="floor", without=SIDES_AND_TOP)
    assert behind(build_surfaces([HALL, top]), (2, 3, 0.3)) == [(top.label, 0.3)]


def test_a_slab_with_a_finish_on_each_face_has_no_void():
    slab_ = box((0, 0, 3), (10, 6, 3.3))
    faces = np.ptp(slab_.triangles[..., 2], axis=1) == 0
    under = faces & (slab_.triangles[:, 0, 2] == 3)
    parts = [mesh(slab_.triangles[~under]), mesh(slab_.triangles[under], "plasterboard")]
    assert build_surfaces(parts).facets.solid.all()


def test_a_duct_between_solid_walls_is_air():
    walls = [box((x, 0, 0), (x + 0.1, 6, 3), "brick", name=f"wall {x}") for x in (4, 4.6)]
    assert behind(build_surfaces([solid_room((0, 0, 0), (10, 6, 3)), *walls]), (4.1, 3, 1)) == [("brick", 0.1)]


def pane(near, far, material="glass", name="Window"):
    return box((near, 2, 0.9), (far, 4, 2.2), material, name=name)


LEAVES = [box((4, 0, 0), (4.1, 6, 3), "brick", name="inner"), box((4.15, 0, 0), (4.3, 6, 3), name="outer")]


@pytest.mark.parametrize(
    ("walls", "opening"),
    [
        ([across(0.25)], pane(4.1, 4.106)),
        ([across(0.25)], pane(4.1, 4.106, name="thing")),
        ([across(0.25)], pane(3.994, 4)),
        ([across(0.25)], pane(3.98, 4.02, "wood", "Door")),
        ([across(0.25)], wall((4, 2), (4, 4), "glass", bottom=0.9, top=2.2, name="Fenster")),
        ([across(1.2, name="Wall")], pane(4.5, 4.506)),
        ([wall((x, 0), (x, 6)) for x in (4, 4.25)], pane(4.1, 4.106)),
        (LEAVES, pane(4.05, 4.056)),
    ],
    ids=["inside", "unnamed", "stuck on", "door", "sheet", "thick wall", "loose faces", "cavity wall"],
)
def test_a_hole_is_cut_for_an_opening_in_a_whole_wall(walls, opening):
    turn = Rotation.from_euler("z", 0.4).as_matrix()
    found = loaded(*(moved(part, turn) for part in (HALL, *walls, opening)))
    for y, alone in ((3, [opening]), (1, [HALL, *walls])):
        ends = np.array([(2, y, 1.5), (8, y, 1.5)])
        assert loss_db(found.parts, *ends @ turn.T) == pytest.approx(loss_db(alone, *ends), abs=0.01)
    assert any(f"one was cut: {opening.name}" in note for note in found.warnings)


def test_a_door_that_is_drawn_as_deep_as_its_wall_is_not_solid_timber():
    found = loaded(HALL, across(0.25), box((4, 2, 0), (4.25, 3, 2.1), "wood", name="Door"))
    assert [size for name, size in behind(found.surfaces, (4, 2.5, 1))] == [0.018, 0.214, 0.018]


@pytest.mark.parametrize(
    "glass",
    [pane(3.994, 4, name="Glass splashback"), pane(3.8, 3.806), box((2, 3, 0), (7, 3.01, 3), "glass", name="Window")],
    ids=["cladding", "standing clear", "crossing"],
)
def test_no_hole_is_cut_for_glass_beside_a_wall(glass):
    found = loaded(HALL, replace(across(0.25), name="Wall"), glass)
    assert [len(part.triangles) for part in found.parts if part.name == "Wall"] == [12]
