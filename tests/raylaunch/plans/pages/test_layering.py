"""The layers of a PDF, at 1 m to 10 points."""

import numpy as np
import pytest

from raylaunch.formats import read_page
from raylaunch.plans.pages.layering import drawing_of
from raylaunch.plans.pages.reader import Reader
from tests.raylaunch.formats.test_pages import pdf, saved

ROOM = "1 w 40 20 120 60 re 42 22 116 56 re S"


def page_of(folder, *layers, off=""):
    """Each layer is its name, as a PDF's string, and its content."""
    content = " ".join(f"/OC /L{row} BDC {each} EMC" for row, (_, each) in enumerate(layers))
    groups = [f"{5 + row} 0 R" for row in range(len(layers))]
    keys = f"/Resources<</Properties<<{' '.join(f'/L{row} {each}' for row, each in enumerate(groups))}>>>>"
    text = pdf(content, keys, [f"<</Type/OCG/Name{name}>>" for name, _ in layers])
    text = text.replace("/Catalog", f"/Catalog/OCProperties<</OCGs[{' '.join(groups)}]/D<</OFF[{off}]>>>>")
    return read_page(saved(folder, "a.pdf", text))


def extent(page):
    model, _ = Reader(page, "a.pdf").model(0.1, wall_layers=None, wall_height=None, drawings=None)
    points = np.concatenate([part.triangles for part in model.parts])[..., :2].reshape(-1, 2)
    return [*points.min(axis=0), *points.max(axis=0)]


def test_a_layers_name_is_read_in_each_encoding_that_pdf_has(tmp_path):
    names = [f"<FEFF{'A-墙体'.encode('utf-16-be').hex()}>", r"(W\344nde)", f"<EFBBBF{'Стены'.encode().hex()}>"]
    page = page_of(tmp_path, *((name, ROOM) for name in names))
    assert [each.style.layer for each in page.marks()] == ["A-墙体", "Wände", "Стены"]


@pytest.mark.parametrize(("off", "hidden"), [("", set()), ("6 0 R", {"WALL-WING"})])
def test_a_layer_that_is_switched_off_is_not_built(tmp_path, off, hidden):
    page = page_of(tmp_path, ("(WALL)", ROOM), ("(WALL-WING)", "160 20 30 60 re 160 22 28 56 re S"), off=off)
    assert drawing_of(page, page.marks(), 0.1).hidden == hidden
    assert extent(page) == pytest.approx([4, 2, 16 if hidden else 19, 8], abs=0.01)


def test_dimensions_on_the_walls_layer_are_no_walls(tmp_path):
    chains = "0.25 w 40 8 120 3 re 25 20 3 60 re 40 8 m 40 19 l 100 8 m 100 19 l 160 8 m 160 19 l S"
    assert extent(page_of(tmp_path, ("(WALL)", f"{ROOM} {chains}"))) == pytest.approx([4, 2, 16, 8], abs=0.01)


def test_the_leaves_of_a_plant_are_no_doors_to_check_a_scale_by(tmp_path):
    leaves = "60 50 m 63 50 l S 63 50 m 63.24 50.17 63.24 50.53 63 50.7 c S"
    door = "100 22 m 100 31 l 104.97 31 109 26.97 109 22 c S"
    page = page_of(tmp_path, ("(0)", f"{ROOM} {leaves} {door}"))
    assert Reader(page, "a.pdf").door_widths(0.1) == pytest.approx([0.9], abs=0.01)
