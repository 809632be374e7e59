"""Each edge's tree of images, in the sequences of mirrors that rays from it follow.

The trees depend on neither end of a link, and serve both: that is what makes diffracted paths reciprocal.
"""

from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from raylaunch.tolerances import CONTACT
from raylaunch.tracing.pruning import EDGE_UPPER_FACTOR, Limits, edge_ray_limits
from raylaunch.tracing.scene.directions import spread_in_cube
from raylaunch.tracing.scene.edges import EDGE_IMAGE, FRAME, Edges, Wedges, dots
from raylaunch.tracing.scene.pieces import Mirrors
from raylaunch.tracing.scene.walk import Scene
from raylaunch.tracing.search.lighting import unlit
from raylaunch.tracing.search.rays import RAY, Rays, depth_of, follow_rays

_RAYS = 150_000  # shared between the edges
_RAYS_EACH = 128, 4096


def _rays_from(edges: Edges, each: int) -> Rays:
    """Rays into each edge's air, from points spread along it."""
    position, turn, height = spread_in_cube(each)
    edge, cos_edge = edges[:, None], (2 * height - 1)[:, None]
    angle = (edge["angle"] * turn)[..., None]
    rays = np.zeros((len(edges), each), RAY)
    around = np.cos(angle) * edge["tangent"] + np.sin(angle) * edge["normal"]
    rays["direction"] = np.sqrt(1 - cos_edge**2) * around + cos_edge * edge["axis"]
    side = np.sign(np.sin(angle)) * edge["half_width"][..., None] * edge["normal"]
    rays["origin"] = edge["origin"] + (edge["length"] * position)[..., None] * edge["axis"] + edge["lift"] + side
    rays["root"] = np.arange(1, len(edges) + 1)[:, None]
    return rays.ravel()


def _holds(mirrors: Mirrors, edges: Edges) -> NDArray[np.bool_]:
    """Whether each edge, or a corner of its rim, lies in its mirror. That reflection is part of the diffraction."""
    height, lean = (
        dots(edges["origin"], mirrors["normal"]) - mirrors["offset"],
        dots(edges["normal"], mirrors["normal"]),
    )
    beside = np.abs(np.abs(height) - edges["half_width"] * np.abs(lean))
    return (beside < CONTACT) & (np.abs(dots(edges["axis"], mirrors["normal"])) * edges["length"] < CONTACT)


def with_images(
    wedges: Wedges,
    scene: Scene,
    limits: Limits,
    *,
    reflections: int,
    rays: int | None,
    pool: Executor | None,
    parts: int,
) -> Wedges:
    """The same edges, with their images in up to so many mirrors."""
    edges, count = wedges.edges.copy(), len(wedges.edges)
    each = int(np.clip(_RAYS // count, *_RAYS_EACH)) if reflections else 1
    if rays is not None and reflections:
        each = max(each, min(rays, 10 * _RAYS) // count)
    edge_limits = edge_ray_limits(limits, reflections)
    found, _ = follow_rays(scene, _rays_from(edges, each), edge_limits, unlit(), pool=pool, parts=parts)

    images = np.zeros(len(found), EDGE_IMAGE)
    depth, parent = depth_of(found), np.searchsorted(found["key"], found["parent"])
    images["depth"], images["mirror"], images["gain"] = (
        depth,
        found["mirror"],
        np.minimum(EDGE_UPPER_FACTOR * found["gain"], 1),
    )
    images["edge"][:count], images["gain"][:count] = np.arange(count), 1.0
    for name, *_ in FRAME:
        images[name][:count] = edges[name]
    for level in range(1, depth.max() + 1):
        chosen = np.flatnonzero(depth == level)
        before, mirror = images[parent[chosen]], scene.mirrors[images["mirror"][chosen]]
        images["edge"][chosen] = before["edge"]
        for name, *_ in FRAME:
            height = dots(before[name], mirror["normal"]) - (mirror["offset"] if name == "origin" else 0)
            images[name][chosen] = before[name] - 2 * height[:, None] * mirror["normal"]
        images["gain"][chosen[(before["gain"] == 0) | ((level == 1) & _holds(mirror, edges[before["edge"]]))]] = 0.0
    order = np.argsort(images["edge"], kind="stable")
    images["parent"] = np.argsort(order)[parent]
    images = images[order]
    edges["first"], edges["end"] = (
        np.searchsorted(images["edge"], np.arange(count), side) for side in ("left", "right")
    )
    return Wedges(edges, wedges.faces, images)
