"""The scale of a page: as the user gives it, or as it is printed there and borne out by the doors."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raylaunch.errors import InputError, ScaleNeeded, listed
from raylaunch.geometry.units import METRES, page_scale
from raylaunch.plans.drawing import Text
from raylaunch.plans.page import Page

USUAL_DOOR = 0.88
DOOR_WIDTHS = (0.68, 1.2)
"""Metres between which the usual leaf of a building lies. A sheet that is shrunk by one paper size falls short."""

_FEWEST_DOORS = 3
_RATIO = re.compile(r"(?<![\d:.,/])1 ?: ?(\d{2,4})(?![\d:]| ?[ap]\.?m\b)")
_FRACTION = re.compile(r"(?<![\d/])1 ?/ ?(\d{2,4})(?![\d/\"])")
_WORD = re.compile(r"scal[ea]|escala|[eé]ch|ma(?:ß|ss)stab|schaal|skala|масштаб|比例|縮尺|축척|\b[ms] ?[=:.]? ?1")
_INCHES = re.compile(r"""(\d+)(?: ?/ ?(\d+))? ?(?:"|in(?:ch(?:es)?)?\.?) ?(?:=|to|:) ?(\d+) ?(?:'|f(?:oo|ee)?t)""")
_MARKS = str.maketrans({"”": '"', "“": '"', "″": '"', "’": "'", "‘": "'", "′": "'", "⁄": "/"})


class Scale(NamedTuple):
    metres: float  # to a unit of the page
    note: str
    doubt: str | None = None


def given_scale(page: Page, scale: str | float, file: str) -> Scale:
    number, per = page_scale(scale)
    if per == "paper" and page.paper is None:
        raise InputError(
            f"{file}: the file does not say how large its paper is, so {scale} tells no length. {how_to_scale(page)}"
        )
    if per == "px" and page.pixel is None:
        raise InputError(f"{file}: the page is drawn in lines, and has no pixels. {how_to_scale(page)}")
    metres = number * {"paper": page.paper or 0.0, "px": 1 / (page.pixel or 1.0), "unit": 1.0}[per]
    return Scale(metres, f"At the given scale, {scale}, the page is {_size(page, metres)}.")


def printed_scale(page: Page, doors: Callable[[float], NDArray[np.float64]], file: str) -> Scale:
    """The scale on the sheet that fits its doors. `doors` gives their widths in metres, at so many metres to a unit."""
    ratios = printed_ratios(page.texts) if page.paper else []
    if not page.paper or not ratios:
        raise ScaleNeeded(f"{file}: no scale is given, and none can be read on the page. {how_to_scale(page)}")
    found = {ratio: doors(ratio * page.paper) for ratio in ratios[:4]}
    widths = {ratio: width for ratio, each in found.items() if (width := usual_width(each))}
    fitting = [ratio for ratio, width in widths.items() if DOOR_WIDTHS[0] <= width <= DOOR_WIDTHS[1]]
    names = listed(f"1:{ratio:g}" for ratio in ratios)
    if widths and not fitting:
        ratio = max(widths, key=lambda each: len(found[each]))
        raise ScaleNeeded(
            f"{file}: the sheet says {names}, but at 1:{ratio:g} its doors are {widths[ratio]:.2f} m wide, so it was "
            f"likely printed on other paper. Usual doors would make it about "
            f"1:{ratio * USUAL_DOOR / widths[ratio]:.0f}. {how_to_scale(page)}"
        )
    if not fitting and len(ratios) > 1:
        raise ScaleNeeded(f"{file}: the sheet says {names}, and has no doors to choose by. {how_to_scale(page)}")
    ratio = max(fitting, key=lambda each: len(found[each]), default=ratios[0])
    metres = ratio * page.paper
    note = f"The sheet's printed scale, 1:{ratio:g}, was taken: the page is {_size(page, metres)}"
    if not fitting:
        doubt = (
            f"Too few door swings were found to check the printed scale, 1:{ratio:g}, which is wrong if the sheet was "
            "resized. Check a length that you know, and confirm or correct it with --scale."
        )
        return Scale(metres, f"{note}.", doubt)
    rivals = listed(f"1:{each:g}" for each in fitting if each != ratio)
    close = f"The sheet also says {rivals}, which fits its doors as 1:{ratio:g} does. Choose with --scale."
    return Scale(
        metres,
        f"{note}, and doors are {widths[ratio]:.2f} m wide. For another, give --scale.",
        close if rivals else None,
    )


def door_doubt(widths: NDArray[np.float64]) -> str | None:
    """Of a given scale, at which doors have these widths."""
    if not (width := usual_width(widths)) or DOOR_WIDTHS[0] <= width <= DOOR_WIDTHS[1]:
        return None
    return f"At the given scale, doors are {width:.2f} m wide, where {USUAL_DOOR:.1f} m is usual. Check --scale."


def usual_width(widths: NDArray[np.float64]) -> float | None:
    """The middle of the largest group of like widths, if it is large enough to go by."""
    widths = np.sort(widths)
    low, high = np.searchsorted(widths, widths / 1.15), np.searchsorted(widths, widths * 1.15)
    if (high - low).max(initial=0) < _FEWEST_DOORS:
        return None
    best = ((high - low) * widths).argmax() if (high - low).min() >= _FEWEST_DOORS else (high - low).argmax()
    return float(np.median(widths[low[best] : high[best]]))


def printed_ratios(texts: Sequence[Text]) -> list[float]:
    """The N of each scale 1:N that is written, the most frequent first."""
    found = Counter(ratio for text in texts for ratio in _ratios_in(text.words) if 10 <= ratio <= 2000)
    return [ratio for ratio, _ in found.most_common()]


def how_to_scale(page: Page) -> str:
    width = page.size[0]
    if page.pixel is not None and (page.marks is None or page.paper is None):
        ratio = ", or the scale of the paper, as --scale 1:100" if page.paper else ""
        return (
            f"Divide a length that you know by its pixels, and give it as --scale 0.02m/px (which would make the page "
            f"{0.02 * width / page.pixel:.3g} m wide){ratio}. Or click its two ends in `raylaunch edit`."
        )
    return (
        f"Give the scale of the paper, as --scale 1:100 (which would make the page "
        f"{100 * width * (page.paper or 0):.3g} m wide), or click the two ends of a known length in `raylaunch edit`."
    )


def _ratios_in(words: str) -> Iterator[float]:
    text = unicodedata.normalize("NFKC", words[:300].translate(_MARKS)).translate(_MARKS).lower().replace("''", '"')
    for inches, parts, feet in _INCHES.findall(text):
        if int(inches):
            yield round(int(feet) * METRES["ft"] / METRES["in"] * int(parts or 1) / int(inches), 3)
    named = bool(_WORD.search(text))
    if not _INCHES.search(text):
        # With no word for it, 1:12 is a ramp and 1:37 a time of day.
        ratios = map(float, _RATIO.findall(text) + (_FRACTION.findall(text) if named else []))
        yield from (
            ratio for ratio in ratios if named or math.gcd(int(ratio), 600) in (24, 25, 50, 75, 100, 150, 200, 300)
        )


def _size(page: Page, metres: float) -> str:
    return f"{page.size[0] * metres:,.1f} × {page.size[1] * metres:,.1f} m"
