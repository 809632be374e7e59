"""What a transmitter's rays find before any receiver is known: cones for the exact search, and a cloud for the rest."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raylaunch.geometry.vectors import Vector
from raylaunch.tracing.pruning import FAINT_DB, Limits, is_crowded, shortlist_lengths
from raylaunch.tracing.remainder.cloud import Medium, sample_power
from raylaunch.tracing.remainder.transport import Cloud
from raylaunch.tracing.scene.walk import Scene
from raylaunch.tracing.search.cones import CONE, Cones, cones_of, whole_tree
from raylaunch.tracing.search.fan import affordable, explore
from raylaunch.tracing.search.lighting import lighting, unlit
from raylaunch.tracing.search.rays import depth_of
from raylaunch.tracing.settings import TraceSettings

_OUTLIVING = 0.05  # of the power sent: more than this still going at the greatest depth is told


class Remainder(NamedTuple):
    """The rays' samples, and how they share the power with the exact search."""

    cloud: Cloud
    sought: NDArray[np.bool_] | None  # (sample,) whether its sequence has a cone. None where samples take their place
    limits: Limits  # of that search
    wanted: NDArray[np.int64]  # see `shortlist_lengths`


class Search(NamedTuple):
    cones: Cones  # none in a crowded building
    remainder: Remainder | None  # None where the search leaves nothing out that was asked for
    limits: Limits  # as far as the effort allowed
    rays: int
    warnings: tuple[str, ...]


def search_from(
    medium: Medium, source: Vector, settings: TraceSettings, *, pool: Executor | None, parts: int
) -> Search:
    scene, effort, rays = medium.scene, settings.effort, 0
    asked = limits = settings.limits()
    light = lighting(scene, source) if asked.ratio else unlit()
    cones = whole_tree(scene.mirrors, source, asked.reflections) if settings.rays is None else None
    keys, crowded = None, False
    if cones is None:
        limits, for_rays = affordable(scene, light, asked, effort, settings.rays) if asked.ratio else (asked, asked)
        crowded = is_crowded(limits) and bool(within_grid(scene, np.array([source]))[0])
        if crowded:
            cones = np.empty(0, CONE)
        else:
            found, rays = explore(
                scene, source, for_rays, light, rays=settings.rays, effort=effort, pool=pool, parts=parts
            )
            cones, keys = cones_of(found, scene.mirrors, source, limits), found["key"]
    if not (asked.deep_ratio or limits.ratio > asked.ratio) or not len(scene.mirrors):
        return Search(cones, None, limits, rays, ())

    cloud, carried, outliving = sample_power(
        medium,
        light,
        listed=asked.reflections if crowded else -1,
        rays=settings.rays if crowded else None,
        effort=effort,
        seed=settings.seed,
        pool=pool,
    )
    notes = []
    if crowded:
        remainder, rays = Remainder(cloud, None, asked._replace(deep_ratio=0.0), shortlist_lengths(effort)), carried
        faint_db = FAINT_DB - 20 * np.log10(2 * scene.wavenumber)
        notes.append(
            "this building has too many paths to seek them all: from some transmitters, only each link's strongest are "
            f"exact, and rays estimate the rest. Path gain holds to about 1 dB down to −{-faint_db:.0f} dB and is "
            "rough below that; the power that a scheme needs on one link can be a few dB off. Raise `effort` for more "
            "exact paths."
        )
    else:
        own = cloud.samples["key"]
        sought = (
            depth_of(cloud.samples) <= asked.reflections
            if keys is None
            else keys.take(keys.searchsorted(own), mode="clip") == own
        )
        remainder = Remainder(cloud, sought, limits, shortlist_lengths(effort))
        if limits.ratio > asked.ratio and limits.range_db < (settings.dynamic_range_db or 0):
            notes.append(
                "this building has too many paths to seek them all: from some transmitters, those more than "
                f"{limits.range_db:.0f} dB below a link's strongest are only estimated. Raise `effort` to widen that."
            )
    if outliving > _OUTLIVING and settings.max_depth is None:
        notes.append(
            f"this building absorbs very little: some of the power is still going after {medium.caps.depth} "
            "reflections, and is left out. Path gain and delay spread are too low, unless real contents absorb it."
        )
    return Search(cones, remainder, limits, rays, tuple(notes))


def within_grid(scene: Scene, points: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(((points >= 0) & (points < scene.grid.boxes[0]["high"])).all(axis=1))


def cones_beyond(scene: Scene, source: Vector, limits: Limits, settings: TraceSettings) -> Cones:
    """The cones of a crowded building over its narrowed range, for receivers beyond the grid, where no sample is."""
    light = lighting(scene, source)
    affordable(scene, light, settings.limits(), settings.effort)  # whose rays light the surfaces
    found, _ = explore(scene, source, limits, light, rays=None, effort=settings.effort, pool=None, parts=1)
    return cones_of(found, scene.mirrors, source, limits)
