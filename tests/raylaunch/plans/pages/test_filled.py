"""Small plans with filled walls, as estate agents draw them. Lengths are metres."""

import itertools

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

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


def doubts_of(file):
    return [doubt.text for doubt in file_model(file, scale=METRES).evidence.doubts]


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
    (doubt,) = doubts_of(plan(tmp_path, [SHUT, PARTITION, [(2, 5), (10, 5)]]))
    assert "no doors were found for 4 rooms" in doubt
