"""Cut the holes that a model lacks: where a window or a door is drawn in or on a wall that runs on behind it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.errors import listed
from raylaunch.geometry.groups import best_rows
from raylaunch.materials.naming import material_name, role_named
from raylaunch.materials.vocabulary import GLAZING
from raylaunch.solids.bodies import ROOM, THICKEST_NAMED, find_bodies
from raylaunch.solids.boxtree import box_tree, cast
from raylaunch.solids.carving import CAVITY, TOUCH, Prism, carve
from raylaunch.solids.model import Part
from raylaunch.solids.planes import area_vectors
from raylaunch.solids.soup import make_soup

_SMALLEST = 0.25  # metres each way
_FULL = 0.7  # of its rectangle that a pane fills; less is a frame
_STUCK_ON = 0.03  # metres off a wall
_PARALLEL = 0.995
_CROSSINGS = 10  # the most faces that a line through a pane is followed across
_LINES = np.stack(np.meshgrid([0.13, 0.52, 0.88], [0.12, 0.47, 0.86]), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class _Panes:
    """Flat pieces of glazing and doors, upright or level, one row each."""

    part: NDArray[np.intp]
    axes: NDArray[np.float64]  # (n, 3, 3) rows: two in the pane, and one through it
    low: NDArray[np.float64]  # (n, 3) on those axes
    high: NDArray[np.float64]

    def lift(self, row: int | NDArray[np.intp], local: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.einsum("...i,...ij->...j", local, self.axes[row])


def cut_openings(parts: Sequence[Part]) -> tuple[list[Part], tuple[str, ...]]:
    """Parts in metres, with their roles and materials, less the wall behind each such pane; and a note of that."""
    parts = list(parts)
    walls = [index for index, part in enumerate(parts) if part.role in ("wall", "slab", None) and not part.sheet]
    if not walls or not any(part.role in ("glazing", "door") for part in parts):
        return parts, ()
    panes, names = _find_panes(parts), []
    for row, prism in _holes(panes, parts, [parts[index] for index in walls]):
        carved = carve([parts[index] for index in walls], prism, claims=lambda sheets: np.zeros(len(sheets), bool))
        for index, (inside, outside) in zip(walls, carved, strict=True):
            parts[index] = replace(parts[index], triangles=outside) if len(inside) else parts[index]
        names.append(parts[panes.part[row]].name or parts[panes.part[row]].label)
    note = (
        f"The wall has no hole for these windows or doors, so one was cut: {listed(names)}. "
        'If one only hangs on the wall, put "furniture" in its name.'
    )
    return [part for part in parts if len(part.triangles)], (note,) if names else ()


def _find_panes(parts: Sequence[Part]) -> _Panes:
    chosen = np.flatnonzero([part.role in ("glazing", "door") for part in parts])
    soup = make_soup([parts[index] for index in chosen.tolist()])
    vectors, count = area_vectors(soup.triangles), len(soup.part)
    doubled = (vectors[:, 0] + 1j * vectors[:, 1]) ** 2  # the same for both windings, and led by the largest faces
    heading = np.arctan2(np.bincount(soup.piece, doubled.imag), np.bincount(soup.piece, doubled.real)) / 2
    x, y, zero = np.cos(heading), np.sin(heading), np.zeros(count)
    axes = np.array([[-y, x, zero], [zero, zero, zero + 1], [x, y, zero]]).transpose(2, 0, 1)
    largest = best_rows(soup.piece, np.linalg.norm(vectors, axis=1))
    glass = np.array([kind.material.name in GLAZING for kind in soup.kinds], dtype=bool)[soup.kind]
    for piece in np.flatnonzero(glass & (np.abs(vectors[largest, :2]).max(axis=1) < 1e-9)):  # a skylight
        sides = soup.triangles[largest[piece]] - np.roll(soup.triangles[largest[piece]], 1, axis=0)
        along = min(sides, key=lambda side: side @ side)
        axes[piece] = np.array([along, np.cross((0, 0, 1), along), (0, 0, np.linalg.norm(along))]) / np.linalg.norm(
            along
        )
    local = np.einsum("nij,nkj->nki", axes[soup.piece], soup.triangles + soup.centre)
    low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(low, soup.piece, local.min(axis=1))
    np.maximum.at(high, soup.piece, local.max(axis=1))
    width, height, depth = (high - low).T
    shadow = np.bincount(soup.piece, np.abs(area_vectors(local)[:, 2])) / np.where(depth > 10 * TOUCH, 2, 1)
    kept = (np.minimum(width, height) > _SMALLEST) & (depth < width) & (shadow > _FULL * width * height)
    return _Panes(chosen[soup.part[kept]], axes[kept], low[kept], high[kept])


def _holes(panes: _Panes, parts: Sequence[Part], walls: Sequence[Part]) -> list[tuple[int, Prism]]:
    """The panes that a wall covers, each with the prism that goes through that wall. Of several in one, the largest."""
    if not len(panes.part):
        return []
    depth, joined = _crossings(panes, walls)
    half = (panes.high - panes.low)[:, 2, None, None] / 2
    named = np.array([_is_named(parts[index]) for index in panes.part])[:, None, None]
    # A sheet that lies in a wall of one face already takes its place.
    lone = (np.abs(depth) + half < TOUCH) & ~joined[..., 1:] & ~joined[..., :-1]
    met = (np.abs(depth) < half + np.where(named, _STUCK_ON, -TOUCH)) & ~lone
    met[..., 1:] |= joined[..., 1:-1] & (depth[..., :-1] < -TOUCH) & (depth[..., 1:] > TOUCH)
    rows = np.flatnonzero(met.sum(axis=2).min(axis=1))
    holes: list[tuple[int, Prism]] = []
    for row in rows[np.argsort(-(panes.high - panes.low)[rows, :2].prod(axis=1), kind="stable")].tolist():
        run = np.cumsum(~joined[row, :, :-1], axis=1)  # the same number for the faces of one wall
        faces = depth[row][((run[:, :, None] == run[:, None]) & met[row][:, None]).any(axis=2)]
        (left, bottom, near), (right, top, far) = panes.low[row], panes.high[row]
        depths = (near + far) / 2 + np.array([faces.min() - _STUCK_ON, faces.max() + _STUCK_ON])
        corners = panes.lift(row, np.array(list(product((left, right), (bottom, top), depths))))
        area, z = shapely.multipoints(corners[:, :2]).convex_hull, corners[:, 2]
        if not any(hole.area.contains(area.centroid) and hole.bottom < z.mean() < hole.top for _, hole in holes):
            holes.append((row, Prism(area, z.min(), z.max())))
    return holes


def _is_named(part: Part) -> bool:
    """Whether it is called a window or a door. Glass that is only called glass may be a mirror on the wall."""
    names = (part.name, *part.hints)
    return any(role_named(name) == part.role and (part.role == "door" or not material_name(name)) for name in names)


def _crossings(panes: _Panes, walls: Sequence[Part]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Where lines through the panes cross parallel faces of walls, and whether each gap is inside a wall.

    The first is (pane, line, crossing), in metres from the pane's middle and padded with NaN. The second has one more
    column: the gap before each crossing, and that after the last.
    """
    triangles = np.concatenate([wall.triangles for wall in walls])
    owner = np.repeat(np.arange(len(walls)), [len(wall.triangles) for wall in walls])
    tree = box_tree(triangles, plane=np.zeros_like(owner), item=np.arange(len(owner)))
    vectors, pane = area_vectors(triangles), np.repeat(np.arange(len(panes.part)), len(_LINES))
    shares = np.tile(np.column_stack([_LINES, np.full(len(_LINES), 0.5)]), (len(panes.part), 1))
    middle, through = panes.lift(pane, panes.low[pane] + shares * (panes.high - panes.low)[pane]), panes.axes[pane, 2]
    depth, wall = np.full((len(pane), _CROSSINGS), np.nan), np.full((len(pane), _CROSSINGS), -1)
    gone, live = np.full(len(pane), -THICKEST_NAMED), np.arange(len(pane))
    for step in range(_CROSSINGS):
        hit, distance = cast(tree, middle[live] + gone[live, None] * through[live], through[live])
        gone[live] += distance
        near = gone[live] < THICKEST_NAMED
        live, hit = live[near], hit[near]
        square = np.abs((vectors[hit] * through[live]).sum(axis=1)) > _PARALLEL * np.linalg.norm(vectors[hit], axis=1)
        depth[live[square], step], wall[live, step] = gone[live[square]], owner[hit]
        gone[live] += TOUCH / 2

    gap, name = np.diff(depth), np.unique([each.name for each in walls], return_inverse=True)[1][wall]
    joined = (gap < CAVITY) | ((gap < ROOM) & (np.diff(name) == 0))
    wide = ~joined & (gap < THICKEST_NAMED) & (np.diff(wall) == 0)
    for line, step in np.argwhere(wide).tolist():
        thick = walls[wall[line, step]]  # which is solid if it is this one wall and no more
        if role_named(thick.name) == "wall":
            joined[line, step] = np.ptp(thick.triangles @ through[line]) < gap[line, step] + _STUCK_ON
    reach = (panes.high - panes.low)[pane, 2:] / 2 + _STUCK_ON
    lines, steps = np.nonzero(wide & ~joined & (depth[:, :-1] < reach) & (depth[:, 1:] > -reach))
    between = middle[lines] + (depth[lines, steps] + gap[lines, steps] / 2)[:, None] * through[lines]
    for index in np.unique(wall[lines, steps]).tolist():  # or if it would be filled even with nothing else about
        own, soup = wall[lines, steps] == index, make_soup([walls[index]])
        bodies = find_bodies(soup, [walls[index]])
        joined[lines[own], steps[own]] = bodies.within(between[own] - soup.centre, bodies.massive)
    shape = (len(panes.part), len(_LINES), -1)
    return depth.reshape(shape), np.pad(joined, ((0, 0), (1, 1))).reshape(shape)
