import numpy as np
import pytest

from raylaunch.errors import InputError, ScaleNeeded
from raylaunch.plans.drawing import Source, Text
from raylaunch.plans.page import Page
from raylaunch.plans.pages.scales import door_doubt, given_scale, printed_ratios, printed_scale

POINT = 0.0254 / 72


def sheet(*lines, paper=POINT, pixel=None):
    texts = tuple(Text(words, (0, 0), 1, Source("")) for words in lines)
    return Page((800, 600), None, paper, pixel, texts=texts)


def doors_at(ratio):
    return lambda metres: np.full(5, 0.9 * metres / (ratio * POINT))


@pytest.mark.parametrize(
    ("words", "ratios"),
    [
        ("Scale 1:100 @ A3", [100]),
        ("M 1 : 50", [50]),
        ("1:200", [200]),
        ('1/8" = 1\'-0"', [96]),
        ("3/16” = 1’-0”", [64]),
        ("¼\" = 1'", [48]),
        ("1\" = 20'", [240]),
        ("1/4 inch to 1 ft scale", [48]),
        ("Échelle 1/125", [125]),
        ("縮尺 １：１００", [100]),
        ("ramp 1:12", []),
        ("7/6/2021 11:01:47 AM", []),
        ("plotted 1:50 pm", []),
        ("sheet 1/20", []),
    ],
)
def test_printed_scales_are_told_from_ramps_times_and_sheet_numbers(words, ratios):
    assert printed_ratios(sheet(words).texts) == ratios


@pytest.mark.parametrize(
    ("scale", "metres"), [("1:96", 96 * POINT), ("1/50", 50 * POINT), ("2 cm/px", 0.08), ("0.03m/unit", 0.03)]
)
def test_each_way_to_give_a_scale(scale, metres):
    assert given_scale(sheet(pixel=0.25), scale, "a").metres == pytest.approx(metres)


@pytest.mark.parametrize(
    ("page", "scale", "cause"),
    [
        (sheet(paper=None, pixel=1), "1:100", "how large its paper is.*m/px"),
        (sheet(), "0.02m/px", "no pixels.*1:100"),
        (sheet(), "1:0", "scale must be"),
        (sheet(), "large", "scale must be"),
    ],
)
def test_a_scale_that_tells_no_length_is_refused(page, scale, cause):
    with pytest.raises(InputError, match=cause):
        given_scale(page, scale, "a")


def test_doors_choose_among_printed_scales():
    found = printed_scale(sheet("Detail 1:20", "Detail 1:20", "Plan 1:100"), doors_at(100), "a")
    assert (found.metres, found.doubt) == (pytest.approx(100 * POINT), None)


@pytest.mark.parametrize("true", [71, 141, 200])
def test_a_sheet_printed_on_other_paper_stops_and_suggests_a_scale(true):
    with pytest.raises(ScaleNeeded, match=f"other paper.*about 1:{true * 0.88 / 0.9:.0f}"):
        printed_scale(sheet("Scale 1:100"), doors_at(true), "a")


def test_a_printed_scale_that_no_doors_bear_out_is_a_doubt():
    assert "Too few door swings" in printed_scale(sheet("1:100"), lambda _: np.empty(0), "a").doubt


def test_odd_doors_are_a_doubt_of_a_given_scale():
    assert "0.45 m wide" in door_doubt(np.full(4, 0.45))
    assert door_doubt(np.array([0.45, 0.8, 0.9, 0.9, 0.9, 1.8])) is None
