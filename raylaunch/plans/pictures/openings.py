"""A network's walls, doors, windows and doorways, as the rows of a table. In metres."""

from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from raylaunch.building.rooms import find_rooms
from raylaunch.geometry.polygons import filled
from raylaunch.geometry.segments import Segments, across, directions, lengths
from raylaunch.plans.pictures.bands import points_on, typical
from raylaunch.plans.pictures.network import WIDEST_GAP, Network, rays
from raylaunch.plans.pictures.runs import met
from raylaunch.plans.pictures.tones import Tones

Kind = Literal["wall", "glass", "door", "window", "doorway"]

_NARROWEST, _WIDEST_DOORWAY = 0.45, 1.5
_STATION = 0.04


class Row(NamedTuple):
    kind: Kind
    ends: Segments  # (2, 2)
    thickness: float  # of the wall that it is, or is in; 0 if the picture does not show it


def rows_of(network: Network, tones: Tones, pen: float) -> list[Row]:
    """Doors and windows lie along the walls that they are set in."""
    walls, doors = network.walls, network.doors
    ends, width = np.concatenate([walls.ends, doors.shut]), np.concatenate([walls.width, doors.width])
    thickness = np.where(walls.core > 0, walls.width, walls.width - pen) * walls.broad
    thickness = _in_classes(
        np.append(thickness, np.where(doors.width > 2 * pen, doors.width, 0.0)), lengths(ends), tones.blur
    )
    moved, steps, owners = met(ends, width)
    gaps = rays(moved, steps, width, WIDEST_GAP)
    size = lengths(gaps.spans)
    drawn = _drawn_share(gaps.spans, width[gaps.run], tones) > 0.85
    shut = (size < _WIDEST_DOORWAY) | drawn | gaps.faced
    beside = shapely.STRtree(shapely.linestrings(moved)).query(
        shapely.points(gaps.spans.mean(axis=1)), "dwithin", 0.45
    )[0]
    shut &= (size < _WIDEST_DOORWAY) | ~np.isin(np.arange(len(size)), beside)  # from pier to pier along a wall
    inside = filled(find_rooms(np.concatenate([moved, steps, gaps.spans[shut]])).shell)
    shapely.prepare(inside)
    outer, count = _are_outer(moved, width, inside), len(walls)
    solid = walls.core > 0
    core = walls.core
    if walls.length[solid].sum() > 0.6 * walls.length.sum():  # then an outer wall is glazed wherever it is not filled
        fill = typical(core[solid], (walls.length * walls.weight)[solid])
        # The close lines of a window run together as a grey, in a strip that is thinner than the wall.
        stout = typical(walls.width[solid], (walls.length * walls.weight)[solid])
        core = np.where(solid & ((core > fill / 2) | (walls.width > 0.75 * stout)), core, fill)
    glazed = ~walls.broad & (walls.length[walls.broad].sum() > 0.3 * walls.length.sum())
    kinds: list[Kind] = [("window" if outer[row] else "glass") if glazed[row] else "wall" for row in range(count)]
    for row in np.flatnonzero(glazed & ~outer[:count] & (lengths(moved[:count]) < _WIDEST_DOORWAY)):
        kinds[row] = "door"  # a threshold, or a sliding leaf
    rows = [Row(kind, line, each) for kind, line, each in zip(kinds, moved, thickness, strict=False)]
    for line, leaf, each in zip(moved[count:], doors.shut, thickness[count:], strict=True):
        rows += [Row("wall", line, each), Row("door", _within(leaf, line), each)]
    rows += [Row("wall", step, thickness[run]) for step, run in zip(steps, owners, strict=True)]
    facade = np.flatnonzero(outer[:count] & ~glazed & walls.broad)
    panes = [_panes(walls.ends[row], walls.width[row], core[row], tones, pen) for row in facade]
    hollow = core[facade] == 0
    layered = sum(lengths(each).sum() for each, is_hollow in zip(panes, hollow, strict=True) if is_hollow)
    for row, found, is_hollow in zip(facade, panes, hollow, strict=True):
        if not is_hollow or layered < 0.7 * walls.length[facade].sum():  # a line inside all of it is a layer
            rows += [Row("window", _within(pane, moved[row]), thickness[row]) for pane in found]
    outside = _are_outer(gaps.spans, width[gaps.run], inside)
    for row in np.flatnonzero(shut):
        span, each = gaps.spans[row], thickness[gaps.run[row]]
        if size[row] < _NARROWEST:
            rows.append(Row("wall", span, each))
        elif drawn[row] and (outside[row] or gaps.faced[row] or size[row] < _WIDEST_DOORWAY):
            rows.append(
                Row("window" if outside[row] else "door" if size[row] < _WIDEST_DOORWAY else "glass", span, each)
            )
        elif outside[row] or (size[row] < _WIDEST_DOORWAY and gaps.faced[row]):
            rows.append(Row("doorway", span, each))
    rows += [row._replace(kind="wall") for row in rows if row.kind in ("window", "door") and not _is_set_in(row, rows)]
    return [row for row in rows if lengths(row.ends[None])[0] > 2e-3]


def _is_set_in(opening: Row, rows: list[Row]) -> bool:
    walls = shapely.linestrings(np.reshape([row.ends for row in rows if row.kind == "wall"], (-1, 2, 2)))
    return bool(shapely.dwithin(walls, shapely.Point(opening.ends.mean(axis=0)), 1e-3).any())


def _in_classes(thickness: NDArray[np.float64], length: NDArray[np.float64], blur: float) -> NDArray[np.float64]:
    """Thicknesses that the picture cannot tell apart made one, to the centimetre."""
    found, left = np.zeros(len(thickness)), thickness > 0
    while left.any():
        middle = typical(thickness[left], length[left])
        alike = left & (np.abs(thickness - middle) <= max(0.7 * blur, 0.15 * middle))
        found[alike], left = max(round(middle, 2), 0.05), left & ~alike
    return found


def _within(part: Segments, line: Segments) -> Segments:
    axis = directions(line[None])[0]
    return line[0] + np.clip((part - line[0]) @ axis, 0, lengths(line[None])[0])[:, None] * axis


def _drawn_share(spans: Segments, width: NDArray[np.float64], tones: Tones) -> NDArray[np.float64]:
    aside = (width[:, None] / 2 + 0.04) * np.linspace(-1, 1, 25)
    return np.asarray(tones.inked(points_on(spans, np.linspace(0.1, 0.9, 30), aside)).any(axis=2).mean(axis=1))


def _are_outer(lines: Segments, width: NDArray[np.float64], inside: shapely.Geometry) -> NDArray[np.bool_]:
    step = across(directions(lines)) * (width / 2 + 0.4)[:, None]
    left, right = (shapely.contains_xy(inside, *(lines.mean(axis=1) + side * step).T) for side in (1, -1))
    return np.asarray(left != right)


def _panes(ends: Segments, width: float, core: float, tones: Tones, pen: float) -> Segments:
    """The stretches of an outer wall where its fill stops, or where more lines run between its two."""
    length = float(lengths(ends[None])[0])
    along, inner = np.linspace(0, 1, max(round(length / _STATION), 2)), max(width / 2 - 1.3 * pen - tones.step, 0.0)
    if not core and not inner:
        return np.empty((0, 2, 2))
    grid = points_on(ends[None], along, np.linspace(-1, 1, 15)[None] * (0.35 * width if core else inner))[0]
    if core:
        glazed = tones.darkness(grid).min(axis=1) < core / 2
    else:
        inked = tones.inked(grid)
        glazed = ndimage.binary_opening(inked, np.ones((9, 1))).any(axis=1) & ~inked.all(axis=1)
    glazed |= ndimage.binary_closing(glazed, np.ones(4))
    spans = np.flatnonzero(np.diff(glazed, prepend=False, append=False)).reshape(-1, 2) - np.arange(2)
    found = ends[0] + along[spans][..., None] * (ends[1] - ends[0])
    return found[lengths(found) > _NARROWEST]
