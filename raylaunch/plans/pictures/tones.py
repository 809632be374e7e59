"""A page as ink on clean paper, at a fineness that suits walls. In metres."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageChops, ImageFilter
from scipy import ndimage

from raylaunch.errors import NoWalls
from raylaunch.plans.page import Page

WIDEST_INK = 1.2
"""An even tone that is wider than this is the tint of a floor, or the shade of the paper."""

_FINEST, _COARSEST = 0.014, 0.025  # of a cell, unless the page is too large
_MOST_CELLS = 12_000_000
_FAINTEST = 0.1  # of black: less is the grain of paper, or the ringing of a JPEG
_BLACK = 60  # of 255: darker areas are masonry, however wide
_SHADED = 0.2  # of black
_VIVID = 90  # of 255: more chroma than a floor's tint lends to a line on it
_DOTTED = 0.02  # lone dots to each pixel of outline: a black and white scan has fewer, unless its lines break up
_MELT, _SPREAD = 1.0, 1.5  # pixels: the blur that melts dots into grey, and the least width that shows after it


@dataclass(frozen=True, eq=False)
class Tones:
    """Rows run up from the page's bottom left corner."""

    dark: NDArray[np.float32]  # 0 for the paper or the tint around, 1 for black
    excess: NDArray[np.float32]  # above 0 in ink, which is at least half as dark as the darkest close by
    chroma: NDArray[np.uint8]  # the strongest of red, green and blue less the weakest
    cell: tuple[float, float]  # its width and height, which differ only by rounding
    blur: float  # the least width that the source can show
    dithered: bool  # whether its greys were made of dots

    @property
    def step(self) -> float:
        return self.cell[0]

    @property
    def shaded(self) -> bool:
        """Whether most of the page is neither paper nor ink, as in a photograph. A tinted plan has under half this."""
        return bool(np.median(self.dark[::7, ::7]) > _SHADED)

    def darkness(self, points: NDArray[np.float64]) -> NDArray[np.float32]:
        """At (..., 2) points; 0 off the page."""
        return self.at(self.dark, points)

    def inked(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        return self.at(self.excess, points) > 0

    def vivid(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        return self.at(self.chroma, points) > _VIVID

    def at(self, values: NDArray[np.float32] | NDArray[np.uint8], points: NDArray[np.float64]) -> NDArray[np.float32]:
        places = [points[..., 1] / self.cell[1] - 0.5, points[..., 0] / self.cell[0] - 0.5]
        return ndimage.map_coordinates(values, places, order=1, prefilter=False)


def tones_of(page: Page, metres: float) -> Tones:
    pixel = page.pixel * metres if page.pixel and page.marks is None else 0.0
    cell = max(min(max(pixel, _FINEST), _COARSEST), metres * math.sqrt(math.prod(page.size) / _MOST_CELLS))
    smooth = _without_dither(page.image(metres / pixel)) if pixel > cell / 2 else None
    if smooth:
        size = tuple(max(1, round(side * metres / cell)) for side in page.size)
        image, pixel = smooth.resize((size[0], size[1]), Image.Resampling.BICUBIC).convert("RGB"), _SPREAD * pixel
    else:
        image = page.image(metres / cell)
    grey = _without_wedges(_grey(image)[::-1])
    paper = ndimage.grey_closing(grey, size=2 * round(WIDEST_INK / cell / 2) + 1, mode="nearest")
    paper[paper < _BLACK] = 255
    dark = 1 - grey / paper.astype(np.float32)
    soft, blur = ndimage.gaussian_filter(dark, 0.5), max(pixel, cell)
    darkest = ndimage.maximum_filter(soft, size=2 * round(1.6 * blur / cell) + 1)
    grain = 3 * float(np.median(dark[::7, ::7]))
    excess = soft - np.maximum(darkest / 2, min(max(_FAINTEST, grain), 0.4))
    excess[[0, -1]] = excess[:, [0, -1]] = -0.5  # so that every outline closes
    sides = (page.size[0] * metres / grey.shape[1], page.size[1] * metres / grey.shape[0])
    return Tones(dark, excess, _chroma(image)[::-1], sides, blur, dithered=smooth is not None)


def check_detail(count: int, most: int) -> None:
    """Stops work that would grow with the square of the detail. The message lacks the file's name."""
    if count > most:
        raise NoWalls(
            "the page has too much fine detail to find walls in, as a photograph or a heavy texture has. Check "
            "--scale, crop it to the floor, or draw the walls over it in `raylaunch edit`."
        )


def _without_dither(image: Image.Image) -> Image.Image | None:
    """In grey, a picture that has only black and white, and dots for the tones between. None for any other."""
    grey = image.convert("L")
    if sum(grey.histogram()[64:192]) > 0.002 * grey.width * grey.height:
        return None
    black = (np.asarray(grey) < 128).view(np.uint8)
    rows = black[:-2] + black[1:-1] + black[2:]
    around = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]
    lone = np.count_nonzero(around == np.where(black[1:-1, 1:-1], np.uint8(1), np.uint8(8)))
    dotted = lone > _DOTTED * np.count_nonzero(black[1:] != black[:-1])
    return grey.filter(ImageFilter.GaussianBlur(_MELT)) if dotted else None


def _grey(image: Image.Image) -> NDArray[np.uint8]:
    """Dark on light, even from a blueprint or a CAD program's black screen. Yellow and cyan lines still show."""
    if np.median(np.asarray(image.convert("L"))[::5, ::5]) < 100:
        image = ImageChops.invert(image)
    red, green, blue = image.split()
    return np.asarray(Image.blend(image.convert("L"), ImageChops.darker(red, ImageChops.darker(green, blue)), 0.35))


def _chroma(image: Image.Image) -> NDArray[np.uint8]:
    bands = image.split()
    return np.asarray(ImageChops.subtract(reduce(ImageChops.lighter, bands), reduce(ImageChops.darker, bands)))


def _without_wedges(grey: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The page less the black that a scanner leaves along the sides of a skewed sheet. A wall there would not taper."""
    cleaned = grey.copy()
    for turns in range(4):
        side = np.rot90(grey, turns)
        depth = (side[: len(side) // 6 + 1] > 2 * _BLACK).argmax(axis=0)
        columns = np.arange(len(depth))
        if len(dark := np.flatnonzero(depth > 1)) > max(0.4 * len(depth), 8):
            step = len(dark) // 2
            slope = np.median((depth[dark[step:]] - depth[dark[:-step]]) / (dark[step:] - dark[:-step]))
            edge = slope * columns + np.median(depth[dark] - slope * dark)
            if abs(slope) * len(dark) > 6 and (np.abs(depth - edge)[dark] < 1.5).mean() > 0.85:
                np.rot90(cleaned, turns)[np.arange(len(side))[:, None] < edge + 3] = np.percentile(grey[::7, ::7], 75)
    return cleaned
