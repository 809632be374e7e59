"""A storey's upright surfaces as panels on the centre lines of its walls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.polygons import segments_of
from raylaunch.geometry.segments import Segments, across, directions, in_frame, lengths
from raylaunch.solids.bodies import ROOM
from raylaunch.solids.surfaces import Surfaces

DETAIL = 0.1
"""Metres. Strips narrower than this, such as frames and the slits round doors, are not kept apart."""

_LEANING = 0.3  # the most of a wall's unit normal that is vertical
_IN_LINE = np.cos(np.radians(4))
_ASIDE = 0.03
_SHALLOWEST = np.sin(np.radians(5))  # lines that meet at less than this have no one crossing
_LEAST_AREA, _LEAST_HEIGHT = 0.15, 0.3


@dataclass(frozen=True, eq=False)
class Panels:
    """Upright rectangles, one row each."""

    ends: Segments
    heights: NDArray[np.float64]  # (n, 2) bottom and top
    depth: NDArray[np.float64]  # (n,) from face to face; 0 for a sheet
    weight: NDArray[np.float64]  # (n,) the area of the facet that it is part of
    construction: NDArray[np.intp]


class Junction(NamedTuple):
    at: float  # along the line
    reach: float  # how far from there the other wall's faces may be


@dataclass(frozen=True, eq=False)
class Line:
    """The panels of one straight wall, with its doors and windows."""

    origin: NDArray[np.float64]
    axis: NDArray[np.float64]
    panels: NDArray[np.intp]
    spans: NDArray[np.float64]  # (panels, 2) along the axis, ascending
    depth: float
    junctions: tuple[Junction, ...] = ()

    def point(self, along: float) -> NDArray[np.float64]:
        return self.origin + along * self.axis


def panels_of(surfaces: Surfaces, floor: float, ceiling: float) -> Panels:
    """Sheets where they stand, and the broad faces of solids moved to the middle, between two heights."""
    facets = surfaces.facets
    depths = np.array([each.thickness - each.cover for each in surfaces.constructions])[facets.construction]
    depths = np.where(facets.solid, depths, 0.0)
    rows, measured = [], np.array([each.measured for each in surfaces.constructions], dtype=bool)[facets.construction]
    for index in np.flatnonzero((np.abs(facets.axes[:, 2, 2]) < _LEANING) & measured):
        origin, axes, depth = facets.origin[index], facets.axes[index], depths[index]
        normal = axes[2, :2] / np.linalg.norm(axes[2, :2])
        along = across(normal)
        upright = np.column_stack([axes[:2, :2] @ along, axes[:2, 2]])
        shift = np.array([0.0, origin[2]])
        outline = shapely.transform(facets.outline[index], lambda flat, turn=upright, up=shift: flat @ turn + up)
        for start, end, bottom, top in _rectangles(outline, floor, ceiling):
            if end - start > depth - _ASIDE or np.ptp(outline.bounds[::2]) > depth - _ASIDE:  # else the end of a wall
                lean = ((bottom + top) / 2 - origin[2]) * axes[2, 2] / np.linalg.norm(axes[2, :2])
                middle = origin[:2] - (depth / 2 + lean) * normal
                ends = (*(middle + start * along), *(middle + end * along))
                rows.append((*ends, bottom, top, depth, outline.area, facets.construction[index]))
    table = np.reshape(rows, (-1, 9))
    return Panels(table[:, :4].reshape(-1, 2, 2), table[:, 4:6], table[:, 6], table[:, 7], table[:, 8].astype(np.intp))


def lines_of(panels: Panels) -> list[Line]:
    """The panels in straight runs, each on the line of its largest, with the places where runs meet."""
    tree = shapely.STRtree(shapes := shapely.linestrings(panels.ends))
    direction, free, lines = directions(panels.ends), np.ones(len(shapes), dtype=bool), []
    areas = lengths(panels.ends) * np.diff(panels.heights)[:, 0]
    for seed in np.argsort(-areas, kind="stable"):
        if not free[seed]:
            continue
        origin, axis, depth = panels.ends[seed, 0], direction[seed], float(panels.depth[seed])
        members, newest, free[seed] = [seed], np.array([seed]), False
        while len(newest):
            near = np.unique(tree.query(shapes[newest], predicate="dwithin", distance=ROOM)[1])
            near = near[free[near] & (np.abs(direction[near] @ axis) > _IN_LINE)]
            aside = np.abs(in_frame(panels.ends[near], origin, axis)[..., 1]).max(axis=1)
            newest = near[aside <= np.maximum(panels.depth[near], depth) / 2 + _ASIDE]
            members, free[newest] = [*members, *newest], False
            depth = float(panels.depth[newest].max(initial=depth))
        if areas[members].sum() >= _LEAST_AREA and np.ptp(panels.heights[members]) >= _LEAST_HEIGHT:
            spans = np.sort(in_frame(panels.ends[members], origin, axis)[..., 0], axis=1)
            lines.append(Line(origin, axis, np.array(members), spans, depth))
    return _with_junctions(lines)


def _rectangles(outline: shapely.Geometry, floor: float, ceiling: float) -> Iterator[tuple[float, float, float, float]]:
    """(start, end, bottom, top) of rectangles that make up an upright outline. A sloping edge becomes a step."""
    start, low, end, high = outline.bounds
    levels = np.unique(np.clip(shapely.get_coordinates(outline)[:, 1], floor, ceiling).round(3))
    if len(levels) == 2 and end - start > 1e-3 and outline.area > (end - start) * (high - low) - 1e-9:  # as most are
        yield start, end, *levels
        return
    for bottom, top in pairwise(levels):
        level = shapely.LineString([(start, (bottom + top) / 2), (end, (bottom + top) / 2)])
        for (first, _), (last, _) in segments_of(shapely.line_merge(shapely.intersection(level, outline))):
            if abs(last - first) > 1e-3:
                yield min(first, last), max(first, last), bottom, top


def _with_junctions(lines: Sequence[Line]) -> list[Line]:
    shapes = [shapely.LineString([line.point(line.spans.min()), line.point(line.spans.max())]) for line in lines]
    junctions: list[list[Junction]] = [[] for _ in lines]
    pairs = shapely.STRtree(shapes).query(np.array(shapes, dtype=object), predicate="dwithin", distance=ROOM)
    for first, second in pairs.T[pairs[0] < pairs[1]]:
        one, other = lines[first], lines[second]
        if (sine := abs(one.axis @ across(other.axis))) < _SHALLOWEST:
            continue
        at = np.linalg.solve(np.column_stack([one.axis, -other.axis]), other.origin - one.origin)
        cosine = abs(one.axis @ other.axis)
        depths = np.array([other.depth + cosine * one.depth, one.depth + cosine * other.depth])
        reach = np.minimum(depths / 2 / sine, ROOM) + DETAIL
        if all(
            ((line.spans[:, 0] - far <= place) & (place <= line.spans[:, 1] + far)).any()
            for line, place, far in zip((one, other), at, reach, strict=True)
        ):
            junctions[first].append(Junction(at[0], reach[0]))
            junctions[second].append(Junction(at[1], reach[1]))
    return [replace(line, junctions=tuple(sorted(found))) for line, found in zip(lines, junctions, strict=True)]
