"""Lines on a wall layer that draw furniture, stairs, fittings and symbols, known by their shapes. In metres."""

from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.groups import components
from raylaunch.geometry.polygons import Shapes, filled, merged, wider_than
from raylaunch.geometry.runs import joints, members, neighbours, run_lengths, share_near
from raylaunch.geometry.segments import Segments, directions, lengths, spacing

WIDEST_COLUMN = 1.25

_TIGHTEST_WALL = 1.2  # the radius of the tightest curve that is built, but for columns and rounded corners
_THINNEST_COLUMN = 0.19
_GOING = (0.17, 0.42)  # from one tread of a stair to the next
_FEWEST_TREADS = 5
_SHORTEST_TREAD = 0.3  # an arrow or a label may cut it in two
_FILLET = 0.35  # the largest radius of a chair or of a desk's corner; a door swings wider
_LONGEST_ROUNDED = 2.5
_LARGEST_PIECE = (2.3, 6.0)  # the width and the length of a piece of furniture
_SHALLOWEST_PIECE = 0.52  # what is thinner is as likely a length of wall
_TOUCH, _BESIDE = 0.02, 0.3


def furniture_among(lines: Segments, anchors: Shapes) -> NDArray[np.bool_]:
    """Which lines are no walls. A figure that stands clear of the walls is kept if it touches one of the `anchors`."""
    curls, fillets = _curls(lines)
    curls |= _rounded_pieces(lines, fillets)
    found = curls.copy()
    found[~found] = _treads(lines[~found])
    found[~found] = _loose_pieces(lines[~found], lines[curls], anchors)
    return found


def is_column(outline: shapely.Geometry) -> bool:
    """Whether an area is squat, convex and small."""
    width, length = _sides(outline)
    longest = min(WIDEST_COLUMN, max(1.3 * width, min(2.05 * width, 0.95)))  # 1.2 m by 0.6 m is a desk
    return bool(length <= longest and outline.area > 0.9 * outline.convex_hull.area)


def _sides(shape: shapely.Geometry) -> tuple[float, float]:
    """The width and the length of the least rectangle round a shape."""
    corners = shapely.get_coordinates(shape)
    box = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(corners - corners[0])))
    width, length = np.sort(np.append(np.linalg.norm(np.diff(box[:3], axis=0), axis=1), [0.0, 0.0]))[-2:]
    return float(width), float(length)


def _curls(lines: Segments) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The pieces of tight curves: basins, chairs, plants and the arcs of doors. And those too tight for a door."""
    length = lengths(lines)
    one, other, turn = joints(lines, 1e-4)
    one, other = one // 2, other // 2
    longer, shorter = np.maximum(length[one], length[other]), np.minimum(length[one], length[other])
    bends = (turn < 0.8) & (
        (longer < 0.05) | ((longer < _TIGHTEST_WALL * turn) & (longer < np.minimum(4 * shorter, 0.4)))
    )
    curve = components(one[bends], other[bends], count=len(lines))
    pieces, total = np.bincount(curve), np.bincount(curve, length)
    turned = np.bincount(curve[one[bends]], turn[bends], minlength=len(pieces))
    centres = np.column_stack([np.bincount(curve, axis) / pieces for axis in lines.mean(axis=1).T])
    radius = np.linalg.norm(lines[:, 0] - centres[curve], axis=1)
    uneven = np.bincount(curve, np.abs(radius * 2 * np.pi / total[curve] - 1) > 0.1) > 0
    column = ~uneven & (np.abs(turned - 2 * np.pi) < 0.4) & (total > _THINNEST_COLUMN * np.pi)
    # A rounded corner runs on into a long line at both ends.
    runs_on = (turn < 0.4) & ~bends & (longer > 1.0)
    tangents = np.bincount(curve[np.where(length[one] < length[other], one, other)[runs_on]], minlength=len(pieces))
    broad = total > _TIGHTEST_WALL * np.maximum(turned, np.pi)  # a curved wall, however finely it is drawn
    curl = (pieces >= 4) & ~column & ~broad & (tangents < 2)
    return curl[curve], (curl & (total < _FILLET * turned))[curve]


def _rounded_pieces(lines: Segments, fillets: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Small outlines with rounded corners, and what is drawn within them.

    They are followed from end to end and not by touch, so a chair may stand against a wall, a desk or another chair.
    """
    if not fillets.any():
        return fillets
    one, other, _ = joints(lines, 1e-3)
    figure, length = components(one // 2, other // 2, count=len(lines)), lengths(lines)
    rounded = np.flatnonzero(np.bincount(figure, length * fillets) > 0.1 * np.bincount(figure, length))
    rows = np.flatnonzero(np.isin(figure, rounded))
    rows = rows[np.argsort(figure[rows], kind="stable")]
    drawn = shapely.linestrings(lines)
    hulls = shapely.convex_hull(shapely.multilinestrings(drawn[rows], indices=np.searchsorted(rounded, figure[rows])))
    hulls = hulls[2 * shapely.minimum_bounding_radius(hulls) < _LONGEST_ROUNDED]
    within = shapely.STRtree(drawn).query(shapely.buffer(hulls, _TOUCH / 4, quad_segs=1), predicate="contains")[1]
    return np.isin(np.arange(len(lines)), within) & (run_lengths(lines, 1e-4) < _LONGEST_ROUNDED)


def _treads(lines: Segments) -> NDArray[np.bool_]:
    """Lines that stand side by side like rungs, in a flight that is deeper than any wall is thick."""
    found, length = np.zeros(len(lines), dtype=bool), lengths(lines)
    rows = np.flatnonzero((length > _SHORTEST_TREAD) & (length < 8.0))
    middle, direction, length = lines[rows].mean(axis=1), directions(lines[rows]), length[rows]
    points = shapely.points(middle)
    one, other = shapely.STRtree(points).query(points, predicate="dwithin", distance=1.2 * _GOING[1])
    step = middle[other] - middle[one]
    along = np.abs(np.einsum("ni,ni->n", step, direction[one]))
    going = np.sqrt(np.maximum((step**2).sum(axis=1) - along**2, 0))
    alike = (np.abs(np.einsum("ni,ni->n", direction[one], direction[other])) > 0.9) & (
        length[one] > 0.7 * length[other]
    )
    steps = alike & (length[other] > 0.7 * length[one]) & (going > _GOING[0]) & (going < _GOING[1]) & (along < going)
    for flight in members(components(one[steps], other[steps], count=len(rows))):
        if len(flight) >= _FEWEST_TREADS and np.linalg.norm(np.ptp(middle[flight], axis=0)) > 0.95:
            found[rows[flight]] = True
    return found


def _loose_pieces(lines: Segments, curls: Segments, anchors: Shapes) -> NDArray[np.bool_]:
    """The small figures that touch no wall and are shaped like none, and the seats round them."""
    if not len(lines):
        return np.zeros(0, dtype=bool)
    figure = components(*neighbours(lines, _TOUCH), count=len(lines))
    order = np.argsort(figure, kind="stable")
    figures = shapely.multilinestrings(shapely.linestrings(lines[order]), indices=figure[order])
    hulls = shapely.convex_hull(figures)
    width, length = np.reshape([_sides(hull) for hull in hulls], (-1, 2)).T
    small = (width <= _LARGEST_PIECE[0]) & (length <= _LARGEST_PIECE[1])
    if small.all():
        return np.zeros(len(lines), dtype=bool)
    small[shapely.STRtree(anchors).query(figures, predicate="dwithin", distance=0.1)[0]] = False
    walls = lines[~small[figure]]
    deepest = max(_SHALLOWEST_PIECE, 1.2 * min(spacing(walls).thickness, 1.0))
    # The inner face of a closet with unbroken walls touches nothing, but has walls all round.
    small[small] = share_near(shapely.boundary(shapely.buffer(hulls[small], 1e-3, quad_segs=1)), walls, deepest) < 0.9
    rows = np.flatnonzero(small)
    figures, hulls, width, length = figures[rows], hulls[rows], width[rows], length[rows]
    shape = np.array([_shape(each, deepest) for each in figures], dtype=str)
    piece, curl = shapely.STRtree(shapely.linestrings(curls)).query(figures, predicate="dwithin", distance=_TOUCH)
    curly = np.bincount(piece, lengths(curls[curl]), minlength=len(rows)) / shapely.length(figures)
    one, other = shapely.STRtree(hulls).query(hulls, predicate="dwithin", distance=_BESIDE)
    one, other = one[one != other], other[one != other]
    # One outline close within another is a shaft's wall or a column's casing.
    lined = shapely.contains(hulls[one], hulls[other]) & (shapely.area(hulls[other]) > 0.3 * shapely.area(hulls[one]))
    lined &= (width[one] > WIDEST_COLUMN) | (shape[one] == "column")
    shape[np.concatenate([one[lined], other[lined]])] = "wall"
    loose = (shape == "bulky") | (curly > np.where(length < _LONGEST_ROUNDED, 0.02, 0.3))
    seat = (length[other] < 0.75) & (shape[other] != "wall")
    loose |= (shape == "column") & (np.bincount(one[seat], minlength=len(rows)) >= 2 - (length > 0.75))
    loose[other[loose[one] & ((length[other] < 0.75) | shapely.contains(hulls[one], hulls[other]))]] = True
    return np.isin(figure, rows[loose])


def _shape(figure: shapely.Geometry, deepest: float) -> Literal["column", "bulky", "wall"]:
    """What a small figure looks like. Anything that is nowhere deeper than a wall is thick may be a wall."""
    corners = shapely.get_coordinates(figure)
    if len(corners) < 6:
        return "wall"
    cells = shapely.get_parts(shapely.polygonize([shapely.union_all(figure, grid_size=0.002)]))
    outline = filled(merged(cells))
    if outline.is_empty:
        return "wall"
    inset = shapely.distance(outline.boundary, shapely.points(corners))
    if is_column(outline) and inset.max() < 0.1:  # it may be crossed or hatched, but holds no pattern of its own
        return "column"
    if not wider_than(np.array([outline]), deepest)[0]:
        return "wall"
    rooms = cells[wider_than(cells, 1.0)]
    return "wall" if len(rooms) and shapely.distance(outline.boundary, rooms).min() > 0.06 else "bulky"
