"""Closed outlines that are too wide to be a pair of faces, and too small to be rooms. In metres.

They are masonry, as columns, piers and chimneys are, or else furniture that stands against a wall.
"""

from collections.abc import Mapping

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.polygons import Shapes, grow, merged, polygons_of, segments_of, wider_than
from raylaunch.geometry.runs import run_lengths, share_near
from raylaunch.geometry.segments import Points, Segments, lengths
from raylaunch.plans.bodies import Body, faces_of, lines_of, sheets_of, with_masonry, without_sheets
from raylaunch.plans.cells import Cells, dividing
from raylaunch.plans.furniture import WIDEST_COLUMN, is_column
from raylaunch.solids.bodies import THICKEST_STATED

THICKEST_MASONRY = 1.6

LARGEST_FITTING = 6.0  # square metres
_DEEPEST_COUNTER = 1.0
_LARGEST_SEAT = 1.0  # from corner to corner


def hatched_areas(fills: Segments) -> Shapes:
    """The cells between the outlines of hatches that are hatched."""
    fills = fills[lengths(fills) > 0]
    if not len(fills):
        return np.empty(0, dtype=object)
    cells = Cells.between(fills).shapes
    # A point is hatched if a ray from it crosses an odd number of edges.
    starts = shapely.get_coordinates(shapely.point_on_surface(cells))
    rays = shapely.linestrings(np.stack([starts, starts + np.array([np.ptp(fills[..., 0]) + 1, 0.0137])], axis=1))
    ray, _ = shapely.STRtree(shapely.linestrings(fills)).query(rays, predicate="intersects")
    return cells[np.bincount(ray, minlength=len(cells)) % 2 == 1]


def hatched_masonry(hatched: Shapes, drawn: Segments) -> shapely.Geometry:
    """The hatched areas that are narrow enough for walls. If many are outlined by `drawn` lines, only those count."""
    if not len(cells := hatched[~wider_than(hatched, THICKEST_MASONRY)]):
        return shapely.Polygon()
    outlined = share_near(shapely.boundary(cells), drawn, 0.03) > 0.6
    area = shapely.area(cells)
    return merged(cells[outlined] if area[outlined].sum() > area.sum() / 3 else cells)


def stout_columns(lines: Segments) -> shapely.Geometry:
    """The circles among these lines that are too wide to be known for columns by their shape."""
    cells = Cells.between(lines).shapes if len(lines) else np.empty(0, dtype=object)
    across = 2 * shapely.minimum_bounding_radius(cells)
    circle = shapely.area(cells) > 0.95 * np.pi * across**2 / 4
    return merged(cells[circle & (across > WIDEST_COLUMN) & (across < THICKEST_STATED)])


def settle_outlines(
    bodies: Mapping[str, Body], drawn: Segments, leaves: Segments, marks: Shapes, rooms: Points, *, doubled: bool
) -> tuple[dict[str, Body], Segments]:
    """Walls with the masonry filled and the furniture gone, and the furniture's lines.

    A cell with a door's leaf along it, or with one of `rooms` in it, is a room however small. `marks` are the lines
    of doors and windows. Unless walls are `doubled`, drawn with two lines, any cell but a column may be a cupboard.
    """
    sheets = sheets_of(bodies)
    if not len(sheets):
        return dict(bodies), sheets
    cells = Cells.between(np.concatenate([lines_of(bodies), leaves]))
    shapes, sides = cells.shapes, cells.beside(sheets)
    single = np.bincount(sides.ravel(), np.repeat(lengths(sheets), 2), minlength=len(shapes) + 1)[:-1]
    share, area = single / shapely.length(shapes), shapely.area(shapes)
    unexplained = np.append(share > 0.3, False)
    unexplained[cells.at(rooms)] = False
    doors = cells.beside(leaves)
    unexplained[doors[doors[:, 0] != doors[:, 1]]] = False
    rows = np.flatnonzero(unexplained)
    masonry, is_room = np.zeros(len(shapes), dtype=bool), np.ones(len(shapes) + 1, dtype=bool)
    if doubled:
        narrow = rows[~wider_than(shapes[rows], THICKEST_MASONRY)]
        masonry[narrow] = are_built(shapes[narrow], np.concatenate([*map(faces_of, bodies.values())]), drawn, marks)
        masonry[narrow] |= (share[narrow] > 0.8) & (area[narrow] > LARGEST_FITTING) & ~wider_than(shapes[narrow], 1.2)
        is_room[rows] = (area[rows] > LARGEST_FITTING) & wider_than(shapes[rows], _DEEPEST_COUNTER)
    small = rows[(area[rows] > 0.04) & (area[rows] < (2.0 if doubled else 0.85))]
    masonry[small] |= np.array([is_column(shape) for shape in shapes[small]], dtype=bool)
    is_room[:-1] |= masonry
    order = np.argsort(run_lengths(sheets, 1e-4), kind="stable")
    gone = ~dividing(sides, is_room, order) & ~is_room[sides].all(axis=1)
    return _without_seats(with_masonry(without_sheets(bodies, gone), merged(shapes[masonry])), sheets[gone], marks)


def _without_seats(bodies: Mapping[str, Body], furniture: Segments, marks: Shapes) -> tuple[dict[str, Body], Segments]:
    """Walls less the small solids that stand by furniture and by no opening, and the furniture's lines with theirs."""
    tree, left, lines = shapely.STRtree(shapely.linestrings(furniture)), dict(bodies), [furniture]
    for name, body in bodies.items():
        pieces = polygons_of(body.solid)
        seat = shapely.minimum_bounding_radius(pieces) < _LARGEST_SEAT / 2
        seat &= np.isin(np.arange(len(pieces)), tree.query(pieces, predicate="dwithin", distance=0.05)[0])
        seat[shapely.STRtree(pieces).query(marks, predicate="dwithin", distance=0.1)[1]] = False
        if seat.any():
            left[name] = Body(merged(pieces[~seat]), body.sheets)
            lines.append(segments_of(shapely.get_rings(pieces[seat])))
    return left, np.concatenate(lines)


def stubs(bodies: Mapping[str, Body], spans: Segments, longest: float) -> NDArray[np.bool_]:
    """The short sheets that part no rooms, even with the openings' `spans` shut: rails, open leaves and fittings."""
    sheets = sheets_of(bodies)
    run = run_lengths(sheets, 1e-4)
    if not (run < longest).any():
        return run < longest
    cells = Cells.between(np.concatenate([lines_of(bodies), spans]))
    is_room = np.append(shapely.area(cells.shapes) > 0.8, True)
    is_room[
        cells.at(shapely.get_coordinates(shapely.point_on_surface(polygons_of([b.solid for b in bodies.values()]))))
    ] = True
    return (run < longest) & ~dividing(cells.beside(sheets), is_room, np.argsort(run, kind="stable"))


def are_built(cells: Shapes, faces: Segments, drawn: Segments, marks: Shapes) -> NDArray[np.bool_]:
    """Which cells are links in a wall: one runs into them with no line between, or walls or windows go on both ways.

    A wall that goes on from a cell meets it end on. Furniture stands against a wall's side.
    """
    lines, walls = (shapely.STRtree(shapely.linestrings(each)) for each in (drawn, faces))
    openings, built = shapely.STRtree(marks), []
    for cell in cells:
        rim = grow(cell, 0.03)
        lined = shapely.multilinestrings(lines.geometries[lines.query(rim, "intersects")]).buffer(0.02, quad_segs=1)
        ends = walls.geometries[walls.query(grow(cell, 0.1), "contains")]
        contacts = grow(np.concatenate([ends, marks[openings.query(cell, "dwithin", 0.1)]]), 0.15)
        ways = polygons_of(merged(shapely.intersection(contacts, rim)))
        built.append(cell.boundary.difference(lined).length > 0.04 or len(ways) >= 2)
    return np.array(built, dtype=bool)
