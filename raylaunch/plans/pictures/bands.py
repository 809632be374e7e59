"""The strips that lie between two edges: filled walls, pairs of lines, and lines alone. In metres."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.segments import Segments, across, directions, in_frame, lengths
from raylaunch.plans.pictures.edges import SHORTEST_EDGE
from raylaunch.plans.pictures.tones import WIDEST_INK, Tones, check_detail

_MOST_PAIRS, _BATCH = 250_000, 10_000
_PARALLEL = 0.992
_THINNEST_WALL, _THICKEST_HOLLOW, _THICKEST_LONG = 0.065, 0.62, 0.85
_ALONG, _ACROSS = np.linspace(0.06, 0.94, 14), np.linspace(-0.45, 0.45, 13)


@dataclass(frozen=True, eq=False)
class Bands:
    ends: Segments  # of the centre line
    width: NDArray[np.float64]  # from outer edge to outer edge
    fill: NDArray[np.float64]  # the share of it that is ink
    weight: NDArray[np.float64]  # the width of black that holds as much ink
    core: NDArray[np.float64]  # the darkness of its fill; 0 if it has none
    broad: NDArray[np.bool_]  # more than one stroke of a pen

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, rows: Any) -> "Bands":
        return Bands(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, other: "Bands") -> "Bands":
        return Bands(*(np.concatenate([getattr(self, each.name), getattr(other, each.name)]) for each in fields(self)))

    @property
    def length(self) -> NDArray[np.float64]:
        return lengths(self.ends)

    @property
    def airy(self) -> NDArray[np.bool_]:
        """Two lines far apart with nothing between, as also a counter or a pair of dimension lines is."""
        return (self.width > 0.45) & (self.fill < 0.3) & (self.core == 0)

    @property
    def shapes(self) -> NDArray[np.object_]:
        return shapely.buffer(shapely.linestrings(self.ends), self.width / 2, cap_style="flat")


def bands_of(edges: Segments, tones: Tones) -> tuple[Bands, float]:
    """The likeliest bands, of which no two overlap side by side; and the width of the plan's thin lines."""
    ends, width = _pairs(edges)
    check_detail(len(ends), _MOST_PAIRS)
    batches = (slice(first, first + _BATCH) for first in range(0, max(len(ends), 1), _BATCH))
    fill, weight, core = np.concatenate([_looks(ends[rows], width[rows], tones) for rows in batches], axis=1)
    solid, length = fill > 0.9, lengths(ends)
    pen = min(typical(width[solid], length[solid], 25), max(0.04, 1.8 * tones.blur))
    broad = width >= np.where(solid, max(_THINNEST_WALL, pen + 0.025, 1.5 * pen), _THINNEST_WALL)
    broad &= ~solid | (width > 3 * tones.blur) | (weight > 0.04)  # a thin line that is blurred is pale
    bands = Bands(ends, width, fill, weight, core, broad)
    bands = bands[
        (solid | broad)
        & ((width <= np.where(length > 2.5, _THICKEST_LONG, _THICKEST_HOLLOW)) | (fill > 0.6) | (core > 0))
    ]
    rungs = (bands.fill < 0.9) & (bands.length > 0.5)
    rungs[rungs] = _are_rungs(bands[rungs], tones, pen)
    bands = bands[~rungs]
    return without_overlaps(bands), pen


def points_on(ends: Segments, along: NDArray[np.float64], aside: NDArray[np.float64]) -> NDArray[np.float64]:
    """(n, along, aside, 2): at these shares of each line's length, and these (n, aside) distances to its left."""
    centres = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * along[:, None]
    return centres[:, :, None] + (aside[..., None] * across(directions(ends))[:, None])[:, None]


def typical(values: NDArray[np.float64], weights: NDArray[np.float64], percentile: float = 50) -> float:
    return float(np.percentile(values, percentile, weights=weights, method="inverted_cdf")) if len(values) else 0.0


def _looks(ends: Segments, width: NDArray[np.float64], tones: Tones) -> NDArray[np.float64]:
    """The fill, weight and core of each band."""
    grid = points_on(ends, _ALONG, width[:, None] * _ACROSS)
    dark = tones.darkness(grid)
    core = np.percentile(dark[..., 1:-1].min(axis=2), 70, axis=1)
    core[core < np.maximum(0.12, 0.25 * np.median(dark.max(axis=2), axis=1))] = 0.0
    return np.array([tones.inked(grid).mean(axis=(1, 2)), np.median(dark.mean(axis=2), axis=1) * width, core])


def _pairs(edges: Segments) -> tuple[Segments, NDArray[np.float64]]:
    """The centre line and width of each stretch where two edges run side by side, with their ink towards each other."""
    direction, length = directions(edges), lengths(edges)
    behind = edges[:, ::-1] + WIDEST_INK * across(direction)[:, None]
    reach = shapely.polygons(np.concatenate([edges, behind], axis=1))
    one, other = shapely.STRtree(shapely.linestrings(edges)).query(reach)
    fits = (length[one] >= length[other]) & ((direction[one] * direction[other]).sum(axis=1) < -_PARALLEL)
    one, other = one[fits], other[fits]
    offsets, axis = edges[other, ::-1] - edges[one, :1], direction[one][:, None]
    u, v = (offsets * axis).sum(axis=2), (offsets * across(axis)).sum(axis=2)
    shared = np.clip(u, 0, length[one, None])
    v = v[:, :1] + (shared - u[:, :1]) * np.diff(v) / np.diff(u)
    width = v.mean(axis=1)
    fits = (np.diff(shared)[:, 0] >= SHORTEST_EDGE) & (width > 0.004) & (width <= WIDEST_INK)
    fits &= (np.ptp(v, axis=1) < 0.03 + 0.3 * width) & (np.diff(shared)[:, 0] > 0.7 * width)
    ends = edges[one, :1] + shared[..., None] * axis + (v / 2)[..., None] * across(axis)
    return ends[fits], width[fits]


def _are_rungs(bands: Bands, tones: Tones, pen: float) -> NDArray[np.bool_]:
    """Whether a pair of lines is repeated twice over at its own spacing, as treads, tiles and boards are."""
    found = np.zeros(len(bands), dtype=bool)
    for count in (1, 2, 3, 4):  # a pair may span several
        pitch = (bands.width - pen) / count
        repeated = []
        for step in (-2, -1, 1, 2):
            aside = np.sign(step) * (bands.width - pen) / 2 + step * pitch
            grid = points_on(bands.ends, _ALONG, aside[:, None] + tones.step * np.array([-1.0, 0.0, 1.0]))
            between = points_on(bands.ends, _ALONG, (aside - np.sign(step) * pitch / 2)[:, None])
            repeated.append((tones.inked(grid).any(axis=2) & ~tones.inked(between)[..., 0]).mean(axis=1) > 0.65)
        found |= (pitch > 3 * tones.blur) & ((repeated[1] & (repeated[0] | repeated[2])) | (repeated[2] & repeated[3]))
    return found


def _promise(bands: Bands) -> NDArray[np.float64]:
    """Long bands first, and of those the well inked, and those of a width that the plan has much of."""
    length, sizes = bands.length, np.log(bands.width)
    steps = np.linspace(np.log(0.03), np.log(WIDEST_INK), 60)
    votes = (length * (0.3 + bands.fill))[bands.broad & (length > 1.5)]
    common = np.exp(-(((steps[:, None] - sizes[bands.broad & (length > 1.5)]) / 0.1) ** 2) / 2) @ votes
    usual = np.interp(sizes, steps, common / max(common.max(), 1e-9))
    airy = np.where(bands.core > 0, 0.0, np.maximum(bands.width - 0.3, 0.0) / 0.3)
    whole = 1 + np.minimum(bands.width, 0.35)  # of three lines, the outer two
    merit = length * whole * (1 + 0.5 * usual) * (0.6 + bands.fill + 2 * bands.core**2) / (1 + airy)
    return np.where(bands.broad, merit, length / (4 + length))  # a long line may be the face of many short walls


def without_overlaps(bands: Bands, *, ranked: bool = False) -> Bands:
    """Each band in turn keeps the stretches along which no better one lies on it, or right beside it."""
    bands = bands if ranked else bands[np.argsort(-_promise(bands), kind="stable")]
    direction, length = directions(bands.ends), bands.length
    lines = shapely.linestrings(bands.ends)
    tree = shapely.STRtree(lines)
    taken: dict[int, list[tuple[float, float]]] = {}
    rows, ends = [], []
    for row in range(len(bands)):
        for first, last in _free(length[row], taken.pop(row, [])):
            own = bands.ends[row, 0] + np.array([[first], [last]]) * direction[row]
            rows.append(row)
            ends.append(own)
            near = tree.query(shapely.box(*(own.min(axis=0) - WIDEST_INK), *(own.max(axis=0) + WIDEST_INK)))
            near = near[(near > row) & (np.abs(direction[near] @ direction[row]) > 0.96)]
            along = np.sort(((own - bands.ends[near, :1]) * direction[near, None]).sum(axis=2))
            middle = bands.ends[near, 0] + np.clip(along, 0, length[near, None]).mean(axis=1)[:, None] * direction[near]
            apart = np.abs(in_frame(middle, own[0], direction[row])[:, 1]) - (bands.width[near] + bands.width[row]) / 2
            close = (apart < (0.16 if bands.broad[row] else 0.0)) & (along[:, 1] > 0) & (along[:, 0] < length[near])
            for other, span in zip(near[close].tolist(), along[close].tolist(), strict=True):
                taken.setdefault(other, []).append(span)
    return replace(bands[np.array(rows, dtype=np.intp)], ends=np.reshape(ends, (-1, 2, 2)))


def _free(length: float, taken: list[tuple[float, float]]) -> list[tuple[float, float]]:
    found, start = [], 0.0
    for first, last in [*sorted(taken), (length, length)]:
        if min(first, length) - start >= SHORTEST_EDGE:
            found.append((start, min(first, length)))
        start = max(start, last)
    return found
