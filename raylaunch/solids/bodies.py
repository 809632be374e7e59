"""Closed bodies: what a file says is matter, whatever its width.

A closed surface may be a wall or the shell of a room. A thin one is matter. A thick one is matter only on evidence:
its name or its masonry, standing in or beside a room, and holding nothing that a room would.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from raylaunch.geometry.groups import best_rows, linked, number_rows
from raylaunch.materials.naming import names_a_space, role_named
from raylaunch.materials.vocabulary import MASONRY
from raylaunch.solids.boxtree import BoxTree, box_tree, cast
from raylaunch.solids.model import Part
from raylaunch.solids.pairs import lids
from raylaunch.solids.planes import area_vectors
from raylaunch.solids.rectangles import overlapping
from raylaunch.solids.soup import Soup

ROOM = 0.75
"""Metres. A space wider than this in every direction is a room, unless a closed body shows it to be matter."""

THICKEST_MASONRY, THICKEST_NAMED, THICKEST_STATED = 1.55, 2.05, 2.95
"""Metres, by the evidence: masonry alone; the name of a wall, column or slab; that name and the proportions too."""

_SAMPLES = 48  # points on each body
_BROAD_FACES = 0.4  # the least share of a body's area that is across its thickness
_BESIDE_ROOM = 0.15  # the least share of its area that looks into a room
_ALL_ROUND = 0.3  # of an outer shell that faces the inner one; the rest is its corners
_LININGS, _THICKEST_LINING = 3, 0.08  # faces, and metres from each to the next
_HAIR, _CLEAR = 2e-5, 0.01  # metres off a body's own face, and off the faces that may lie on it
_SEAM = 2e-4
_AT_THE_DOOR = 0.1 * np.array([[1, 0.1, 0], [-1, -0.1, 0], [-0.1, 1, 0], [0.1, -1, 0]])

Points = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Bodies:
    """A body is the triangles of one object that hang together. Its underside may be missing."""

    of_piece: NDArray[np.intp]  # (pieces,)
    triangles: NDArray[np.float64]  # (m, 3, 3) of the closed bodies that are not furniture
    body: NDArray[np.intp]  # (m,)
    size: NDArray[np.float64]  # (bodies,) the volume of the box round each
    thin: Flags  # (bodies,) closed, and no thicker than ROOM
    massive: Flags  # (bodies,) closed, and matter even where it is thicker
    stated: Flags  # (bodies,) known to be solid, or a wall or a slab by both name and proportions
    doubtful: Flags  # (bodies,) taken for a room only because it is too thick for its evidence
    paired: Flags  # (bodies,) not closed, but the loose faces of one wall

    def holding(
        self, points: Points, only: NDArray[np.intp] | None = None
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Pairs of a point and a body round it, by the parity of a line straight up. `only` has one to try for each."""
        plan = self.triangles[..., :2]
        spans, spots = np.hstack([plan.min(axis=1), plan.max(axis=1)]), points[:, [0, 1, 0, 1]]
        groups = (0 * self.body, np.zeros(len(spots), np.intp)) if only is None else (self.body, only)
        face, point = overlapping(spans, groups[0], spots, groups[1])
        offsets = self.triangles[face] - points[point, None]
        following = np.roll(offsets, -1, axis=1)
        turns = offsets[..., 0] * following[..., 1] - offsets[..., 1] * following[..., 0]
        height = (turns * np.roll(offsets[..., 2], 1, axis=1)).sum(axis=1) * turns[:, 0]
        crossed = ((turns.min(axis=1) > 0) | (turns.max(axis=1) < 0)) & (height > 0)
        pairs, count = np.unique(point[crossed] * len(self.size) + self.body[face[crossed]], return_counts=True)
        return np.divmod(pairs[count % 2 == 1], len(self.size))

    def within(self, points: Points, chosen: Flags) -> Flags:
        """Which points are in a chosen body. Of bodies within each other the smallest counts, as a closet's lining."""
        point, body = self.holding(points)
        innermost = best_rows(point, -self.size[body])
        found = np.zeros(len(points), dtype=bool)
        found[point[innermost]] = chosen[body[innermost]]
        return found


def find_bodies(soup: Soup, parts: Sequence[Part]) -> Bodies:
    """The bodies of a soup that was made of these parts."""
    objects = np.unique([part.name for part in parts], return_inverse=True)[1]
    loose = np.array([part.sheet or part.role == "furniture" for part in parts], dtype=bool)
    part = soup.part[soup.piece]
    body = linked(number_rows(np.repeat((2 * objects + loose)[part], 3), soup.corners.ravel())[0].reshape(-1, 3))
    says = np.array([_evidence(each) for each in parts], dtype=bool).reshape(-1, 4)[part]
    walls, shut = np.flatnonzero(says[:, 1] & ~says[:, 3] & ~loose[part]), {}
    for number, lid in lids(soup.triangles[walls], objects[part[walls]], widths=(ROOM, THICKEST_MASONRY)):
        own = walls[objects[part[walls]] == number]
        body[own], shut[body[own[0]]] = body[own[0]], lid
    of_piece, count = np.zeros(len(soup.part), np.intp), body.max(initial=-1) + 1
    of_piece[soup.piece] = body
    low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(low, body, soup.triangles.min(axis=1))
    np.maximum.at(high, body, soup.triangles.max(axis=1))
    rows = _one_sided(soup, body, np.flatnonzero(~loose[part]))
    gaping = np.setdiff1d(_open(soup.triangles[rows], soup.corners[rows], body[rows], low[:, 2]), list(shut))
    known = np.isin(np.arange(count), body[np.array([each.solid for each in parts], dtype=bool)[part] & ~loose[part]])
    gaping = gaping[~known[gaping]]  # one ragged cut must not hollow a whole network of walls
    rows, none = rows[~np.isin(body[rows], gaping)], np.zeros(count, dtype=bool)
    level = rows[np.abs(area_vectors(soup.triangles[rows])[:, 2]) > 1e-12]
    covers = np.concatenate([soup.triangles[level], *shut.values()])
    covered = np.append(body[level], np.repeat(np.array(list(shut), np.intp), 4))
    bodies = Bodies(of_piece, covers, covered, (high - low).prod(axis=1), *[none] * 5)
    if not len(covers):
        return bodies

    owner, points, inward = _samples(bodies, soup.triangles[rows], body[rows])
    # Each body is moved clear of the others, so that a ray meets only its own.
    shift = -low + np.outer(np.cumsum(high[:, 0] - low[:, 0] + 1) - (high - low)[:, 0], [1, 0, 0])
    apart = box_tree(soup.triangles[rows] + shift[body[rows], None], plane=np.zeros_like(rows), item=rows)
    depth = cast(apart, points + shift[owner] + _HAIR * inward, inward, reach=2 * THICKEST_STATED)[1]
    depth[(np.abs(inward[:, 2]) > 0.7) & (depth > THICKEST_MASONRY)] = np.inf  # that is headroom

    def share(chosen: Flags) -> NDArray[np.float64]:
        return np.bincount(owner, chosen, count) / np.maximum(np.bincount(owner, minlength=count), 1)

    area = np.linalg.norm(area_vectors(soup.triangles), axis=1)
    masonry, named, stated, space = (np.bincount(body, area * told) > 0.5 * np.bincount(body, area) for told in says.T)
    stated &= np.bincount(body, area * ~says[:, 2]) == 0
    limit = np.select([stated, space, named, masonry], [THICKEST_STATED, 0, THICKEST_NAMED, THICKEST_MASONRY])
    thin, massive = share(depth <= ROOM) >= _BROAD_FACES, share(depth < limit[owner]) >= _BROAD_FACES

    everything = box_tree(soup.triangles, plane=np.zeros_like(body), item=body)
    outside, met, clearance = _beyond_linings(everything, points, -inward, thin)
    doubtful = (masonry | named) & ~space & (share(depth < THICKEST_STATED) >= _BROAD_FACES)
    in_room = (met >= 0) & (clearance > ROOM) & (doubtful & ~stated)[owner]
    in_room[in_room] = ~_in_neighbour(bodies, outside[in_room], (points + _CLEAR * inward)[in_room], ~thin)
    possible = np.where(stated, share(clearance > ROOM), share(in_room)) >= _BESIDE_ROOM
    paired = np.isin(np.arange(count), list(shut))
    possible &= ~paired | (share(met >= 0) >= _BESIDE_ROOM)  # two faces with nothing about them are a corridor's
    # Walls that stand round a room see themselves across it. A frame or a shelf that is sunk in them does not count.
    wraps = share((met == owner) & (clearance > ROOM)) >= _BESIDE_ROOM
    possible &= stated | thin | wraps | ~np.isin(np.arange(count), _lived_in(bodies, soup, parts))
    # The outer shell of a room with thick walls has the room's own shell within it, under the floor too.
    met = cast(everything, points + _CLEAR * inward, inward, reach=THICKEST_MASONRY)[0]
    shell = np.isin(met, bodies.body) & (met != owner) & ~thin[met]
    lined = (share(shell) > _ALL_ROUND) & (share(shell & (inward[:, 2] > 0.7)) > 0)
    massive, stated = known | (massive & possible) | (masonry & lined), stated | known
    doubtful &= possible & ~massive & ~thin
    return replace(bodies, thin=thin, massive=massive, stated=stated & massive, doubtful=doubtful, paired=paired)


def _beyond_linings(
    tree: BoxTree, points: Points, outward: Points, thin: Flags
) -> tuple[Points, NDArray[np.intp], NDArray[np.float64]]:
    """Points off the faces and past any thin bodies that clad them, the next body ahead of each, and how far it is."""
    points = points + _CLEAR * outward
    met, clearance = cast(tree, points, outward)
    for _ in range(_LININGS):
        rows = np.flatnonzero((clearance < _THICKEST_LINING) & thin[met])
        points[rows] += (clearance[rows, None] + _SEAM) * outward[rows]
        met[rows], clearance[rows] = cast(tree, points[rows], outward[rows])
    return points, met, clearance


def _evidence(part: Part) -> tuple[bool, bool, bool, bool]:
    """Whether a part is masonry, is named as structure, is so by its role too, and is named as a space."""
    structure, space = ("wall", "slab"), any(map(names_a_space, (part.name, part.label)))
    masonry = part.material is not None and part.material.name in MASONRY
    label = part.label.removesuffix(f"({part.role})") if part.label != part.role else ""  # as the file has it
    told = [role_named(name) for name in (part.name, label, *part.hints)]
    return masonry, told[0] in structure, part.role in structure and part.role in told, space


def _one_sided(soup: Soup, body: NDArray[np.intp], rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """The rows, less the second copy of each triangle in a body that is drawn twice, once for each side."""
    number, first = number_rows(body[rows], *np.sort(soup.corners[rows], axis=1).T)
    single = np.isin(body[rows], body[rows[first[np.bincount(number) == 1]]])
    return rows[single | (first[number] == np.arange(len(rows)))]


def _open(
    triangles: NDArray[np.float64], corners: NDArray[np.intp], body: NDArray[np.intp], bottom: NDArray[np.float64]
) -> NDArray[np.intp]:
    """The bodies that have a rim above their `bottom`.

    Sides cancel in pairs. Of those that are left, one that lies along another is only a T-junction or a seam.
    """
    ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    pair, owner = np.sort(np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2)), np.repeat(body, 3)
    number, first = number_rows(owner, *pair.T)
    rim = first[np.bincount(number, minlength=len(first)) % 2 == 1]
    rim = rim[ends[rim, :, 2].max(axis=1) > bottom[owner[rim]] + _HAIR]
    ends, owner = ends[rim], owner[rim]
    along, middle = ends[:, 1] - ends[:, 0], ends.mean(axis=1)
    spans = np.hstack([ends[..., :2].min(axis=1) - _SEAM, ends[..., :2].max(axis=1) + _SEAM])
    other, one = overlapping(spans, owner, middle[:, [0, 1, 0, 1]], owner)
    offset, length = middle[one] - ends[other, 0], np.linalg.norm(along, axis=1)
    share = np.clip((offset * along[other]).sum(axis=1) / length[other] ** 2, 0, 1)
    near = np.linalg.norm(offset - share[:, None] * along[other], axis=1) < _SEAM
    length[one[near & (one != other)]] = 0
    return np.flatnonzero(np.bincount(owner, length) > _CLEAR)


def _samples(
    bodies: Bodies, triangles: NDArray[np.float64], body: NDArray[np.intp]
) -> tuple[NDArray[np.intp], Points, Points]:
    """Points spread by area over each body: their bodies, the points, and the normals that lead inside."""
    order = np.argsort(body, kind="stable")
    triangles, (numbers, group) = triangles[order], np.unique(body[order], return_inverse=True)
    vectors = area_vectors(triangles)
    area = np.linalg.norm(vectors, axis=1)
    places = (np.arange(len(numbers) * _SAMPLES) + 0.4871) / _SAMPLES
    row = np.searchsorted(np.cumsum(area / np.bincount(group, area)[group]), places)
    weights = 0.1 + np.outer(np.arange(len(row)) % _SAMPLES + 1, np.sqrt([2, 3, 5])) % 1
    points = np.einsum("ni,nij->nj", weights / weights.sum(axis=1, keepdims=True), triangles[row])
    owner, normal, inside = numbers[group[row]], vectors[row] / area[row, None], np.zeros((2, len(row)))
    for side, sign in enumerate((1, -1)):
        inside[side, bodies.holding(points + sign * _HAIR * normal, owner)[0]] = 1
    sign = inside[0] - inside[1]  # 0 on a face that two boxes of one body share
    return owner[sign != 0], points[sign != 0], (sign[:, None] * normal)[sign != 0]


def _in_neighbour(bodies: Bodies, outside: Points, inside: Points, shells: Flags) -> Flags:
    """Where a shell holds the point outside a face and not the one inside: the face then parts two rooms' shells."""
    (point, body), (other, its_body) = bodies.holding(outside), bodies.holding(inside)
    apart = shells[body] & ~np.isin(point * len(shells) + body, other * len(shells) + its_body)
    return np.isin(np.arange(len(outside)), point[apart])


def _lived_in(bodies: Bodies, soup: Soup, parts: Sequence[Part]) -> NDArray[np.intp]:
    """The bodies that hold a piece of furniture, or have a door in one of their faces."""
    sums = np.column_stack([np.bincount(soup.piece, axis) for axis in soup.triangles.mean(axis=1).T])
    middle = sums / np.bincount(soup.piece)[:, None] + np.array([1.3e-4, 0.7e-4, 0])
    role = np.array([str(part.role) for part in parts])[soup.part]
    spot, body = bodies.holding((middle[role == "door", None] + _AT_THE_DOOR).reshape(-1, 3))
    number, first = number_rows(spot // len(_AT_THE_DOOR), body)
    entered = body[first[np.bincount(number, minlength=len(first)) < len(_AT_THE_DOOR)]]
    return np.append(bodies.holding(middle[role == "furniture"])[1], entered)
