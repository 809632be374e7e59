"""Decide what each side of each cell faces: air, the building's fabric, or the inside of furniture.

Winding and watertightness cannot be trusted, so the shape is probed with rays. A space with room for a person is
air, and so is any space that looks out mostly on air. What is left is narrow and shut in: the inside of something.
Closed `bodies` come before width: a massive one is filled however roomy, and a void between them is air.
Side 2i of cell i is its front, where its plane's normal points, and side 2i + 1 its back.
"""

from itertools import chain, product
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array

from raylaunch.geometry.groups import number_rows
from raylaunch.materials.vocabulary import MASONRY
from raylaunch.solids.bodies import ROOM, THICKEST_NAMED, Bodies, Points
from raylaunch.solids.boxtree import BoxTree, cast
from raylaunch.solids.cells import Cells, breadth, main_axes
from raylaunch.solids.soup import Soup

AIR, FURNITURE, FABRIC = 0, 1, 2

LOWEST_VOID, NARROWEST_VOID = 0.095, 0.295
"""Metres. A smaller gap between bodies is a cavity, which is traced as a layer of their wall or floor."""

LEVEL = 0.7
"""The least upward part of the normal of a floor or a ceiling."""

_ROOM_IN_FURNITURE = 1.5
_LOWEST_SHELL = 2.0
_OPEN = 0.4  # the share of its view that must be air for a narrow space to be air too
_BOUNCES = 4  # over which a space's leaks are added up


class Sides(NamedTuple):
    facing: NDArray[np.intp]  # (n, 2) AIR, FURNITURE or FABRIC for the front and the back of each cell
    massive: NDArray[np.bool_]  # (n,) the cell is a face of matter that is wider than ROOM


def classify_sides(cells: Cells, soup: Soup, bodies: Bodies) -> Sides:
    counts = np.array([len(owners) for owners in cells.owners])
    kind, first = soup.kind[np.fromiter(chain.from_iterable(cells.owners), np.intp)], np.cumsum(counts) - counts
    sheet = np.logical_and.reduceat(np.array([each.sheet for each in soup.kinds])[kind], first)
    furnishings = np.add.reduceat(np.array([each.role == "furniture" for each in soup.kinds])[kind], first)
    furniture = furnishings > 0
    if sheet.all():
        return Sides(np.full((len(cells), 2), AIR), ~sheet)
    tree = cells.tree._replace(
        triangles=cells.tree.triangles * ~sheet[cells.tree.item, None, None]
    )  # sheets shut nothing in
    roomy = _roomy(cells, tree, np.where(furniture, _ROOM_IN_FURNITURE, ROOM))
    filled = _filled(cells, tree, bodies, roomy)
    roomy = (roomy & ~filled) | _voids(cells, tree, soup, bodies, ~roomy & np.repeat(~sheet & ~furniture, 2))
    view = _views(cells, tree, ~roomy)

    def share(chosen: NDArray[np.bool_] | NDArray[np.float64]) -> NDArray[np.float64]:
        return view @ chosen.astype(float)

    def spread(air: NDArray[np.bool_]) -> NDArray[np.bool_]:
        while (wider := air | (1 - share(~air) > _OPEN)).sum() > air.sum():
            air = wider
        return air

    air = spread(roomy)
    # A face has matter on one side at least, so a leaky gap beside a much tighter space is air: between two shelves,
    # say. Where the gap's other faces disagree, it is the inside of an open-ended wall after all.
    leak = air.astype(float)
    for _ in range(_BOUNCES):
        leak = np.where(air, 1.0, 1 - share(1 - leak))
    gap = ~air & (leak > 0.05 + 2.5 * leak.reshape(-1, 2)[:, ::-1].ravel())
    air = spread(air | (gap & (1 - share(~air & ~gap) > 0.5)))

    hollow = share(np.repeat(furniture, 2) & ~air) > 0.8 * share(~air)
    sides = np.where(air, AIR, np.where(hollow, FURNITURE, FABRIC)).reshape(-1, 2)
    sides[sheet & (sides.min(axis=1) < FABRIC)] = AIR
    # Furniture leaves whole the sheet that it stands on or against.
    sides[(furnishings < counts)[:, None] & (sides == FURNITURE)] = AIR
    return Sides(sides, _either(filled & ~air))


def _either(sides: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells that have one of these sides."""
    return sides[::2] | sides[1::2]


def _before(cells: Cells, chosen: NDArray[np.bool_]) -> tuple[NDArray[np.intp], Points, Points]:
    """Three points on each chosen side: their sides, the points, and the normals that point away from the cell."""
    found = []
    for side, sign in enumerate((1, -1)):
        cell, _, points = cells.scatter(3 * chosen[side::2])
        found.append((2 * cell + side, points, sign * cells.normal[cell]))
    sides, points, normals = map(np.concatenate, zip(*found, strict=True))
    return sides, points, normals


def _filled(cells: Cells, tree: BoxTree, bodies: Bodies, roomy: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which roomy sides are inside a massive body. Only the file's own word fills what is as wide as a room."""
    if not bodies.massive.any():
        return np.zeros_like(roomy)
    side, points, normal = _before(cells, roomy)
    inside = points + 0.05 * normal
    massive, stated = (
        np.bincount(side, bodies.within(inside, chosen), len(roomy)) >= 2 for chosen in (bodies.massive, bodies.stated)
    )
    return stated | (massive & ~_roomy(cells, tree, np.where(_either(massive & ~stated), THICKEST_NAMED, 0)))


def _voids(cells: Cells, tree: BoxTree, soup: Soup, bodies: Bodies, narrow: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which narrow sides face a void: outside the closed bodies on both hands, over a light ceiling or under a deck."""
    level = np.abs(cells.normal[:, 2]) > LEVEL
    width = np.where(level, LOWEST_VOID, NARROWEST_VOID)
    side, points, normal = _before(cells, narrow & np.repeat(breadth(cells.outline) > NARROWEST_VOID, 2))
    far, distance = cast(tree, points, normal, reach=2 * ROOM, skip=cells.plane[side // 2])
    matter, materials = (bodies.thin | bodies.massive)[bodies.of_piece], [kind.material for kind in soup.kinds]
    closed, rise = np.isin(bodies.of_piece, bodies.body), _rises(cells, soup, bodies)

    def is_deck(under: int, over: int) -> bool:
        """A plate, or a sheet that is no masonry, above the very bottom of a shell that goes on up round a room."""
        deck = list(cells.owners[over])
        shell = closed[deck] & (bodies.size[bodies.of_piece[deck]] > 1e-6)
        light = not shell.any() and all(materials[soup.kind[p]].name not in MASONRY for p in deck)
        apart = set(bodies.of_piece[deck]).isdisjoint(bodies.of_piece[list(cells.owners[under])])
        return bool(rise[under] > _LOWEST_SHELL and apart and (light or bodies.thin[bodies.of_piece[deck]].all()))

    def is_void(one: int, other: int, upwards: bool) -> bool:
        pieces = cells.owners[one] + cells.owners[other]
        if len(set(pieces)) < len(pieces) or any(soup.kinds[soup.kind[p]].role == "furniture" for p in pieces):
            return False
        lower, upper = ({materials[soup.kind[p]].name for p in cells.owners[cell]} for cell in (one, other))
        lower, upper = (lower, upper) if upwards else (upper, lower)
        if level[one] and closed[list(pieces)].all() and matter[list(cells.owners[one if upwards else other])].all():
            return True  # a plate within a room's shell
        if level[one] and is_deck(*((one, other) if upwards else (other, one))):
            return True
        return bool(matter[list(pieces)].all() or (level[one] and lower.isdisjoint({*upper, *MASONRY})))

    rows = np.flatnonzero((far >= 0) & (distance > width[side // 2]))
    pair, first = number_rows(side[rows], far[rows])
    rows = rows[np.array([is_void(side[row] // 2, far[row], normal[row, 2] > 0) for row in rows[first]], bool)[pair]]
    middle = points[rows] + normal[rows] * distance[rows, None] / 2
    void = np.bincount(side[rows], ~bodies.within(middle, bodies.thin | bodies.massive), len(narrow)) >= 2
    return void & _roomy(cells, tree, width * _either(void))


def _rises(cells: Cells, soup: Soup, bodies: Bodies) -> NDArray[np.float64]:
    """For each cell that is the very bottom of its body, the height of that body; 0 for the others."""
    z, body = soup.triangles[..., 2], bodies.of_piece[soup.piece]
    low, high = np.full(len(bodies.size), np.inf), np.full(len(bodies.size), -np.inf)
    np.minimum.at(low, body, z.min(axis=1))
    np.maximum.at(high, body, z.max(axis=1))
    own = bodies.of_piece[[owners[0] for owners in cells.owners]]
    height = cells.triangles[np.searchsorted(cells.region, np.arange(len(cells))), 0, 2]
    return np.where(height < low[own] + LOWEST_VOID / 2, (high - low)[own], 0.0)


def _roomy(cells: Cells, tree: BoxTree, width: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which sides have, over much of their area, a space before them that is `width` across in three directions."""
    # The smallest cells are not asked: what they look out on will tell. Nor are those with a width of 0.
    counts = np.minimum(0.3 + np.sqrt(shapely.area(cells.outline)) * 4, 24).astype(np.intp) * (width > 0)
    cell, _, points = cells.scatter(counts)
    plane = cells.plane[cell]
    axes = main_axes(cells.planes, cells.plane, cells.outline)[plane] * width[cell, None, None]
    roomy = np.empty((len(cells), 2), dtype=bool)
    for side, sign in enumerate((1, -1)):
        clear = np.flatnonzero(cast(tree, points, sign * axes[:, 2], reach=1, skip=plane)[0] < 0)
        # Two depths are tried, for behind the end of a wall one of them may fall inside a wall that crosses it.
        for depth, axis in product((0.13, 0.87), range(2)):
            middle, across = points[clear] + depth * sign * axes[clear, 2], axes[clear, axis]
            ahead = cast(tree, middle, across, reach=1)[1]
            ahead[ahead < 1] += cast(tree, middle[ahead < 1], -across[ahead < 1], reach=1)[1]
            clear = clear[ahead >= 1]
        roomy[:, side] = np.bincount(cell[clear], minlength=len(cells)) > 0.5 * counts
    return roomy.ravel()


def _views(cells: Cells, tree: BoxTree, wanted: NDArray[np.bool_]) -> csr_array:
    """The share of each wanted side's view that each other side takes up. What is missing from a row is sky."""
    counts = np.minimum(
        6 + np.sqrt(shapely.area(cells.outline)) * np.where(breadth(cells.outline) > 0.05, 16, 4), 64
    ).astype(np.intp)
    rows, columns, normal = [], [], cells.normal
    for side, sign in enumerate((1, -1)):
        cell, place, points = cells.scatter(counts * wanted[side::2])
        # Directions fall as on a matt surface, in an order that has nothing to do with that of the points.
        sine_squared, turn = (0.5 + place * np.sqrt(2)) % 1, place * np.pi * (3 - np.sqrt(5)) + 0.3
        sine = np.sqrt(sine_squared)
        local = np.column_stack([sine * np.cos(turn), sine * np.sin(turn), sign * np.sqrt(1 - sine_squared)])
        directions = np.einsum("ni,nij->nj", local, cells.planes.axes[cells.plane[cell]])
        seen = cast(tree, points, directions, skip=cells.plane[cell])[0]
        from_behind = np.einsum("ni,ni->n", directions, normal[seen]) > 0
        rows.append((2 * cell + side)[seen >= 0])
        columns.append((2 * seen + from_behind)[seen >= 0])
    row, column = np.concatenate(rows), np.concatenate(columns)
    return csr_array((1 / counts[row // 2], (row, column)), shape=(len(wanted), len(wanted)))
