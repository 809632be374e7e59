"""What a picture holds against the walls that were found in it. In metres."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.building.rooms import Rooms, find_rooms, near_lines, opened, stations_round
from raylaunch.geometry.groups import components
from raylaunch.geometry.polygons import filled, grow, merged, polygons_of, strokes
from raylaunch.geometry.runs import neighbours
from raylaunch.geometry.segments import Segments, across, directions, lengths
from raylaunch.plans.pictures.openings import Row
from raylaunch.plans.pictures.tracing import Tracing
from raylaunch.solids.evidence import Doubt
from raylaunch.solids.mends import edit_text

_COARSE = 0.065  # a pixel this wide is as wide as a partition
_AT_A_WALL, _APART, _WIDEST_OPEN = 0.5, 0.4, 1.5
_LARGEST_TABLE, _LARGEST_BAY = 12.0, 100.0  # m²
_USUAL_ROOMS = (3.5, 250.0)  # m², between which the middle room of a plan lies


def page_doubts(tracing: Tracing) -> Iterator[Doubt]:
    built, strays = lengths(tracing.ends).sum(), lengths(tracing.strays).sum()
    if strays > 0.3 * built:
        yield Doubt(
            f"{strays:,.0f} m of lines beside the building are drawn like walls, but have no doors and were left out. "
            "If they are a wing or another floor, add them with [[edits]], or crop the page to them.",
            shapely.multilinestrings(shapely.linestrings(tracing.strays)),
        )
    if tracing.blur > _COARSE:
        yield Doubt(
            f"The page was read at {100 * tracing.blur:.0f} cm to a pixel, so thin walls and doors may be missing, and "
            "thicknesses are rough. Use a larger picture, or crop the page to the floor."
        )
    if tracing.shaded:
        yield Doubt(
            "The page is shaded all over, like a photograph, and may be no floor plan: check the file. If it is one, "
            "use a flat scan of it, or draw the walls over it in `raylaunch edit`."
        )
    if tracing.dithered:
        yield Doubt(
            "The page is dithered or speckled, and was blurred to read it, so fine lines are lost: doors, windows and "
            "thin walls may be wrong. Scan or save it in grey or in colour, or check the plan in `raylaunch edit`."
        )
    if tracing.single_lines:
        yield Doubt(
            "Walls are drawn as single lines, so their thickness is not known and other long lines may have been "
            "taken for them. Check the plan, and give the walls' material and thickness under materials."
        )


def floor_doubts(
    built: Segments, rooms: Rooms, tracing: Tracing, shift: NDArray[np.float64], *, apart: bool
) -> Iterator[Doubt]:
    """Of a floor whose `built` lines were moved by `shift`. If it is `apart`, its drawings are a doubt already."""
    unsure, idle, hollow = (each + shift for each in (tracing.unsure, tracing.idle, tracing.hollow))
    walls, inside, whole = shapely.STRtree(shapely.linestrings(built)), filled(rooms.area), lengths(built).sum()
    hull = shapely.multipoints(built.reshape(-1, 2)).convex_hull

    def at_walls(points: np.ndarray, reach: float = _AT_A_WALL) -> np.ndarray:
        return np.isin(np.arange(len(points)), walls.query(shapely.points(points), "dwithin", distance=reach)[0])

    unsure = unsure[shapely.contains_xy(hull.buffer(1.0), *unsure.mean(axis=1).T) & ~at_walls(unsure.mean(axis=1), 0.9)]
    left_out = unsure[at_walls(unsure[:, 0]) | at_walls(unsure[:, 1]) | _round_rooms(unsure)]
    if lengths(left_out).sum() > max(0.03 * whole, 3.0):
        longest = left_out[lengths(left_out).argmax()]
        yield Doubt(
            f"{lengths(left_out).sum():,.0f} m of long lines run from walls or round rooms, but are not drawn like "
            f"walls and were left out. If they are glass or partitions, add them, as with "
            f"{edit_text(add='wall', line=longest)}.",
            shapely.multilinestrings(shapely.linestrings(left_out)),
        )
    idle = idle[at_walls(idle.mean(axis=1), 0.1) & (lengths(idle) > 0.6)]
    idle = idle[np.equal(*_rooms_beside(idle, rooms))]
    if lengths(idle).sum() > max(0.08 * whole, 5.0) * (1.0 if tracing.filled else 0.5):
        longest = idle[lengths(idle).argmax()]
        yield Doubt(
            f"{lengths(idle).sum():,.0f} m of what was taken for walls parts no rooms, and may be furniture or stairs. "
            f"Take out what is, as the longest with {edit_text(remove='wall', line=longest)}.",
            shapely.multilinestrings(shapely.linestrings(idle)),
        )
    hollow = hollow[shapely.contains_xy(grow(inside, -_AT_A_WALL), *hollow.mean(axis=1).T)]
    if lengths(hollow).sum() > max(0.04 * whole, 3.0):
        yield Doubt(
            f"{lengths(hollow).sum():,.0f} m of inner walls are drawn hollow where the others are filled, but were "
            "built alike. If they are glass, sliding doors or light partitions, change them in `raylaunch edit`.",
            shapely.multilinestrings(shapely.linestrings(hollow)),
        )
    coloured = tracing.coloured + shift
    coloured = coloured[at_walls(coloured.mean(axis=1), 0.1)]
    if lengths(coloured).sum() > max(0.04 * whole, 3.0):
        longest = coloured[lengths(coloured).argmax()]
        yield Doubt(
            f"{lengths(coloured).sum():,.0f} m of what was taken for walls is in colour where the rest is not, and may "
            "be escape routes, signs, pipes or windows. Take out what is no wall, as the longest with "
            f"{edit_text(remove='wall', line=longest)}.",
            shapely.multilinestrings(shapely.linestrings(coloured)),
        )
    outside = built[~shapely.dwithin(inside, shapely.points(built.mean(axis=1)), 1.0)]
    if lengths(outside).sum() > 0.15 * whole:
        yield Doubt(
            f"{lengths(outside).sum():,.0f} m of walls bound no room, so part of the outer wall may be missing. Add it "
            'with [[edits]] add = "wall", or mark the area indoors.',
            shapely.multilinestrings(shapely.linestrings(outside)),
        )
    elif len(bays := _bays(hull, inside, built)):
        yield Doubt(
            f"{bays[0].area:,.0f} m² with walls on three sides was left outdoors. If a window or a pale line closes "
            f"it, give {edit_text(mark='indoors', area=bays[0])}.",
            merged(bays),
        )
    elif len(bare := _open_sides(inside, built)):
        longest = bare[lengths(bare).argmax()]
        yield Doubt(
            f"No wall, door or window was found along {lengths(bare).sum():,.0f} m of the floor's "
            f"outline, which was left open. If it is shut, add what is there, as with "
            f"{edit_text(add='wall', line=longest)}.",
            shapely.multilinestrings(shapely.linestrings(bare)),
        )
    parts = [] if apart else _largest_parts(built)
    whole_floors = len(parts) == 2 and parts[1].area > max(0.2 * parts[0].area, 0.6 * inside.area - parts[0].area)
    if whole_floors and shapely.disjoint(*shapely.convex_hull(parts)):
        yield Doubt(
            f"The plan falls into separate parts, of {parts[0].area:,.0f} m² and {parts[1].area:,.0f} m², which were "
            "read as one floor. If they are two floors, keep one, as with "
            f"{edit_text(crop=parts[0].envelope.buffer(0.4, join_style='mitre'))}.",
            parts[1],
        )
    areas = shapely.area(rooms.each)
    if len(areas) > 2 and not _USUAL_ROOMS[0] <= np.median(areas) <= _USUAL_ROOMS[1]:
        yield Doubt(
            f"At this scale the usual room has {np.median(areas):,.1f} m², which is unlikely. Check --scale.",
            about="scale",
        )


def door_doubts(swings: Segments, doorways: Segments, rooms: Rooms) -> Iterator[Doubt]:
    """Doors are what tells a plan from any other figure of boxes. `doorways` are all of them, with a swing or not.

    Where more were found, the check of every building names the rooms that have none.
    """
    count, areas = len(rooms.each), shapely.area(rooms.each)
    # Any outline may have a break in it, so a gap counts only between two rooms, or if there is but one.
    sides = _rooms_beside(doorways, rooms)
    ways = np.concatenate([swings, doorways[(sides[0] != sides[1]) & ((sides >= 0).all(axis=0) | (count == 1))]])
    entered = shapely.dwithin(rooms.each, shapely.multipoints(ways.mean(axis=1)), _AT_A_WALL)
    if (count > 3 and len(doorways) < 0.3 * count) or areas[entered].sum() < 0.3 * areas.sum():
        yield Doubt(
            f"Few or no doors were found for {count} room{'s' * (count > 1)}, so the page may be no floor plan, but a "
            "chart, a table or an elevation: check the file and --page. If it is one, its doors may have been built "
            'as wall. Add them with [[edits]] add = "door", or mark the rooms indoors to leave them so.',
            shapely.multipoints(shapely.point_on_surface(rooms.each)),
        )


def window_doubts(rows: Sequence[Row], rooms: Rooms) -> Iterator[Doubt]:
    """A hall or a store may well be blind, but hardly a floor of rooms."""
    if len(rooms.each) > 2 and not any(row.kind == "window" for row in rows):
        yield Doubt(
            "No window was found, so any that are drawn, and any glass front, were built as wall. If the floor has "
            'some, add them with [[edits]] add = "window"; if not, mark the rooms indoors to leave them so.',
            shapely.multipoints(shapely.point_on_surface(rooms.each)),
            about="windows",
        )


def _open_sides(inside: shapely.Geometry, built: Segments) -> Segments:
    """The stretches of the floor's outline, wider than a door, along which nothing was built."""
    walled = merged(shapely.buffer(shapely.linestrings(built), _AT_A_WALL))
    outline = shapely.multilinestrings(shapely.get_exterior_ring(polygons_of(merged([inside, walled]))))
    parts = shapely.get_parts(shapely.line_merge(outline.difference(walled.buffer(1e-3))))
    parts = parts[shapely.length(parts) > _WIDEST_OPEN - 2 * _AT_A_WALL]
    ends = shapely.get_coordinates(shapely.get_point(parts[:, None], [0, -1])).reshape(-1, 2, 2)
    ends = ends[lengths(ends) > 0]
    return ends + _AT_A_WALL * directions(ends)[:, None] * [[-1.0], [1.0]]  # up to the walls


def _bays(hull: shapely.Geometry, inside: shapely.Geometry, built: Segments) -> NDArray[np.object_]:
    """The room-sized spaces outdoors that lack only one side, the largest first. The nook of an L lacks 0.41."""
    spaces = polygons_of(opened(hull.difference(inside).difference(merged(grow(strokes(built), 0.05)))))
    spaces = spaces[(shapely.area(spaces) > max(0.05 * inside.area, 5.0)) & (shapely.area(spaces) < _LARGEST_BAY)]
    spaces = spaces[near_lines(stations_round(spaces), built, 0.15).mean(axis=1) > 0.72]
    return spaces[np.argsort(-shapely.area(spaces))]


def _round_rooms(lines: Segments) -> NDArray[np.bool_]:
    """Which lines, among themselves, shut in a space that is too large for furniture."""
    drawn = merged(grow(strokes(lines), _AT_A_WALL))
    spaces = grow(polygons_of(filled(drawn).difference(drawn)), _AT_A_WALL)
    return shapely.dwithin(
        merged(spaces[shapely.area(spaces) > _LARGEST_TABLE]), shapely.points(lines.mean(axis=1)), 0.2
    )


def _rooms_beside(lines: Segments, rooms: Rooms) -> NDArray[np.int_]:
    """(2, n): the room on each side of each line, or -1."""
    sides = lines.mean(axis=1) + 0.3 * across(directions(lines)) * np.array([-1.0, 1.0])[:, None, None]
    point, room = shapely.STRtree(rooms.each).query(shapely.points(sides.reshape(-1, 2)), "within")
    beside = np.full(2 * len(lines), -1)
    beside[point] = room
    return beside.reshape(2, -1)


def _largest_parts(built: Segments) -> list[shapely.Geometry]:
    """The floors of the two largest groups of walls that touch. Taken together, they may shut in the strip between."""
    figure = components(*neighbours(built, _APART), count=len(built))
    largest = np.argsort(-np.bincount(figure, lengths(built)))[:2]
    parts = [filled(find_rooms(built[figure == each]).area) for each in largest] if len(largest) == 2 else []
    return sorted(parts, key=lambda part: -part.area)
