"""The rooms that a storey's walls make, whether or not its doors and windows are drawn shut."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.building.sections import Faces
from raylaunch.geometry.buffers import MANY, buffered, simplified
from raylaunch.geometry.polygons import close, filled, grow, merged, polygons_of, segments_of, strokes, wider_than

HEAD_HEIGHT = 1.5
"""Metres above the floor. What is lower is furniture or a parapet, and makes no room."""

STEP = 0.45
"""A floor this far above or below a storey's height still belongs to the storey."""

NARROWEST_ROOM = 0.7
"""A closed space narrower than this is the inside of a wall, a shaft or a cupboard."""

SMALLEST_HOUSE = 6.0
"""Square metres. Less roof than this is the top of a wardrobe or a shower, in a model that has no ceiling."""

THICKEST_PARTITION = 0.8

_KNEE, _DOOR_HEAD, _USUAL_LINTEL, _HIGHEST_LINTEL = 0.5, 2.0, 2.3, 3.3
_OFF_ROUND = 0.003  # cuts keep off the round heights at which faces begin and end
_CRACK = 0.02  # walls that miss each other by twice this still meet
_WIDEST_DOOR = 3.2
_OPENING_WIDTHS = (1.4, _WIDEST_DOOR, 8.0, np.inf)  # a door, a double door or a window, a shop front, a whole side
_MOST_OPEN = 0.2  # share of a room's outline; a square yard with one open side has 0.25
_MOST_OPEN_CUTAWAY = 0.36  # for a model with a side left off; the outer nook of an L has 0.41
_DEEPEST_BALCONY = 2.5
_LEAST_WALLED = 0.5  # of the edge of a floor that is indoors
_OFF_EDGE = 0.3  # how far from that edge its walls may stand
_SMALLEST_TILE = 0.02  # m²
_JAGGED = 40  # corners
_STATIONS = 40  # round each room
_MOST_OPEN_UNDER_BEAMS = 0.4  # a porch in a corner has 0.5


class Standing(NamedTuple):
    """The (n, 2, 2) lines of walls that are not lintels or beams."""

    head: NDArray[np.float64]  # at head height
    knee: NDArray[np.float64]  # and low down, where parapets and sills are too


@dataclass(frozen=True, eq=False)
class Rooms:
    each: NDArray[Any]  # polygons, up to the faces of their walls
    area: shapely.Geometry  # all of them, with the partitions between them
    shell: shapely.Geometry  # and with the outer walls
    standing: Standing
    stated: NDArray[np.bool_]  # which of `each` the file or the user calls a room, whatever is overhead
    names: tuple[str, ...] = ()  # one for each, or none

    def __bool__(self) -> bool:
        return len(self.each) > 0


def storey_rooms(faces: Faces, floor: float) -> Rooms:
    """The rooms between the walls that stand at head height above `floor`, and the lintels over their openings."""
    faces = faces.between(floor - STEP, floor + _HIGHEST_LINTEL)
    overhead = faces.level & (faces.low > floor + _DOOR_HEAD)
    ceiling = floor + _HIGHEST_LINTEL
    if faces.area[overhead].sum() > 2.0:  # the lower face of the slab, or else the tops of the walls
        ceiling = np.percentile(faces.low[overhead], 35, weights=faces.area[overhead], method="inverted_cdf")
    heights = {floor + HEAD_HEIGHT, min(floor + _USUAL_LINTEL, ceiling - 0.04), ceiling - 0.04}
    cuts = (faces.cut(z + _OFF_ROUND).segments.tobytes() for z in (floor + _KNEE, *sorted(heights)))
    broad = faces.level & (faces.area > _SMALLEST_TILE)
    ground, cover = faces.shadow(broad & (np.abs(faces.high - floor) <= STEP)), faces.shadow(broad & overhead)
    return _rooms_of_cuts(*cuts, ground=ground, cover=cover, cutaway=bool(faces.area[faces.level].sum() > 2.0))


@lru_cache(maxsize=8)  # each step of loading asks for the same rooms
def _rooms_of_cuts(*cuts: bytes, ground: shapely.Geometry, cover: shapely.Geometry, cutaway: bool) -> Rooms:
    """Where the walls shut in little of a floor whose edge they follow, as in a scan, that edge closes their gaps."""
    knee, head, *lintels = (np.frombuffer(cut).reshape(-1, 2, 2) for cut in cuts)
    lines, standing = np.concatenate([head, *lintels]), Standing(head, knee)
    ground, cover = opened(ground), opened(cover)
    rooms = find_rooms(lines, standing=standing, cutaway=cutaway, ground=ground)
    decks = polygons_of(filled(ground.intersection(cover) if cover.area > SMALLEST_HOUSE else ground))
    decks = decks[
        shapely.area(decks) > np.maximum(2 * shapely.area(shapely.intersection(decks, rooms.area)), SMALLEST_HOUSE)
    ]
    decks = decks[near_lines(stations_round(decks), head, _OFF_EDGE).mean(axis=1) >= _LEAST_WALLED]
    if not len(decks):
        return rooms
    edges = segments_of(shapely.get_exterior_ring(decks))
    return find_rooms(
        np.concatenate([lines, edges]), standing=Standing(np.concatenate([head, edges]), knee), ground=ground
    )


def find_rooms(
    segments: NDArray[np.float64],
    *,
    standing: Standing | None = None,
    cutaway: bool = False,
    ground: shapely.Geometry | None = None,
) -> Rooms:
    """The rooms between (n, 2, 2) wall lines.

    A space that the lines do not shut is a room if little of its outline is open. `cutaway` says that there is other
    evidence of a building, such as a floor; its main space may then lack a whole side. If only some of the lines are
    `standing` and the rest are overhead, a space that is shut in mostly by the rest is a porch. If most rooms
    have `ground` under them, a wide opening shuts no space that has none.
    """
    walls = merged(grow(strokes(segments), _CRACK))
    blocked = filled(walls)
    spaces = list(polygons_of(blocked.difference(walls)))
    hull = blocked.convex_hull.normalize()
    for width in _OPENING_WIDTHS:
        if not _leaves_room(blocked.normalize(), hull):
            break
        shut, needs_floor = [], width > _WIDEST_DOOR and _is_floored(merged(np.array(spaces, dtype=object)), ground)
        for pocket, open_share in _pockets(blocked.normalize(), hull, width):
            main = cutaway and np.isinf(width) and pocket.area > blocked.area / 2
            if open_share <= (_MOST_OPEN_CUTAWAY if main else _MOST_OPEN):
                shut += list(polygons_of(_on_ground(pocket, ground))) if needs_floor else [pocket]
        spaces += shut
        blocked = merged([blocked, *grow(np.array(shut), 1e-4)]) if shut else blocked
    candidates = np.array(spaces, dtype=object)
    each = polygons_of(grow(candidates[wider_than(candidates, NARROWEST_ROOM - 2 * _CRACK)], _CRACK))
    if standing is not None and len(each):
        each = each[~_are_porches(each, blocked, standing)]
    area = _with_partitions(each, blocked)
    shell = merged(grow(blocked, -_CRACK).intersection(grow(area, THICKEST_PARTITION)))
    return Rooms(each, area, shell, standing or Standing(segments, segments), np.zeros(len(each), dtype=bool))


def stations_round(outlines: NDArray[Any]) -> NDArray[Any]:
    """A row of points, evenly spread, round each polygon."""
    shares = (np.arange(_STATIONS) + 0.5) / _STATIONS
    return shapely.line_interpolate_point(shapely.get_exterior_ring(outlines)[:, None], shares, normalized=True)


def near_lines(points: NDArray[Any], lines: NDArray[np.float64], distance: float) -> NDArray[np.bool_]:
    """Which of an array of shapely points, or other shapes, lie within a distance of the (n, 2, 2) lines."""
    near = np.zeros(points.size, dtype=bool)
    near[shapely.STRtree(shapely.linestrings(lines)).query(points.ravel(), "dwithin", distance)[0]] = True
    return near.reshape(points.shape)


def opened(area: shapely.Geometry) -> shapely.Geometry:
    """The area without the strips that are too narrow for a room, such as the tops of walls."""
    pieces = polygons_of(area)
    wide = merged(pieces[wider_than(pieces, NARROWEST_ROOM)])
    return merged(grow(grow(wide, -0.45 * NARROWEST_ROOM), 0.45 * NARROWEST_ROOM).intersection(wide))


def share_of_points(rooms: Rooms, points: NDArray[np.float64], chosen: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The share of each room's points that are chosen; 1 for a room with none."""
    room, point = shapely.STRtree(shapely.points(points)).query(rooms.each, predicate="contains")
    count = len(rooms.each)
    return 1 - np.bincount(room, ~chosen[point], minlength=count) / np.maximum(np.bincount(room, minlength=count), 1)


def without_yards(rooms: Rooms, points: NDArray[np.float64], roofed: NDArray[np.bool_]) -> shapely.Geometry:
    """The rooms' area less what is open to the sky, unless the model has next to no roof at all."""
    bare = (share_of_points(rooms, points, roofed) < 0.5) & ~rooms.stated
    if not bare.any() or shapely.area(rooms.each[~bare]).sum() < SMALLEST_HOUSE:
        return rooms.area
    each = rooms.each[~bare]
    porches = _are_porches(each, _with_partitions(each, rooms.area), rooms.standing)  # those that open on a yard
    porches &= ~rooms.stated[~bare]
    return _with_partitions(each if porches.all() else each[~porches], rooms.area)


def _is_floored(area: shapely.Geometry, ground: shapely.Geometry | None) -> bool:
    return ground is not None and area.intersection(ground).area > max(area.area / 2, SMALLEST_HOUSE)


def _on_ground(pocket: shapely.Geometry, ground: shapely.Geometry | None) -> shapely.Geometry:
    """A space that is mostly floored, whole; and of any other, the part that is."""
    return pocket if _is_floored(pocket, ground) else opened(pocket.intersection(ground))


def _with_partitions(each: NDArray[Any], within: shapely.Geometry) -> shapely.Geometry:
    return merged(close(merged(each), THICKEST_PARTITION / 2).intersection(within))


def _are_porches(spaces: NDArray[Any], blocked: shapely.Geometry, standing: Standing) -> NDArray[np.bool_]:
    """Which spaces have much of their outline on the outside of the building, with no wall standing there.

    A low wall is the sill of an unglazed window if the space is deep, and the parapet of a balcony if it is shallow.
    """
    stations = stations_round(spaces).ravel()
    head, knee = (near_lines(stations, lines, 0.15) for lines in standing)
    walled = head | (knee & np.repeat(wider_than(spaces, _DEEPEST_BALCONY), _STATIONS))
    outside = blocked.boundary
    shapely.prepare(outside)
    exposed = ~walled & shapely.dwithin(outside, stations, 0.6)
    return exposed.reshape(len(spaces), -1).mean(axis=1) > _MOST_OPEN_UNDER_BEAMS


@lru_cache(maxsize=8)  # storeys, slabs and the plan each ask for the same rooms
def _leaves_room(blocked: shapely.Geometry, hull: shapely.Geometry) -> bool:
    return bool(wider_than(polygons_of(hull.difference(blocked)), NARROWEST_ROOM).any())


@lru_cache(maxsize=8)
def _pockets(blocked: shapely.Geometry, hull: shapely.Geometry, width: float) -> list[tuple[shapely.Polygon, float]]:
    """The spaces that a disc of this width cannot roll into from outside, each with the open share of its outline."""
    sheltered = hull if np.isinf(width) else _rolled(filled(_rolled(blocked, width / 2)), -width / 2)
    free = grow(grow(sheltered.difference(blocked), -_CRACK), _CRACK)  # rounding leaves slivers along walls
    spaces = polygons_of(free)
    spaces, found = spaces[wider_than(spaces, NARROWEST_ROOM)], []
    for space, walls, near_wall in zip(
        spaces, _about(blocked, spaces), _about(grow(blocked, _CRACK / 2), spaces), strict=True
    ):
        # The disc dents the space at each opening: shut those with straight lines instead.
        mouths = shapely.get_parts(shapely.line_merge(space.boundary.difference(near_wall)))
        whole = merged(merged([space, *shapely.convex_hull(mouths)]).difference(walls))
        pocket = max(polygons_of(whole), key=lambda piece: piece.area)
        if _turns_a_corner(pocket.boundary.intersection(near_wall)):
            found.append((pocket, pocket.exterior.difference(near_wall).length / pocket.exterior.length))
    return found


def _about(shape: shapely.Geometry, spaces: NDArray[Any]) -> Iterator[shapely.Geometry]:
    """For each space, the pieces of the shape that reach into its bounds."""
    pieces = polygons_of(shape)
    tree = shapely.STRtree(pieces)
    return (shapely.MultiPolygon(list(pieces[np.sort(tree.query(space))])) for space in spaces)


def _rolled(shape: shapely.Geometry, distance: float) -> shapely.Geometry:
    """A round buffer, made in doubling steps: one long step on a jagged outline is far slower."""
    pieces = polygons_of(shape)
    plain = shapely.get_num_coordinates(pieces) < _JAGGED
    if distance > 0 and plain.sum() >= MANY:  # loose walls take one step, and are united once
        loose = shapely.buffer(pieces[plain], distance, quad_segs=4)
        return simplified(merged([*loose, _rolled(merged(pieces[~plain]), distance)]), _CRACK / 8)
    done = 0.0
    while done < abs(distance):
        step = min(max(done, 0.1), abs(distance) - done)
        shape = simplified(buffered(shape, np.copysign(step, distance), quad_segs=4), _CRACK / 8)
        done += step
    return shape


def _turns_a_corner(lines: shapely.Geometry) -> bool:
    """Whether walls run in more than one direction. The strip between two parallel screens is not a room."""
    steps = np.diff(segments_of(lines), axis=1)[:, 0]
    lengths = np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
    return bool(np.linalg.eigvalsh(steps.T @ (steps / lengths))[0] > NARROWEST_ROOM / 2)
