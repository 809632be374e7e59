"""The flat mirrors that each stretch of a curved surface sees. They serve both ends of a link, as an edge's do."""

import numpy as np

from raylaunch.tolerances import STANDOFF
from raylaunch.tracing.pruning import EDGE_UPPER_FACTOR, Limits, edge_ray_limits
from raylaunch.tracing.scene.curves import VIEW, Curves
from raylaunch.tracing.scene.directions import spread_in_cube
from raylaunch.tracing.scene.walk import Scene
from raylaunch.tracing.search.lighting import unlit
from raylaunch.tracing.search.rays import RAY, Rays, follow_rays

_RAYS = 100_000  # shared between the stretches
_RAYS_EACH = 512, 4096


def _rays_from(curves: Curves, each: int) -> Rays:
    """Rays into the air, from the middles of each stretch's strips and from every height."""
    (place, turn, rise), stretch = spread_in_cube(each), curves.stretches[:, None]
    count = stretch["end"] - stretch["first"]
    arc = curves.arcs[stretch["first"] + np.arange(each) % count]
    heading = np.arctan2(arc["normal"][..., 1], arc["normal"][..., 0]) + np.pi * (turn - 0.5)
    rays, level = np.zeros(heading.shape, RAY), np.sqrt(1 - (2 * rise - 1) ** 2)
    rays["direction"][..., 0], rays["direction"][..., 1] = level * np.cos(heading), level * np.sin(heading)
    rays["direction"][..., 2] = 2 * rise - 1
    rays["origin"] = (arc["start"] + arc["end"]) / 2 + 2 * STANDOFF * arc["normal"]
    rays["origin"][..., 2] = stretch["bottom"] + place * (stretch["top"] - stretch["bottom"])
    rays["root"] = np.arange(1, len(stretch) + 1)[:, None]
    return rays.ravel()


def with_views(curves: Curves, scene: Scene, limits: Limits) -> Curves:
    count = len(curves.stretches)
    if not count:
        return curves
    rays = _rays_from(curves, int(np.clip(_RAYS // count, *_RAYS_EACH)))
    found, _ = follow_rays(scene, rays, edge_ray_limits(limits, 1), unlit())
    views = np.empty(len(found), VIEW)
    views["stretch"] = np.where(found["mirror"] < 0, found["key"], found["parent"]) - 1
    views["mirror"], views["gain"] = found["mirror"], np.minimum(EDGE_UPPER_FACTOR * found["gain"], 1)
    return curves._replace(views=views[np.argsort(views["stretch"], kind="stable")])
