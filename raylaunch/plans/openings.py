"""Doors, windows and doorways, in metres: in the gaps of walls, or drawn over them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.building.rooms import find_rooms
from raylaunch.geometry.polygons import close, filled, merged, polygons_of, segments_of
from raylaunch.geometry.segments import (
    PARALLEL,
    Segments,
    across,
    alongside,
    crossings,
    directions,
    in_frame,
    lengths,
    within,
)
from raylaunch.plans.bodies import NARROWEST_OPENING, Body, faces_of, loose_ends, sheets_of
from raylaunch.plans.furniture import WIDEST_COLUMN, is_column
from raylaunch.plans.names import Kind
from raylaunch.solids.bodies import THICKEST_STATED

WIDEST_DOORWAY = 1.3

_NARROWEST_DOORWAY, _WIDEST = 0.6, 8.0
_SHORTEST_SYMBOL = 0.4
_NOOK = 0.85  # a space no deeper than this, behind the end of a wall, is part of the room before it
_BESIDE = 0.15  # how far outside a wall's faces a symbol may be drawn


class Symbol(NamedTuple):
    """Lines that may mark openings. A swing is a door's leaf, shut."""

    kind: Kind | Literal["swing"] | None
    label: str
    segments: Segments


@dataclass(frozen=True, eq=False)
class Opening:
    ends: NDArray[np.float64]  # (2, 2) on the wall's centre line
    depth: float  # the wall's thickness; 0 in a sheet
    wall: str | None  # the layer of the wall above it; None if it stands free
    kind: Literal["door", "window", "doorway"] = "doorway"
    label: str = ""

    @property
    def width(self) -> float:
        return float(np.linalg.norm(self.ends[1] - self.ends[0]))

    def footprint(self, margin: float = 0.0) -> shapely.Geometry:
        return shapely.LineString(self.ends).buffer(self.depth / 2 + margin, cap_style="flat")


def spans_of(openings: Sequence[Opening]) -> Segments:
    return np.reshape([opening.ends for opening in openings], (-1, 2, 2))


class _Faces(NamedTuple):
    """The lines of all walls, with the solid on the left of each that bounds one."""

    segments: Segments
    layer: NDArray[np.str_]
    solid: NDArray[np.bool_]


class _Found:
    """The openings so far, which never overlap."""

    def __init__(self) -> None:
        self.openings: list[Opening] = []
        self._ends = np.empty((0, 2, 2))

    def near(self, ends: NDArray[np.float64]) -> list[Opening]:
        return [self.openings[index] for index in within(self._ends, ends, THICKEST_STATED / 2 + _BESIDE)]

    def add(self, opening: Opening) -> None:
        middle = shapely.LineString(opening.ends + 0.15 * (opening.ends[::-1] - opening.ends))
        if not any(middle.intersects(other.footprint(0.03)) for other in self.near(opening.ends)):
            self.openings.append(opening)
            self._ends = np.concatenate([self._ends, opening.ends[None]])


def find_openings(bodies: Mapping[str, Body], symbols: Sequence[Symbol], thickest: float) -> list[Opening]:
    faces, found = _faces(bodies), _Found()
    symbols = [*symbols, Symbol(None, "", sheets_of(bodies))]  # a sill may be drawn on the wall's own layer
    lines = np.concatenate([np.empty((0, 2, 2)), *(symbol.segments for symbol in symbols)])
    owner = np.repeat(np.arange(len(symbols)), [len(symbol.segments) for symbol in symbols])
    pieces = polygons_of([body.solid for body in bodies.values()])
    columns = shapely.STRtree([piece for piece in pieces if piece.area < 1.6 and is_column(piece)])
    tree, marked = shapely.STRtree(shapely.linestrings(lines)), []
    for gap, facing in _gaps(bodies, faces, thickest):
        near = tree.query(gap.footprint(2 * _BESIDE))
        beside = [symbols[each]._replace(segments=lines[near[owner[near] == each]]) for each in np.unique(owner[near])]
        marked.append((gap, facing, _marks(gap, beside)))
    marked = [each for each in marked if each[2] or not _is_in_a_colonnade(*each[:2], columns)]
    shut = [gap.ends for gap, facing, marks in marked if facing or set(marks) - {None, "other"}]
    inside = filled(find_rooms(np.concatenate([faces.segments, np.reshape(shut, (-1, 2, 2))])).shell)
    shapely.prepare(inside)
    # Where two gaps cross, as at the ends of two walls that stop short of a corner, the marked and the shorter wins.
    for gap, facing, marks in sorted(marked, key=lambda each: (not set(each[2]) - {None, "other"}, each[0].width)):
        opening = _classified(gap, facing, marks, _is_outer(gap, inside))
        if opening and (opening.kind != "doorway" or not _is_backed(gap, faces, _BESIDE if facing else _NOOK)):
            found.add(opening)
    for kind in ("swing", "window", "door", "opening"):
        for symbol in (symbol for symbol in symbols if symbol.kind == kind):
            long = symbol.segments[lengths(symbol.segments) >= _SHORTEST_SYMBOL]
            for ends in long[np.argsort(-lengths(long), kind="stable")]:
                if _is_taken(ends, found.near(ends)):
                    continue
                opening = _over_a_wall(ends, faces, thickest)
                if opening.wall is not None or kind == "swing":
                    glazed = kind == "window" or (kind == "opening" and _is_outer(opening, inside))
                    found.add(replace(opening, kind="window" if glazed else "door", label=symbol.label))
    return found.openings


def _faces(bodies: Mapping[str, Body]) -> _Faces:
    groups = []
    for layer, body in bodies.items():
        groups += [(faces_of(body), layer, True), (body.sheets, layer, False)]
    counts = [len(segments) for segments, _, _ in groups]
    return _Faces(
        np.concatenate([segments for segments, _, _ in groups]),
        np.repeat([layer for _, layer, _ in groups], counts),
        np.repeat([solid for _, _, solid in groups], counts),
    )


def _jambs(bodies: Mapping[str, Body], faces: _Faces, thickest: float) -> Iterator[tuple[NDArray, NDArray, float, str]]:
    """Where walls end: the middle of the end, the way that it faces, its thickness and its layer."""
    solids = [body.solid for body in bodies.values()]
    whole = merged(solids) if len(solids) == 1 else close(merged(solids), 0.002)  # a wall's leaves may differ in layer
    tree = shapely.STRtree(shapely.linestrings(faces.segments))
    for ring in shapely.get_rings(shapely.orient_polygons(polygons_of(shapely.simplify(whole, 1e-4)))):
        sides = segments_of(ring)
        direction, length = directions(sides), lengths(sides)
        turn = np.einsum("ij,ij->i", across(direction), np.roll(direction, -1, axis=0))  # at each side's end
        ends = (turn > 0.7) & (np.roll(turn, 1) > 0.7) & (length < THICKEST_STATED)
        broad = ends & (length > thickest + 1e-3)
        ends[broad] = _are_deep(sides[broad], whole)
        for side in np.flatnonzero(ends):
            middle = sides[side].mean(axis=0)
            layer = str(faces.layer[tree.nearest(shapely.Point(middle))])
            yield middle, -across(direction[side]), float(length[side]), layer
    for layer, body in bodies.items():
        for line, end in np.argwhere(loose_ends(body.sheets, faces.segments, 1e-3)):
            outward = directions(body.sheets[line, None])[0] * (1 if end else -1)
            yield body.sheets[line, end], outward, 0.0, layer


def _are_deep(sides: Segments, solid: shapely.Geometry) -> NDArray[np.bool_]:
    """Which sides have more masonry behind them than a column has. A thin wall's face has not, however short it is."""
    fronts = sides + 0.2 * (sides[:, ::-1] - sides)
    inward = across(directions(sides))[:, None]
    behind = shapely.polygons(
        np.concatenate([fronts + 0.01 * inward, fronts[:, ::-1] + WIDEST_COLUMN * inward], axis=1)
    )
    shapely.prepare(solid)
    return np.asarray(shapely.contains(solid, behind))


def _gaps(bodies: Mapping[str, Body], faces: _Faces, thickest: float) -> list[tuple[Opening, bool]]:
    """The stretch from each wall's end straight on to the next wall, and whether another end faces it there."""
    jambs = list(_jambs(bodies, faces, thickest))
    points, outward = (np.reshape([jamb[field] for jamb in jambs], (-1, 2)) for field in (0, 1))
    corners, tree = faces.segments.reshape(-1, 2), shapely.STRtree(shapely.linestrings(faces.segments))
    gaps = []
    for point, axis, depth, layer in jambs:
        near = tree.query(shapely.LineString([point, point + _WIDEST * axis]).buffer(0.05))
        hits = crossings(faces.segments[near], point, axis)
        ahead = in_frame(corners[np.concatenate([2 * near, 2 * near + 1])], point, axis)
        hits = np.concatenate([hits, ahead[np.abs(ahead[:, 1]) < 0.03, 0]])  # a sheet, end on
        width = hits[hits > 1e-3].min(initial=np.inf)
        if NARROWEST_OPENING <= width <= _WIDEST:
            end = point + width * axis
            facing = (np.linalg.norm(points - end, axis=1) < depth / 2 + 0.05) & (outward @ axis < -PARALLEL)
            gaps.append((Opening(np.array([point, end]), depth, layer), bool(facing.any())))
    return gaps


def _marks(gap: Opening, symbols: Sequence[Symbol]) -> dict[str | None, str]:
    """The kinds of symbol whose lines run along a gap, each with its label."""
    marks: dict[str | None, str] = {}
    for symbol in symbols:
        reach = gap.depth / 2 + (_BESIDE if symbol.kind not in (None, "other") else 0.02)
        share = alongside(symbol.segments, gap.ends[0], gap.ends[1], reach)
        if share.sum() > (0.35 if symbol.kind == "swing" else 0.7):
            marks.setdefault(symbol.kind, symbol.label)
    return marks


def _classified(gap: Opening, facing: bool, marks: Mapping[str | None, str], outer: bool) -> Opening | None:
    for kind in ("swing", "window", "door"):
        if kind in marks:
            return replace(gap, kind="window" if kind == "window" else "door", label=marks[kind])
    if "opening" in marks:
        return replace(gap, kind="window" if outer else "door")
    if facing and outer and marks:  # nobody draws a line across an open gap in an outer wall
        return replace(gap, kind="window")
    beside_a_corner = gap.depth > 0 and gap.width >= _NARROWEST_DOORWAY
    return gap if (facing and outer) or ((facing or beside_a_corner) and gap.width <= WIDEST_DOORWAY) else None


def _over_a_wall(ends: NDArray[np.float64], faces: _Faces, thickest: float) -> Opening:
    """The opening that a symbol's line marks in the unbroken wall beside it, or free-standing if there is none."""
    middle, axis = ends.mean(axis=0), directions(ends[None])[0]
    near = within(faces.segments, ends, 2 * thickest)
    beside = near[np.abs(directions(faces.segments[near]) @ axis) > PARALLEL]
    offsets = crossings(faces.segments[beside], middle, across(axis))
    order = np.argsort(np.abs(offsets))[: np.isfinite(offsets).sum()]  # NaN sorts last
    for face, offset in zip(beside[order[:2]], offsets[order[:2]], strict=True):
        origin, along = faces.segments[face, 0], directions(faces.segments[face, None])[0]
        foot, depth = middle + offset * across(axis), 0.0
        if faces.solid[face]:
            if abs(offset) > thickest:
                continue
            behind = crossings(faces.segments[beside], foot, across(along))
            depth = float(behind[behind > 1e-3].min(initial=np.inf))
        centre = origin + across(along) * (depth / 2 if depth <= thickest + 1e-3 else np.nan)
        local = in_frame(ends, centre, along)
        if abs(local[:, 1].mean()) <= depth / 2 + _BESIDE:
            return Opening(centre + local[:, :1] * along, depth, str(faces.layer[face]))
    return Opening(ends, 0.0, None)


def _is_outer(opening: Opening, inside: shapely.Geometry) -> bool:
    step = across(directions(opening.ends[None])[0]) * (opening.depth / 2 + 0.3)
    return not all(shapely.contains_xy(inside, *(opening.ends.mean(axis=0) + side * step)) for side in (1, -1))


def _is_taken(ends: NDArray[np.float64], openings: Sequence[Opening]) -> bool:
    """Whether a line is one more of the symbol of an opening that is already known."""
    reach = np.maximum([each.depth / 2 + _BESIDE for each in openings], 0.4)
    return bool(alongside(spans_of(openings), ends[0], ends[1], reach).sum() > 0.5)


def _is_backed(gap: Opening, faces: _Faces, distance: float) -> bool:
    """Whether a wall runs along a gap within this distance, as it does between its own pilasters."""
    reach = gap.depth / 2 + distance
    return bool(
        alongside(faces.segments[within(faces.segments, gap.ends, reach)], gap.ends[0], gap.ends[1], reach).sum() > 0.7
    )


def _is_in_a_colonnade(gap: Opening, facing: bool, columns: shapely.STRtree) -> bool:
    """Whether a gap that is wide, or faces no jamb, ends at a free column. Unmarked, it is no part of a wall."""
    at_a_column = len(columns.query(shapely.multipoints(gap.ends), "dwithin", distance=0.01)) > 0
    return at_a_column and (gap.width > 2.5 or not facing)
