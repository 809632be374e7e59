"""All that is found in the pixels of a page, at a known scale. In metres."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.building.rooms import find_rooms
from raylaunch.geometry.segments import Segments, lengths
from raylaunch.plans.page import Page
from raylaunch.plans.pictures.bands import bands_of, points_on
from raylaunch.plans.pictures.doors import find_doors
from raylaunch.plans.pictures.edges import edges_of
from raylaunch.plans.pictures.masonry import hollow_walls, is_filled, with_masonry
from raylaunch.plans.pictures.network import find_network
from raylaunch.plans.pictures.openings import Row, rows_of
from raylaunch.plans.pictures.runs import in_runs, squared
from raylaunch.plans.pictures.strays import without_strays
from raylaunch.plans.pictures.tones import Tones, tones_of
from raylaunch.plans.pictures.trust import has_broad_walls, trust_in_bands, trust_in_strokes


def _none() -> Segments:
    return np.empty((0, 2, 2))


@dataclass(frozen=True, eq=False)
class Tracing:
    blur: float  # the least width that the page could show
    rows: tuple[Row, ...] = ()  # none unless they enclose a room
    leaves: Segments = field(default_factory=_none)  # shut, of the doors whose swings are drawn
    sweeps: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, dtype=object))  # and their symbols' areas
    unsure: Segments = field(default_factory=_none)  # long lines that were left out
    idle: Segments = field(default_factory=_none)  # walls that part no rooms
    strays: Segments = field(default_factory=_none)  # like walls, but beside the building, and left out
    hollow: Segments = field(default_factory=_none)  # walls with no fill, among filled ones
    single_lines: bool = False  # whether each wall is one stroke, so that any line may be taken for one
    filled: bool = False  # whether most walls are, which sets them apart from furniture
    dithered: bool = False
    shaded: bool = False  # like a photograph
    coloured: Segments = field(default_factory=_none)  # walls in a vivid colour, among black or grey ones

    @property
    def ends(self) -> Segments:
        return ends_of(self.rows)


def ends_of(rows: Sequence[Row]) -> Segments:
    return np.reshape([row.ends for row in rows], (-1, 2, 2))


def trace_page(page: Page, metres: float) -> Tracing:
    """`metres` are those of the building to a unit of the page."""
    tones = tones_of(page, metres)
    edges, best, most = edges_of(tones), Tracing(tones.blur), 0.0
    bands, pen = bands_of(edges, tones)
    runs = squared(in_runs(bands, tones), tones.blur)
    if not len(runs):
        return best
    # A plan in single lines may have a few broad things, as desks, which then enclose next to nothing.
    for single_lines in (False, True) if has_broad_walls(runs) else (True,):
        trust = trust_in_strokes(runs) if single_lines else trust_in_bands(runs)
        network = find_network(runs, trust, find_doors(edges, runs, trust, tones), tones)
        if not len(network.walls):
            continue
        network, strays = without_strays(with_masonry(network, tones, pen))
        rows, (walls, doors, unsure, idle) = tuple(rows_of(network, tones, pen)), network
        if rows and (area := find_rooms(ends_of(rows), cutaway=True).area.area) > 3 * most:
            best = Tracing(
                tones.blur,
                rows,
                doors.shut,
                doors.sweeps,
                unsure=unsure,
                idle=idle,
                strays=strays,
                hollow=hollow_walls(walls),
                single_lines=single_lines,
                filled=is_filled(walls),
                dithered=tones.dithered,
                shaded=tones.shaded,
                coloured=_coloured(rows, tones),
            )
            most = area
            if area > 0.15 * shapely.multipoints(best.ends.reshape(-1, 2)).convex_hull.area:
                break
    return best


def _coloured(rows: Sequence[Row], tones: Tones) -> Segments:
    """The walls whose ink is vivid, unless most are."""
    walls = [row for row in rows if row.kind == "wall"]
    ends, reach = ends_of(walls), np.array([row.thickness / 2 + tones.blur for row in walls])
    grid = points_on(ends, np.linspace(0.1, 0.9, 15), reach[:, None] * np.linspace(-1, 1, 9))
    darkest = np.take_along_axis(grid, tones.darkness(grid).argmax(axis=2)[..., None, None], axis=2)[:, :, 0]
    vivid = (tones.vivid(darkest) & tones.inked(darkest)).mean(axis=1) > 0.6
    return ends[vivid & (lengths(ends[vivid]).sum() < 0.6 * lengths(ends).sum())]
