"""Which runs are walls: those that are drawn like the long ones, hang together with them, and part rooms. In metres."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.groups import best_rows, components
from raylaunch.geometry.polygons import segments_of, wider_than
from raylaunch.geometry.segments import Segments, across, directions, lengths
from raylaunch.plans.cells import Cells, dividing
from raylaunch.plans.pictures.bands import Bands, points_on, typical
from raylaunch.plans.pictures.doors import Doors
from raylaunch.plans.pictures.runs import chain_lengths, contacts, met
from raylaunch.plans.pictures.tones import Tones
from raylaunch.plans.pictures.trust import LIKELY, LONG, SURE

WIDEST_GAP = 8.0

_DOORWAY, _NARROWEST_AISLE = 1.5, 0.3
_END_WALL = 0.7  # beyond a hollow wall's end, within which lies the far face of any wall that it runs into
_SMALLEST_ROOM, _NARROWEST_ROOM = 2.2, 0.95


class Network(NamedTuple):
    walls: Bands
    doors: Doors
    unsure: Segments  # long runs that were left out
    idle: Segments  # walls that part no rooms


def find_network(runs: Bands, trust: NDArray[np.float64], doors: Doors, tones: Tones) -> Network:
    drawn = ~_in_symbols(runs, trust, doors)
    runs, trust = runs[drawn], trust[drawn]
    count, length = len(runs), runs.length
    ends, width = np.concatenate([runs.ends, doors.shut]), np.concatenate([runs.width, doors.width])
    is_door = np.arange(len(ends)) >= count
    end, other = contacts(ends, width)
    likely = np.append(trust >= LIKELY, is_door[count:])
    seeds = np.append((trust >= LIKELY) & ((length >= LONG) | (trust * length > 1.6)), ~is_door[count:])
    facing, ahead = _facing(ends, width, likely, _DOORWAY)
    one, two = np.concatenate([end // 2, other, facing // 2]), np.concatenate([other, end // 2, ahead])
    taken = _reached(seeds, likely, one, two)
    taken |= _closing(ends, taken, is_door, end, other)
    strength = np.append(trust * np.minimum(length, 4.0), np.full(len(doors.shut), 3.0))
    parting, lost = taken.copy(), taken.copy()
    parting[taken], lost[taken] = _parting(ends[taken], width[taken], strength[taken])
    standing, stout = _standing(runs, trust, parting[:count], lost[:count], tones)
    sure, stout = np.append(standing, ~is_door[count:]), np.append(stout, ~is_door[count:])
    # Shafts and the casings of columns stand free, and have a corner at each end of each side.
    cornered = (np.bincount(end, stout[other], minlength=2 * len(ends)) > 0).reshape(-1, 2).all(axis=1)
    frame = parting | (sure & seeds & (stout | (strength > 1.5))) | (stout & cornered)
    for _ in range(3):  # stubs, and their returns
        frame |= (sure | is_door) & (np.bincount(one, frame[two], minlength=len(ends)) > 0)
    kept = frame[:count] | _columns(runs, trust, ends[frame])
    return Network(
        runs[kept],
        doors.only(frame[count:]),
        runs.ends[~kept & (length >= LONG)],
        runs.ends[frame[:count] & ~parting[:count]],
    )


def _standing(
    runs: Bands, trust: NDArray[np.float64], parting: NDArray[np.bool_], lost: NDArray[np.bool_], tones: Tones
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The runs that may be walls though they part no rooms; and those about as heavy as most that do."""
    length, reach, likely = runs.length, chain_lengths(runs), (trust >= LIKELY) & ~runs.airy
    weight, thick = (typical(each[parting], length[parting], 35) for each in (runs.weight, runs.width))
    stout = (
        likely
        & (runs.weight > 0.85 * weight)
        & (runs.width > 0.8 * thick)
        & (reach > np.maximum(2.5 * runs.width, 0.6))
    )
    aisle = _are_aisles(runs, tones) & (runs.width > max(1.25 * thick, _NARROWEST_AISLE))
    tidy = (trust >= SURE) | (likely & (trust * reach > 0.5) & ~lost)
    standing = stout | (tidy & (_is_clear(runs, tones) | (length >= LONG))) | (likely & (length > 2 * LONG))
    return standing & ~aisle, stout & ~aisle


def _are_aisles(runs: Bands, tones: Tones) -> NDArray[np.bool_]:
    """Short pairs of lines with an end that no line shuts: the floor between two pieces of furniture."""
    outward, found = directions(runs.ends), np.zeros(len(runs), dtype=bool)
    for tip, way in ((runs.ends[:, 0], -outward), (runs.ends[:, 1], outward)):
        ahead = np.stack([tip - 0.1 * way, tip + _END_WALL * way], axis=1)
        grid = points_on(ahead, np.linspace(0, 1, 60), runs.width[:, None] * np.linspace(-0.25, 0.25, 5))
        found |= (tones.inked(grid).sum(axis=1) == 0).any(axis=1)
    return found & runs.broad & (runs.core == 0) & (runs.fill < 0.5) & (runs.length < LONG)


def _is_clear(runs: Bands, tones: Tones) -> NDArray[np.bool_]:
    """Whether there is little ink beside a run, unlike the back of a seat or the side of a bed."""
    aside = runs.width[:, None] / 2 + tones.blur + np.linspace(0.03, 0.5, 16)
    inked = tones.inked(points_on(runs.ends, np.linspace(0.15, 0.85, 9), np.hstack([aside, -aside])))
    return np.asarray(inked.reshape(len(runs), 9, 2, 16).any(axis=3).mean(axis=(1, 2)) < 0.4)


def _columns(runs: Bands, trust: NDArray[np.float64], walls: Segments) -> NDArray[np.bool_]:
    """Squat blocks of the walls' own fill, anywhere within the walls."""
    squat = (trust >= SURE) & (runs.core > 0) & (runs.width >= 0.25) & (runs.length < 3 * runs.width)
    return squat & shapely.contains_xy(shapely.multipoints(walls.reshape(-1, 2)).convex_hull, *runs.ends.mean(axis=1).T)


def _in_symbols(runs: Bands, trust: NDArray[np.float64], doors: Doors) -> NDArray[np.bool_]:
    """The leaves, curves and thresholds of doors."""
    found = np.zeros(len(runs), dtype=bool)
    tree = shapely.STRtree(shapely.linestrings(runs.ends))
    found[tree.query(shapely.buffer(doors.sweeps, 0.16), predicate="contains")[1]] = True
    return found & ((trust < SURE) | (runs.width < 0.1))


def _facing(
    ends: Segments, width: NDArray[np.float64], among: NDArray[np.bool_], reach: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each end of a run with the run that carries it on in line beyond a gap. Two short ones are more likely seats."""
    points, outward = ends.reshape(-1, 2), (directions(ends)[:, None] * [[-1.0], [1.0]]).reshape(-1, 2)
    rows = np.flatnonzero(np.repeat(among, 2))
    tips = shapely.points(points[rows])
    one, other = (rows[each] for each in shapely.STRtree(tips).query(tips, predicate="dwithin", distance=reach))
    gap = points[other] - points[one]
    ahead, aside = (gap * outward[one]).sum(axis=1), np.abs((gap * across(outward[one])).sum(axis=1))
    fits = (ahead > 0.1) & (aside < np.maximum(width[one // 2], width[other // 2]) / 2 + 0.08 + 0.05 * ahead)
    fits &= (outward[one] * outward[other]).sum(axis=1) < -0.95
    fits &= lengths(ends)[one // 2] + lengths(ends)[other // 2] > 1.2 + ahead / 2
    best = np.flatnonzero(fits)[best_rows(one[fits], -ahead[fits])]
    return one[best], other[best] // 2


def _reached(
    seeds: NDArray[np.bool_], open_to: NDArray[np.bool_], one: NDArray[np.intp], other: NDArray[np.intp]
) -> NDArray[np.bool_]:
    usable = open_to[one] & open_to[other]
    group = components(one[usable], other[usable], count=len(seeds))
    return np.isin(group, group[seeds])


def _closing(
    ends: Segments, taken: NDArray[np.bool_], is_door: NDArray[np.bool_], end: NDArray[np.intp], other: NDArray[np.intp]
) -> NDArray[np.bool_]:
    """The other runs that lead on in line from where a wall or a door stops to another wall: glass, mostly."""
    points, length = ends.reshape(-1, 2), lengths(ends)
    held = np.bincount(end, taken[other], minlength=len(points)) > 0
    tip = 2 * other + (
        np.linalg.norm(points[end] - ends[other, 1], axis=1) < np.linalg.norm(points[end] - ends[other, 0], axis=1)
    )
    in_line = np.abs((directions(ends)[end // 2] * directions(ends)[other]).sum(axis=1)) > 0.75
    end_on = in_line & (np.linalg.norm(points[end] - points[tip], axis=1) < 0.6)
    spare = ~taken & ((length > 0.5) | is_door)
    starts = end_on & ((taken[other] & ~held[tip]) | is_door[other]) & spare[end // 2]
    chained = end_on & spare[end // 2] & spare[other] & ~held[end]
    found = _reached(np.isin(np.arange(len(ends)), end[starts] // 2), spare, end[chained] // 2, other[chained])
    while True:
        leads_on = np.bincount(end, taken[other] | (found[other] & end_on), minlength=len(points)) > 0
        kept = found & np.where(is_door, leads_on.reshape(-1, 2).any(axis=1), leads_on.reshape(-1, 2).all(axis=1))
        if (kept == found).all():
            return found
        found = kept


def _parting(
    ends: Segments, width: NDArray[np.float64], strength: NDArray[np.float64]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which runs part two rooms; and which gave way, as the weakest sides of cells that are too small for rooms."""
    none = np.zeros(len(ends), dtype=bool)
    if not len(ends):
        return none, none
    moved, steps, owners = met(ends, width)
    gaps = rays(moved, steps, width, WIDEST_GAP)
    shut = lengths(gaps.spans) < np.where(gaps.faced, 2.5, 1.0) * np.minimum(strength[gaps.run] + 0.9, _DOORWAY)
    # A leak in the outer wall must not make one room of all the rest.
    hull = segments_of(shapely.multipoints(moved[strength >= 2].reshape(-1, 2)).convex_hull.buffer(0.05, 1).boundary)
    lines = np.concatenate([moved, steps, gaps.spans[shut], hull])
    rank = np.concatenate([strength, strength[owners], strength[gaps.run[shut]] / 2, np.zeros(len(hull))])
    cells = Cells.between(lines)
    sides = segments_of(shapely.get_rings(cells.shapes))
    sides = sides[lengths(sides) > 0.01]
    side, line = shapely.STRtree(shapely.linestrings(lines)).query(shapely.points(sides.mean(axis=1)), "dwithin", 0.002)
    best = best_rows(side, rank[line])
    sides, line = sides[side[best]], line[best]
    if not len(sides):
        return none, none
    is_room = np.append((shapely.area(cells.shapes) > _SMALLEST_ROOM) & wider_than(cells.shapes, _NARROWEST_ROOM), True)
    beside = cells.beside(sides)
    parts = dividing(beside, is_room, np.argsort(rank[line], kind="stable"))
    length = lengths(sides) * np.where((beside == len(cells.shapes)).any(axis=1), 1.0, 0.5)  # inner ones come twice
    parted, lost = (
        np.bincount(line, length * rows, len(lines))[: len(ends)] / lengths(moved) for rows in (parts, ~parts)
    )
    return parted > 0.4, lost > 0.5


class Gaps(NamedTuple):
    spans: Segments
    run: NDArray[np.intp]  # that each starts from
    faced: NDArray[np.bool_]  # whether it ends at the end of a run that is in line


def rays(ends: Segments, steps: Segments, width: NDArray[np.float64], reach: float) -> Gaps:
    """From each loose end, straight on to the next run."""
    points, outward = ends.reshape(-1, 2), (directions(ends)[:, None] * [[-1.0], [1.0]]).reshape(-1, 2)
    lines = shapely.linestrings(np.concatenate([ends, steps]))
    tree = shapely.STRtree(lines)
    touching = np.bincount(
        tree.query(shapely.points(points), predicate="dwithin", distance=0.01)[0], minlength=len(points)
    )
    loose = np.flatnonzero(touching <= 1)
    beams = np.stack([points[loose], points[loose] + reach * outward[loose]], axis=1)
    wide = shapely.buffer(shapely.linestrings(beams), width[loose // 2] / 2 + 0.12, cap_style="flat")
    beam, line = tree.query(wide, predicate="intersects")
    beam, line = beam[line != loose[beam] // 2], line[line != loose[beam] // 2]
    starts = shapely.points(beams[beam, 0])
    exact = shapely.intersection(shapely.linestrings(beams[beam]), lines[line])
    hit = np.where(shapely.is_empty(exact), shapely.intersection(wide[beam], lines[line]), exact)
    beam, line, starts, hit = (each[~shapely.is_empty(hit)] for each in (beam, line, starts, hit))
    best = best_rows(beam, -shapely.distance(starts, hit))
    spans = shapely.get_coordinates(shapely.shortest_line(starts[best], hit[best])).reshape(-1, 2, 2)
    theirs = directions(np.concatenate([ends, steps]))[line[best]]
    faced = np.abs((theirs * outward[loose[beam[best]]]).sum(axis=1)) > 0.9
    once = np.unique(np.sort(spans.round(2), axis=1).reshape(-1, 4), axis=0, return_index=True)[1]
    once = once[lengths(spans[once]) > 0.01]
    return Gaps(spans[once], loose[beam[best]][once] // 2, faced[once])
