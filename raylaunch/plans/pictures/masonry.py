"""The walls of a filled plan that have no straight, parallel faces: piers, bays, flues and ragged scans. In metres.

They are found by their fill alone, and count if they hang together with the walls, if only by the lines of a window.
"""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from raylaunch.building.rooms import find_rooms
from raylaunch.geometry.groups import components
from raylaunch.geometry.polygons import filled, grow, merged
from raylaunch.geometry.segments import Points, Segments, directions, lengths
from raylaunch.plans.pictures.bands import Bands, points_on, typical, without_overlaps
from raylaunch.plans.pictures.network import Network
from raylaunch.plans.pictures.runs import met
from raylaunch.plans.pictures.tones import WIDEST_INK, Tones

_FILLED = 0.6  # the share of a plan's walls that must be filled
_THINNEST, _SHORTEST, _LONGEST = 0.09, 0.15, 8.0  # of a strip of masonry
_NARROWEST_WINDOW, _WIDEST_WINDOW = 0.4, 4.0
_TOUCH, _DOORWAY = 0.12, 2.2
_TURNS = np.arange(12) * np.pi / 12
_MOST_SEEDS, _MOST_GAPS = 4000, 1500


def with_masonry(network: Network, tones: Tones, pen: float) -> Network:
    walls, doors = network.walls, network.doors.shut
    if not len(solid := walls[_solid(walls)]):
        return network
    tone, (x, y) = typical(solid.core, solid.length), directions(solid.ends).T
    thinnest = max(_THINNEST, 2.5 * tones.blur, 2 * pen, 0.7 * typical(solid.width, solid.length, 10))
    depth = _depths(np.abs(tones.dark - tone) < 0.3 * tone, tones.step)
    main = typical(np.arctan2(y, x) % (np.pi / 2), solid.length**2)
    strips = _as_bands(*_strips(depth, tones, walls, thinnest, main), tone)
    panes = _as_bands(_panes(walls + strips, doors, _shell(walls, doors), depth, tones), pen, 0.0)
    strips, panes = _joined(strips, panes, network)
    strips, panes = _joined(strips, panes[_are_outline(panes, walls + strips, doors)], network)
    return network._replace(walls=(without_overlaps(walls + strips, ranked=True) if len(strips) else walls) + panes)


def hollow_walls(walls: Bands) -> Segments:
    """Of a filled plan, those that have no fill."""
    return walls.ends[walls.broad & (walls.core == 0) & is_filled(walls)]


def is_filled(walls: Bands) -> bool:
    return bool(_solid(walls).any())


def _solid(walls: Bands) -> NDArray[np.bool_]:
    """Which walls are filled; none, unless most are."""
    solid = walls.broad & (walls.core > 0) & (walls.fill > 0.9)
    return solid & (walls.length[solid].sum() > _FILLED * walls.length.sum())


def _joined(strips: Bands, panes: Bands, network: Network) -> tuple[Bands, Bands]:
    """Those that hang together with the network's walls."""
    walls, doors = network.walls, shapely.linestrings(network.doors.shut)
    parts = (walls.shapes, _between_doorways(strips, walls), panes.shapes, doors)
    shapes = np.concatenate(parts)
    group = components(*shapely.STRtree(shapes).query(shapes, "dwithin", _TOUCH), count=len(shapes))
    joined = np.split(np.isin(group, group[: len(walls)]), np.cumsum([len(each) for each in parts]))
    return strips[joined[1]], panes[joined[2]]


def _as_bands(ends: Segments, width: NDArray[np.float64] | float, tone: float) -> Bands:
    """Filled in a tone; with none, single lines."""
    ones = np.ones(len(ends))
    return Bands(ends, width * ones, ones, (tone or 1.0) * width * ones, tone * ones, tone * ones > 0)


def _shell(walls: Bands, doors: Segments) -> shapely.Geometry:
    moved, steps, _ = met(walls.ends, walls.width)
    return filled(find_rooms(np.concatenate([moved, steps, doors])).shell)


def _strips(
    depth: NDArray[np.float32], tones: Tones, walls: Bands, thinnest: float, main: float
) -> tuple[Segments, NDArray[np.float64]]:
    """Straight strips along the middle of the fill that `walls` leave bare, the largest first, and their widths."""
    ridge = (depth >= thinnest / 2) & (depth < WIDEST_INK) & (depth >= ndimage.maximum_filter(depth, 3))
    seeds, radius = (np.argwhere(ridge)[:, ::-1] + 0.5) * tones.cell, depth[ridge].astype(np.float64)
    rows = np.flatnonzero(~shapely.contains_xy(merged(grow(walls.shapes, 0.05)), *seeds.T))
    rows = rows[:: 1 + len(rows) // _MOST_SEEDS]
    seeds, radius = seeds[rows], radius[rows]
    ends = _chords(depth, tones, seeds, radius, main)
    found, free, points = [], lengths(ends) > _SHORTEST, shapely.points(seeds)
    for row in np.argsort(-lengths(ends) * radius, kind="stable"):
        if free[row]:
            found.append(row)
            free &= ~shapely.dwithin(shapely.linestrings(ends[row]), points, radius[row] + 0.05)
    return ends[found], 2 * radius[found]


def _depths(fill: NDArray[np.bool_], step: float) -> NDArray[np.float32]:
    """How far each cell lies within the fill, up to a little more than the deepest wall."""
    depth, tile, margin = np.zeros(fill.shape, dtype=np.float32), 1024, round(WIDEST_INK / step) + 2
    padded = np.pad(fill, margin)
    for row, column in np.ndindex(
        *(-(-side // tile) for side in fill.shape)
    ):  # the whole at once takes 30 bytes a cell
        part = padded[row * tile : (row + 1) * tile + 2 * margin, column * tile : (column + 1) * tile + 2 * margin]
        inner = ndimage.distance_transform_edt(part)[margin:-margin, margin:-margin]
        depth[row * tile : (row + 1) * tile, column * tile : (column + 1) * tile] = np.maximum(inner - 0.5, 0) * step
    return depth


def _chords(
    depth: NDArray[np.float32], tones: Tones, seeds: Points, radius: NDArray[np.float64], main: float
) -> Segments:
    """Through each seed, the longest line that stays about as deep in the fill, carried on to the fill's end."""
    steps = np.arange(2 * tones.step, _LONGEST / 2, 2 * tones.step)
    ends, best = np.zeros((len(seeds), 2, 2)), np.zeros(len(seeds))
    for number, turn in enumerate(main + _TURNS):
        ways = np.array([[-1.0], [1.0]]) * [np.cos(turn), np.sin(turn)]
        deep = tones.at(depth, seeds[:, None, None] + ways[:, None] * steps[:, None]) > 0.6 * radius[:, None, None]
        reach = np.cumprod(deep, axis=2).sum(axis=2) * 2 * tones.step + 0.6 * radius[:, None]
        merit = reach.sum(axis=1) * (0.6 if number % 6 else 1.0)  # a block's diagonal is longer than its side
        better = merit > best
        ends[better], best[better] = (seeds[:, None] + ways * reach[..., None])[better], merit[better]
    return ends


def _between_doorways(strips: Bands, walls: Bands) -> NDArray[np.object_]:
    """The strips' shapes; and for those indoors that are in line with masonry beyond a doorway, the doorways too."""
    masonry, outward = walls + strips, directions(strips.ends)[:, None] * [[-1.0], [1.0]]
    ahead = shapely.linestrings(np.stack([strips.ends + _TOUCH * outward, strips.ends + _DOORWAY * outward], axis=2))
    end, other = shapely.STRtree(masonry.shapes).query(ahead.ravel(), "intersects")
    in_line = np.abs((directions(strips.ends)[end // 2] * directions(masonry.ends)[other]).sum(axis=1)) > 0.98
    held = np.isin(np.arange(len(strips)), end[in_line] // 2) & (strips.length > 2 * strips.width)
    held &= shapely.contains(shapely.multipoints(walls.ends.reshape(-1, 2)).convex_hull, strips.shapes)
    return np.where(held, shapely.linestrings(strips.ends + _DOORWAY * outward), strips.shapes)


def _panes(
    masonry: Bands, doors: Segments, shell: shapely.Geometry, depth: NDArray[np.float32], tones: Tones
) -> Segments:
    """The gaps from the end of one piece of masonry to another's, outside the rooms, along which a line is drawn."""
    tips, half = masonry.ends.reshape(-1, 2), np.repeat(masonry.width, 2) / 2
    pairs = KDTree(tips).query_pairs(_WIDEST_WINDOW, output_type="ndarray")
    pairs = pairs[lengths(tips[pairs]) > _NARROWEST_WINDOW]
    taken = merged([grow(shell, -0.5), *masonry.shapes, *shapely.buffer(shapely.linestrings(doors), 0.05)])
    shapely.prepare(taken)
    pairs = pairs[
        ~shapely.dwithin(taken, shapely.points(tips[pairs].mean(axis=1)), 0.2 * lengths(tips[pairs]).clip(0, 2))
    ]
    pairs = pairs[np.argsort(lengths(tips[pairs]), kind="stable")[:_MOST_GAPS]]
    return tips[pairs[[_is_ruled(tips[pair], float(half[pair].max()), depth, tones) for pair in pairs]]]


def _is_ruled(gap: Segments, half: float, depth: NDArray[np.float32], tones: Tones) -> bool:
    """Whether a fine, straight line runs the length of a gap, from within `half` a wall's width of each end."""
    along, aside = np.linspace(0.1, 0.9, 16), np.arange(-half - 0.05, half + 0.05, tones.step)
    points = points_on(gap[None], along, aside[None])[0]
    inked = ndimage.binary_dilation(tones.inked(points), np.ones((1, 3)))
    inked[5:-5] &= ~ndimage.binary_dilation(tones.at(depth, points[5:-5]) > _THINNEST / 2, np.ones((1, 9)))
    first, last = np.ogrid[: len(aside), : len(aside)]
    lines = np.rint(first[..., None] + (last - first)[..., None] * along).astype(np.intp)
    return bool(inked[np.arange(len(along)), lines].mean(axis=2).max() > 0.9)


def _are_outline(lines: Bands, walls: Bands, doors: Segments) -> NDArray[np.bool_]:
    """The shortest lines that make up the building's outline: windows, and not counters, sills or steps."""
    kept = np.zeros(len(lines), dtype=bool)
    if not len(lines):
        return kept
    middles = shapely.points(lines.ends.mean(axis=1))
    for row in np.flatnonzero(shapely.dwithin(_shell(walls + lines, doors).boundary, middles, 0.3)):
        others = shapely.linestrings(lines.ends[kept])
        kept[row] = not (
            shapely.dwithin(others, middles[row], 0.45).any()
            or shapely.dwithin(middles[kept], shapely.linestrings(lines.ends[row]), 0.45).any()
        )
    return kept
