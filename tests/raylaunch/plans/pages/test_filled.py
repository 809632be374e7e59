"""Small plans with filled walls, as estate agents draw them. Lengths are metres."""

import itertools

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

from raylaunch import load_building
from raylaunch.building.rooms import find_rooms
from raylaunch.errors import NoWalls
from raylaunch.formats import read_page
from raylaunch.loading.reading import file_model
from raylaunch.plans.pictures.tracing import ends_of, trace_page

METRES, FINE = 0.025, 0.03
FLAT = [(2, 8), (2, 2), (10, 2), (10, 8)]
SHUT = [*FLAT, (2, 8)]
PARTITION = [(7.5, 2), (7.5, 8)]


def plan(folder, walls, lines=(), blocks=(), width=14):
    """`walls` and fine `lines` are paths, and `blocks` are shapes in the walls' fill."""
    image = Image.new("L", (round(3 * width / METRES), round(3 * 11 / METRES)), 255)
    strokes = [
        shapely.LineString(path).buffer(size / 2, cap_style="flat", join_style="mitre")
        for paths, size in ((walls, 0.24), (lines, FINE))
        for path in paths
        for path in itertools.pairwise(path)
    ]
    corners = [shapely.Point(point).buffer(0.12, cap_style="square") for path in walls for point in path[1:-1]]
    for shape in (*strokes, *corners, *blocks):
        ImageDraw.Draw(image).polygon((3 * shapely.get_coordinates(shape) / METRES).ravel().tolist(), fill=0)
    image.reduce(3).transpose(Image.Transpose.FLIP_TOP_BOTTOM).save(file := folder / "plan.png")
    return file


def floor_of(file):
    rows = trace_page(read_page(file), METRES).rows
    return rows, find_rooms(ends_of(rows)).shell


def doubts_of(file, doors=False):
    """Most of these plans are drawn with no doors, and the doubt of that is left out unless it is asked for."""
    doubts = file_model(file, scale=METRES).evidence.doubts
    return [doubt.text for doubt in doubts if doors or "no doors" not in doubt.text]


def test_a_bay_of_windows_between_round_piers_is_indoors_and_glazed(tmp_path):
    bay, piers = (
        [(3.5, 8), (4.3, 9.2), (6, 9.2), (6.8, 8)],
        shapely.buffer(shapely.points([(4.3, 9.2), (6, 9.2)]), 0.17),
    )
    rows, floor = floor_of(plan(tmp_path, [[(3.5, 8), *FLAT, (6.8, 8)], PARTITION], [bay], piers))
    glass = shapely.multilinestrings(ends_of([row for row in rows if row.kind == "window"]))
    assert floor.area == pytest.approx(48 + 3, abs=0.6)
    assert (shapely.LineString(bay) & glass.buffer(0.25)).length > 0.9 * shapely.LineString(bay).length


def test_a_wall_with_ragged_faces_is_found_by_its_fill(tmp_path):
    y = np.linspace(2, 8, 50)
    faces = 5 + np.random.default_rng(0).uniform(0.12, 0.36, (2, 50)) * [[-1], [1]]
    ragged = shapely.Polygon([*zip(faces[0], y, strict=True), *zip(faces[1], y[::-1], strict=True)])
    rows, _ = floor_of(plan(tmp_path, [SHUT, PARTITION], blocks=[ragged]))
    assert sorted(shapely.area(find_rooms(ends_of(rows)).each)) == pytest.approx([15, 15, 18], abs=1)


def test_a_black_symbol_beside_the_building_is_no_masonry(tmp_path):
    arrow = shapely.Polygon([(10.6, 5), (11.6, 5.4), (11.6, 4.6)])
    rows, _ = floor_of(plan(tmp_path, [SHUT, PARTITION], blocks=[arrow]))
    assert ends_of(rows)[..., 0].max() == pytest.approx(10, abs=0.15)


def test_double_chains_of_dimensions_shut_in_no_ground(tmp_path):
    chains = [[(2, y), (10, y)] for y in (0.7, 0.95, 9.05, 9.3)] + [[(x, 2), (x, 8)] for x in (0.7, 0.95, 11.05, 11.3)]
    windows = [[(x, 2), (x, 8)] for x in (1.9, 2.1, 9.9, 10.1)]
    rows, floor = floor_of(plan(tmp_path, [[(2, 2), (10, 2)], [(2, 8), (10, 8)], PARTITION], chains + windows))
    assert (floor.area, ends_of(rows).min()) == pytest.approx((48, 2), abs=0.3)


def test_rooms_in_fine_lines_that_touch_no_wall_are_a_doubt(tmp_path):
    (doubt,) = doubts_of(plan(tmp_path, [SHUT], [[(3.2, 3.2), (8.8, 3.2), (8.8, 6.8), (3.2, 6.8), (3.2, 3.2)]]))
    assert "round rooms" in doubt


def test_a_hollow_partition_among_filled_walls_is_a_doubt(tmp_path):
    (doubt,) = doubts_of(plan(tmp_path, [SHUT, PARTITION], [[(x, 2), (x, 8)] for x in (4.9, 5.1)]))
    assert "6 m of inner walls are drawn hollow" in doubt


def test_two_floors_close_together_are_a_doubt(tmp_path):
    upper = [(x + 9.5, y) for x, y in SHUT]
    doubts = doubts_of(plan(tmp_path, [SHUT, PARTITION, upper, [(14, 2), (14, 8)]], width=21))
    assert any("separate parts" in doubt and "crop = " in doubt for doubt in doubts)


def test_the_black_round_a_skewed_scan_is_no_wall(tmp_path):
    file = plan(tmp_path, [SHUT, PARTITION])
    Image.open(file).crop((40, 80, 440, 400)).rotate(2, Image.Resampling.BICUBIC, expand=True).save(file)
    assert floor_of(file)[1].area == pytest.approx(48, abs=0.5)


def test_a_blank_first_page_says_that_there_are_others(tmp_path):
    drawn = Image.open(plan(tmp_path, [SHUT]))
    Image.new("L", drawn.size, 255).save(file := tmp_path / "set.tif", save_all=True, append_images=[drawn])
    with pytest.raises(NoWalls, match="has 2 pages"):
        doubts_of(file)


def test_a_room_whose_window_wall_is_not_seen_is_a_doubt(tmp_path):
    walls = [[(10, 5.5), (6.3, 5.5), (6.3, 2)], [(10, 2), (2, 2), (2, 9), (10, 9), (10, 5.5)]]
    (doubt,) = doubts_of(plan(tmp_path, walls))
    assert "12 m² with walls on three sides" in doubt


def test_rooms_with_no_doors_are_a_doubt(tmp_path):
    (doubt,) = doubts_of(plan(tmp_path, [SHUT, PARTITION, [(2, 5), (10, 5)]]), doors=True)
    assert "no doors were found for 4 rooms" in doubt


THREE_ROOMS = [[(x, a), (x, b)] for x in (4.8, 7.5) for a, b in ((2, 4.5), (5.5, 8))]


def test_a_floor_with_no_window_is_a_doubt_until_one_is_added_or_it_is_marked(tmp_path):
    file = plan(tmp_path, [SHUT, *THREE_ROOMS])
    (doubt,) = doubts_of(file, doors=True)
    assert "No window was found" in doubt
    for edit in ({"add": "window", "line": [[3, 8], [4, 8]]}, {"mark": "indoors", "area": [list(xy) for xy in FLAT]}):
        assert load_building(file, scale=METRES, edits=[edit]).evidence.doubts == ()


def test_a_thin_grey_strip_in_a_black_outer_wall_is_a_window(tmp_path):
    image = Image.open(file := plan(tmp_path, [[(5.2, 8), *FLAT, (7, 8)], *THREE_ROOMS]))
    image.paste(180, tuple(round(each / METRES) for each in (5.2, 2.95, 7, 3.05)))
    image.save(file)
    (window,) = ends_of([row for row in floor_of(file)[0] if row.kind == "window"])
    assert np.sort(window, axis=0) == pytest.approx(np.array([(5.2, 8), (7, 8)]), abs=0.15)
    assert doubts_of(file, doors=True) == []


def test_an_entrance_whose_wall_is_not_seen_is_a_doubt(tmp_path):
    walls = [[(2, 8), (10, 8), (10, 2), (3, 2), (3, 5.5)], [(3, 5.5), (7.5, 5.5)], PARTITION]
    (doubt,) = doubts_of(plan(tmp_path, walls))
    assert "along 3 m of the floor's outline" in doubt


def hollow_plan(folder, furniture):
    walls = shapely.MultiLineString([SHUT, *THREE_ROOMS[2:]]).buffer(0.15, cap_style="square", join_style="mitre")
    rings = shapely.get_rings([walls, *furniture])
    return plan(folder, [], [shapely.get_coordinates(ring).tolist() for ring in rings])


def test_the_floor_between_two_pieces_of_furniture_is_no_hollow_wall(tmp_path):
    rows, _ = floor_of(hollow_plan(tmp_path, [shapely.box(2.15, 3, 4.4, 4.4), shapely.box(2.15, 4.8, 4.4, 6.2)]))
    assert not shapely.intersects(shapely.linestrings(ends_of(rows)), shapely.box(2.5, 2.5, 7, 7.5)).any()


def test_a_few_metres_of_hollow_wall_that_part_no_rooms_are_a_doubt(tmp_path):
    shelves = [shapely.box(2.15, y, 4.1, y + 0.3) for y in (3.6, 6)]
    assert any("may be furniture" in doubt for doubt in doubts_of(hollow_plan(tmp_path, shelves)))
