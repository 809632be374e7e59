"""What is drawn like walls beside the building: frames, title blocks, legends, logos and rules. In metres."""

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.groups import components
from raylaunch.geometry.polygons import merged, wider_than
from raylaunch.geometry.runs import neighbours
from raylaunch.geometry.segments import Segments, lengths
from raylaunch.plans.pictures.bands import typical
from raylaunch.plans.pictures.network import Network

_TOGETHER = 1.6  # walls that come this close are one figure
_TOUCHING = 0.6
_FEWEST_DOORS = 3


def without_strays(network: Network) -> tuple[Network, Segments]:
    """The network less the figures outside the main one that lack its doors, or if it has none, its size; and those."""
    walls, doors, count = network.walls, network.doors, len(network.walls)
    ends = np.concatenate([walls.ends, doors.shut])
    figure = components(*neighbours(ends, _TOGETHER), count=len(ends))
    size, swings = (np.bincount(figure[:count], walls.length, len(ends)), np.bincount(figure[count:], None, len(ends)))
    main = (size * (1 + swings)).argmax()
    hull = shapely.multipoints(ends[figure == main].reshape(-1, 2)).convex_hull
    inside = np.bincount(
        figure[:count], walls.length * shapely.contains_xy(hull, *walls.ends.mean(axis=1).T), len(ends)
    )
    if swings[main] >= _FEWEST_DOORS:
        built = swings >= min(0.1 * swings[main], _FEWEST_DOORS)
    else:
        built = size > 0.25 * size[main]
    kept = (built | (inside > size / 2))[figure] & ~_are_rules(network)
    return network._replace(walls=walls[kept[:count]], doors=doors.only(kept[count:])), walls.ends[~kept[:count]]


def _are_rules(network: Network) -> NDArray[np.bool_]:
    """Of the walls and then the doors: rows of light lines that run outside the building and touch nothing of it.

    Such are chains of dimensions, which would else close the ground between them and the outer wall as rooms.
    """
    walls, count = network.walls, len(network.walls)
    ends = np.concatenate([walls.ends, network.doors.shut])
    figure = components(*neighbours(ends, _TOUCHING), count=len(ends))
    order = np.argsort(np.repeat(figure, 2), kind="stable")
    bodies = shapely.convex_hull(shapely.multipoints(ends.reshape(-1, 2)[order], indices=np.repeat(figure, 2)[order]))
    narrow = ~wider_than(bodies, 2 * _TOUCHING)
    main = figure[:count] == np.bincount(figure, lengths(ends)).argmax()
    found = narrow & ~shapely.intersects(bodies, merged(bodies[~narrow]))
    found[figure[count:]] = False
    for number in np.flatnonzero(found):
        own = walls[figure[:count] == number]
        found[number] = typical(own.weight, own.length) < 0.6 * typical(walls.weight[main], walls.length[main])
    return found[figure]
