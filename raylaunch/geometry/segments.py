"""Measures of (n, 2, 2) line segments."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Points: TypeAlias = NDArray[np.float64]
"""(n, 2) points in plan, or (n, 3) in space."""

Segments: TypeAlias = NDArray[np.float64]
"""(n, 2, 2) the start and the end of straight lines in plan."""

PARALLEL = 0.996
"""The cosine above which two lines run the same way: within 5°."""

_SAMPLES = 300


class Spacing(NamedTuple):
    """What lies across the lines, in their own unit. 0 stands for no such thing."""

    doubled: float  # the share of their length that is one face of a wall drawn with two
    thickness: float  # the usual thickness of those walls
    thickest: float
    room: float  # the usual distance to the next wall


def lengths(segments: Segments) -> NDArray[np.float64]:
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)


def directions(segments: Segments) -> NDArray[np.float64]:
    return (segments[:, 1] - segments[:, 0]) / np.maximum(lengths(segments), 1e-300)[:, None]


def across(direction: NDArray[np.float64]) -> NDArray[np.float64]:
    """Directions turned a quarter to the left."""
    return direction[..., ::-1] * [-1.0, 1.0]


def in_frame(points: Points, origin: NDArray[np.float64], axis: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points (..., 2) as distances along a unit axis from an origin, and to its left."""
    return (points - origin) @ np.column_stack([axis, across(axis)])


def within(segments: Segments, points: Points, reach: float) -> NDArray[np.intp]:
    """The segments whose boxes come within reach of the box round some points."""
    (x0, y0), (x1, y1) = points.min(axis=0) - reach, points.max(axis=0) + reach
    a, b = segments[:, 0, 0], segments[:, 1, 0]
    rows = np.flatnonzero(((a >= x0) | (b >= x0)) & ((a <= x1) | (b <= x1)))
    a, b = segments[rows, 0, 1], segments[rows, 1, 1]
    return rows[((a >= y0) | (b >= y0)) & ((a <= y1) | (b <= y1))]


def crossings(segments: Segments, origin: NDArray[np.float64], axis: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far along a line each segment crosses it; NaN for those that do not."""
    (u0, v0), (u1, v1) = in_frame(segments, origin, axis).transpose(1, 2, 0)
    crossed = (v0 > 0) != (v1 > 0)
    return np.where(crossed, u0 + (u1 - u0) * v0 / np.where(crossed, v0 - v1, 1.0), np.nan)


def alongside(
    segments: Segments, start: NDArray[np.float64], end: NDArray[np.float64], reach: float | NDArray[np.float64]
) -> NDArray[np.float64]:
    """For each segment, the share of the span from `start` to `end` that it runs beside, at most `reach` away."""
    span = float(np.linalg.norm(end - start))
    local = in_frame(segments, start, (end - start) / span)
    u, v = np.sort(local[..., 0], axis=1), local[..., 1]
    beside = (u[:, 1] - u[:, 0] >= PARALLEL * lengths(segments)) & (np.abs(v.mean(axis=1)) <= reach)
    return np.where(beside, np.maximum(np.minimum(u[:, 1], span) - np.maximum(u[:, 0], 0), 0) / span, 0.0)


def spacing(segments: Segments) -> Spacing:
    """Look both ways across the lines, at points spread evenly along them. No unit is needed.

    The face of a wall has a parallel line close behind it, and open space in front.
    """
    length, direction = lengths(segments), directions(segments)
    ends, size = np.cumsum(length), np.sort(np.ptp(segments.reshape(-1, 2), axis=0))
    stations = (np.arange(_SAMPLES) + 0.437) / _SAMPLES * ends[-1]
    near, far = np.full(_SAMPLES, np.inf), np.full(_SAMPLES, np.inf)
    for sample, (station, line) in enumerate(zip(stations, np.searchsorted(ends, stations), strict=True)):
        point = segments[line, 1] - (ends[line] - station) * direction[line]
        hits = crossings(segments[np.abs(direction @ direction[line]) > PARALLEL], point, across(direction[line]))
        sides = [side[side > 1e-5 * size[1]].min(initial=np.inf) for side in (hits, -hits)]
        near[sample], far[sample] = min(sides), max(sides)
    doubled = (near < far / 4) & (near < 0.12 * np.sqrt(size.prod()))
    # A single outer wall also has nothing on one side. Its neighbour is a room away, as are those of inner walls.
    inner = np.isfinite(far)
    if inner.any():
        doubled &= inner | (near < np.median(far[inner]) / 4)
    rooms = np.where(doubled, far, near)
    rooms = rooms[np.isfinite(rooms)]
    usual, thickest = np.percentile(near[doubled], [50, 90]) if doubled.any() else (0.0, 0.0)
    return Spacing(float(doubled.mean()), float(usual), float(thickest), float(np.median(rooms)) if len(rooms) else 0.0)


def divided(segments: Segments, count: int) -> Segments:
    """Each segment as so many equal pieces, in order."""
    cuts = segments[:, :1] + np.linspace(0, 1, count + 1)[:, None] * (segments[:, 1:] - segments[:, :1])
    return np.stack([cuts[:, :-1], cuts[:, 1:]], axis=2).reshape(-1, 2, 2)
