"""The unit of a plan."""

import re

import pytest
import shapely
from ezdxf.math import Matrix44

from raylaunch import InputError, load_building
from raylaunch.geometry.units import METRES
from tests.raylaunch.plans.flats import (
    INSIDE,
    assert_is_the_flat,
    double_lines,
    drawn,
    exploded_hatching,
    outline,
    single_lines,
)


@pytest.mark.parametrize("draw", [double_lines, single_lines, exploded_hatching])
@pytest.mark.parametrize("header", ["mm", "m", "none"])
@pytest.mark.parametrize("units", METRES)
def test_the_unit_is_found_whatever_the_header_says(tmp_path, draw, units, header):
    building = load_building(drawn(tmp_path, draw, units, header=header))
    assert building.units == units
    assert any("Assumed units" in warning for warning in building.warnings) == (header != units)


def test_a_bare_rectangle_trusts_a_likely_header_and_asks_if_there_is_none(tmp_path):
    def rectangle(space):
        outline(space, INSIDE, "0")

    assert load_building(drawn(tmp_path, rectangle, "cm")).size.tolist() == pytest.approx([10, 6, 3])
    with pytest.raises(InputError, match=r"unit is in doubt.*--units"):
        load_building(drawn(tmp_path, rectangle, "cm", header="none"))
    assert load_building(tmp_path / "plan.dxf", units="in").size[0] == pytest.approx(25.4)


@pytest.mark.parametrize(
    ("folder", "units", "size"), [("dxf_house_inches", "in", (20.2, 14.3)), ("dxf_hackerspace_cm", "cm", (23.8, 7.0))]
)
def test_real_drawings_have_their_true_unit_and_size(shared, folder, units, size):
    building = load_building(shared / "buildings" / folder / "floorplan.dxf")
    assert building.units == units
    assert building.size[:2] == pytest.approx(size, abs=0.05)


@pytest.mark.parametrize("scale", [0.11, 9.0, 100.0])
def test_a_plan_that_fits_no_unit_is_doubted_with_the_scale_that_mends_it(tmp_path, scale):
    def draw(space):
        double_lines(space)
        for entity in space:
            entity.transform(Matrix44.scale(1 / scale))

    file = drawn(tmp_path, draw)
    try:
        said = " ".join(load_building(file).doubts)
    except InputError as error:
        said = str(error)
    assert float(re.search(r"--scale ([\d.]+)m/unit", said)[1]) == pytest.approx(scale, rel=0.1)
    mended = load_building(file, scale=scale)
    assert_is_the_flat(mended, solid=True)
    assert not mended.doubts


def test_a_header_that_is_barely_overruled_is_a_doubt(tmp_path):
    def vault(space):
        outline(space, shapely.box(-1.3, -1.3, 21.3, 13.3) - shapely.box(0, 0, 20, 12), "WALLS")

    assert any("read in feet, but may be in metres" in doubt for doubt in load_building(drawn(tmp_path, vault)).doubts)
