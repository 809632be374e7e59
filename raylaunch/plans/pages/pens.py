"""Which pens of a page without layers draw its walls, by how their lines lie on the walls that its pixels show."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.building.rooms import find_rooms, near_lines
from raylaunch.geometry.segments import Segments, lengths
from raylaunch.plans.bodies import lines_of
from raylaunch.plans.drawing import Drawing
from raylaunch.plans.names import layer_kind
from raylaunch.plans.openings import spans_of
from raylaunch.plans.pictures.doubts import door_doubts
from raylaunch.plans.pictures.tracing import Tracing, ends_of
from raylaunch.plans.plan import Level, Plan

_PURE = 0.75  # of a pen's lines in the building, that must lie in walls, doors and windows
_COMPLETE = 0.85  # of the walls, that such pens must draw
_BESIDE, _AROUND = 0.15, 2.0  # metres
_MOST_PENS = 4  # more are the outlines of rooms, coloured by their use
_ENCLOSED = 0.8  # of the traced floor, which reaches to the middle of its walls
_SAMPLES = 1500


def wall_pens(drawing: Drawing, tracing: Tracing) -> list[str]:
    """The layers that hold the walls and little else. Empty if walls share their pens with furniture and notes."""
    rows = [row for row in tracing.rows if row.kind != "doorway"]
    lines, reach = shapely.linestrings(ends_of(rows)), np.array([row.thickness / 2 + _BESIDE for row in rows])
    zones, is_wall = shapely.buffer(lines, reach, cap_style="square"), np.array([row.kind == "wall" for row in rows])
    walls = shapely.STRtree(zones[is_wall])
    openings = shapely.STRtree(np.concatenate([zones[~is_wall], shapely.buffer(tracing.sweeps, _BESIDE)]))
    building = shapely.multipoints(tracing.ends.reshape(-1, 2)).convex_hull.buffer(_AROUND)
    layers, pure = defaultdict[str, list[Segments]](list), {}
    for source, sketch in drawing.sketches:
        if not (source.dashed or source.layer in drawing.hidden or layer_kind(source.layer)):
            layers[source.layer].append(sketch.segments)
    for layer, parts in layers.items():
        if len(segments := np.concatenate([np.empty((0, 2, 2)), *parts])):
            points = _spread(segments)
            points = points[shapely.contains(building, points)]
            in_openings, in_walls = _within(points, openings), _within(points, walls)
            if len(points) and (in_openings | in_walls).mean() > _PURE and (in_walls & ~in_openings).mean() > 0.4:
                pure[layer] = segments
    if not 0 < len(pure) <= _MOST_PENS:
        return []
    drawn = shapely.STRtree(shapely.linestrings(np.concatenate(list(pure.values()))))
    points = _spread(ends_of([row for row in rows if row.kind == "wall"]))
    points = points[~_within(points, openings)]
    near = drawn.query_nearest(points, max_distance=reach.max(), all_matches=False)[0]
    return list(pure) if len(near) > _COMPLETE * len(points) else []


def builds_as_much(plan: Plan, tracing: Tracing) -> bool:
    """Whether the pens made the walls and rooms that the pixels show. They do not if another draws a glass front."""
    area, built = 0.0, []
    for level in plan.levels:
        lines = _lines(level)
        area += find_rooms(lines, cutaway=True).area.area - sum(yard.outline.area for yard in level.yards)
        built.append(lines - level.shift)
    points = _spread(ends_of([row for row in tracing.rows if row.kind == "wall"]))
    return bool(
        area > _ENCLOSED * find_rooms(tracing.ends, cutaway=True).area.area
        and near_lines(points, np.concatenate(built), 2 * _BESIDE).mean() > _ENCLOSED
    )


def with_door_doubts(plan: Plan) -> Plan:
    """No layer's name says that these lines are walls, so they may as well be the rules of a table."""
    levels = []
    for level in plan.levels:
        doors = spans_of([each for each in level.floor.openings if each.kind == "door"])
        ways = spans_of([each for each in level.floor.openings if each.kind != "window"])
        found = door_doubts(doors, ways, find_rooms(_lines(level), cutaway=True))
        levels.append(replace(level, doubts=(*level.doubts, *found)))
    return replace(plan, levels=tuple(levels))


def _lines(level: Level) -> Segments:
    return np.concatenate([lines_of(level.floor.walls), spans_of(level.floor.openings)])


def _spread(segments: Segments) -> NDArray[np.object_]:
    """Points at even steps along the lines."""
    passed = np.cumsum(length := lengths(segments))
    places = (np.arange(_SAMPLES) + 0.5) * passed[-1] / _SAMPLES
    rows = np.searchsorted(passed, places)
    back = ((passed[rows] - places) / length[rows])[:, None]
    return np.asarray(shapely.points(segments[rows, 0] * back + segments[rows, 1] * (1 - back)))


def _within(points: NDArray[np.object_], areas: shapely.STRtree) -> NDArray[np.bool_]:
    return np.isin(np.arange(len(points)), areas.query(points, predicate="intersects")[0])
