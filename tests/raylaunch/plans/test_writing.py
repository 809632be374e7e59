"""What text says."""

import pytest

from raylaunch.plans.drawing import Source, Text
from raylaunch.plans.writing import room_names, stated_area, title_of


def text(words, height=0.2):
    return Text(words, (0.0, 0.0), height, Source("0"))


def test_names_are_told_from_sizes_areas_and_notes():
    written = ["Kitchen\n12.5 m²", "Büro 2.14", "Imaging", "3600", "+2.70", "h=2.4", "14.2 m2", "12'-6\" x 10'-0\""]
    written += ["房间名称：配电室\n使用面积：12.8㎡", "Verify all sizes on site before any work begins", "Terrace"]
    found = room_names([*map(text, written), text("Downpipe", 0.1)])
    assert [each.name for each in found] == ["Kitchen", "Büro 2.14", "Imaging", "配电室", "Terrace"]
    assert [each.name for each in found if each.open_air] == ["Terrace"]


@pytest.mark.parametrize(("words", "area"), [("A: 7,20m²", 7.2), ("1,000 sq ft", 92.9), ("9 кв.м", 9), ("7.2 m", None)])
def test_areas_are_in_square_metres(words, area):
    assert stated_area(text(words)) == pytest.approx(area, abs=0.01)


@pytest.mark.parametrize(
    "titles",
    [
        ("Level -2", "Basement", "Ground floor 1:50", "Mezzanine floor", "First floor", "FLOOR 2", "Top floor"),
        ("Plan du sous-sol", "Rez-de-chaussée", "Premier étage", "2e étage"),
        ("Planta baja", "Planta alta", "Segunda planta"),
        ("План подвала", "План 1 этажа", "План второго этажа"),
    ],
)
def test_titles_put_floors_in_order(titles):
    levels = [title_of(text(title)).level for title in titles]
    assert levels == sorted(set(levels))


@pytest.mark.parametrize(
    ("words", "is_title"),
    [("Plant room", False), ("PLANTER", False), ("Planning office", False), ("Plano 2", True), ("Planritning", True)],
)
def test_a_word_that_only_begins_like_plan_makes_no_title(words, is_title):
    assert (title_of(text(words)) is not None) == is_title
