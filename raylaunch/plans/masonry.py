"""Walls as thick as a corridor is wide, as in a castle, a bunker or a core. In metres.

Width cannot tell them from rooms, but the lines round them can. Both faces of such a wall are left over as single
lines, no partition starts from them, nothing is drawn in it, and it has no name and no way in.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.polygons import Shapes, grow, merged
from raylaunch.geometry.segments import Points, Segments, lengths
from raylaunch.plans.bodies import Body, faces_of, lines_of, sheets_of, with_masonry
from raylaunch.plans.cells import Cells
from raylaunch.plans.furniture import WIDEST_COLUMN
from raylaunch.plans.piers import LARGEST_FITTING, are_built
from raylaunch.solids.bodies import ROOM, THICKEST_STATED
from raylaunch.solids.cells import breadth

_SINGLE = 0.7  # the least share of a thick wall's outline that is single lines; beside a thin wall, a strip has half
_THICKEST_DOUBTED = 4.0
_SLENDER = 2.5  # length over breadth
_PARTITION = 1.0  # a shorter line is a sill, a step or the leaf of a door
_TOUCH, _AT_A_DOOR = 0.02, 0.15


class Masonry(NamedTuple):
    bodies: dict[str, Body]
    hollow: Shapes  # spaces that were left open, but may be thick walls


def fill_thick_walls(
    bodies: Mapping[str, Body], drawn: Segments, leaves: Segments, marks: Shapes, rooms: Points, hatched: Shapes
) -> Masonry:
    """Walls with each such space filled if it is `hatched`, or if walls or openings go on from it.

    `leaves` are shut doors, `marks` the lines of doors and windows, and `rooms` places known to be in a room.
    """
    sheets, nothing = sheets_of(bodies), Masonry(dict(bodies), np.empty(0, dtype=object))
    if not len(sheets):
        return nothing
    cells = Cells.between(np.concatenate([lines_of(bodies), leaves]))
    sides = cells.beside(sheets)
    single = np.bincount(sides.ravel(), np.repeat(lengths(sheets), 2), minlength=len(cells.shapes) + 1)[:-1]
    rows = np.setdiff1d(np.flatnonzero(single > _SINGLE * shapely.length(cells.shapes)), cells.at(rooms))
    shapes = np.array([_over_columns(cell) for cell in cells.shapes[rows]], dtype=object)
    whole = shapely.multipoints(drawn.reshape(-1, 2)).convex_hull  # a plan may be of nothing but a corridor
    shapes = shapes[(breadth(shapes) > ROOM / 2) & (shapely.area(shapes) < 0.9 * whole.area)]
    if not len(shapes := shapes[_nowhere_wider(shapes, _THICKEST_DOUBTED)]):
        return nothing
    shut = ~_near(shapes, shapely.points(leaves.mean(axis=1)), _AT_A_DOOR)
    area, clean = shapely.area(shapes), ~_have_partitions(shapes, sheets)
    slender = (area > LARGEST_FITTING) & (area > _SLENDER * breadth(shapes) ** 2)
    faces = np.concatenate([*map(faces_of, bodies.values())])
    no_fitting = (area > LARGEST_FITTING) | _near(shapes, marks, _TOUCH)
    solid = shut & clean & no_fitting & ~_near(grow(shapes, -_AT_A_DOOR), shapely.linestrings(drawn), 0.0)
    solid[solid] = are_built(shapes[solid], faces, drawn, marks)
    solid |= (shut | clean) & no_fitting & (shapely.area(shapely.intersection(shapes, merged(hatched))) > 0.9 * area)
    solid &= _nowhere_wider(shapes, THICKEST_STATED)
    # A plan of single lines with no door in it has shut corridors, but its partitions start from them.
    telling = clean | (len(leaves) > 0) | (lengths(faces).sum() > lengths(sheets).sum())
    ring = clean & (shapely.get_num_interior_rings(shapes) > 0)
    hollow = ~solid & slender & ((shut & telling) | ring)
    return Masonry(with_masonry(bodies, merged(shapes[solid])), shapes[hollow])


def _over_columns(cell: shapely.Geometry) -> shapely.Geometry:
    """The cell without the holes that columns and fittings make in it, which would make a room look narrow."""
    holes = [ring for ring in cell.interiors if shapely.Polygon(ring).area > WIDEST_COLUMN**2]
    return shapely.Polygon(cell.exterior, holes)


def _near(shapes: Shapes, others: Shapes, distance: float) -> NDArray[np.bool_]:
    return np.isin(np.arange(len(shapes)), shapely.STRtree(others).query(shapes, "dwithin", distance=distance)[0])


def _nowhere_wider(shapes: Shapes, width: float) -> NDArray[np.bool_]:
    """Which areas are strips, but for the little more room that there is where two of them meet."""
    return np.asarray(shapely.area(grow(shapes, -width / 2)) <= 0.01 * shapely.area(shapes))


def _have_partitions(shapes: Shapes, sheets: Segments) -> NDArray[np.bool_]:
    """From which cells a long single line starts, as the walls along a corridor do."""
    lines = shapely.linestrings(sheets[lengths(sheets) > _PARTITION])
    cell, line = shapely.STRtree(lines).query(shapes, "dwithin", distance=_TOUCH)
    beyond = shapely.length(shapely.difference(lines[line], grow(shapes, _TOUCH)[cell]))
    return np.isin(np.arange(len(shapes)), cell[beyond > _PARTITION])
