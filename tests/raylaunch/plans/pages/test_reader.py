"""The example studio, in each format and style, against the walls that it was drawn from."""

import io
import runpy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image, ImageDraw, ImageOps
from scipy import ndimage

from raylaunch import load_building, plot
from raylaunch.building.floorplan import floor_plan
from raylaunch.errors import InputError, NoWalls, ScaleNeeded
from raylaunch.formats import read_page
from raylaunch.loading.pages import page_backdrop
from raylaunch.loading.reading import file_model
from raylaunch.plans.pages.layering import drawing_of
from raylaunch.plans.pages.pens import builds_as_much, wall_pens
from raylaunch.plans.pictures import edges
from raylaunch.plans.pictures.openings import Row
from raylaunch.plans.pictures.tones import tones_of
from raylaunch.plans.pictures.tracing import ends_of, trace_page
from raylaunch.plans.plan import understand
from raylaunch.plans.tabulating import walls_of
from tests import ROOT

STUDIO = runpy.run_path(str(ROOT / "buildings" / "draw_studio.py"))
PDF, PNG = ROOT / "buildings" / "studio.pdf", ROOT / "buildings" / "studio.png"
METRES = 0.03


def lines(rows):
    return shapely.union_all(shapely.linestrings(np.reshape([row[:4] for row in rows], (-1, 2, 2))))


def agree(found, true, *, within=0.12, share=0.97):
    return all(
        (one & other.buffer(within)).length > share * one.length for one, other in ((found, true), (true, found))
    )


@cache
def picture(filled=True):
    STUDIO["draw"](filled=filled).savefig(content := io.BytesIO(), format="png", dpi=2.54 / METRES)
    return Image.open(content).convert("RGB")


def scanned(image):
    """Grey, unevenly lit and grainy."""
    grey = np.asarray(image.convert("L"), float)
    grey = grey * np.linspace(0.7, 0.95, image.width) + np.random.default_rng(0).normal(0, 4, grey.shape)
    return Image.fromarray(grey.clip(0, 255).astype(np.uint8))


@pytest.mark.parametrize(
    ("filled", "change", "turn", "suffix"),
    [
        (True, None, 0, "png"),
        (False, None, 0, "png"),
        (True, ImageOps.invert, 0, "png"),
        (True, scanned, 1.5, "jpg"),
        (False, None, 31, "png"),
    ],
)
def test_a_picture_gives_its_walls_doors_and_windows_and_nothing_else(tmp_path, filled, change, turn, suffix):
    image = picture(filled).rotate(turn, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
    (change(image) if change else image).save(file := tmp_path / f"plan.{suffix}")
    rows = trace_page(read_page(file), METRES).rows
    for kind, drawn, share in (("wall", "WALLS", 0.97), ("door", "DOORS", 0.85), ("window", "WINDOWS", 0.85)):
        true = shapely.affinity.translate(lines(STUDIO[drawn]), *np.divide(STUDIO["PAGE"], -2))
        true = shapely.affinity.translate(
            shapely.affinity.rotate(true, turn, (0, 0)), *np.multiply(image.size, METRES / 2)
        )
        found = shapely.union_all(shapely.linestrings(ends_of([row for row in rows if row.kind == kind])))
        assert agree(found, true, share=share), kind


@pytest.mark.parametrize(("file", "scale", "area"), [(PDF, None, 225), (PNG, "0.02m/px", 240)])
def test_the_examples_read_without_a_doubt_and_give_their_table(file, scale, area):
    building = load_building(file, scale=scale)
    plan, walls = floor_plan(building, 0), walls_of(building, 0).walls
    assert (len(plan.rooms), plan.indoor.area, building.doubts) == (7, pytest.approx(area, rel=0.02), ())
    assert agree(lines([(*wall.start, *wall.end) for wall in walls]), lines(STUDIO["WALLS"]))
    thickness = {wall.thickness for wall in walls if "brick" in wall.material}
    assert (min(thickness), max(thickness)) == pytest.approx((0.12, 0.3), abs=0.015)
    assert plan.backdrop.extent == pytest.approx((0, 0, *STUDIO["PAGE"]), abs=0.03)
    (shown,) = plot(building).images
    assert shown.get_extent() == pytest.approx((0, 29.7, 0, 21), abs=0.03)


def test_walls_that_share_a_pen_with_furniture_are_found_by_their_look(tmp_path):
    STUDIO["draw"](filled=False, wall_pen=0.45).savefig(file := tmp_path / "plan.pdf")
    model = file_model(file)
    walls = np.concatenate([part.triangles for part in model.parts])[..., :2]
    assert shapely.dwithin(lines(STUDIO["WALLS"]), shapely.points(walls.reshape(-1, 2)), 0.2).all()
    assert {label.name for label in model.evidence.labels} >= {"Kitchen", "Meeting room"}


def test_filled_walls_of_an_svg_are_read_as_lines(tmp_path):
    STUDIO["draw"]().savefig(file := tmp_path / "plan.svg")
    plan = floor_plan(load_building(file, scale="1:100"), 0)
    assert (len(plan.rooms), plan.indoor.area) == (7, pytest.approx(225, rel=0.02))


def test_a_scanned_pdf_is_a_picture_at_the_scale_of_its_paper(tmp_path):
    picture().save(file := tmp_path / "scan.pdf", resolution=2.54 / METRES)
    points = np.concatenate([part.triangles for part in file_model(file, scale="1:100").parts]).reshape(-1, 3)
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([4, 5, 0, 24, 17, 3], abs=0.06)


def test_a_line_that_may_be_a_glass_partition_is_a_doubt(tmp_path):
    image = picture().copy()
    image.paste("black", (round(12.5 / METRES), round(8.5 / METRES), round(12.5 / METRES) + 1, round(16 / METRES)))
    image.save(file := tmp_path / "plan.png")
    (doubt,) = file_model(file, scale=METRES).evidence.doubts
    assert "long lines run from walls" in doubt.text
    assert doubt.where.bounds == pytest.approx((12.5, 5, 12.5, 12.5), abs=0.3)


def test_a_picture_with_no_scale_says_how_to_give_one_and_can_still_be_shown():
    with pytest.raises(ScaleNeeded, match=r"studio\.png: no scale.*--scale 0\.02m/px"):
        load_building(PNG)
    backdrop = page_backdrop(PNG)
    assert backdrop.extent == (0, 0, 1485, 1050)
    dark, extent = backdrop.ink((195, 300, 205, 400), 100)  # within the west wall
    assert (dark.min() > 180, extent) == (True, [195, 300, 205, 400])


@pytest.mark.parametrize("grain", [0, 120])
def test_a_picture_of_nothing_has_no_walls(tmp_path, grain):
    grey = 255 - np.random.default_rng(0).integers(0, grain + 1, (200, 300), dtype=np.uint8)
    Image.fromarray(grey).save(file := tmp_path / "plan.png")
    with pytest.raises(NoWalls, match="no walls"):
        load_building(file, scale="2cm/px")


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"scale": "20m/px"}, "29,700 m across"),
        ({"units": "mm"}, "a scale, not a unit"),
        ({"scale": 0.02, "wall_layers": ["A"]}, "no layers"),
        ({"scale": 0.02, "page": 2}, "no page 2"),
    ],
)
def test_settings_that_cannot_apply_are_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        load_building(PNG, **keywords)


def test_a_picture_with_too_much_detail_is_refused(monkeypatch):
    monkeypatch.setattr(edges, "_MOST_POINTS", 1000)
    with pytest.raises(NoWalls, match=r"^studio\.png: the page has too much fine detail"):
        load_building(PNG, scale="2cm/px")


def test_a_frame_and_a_title_block_are_no_walls(tmp_path):
    image = ImageOps.expand(picture(), 40, "white")
    pen = ImageDraw.Draw(image)
    pen.rectangle((5, 5, image.width - 6, image.height - 6), outline="#333333", width=5)
    pen.rectangle((700, image.height - 80, image.width - 6, image.height - 6), outline="#333333", width=5)
    image.save(file := tmp_path / "plan.png")
    ends = trace_page(read_page(file), METRES).ends.reshape(-1, 2) - 40 * METRES
    assert [*ends.min(axis=0), *ends.max(axis=0)] == pytest.approx([4, 5, 24, 17], abs=0.06)


def test_a_glass_front_in_another_pen_still_closes_the_floor(tmp_path):
    figure = STUDIO["draw"](filled=False)
    (ax,) = figure.axes
    ax.patches[0].set_clip_path(Rectangle((0, 5.2), 30, 20, transform=ax.transData))
    for y in (4.85, 5.0, 5.15):
        ax.plot([3.85, 24.15], [y, y], "k", linewidth=0.45)
    figure.savefig(file := tmp_path / "plan.pdf")
    assert floor_plan(load_building(file), 0).indoor.area == pytest.approx(232, rel=0.05)


def test_pens_that_enclose_the_floor_but_lack_many_of_its_walls_are_not_taken():
    page = read_page(PDF)
    metres = 100 * page.paper
    drawing, tracing = drawing_of(page, page.marks(), metres), trace_page(page, metres)
    plan = understand(drawing, PDF.name, wall_layers=wall_pens(drawing, tracing), units="m")
    more = [Row("wall", np.array([(x, 5), (x, 17)]), 0.1) for x in (6.2, 8.2, 13.2, 15.2, 20.2, 22.2)]
    assert builds_as_much(plan, tracing)
    assert not builds_as_much(plan, replace(tracing, rows=(*tracing.rows, *more)))


@pytest.mark.parametrize("suffix", ["png", "pdf"])
@pytest.mark.parametrize("figure", ["chart", "table"])
def test_a_figure_of_boxes_is_doubted_as_no_floor_plan(tmp_path, figure, suffix):
    ax = Figure(figsize=(4, 3)).subplots()
    if figure == "chart":
        ax.bar(range(3), [2, 5, 3], width=1, color="white", edgecolor="black", linewidth=3)
    else:
        ax.axis("off")
        for cell in ax.table([["north", "south"]], bbox=(0, 0, 1, 1)).get_celld().values():
            cell.set_linewidth(3)
    ax.figure.savefig(file := tmp_path / f"figure.{suffix}", dpi=150)
    assert any("may be no floor plan" in doubt.text for doubt in file_model(file, scale="1:150").evidence.doubts)


@pytest.mark.parametrize("suffix", ["tif", "pdf"])
def test_a_dithered_scan_on_grey_paper_gives_its_walls_its_doors_and_a_doubt(tmp_path, suffix):
    dotted = Image.open(PNG).convert("L").point(lambda grey: 40 + 0.75 * grey).convert("1")
    dotted.save(file := tmp_path / f"scan.{suffix}")
    building = load_building(file, scale="0.02m/px")
    assert agree(lines([(*wall.start, *wall.end) for wall in walls_of(building, 0).walls]), lines(STUDIO["WALLS"]))
    doors = [(*wall.start, *wall.end) for wall in walls_of(building, 0).walls if "wood" in wall.material]
    assert agree(lines(doors), lines(STUDIO["DOORS"]), share=0.85)
    assert any("dithered" in doubt for doubt in building.doubts)


def test_a_clean_scan_in_black_and_white_is_not_taken_for_dithered(tmp_path):
    turned = Image.open(PNG).convert("L").rotate(31, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
    turned.convert("1", dither=Image.Dither.NONE).save(file := tmp_path / "scan.tif")
    assert not tones_of(read_page(file), 0.02).dithered


def test_an_escape_route_that_was_taken_for_a_wall_is_a_doubt(tmp_path):
    image = picture().copy()
    image.paste((0, 130, 40), [round(each / METRES) for each in (12.5, 8.5, 12.62, 16)])
    image.save(file := tmp_path / "plan.png")
    (doubt,) = (each for each in file_model(file, scale=METRES).evidence.doubts if "in colour" in each.text)
    assert doubt.where.bounds == pytest.approx((12.56, 5, 12.56, 12.5), abs=0.3)


def test_a_page_that_is_shaded_all_over_is_doubted_as_a_photograph(tmp_path):
    grey = np.asarray(picture().convert("L"), float)
    leaves = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=grey.shape), 4)
    Image.fromarray((grey * (0.62 + 1.9 * leaves).clip(0, 1)).astype(np.uint8)).save(file := tmp_path / "photo.png")
    assert any("like a photograph" in doubt.text for doubt in file_model(file, scale=METRES).evidence.doubts)
