"""Which rays a transmitter launches: an even fan, then more wherever cones are still being missed.

A cone that only one ray followed is about as narrow as that ray, so its like are being missed nearby: the volume of
such cones estimates the volume of those not found (Good and Turing's rule). Each round splits the rays that hold most
of it.
"""

from concurrent.futures import Executor

import numpy as np

from raylaunch.geometry.vectors import Directions, Vector
from raylaunch.tracing.pruning import Limits, affordable_limits, ray_limits
from raylaunch.tracing.scene.directions import GOLDEN_TURN, SolidAngles, sphere
from raylaunch.tracing.scene.pieces import corners
from raylaunch.tracing.scene.walk import Scene
from raylaunch.tracing.search.lighting import Lighting
from raylaunch.tracing.search.rays import RAY, Rays, Sequences, follow_rays, merge

_PILOT_RAYS = 2048
_FAN_UNSEEN = {True: 0.05, False: 0.02}  # of the volume, that the even fan may leave to single rays; as `_WORK`
_FINAL_UNSEEN = 2e-5
_THOROUGH = 4  # times as many pilot rays where every path is wanted
_WORK = {True: 400_000, False: 1_000_000}  # the most surfaces that the fan may meet, by whether weak rays are dropped
_HORIZON = 0.35  # rays are this much closer together at the horizon, where the long paths of a building lie
_ROUNDS = 8
_FEW = 6  # a cone with no more rays than this is taken as a sign of missed ones
_TRIAL_RAYS, _FEWEST_TRIAL_RAYS = 256, 64  # rays that measure what a range would cost
_CHILDREN = 16
_SPREAD = 6.0  # a ray's children cover this many times its solid angle, since its neighbours may have missed too


def _children(directions: Directions, sizes: SolidAngles, turn: int) -> tuple[Directions, SolidAngles]:
    """Directions on a sunflower pattern about each given one, and their solid angles."""
    index = np.arange(_CHILDREN)
    offsets = np.sqrt((index + 0.7) / _CHILDREN) * np.exp(1j * (index * GOLDEN_TURN + turn))
    x, y, z = directions.T
    flat = np.hypot(x, y) + 1e-300
    sideways = np.column_stack([-y / flat, x / flat, 0 * z]) + 1j * np.column_stack([z * x / flat, z * y / flat, -flat])
    steps = (np.sqrt(_SPREAD * sizes / np.pi)[:, None] * offsets)[..., None] * sideways[:, None]
    children = (directions[:, None] + steps.real).reshape(-1, 3)
    return children / np.linalg.norm(children, axis=1, keepdims=True), np.repeat(sizes * _SPREAD / _CHILDREN, _CHILDREN)


def _at_mirrors(scene: Scene, source: Vector, most: int) -> Directions:
    """Directions to the middles of the nearest reflecting pieces, which a distant source's fan could miss."""
    towards = corners(scene.pieces).mean(axis=1)[scene.pieces["mirror"] >= 0] - source
    distance = np.linalg.norm(towards, axis=1)
    return (towards / distance[:, None])[np.argsort(distance, kind="stable")[:most]]


def _batch(source: Vector, fan: tuple[Directions, SolidAngles], first: int = 0) -> Rays:
    batch = np.empty(len(fan[1]), RAY)
    batch["origin"], (batch["direction"], batch["solid_angle"]), batch["root"] = source, fan, 1
    batch["number"] = np.arange(first, first + len(batch))
    return batch


def affordable(
    scene: Scene, light: Lighting, limits: Limits, effort: float, fan: int | None = None
) -> tuple[Limits, Limits]:
    """The limits that the effort allows for links, and the wider ones to which it lets rays be followed.

    The trials for a `fan` of few rays are few too, or they would cost more than the fan.
    """
    each = _TRIAL_RAYS if fan is None else int(np.clip(fan // 8, _FEWEST_TRIAL_RAYS, _TRIAL_RAYS))

    def work_per_ray(trial: Limits, first: bool) -> float:
        count = 2 * each if first else each  # the first also lights the surfaces for the rest
        rays = _batch(light.source, sphere(count, _HORIZON))
        return follow_rays(scene, rays, trial, light)[1] / count

    for_links = affordable_limits(limits, effort, work_per_ray)
    return for_links, for_links if for_links.ratio > limits.ratio else ray_limits(limits, effort, work_per_ray)


def explore(
    scene: Scene,
    source: Vector,
    limits: Limits,
    light: Lighting,
    *,
    rays: int | None,
    effort: float,
    pool: Executor | None,
    parts: int,
) -> tuple[Sequences, int]:
    """The SEQUENCE records of a source, and the size of the even fan."""
    pruned = limits.ratio > 0

    def shoot(fan: tuple[Directions, SolidAngles], first: int = 0) -> tuple[Sequences, int]:
        batch = _batch(source, fan, first)
        return follow_rays(scene, batch, limits, light, pool=pool, parts=parts if len(batch) > 200 else 1)

    count = _PILOT_RAYS * (1 if pruned else _THOROUGH)
    count = min(rays or count, count)
    directions, sizes = sphere(count, _HORIZON)
    found, work = shoot((directions, sizes))
    volume = max(float(found["volume"] @ found["rays"]), 1e-30)
    if rays is None:
        unseen = found["volume"][found["rays"] == 1].sum() / volume
        rays = int(count * max(1, effort * min(unseen / _FAN_UNSEEN[pruned], _WORK[pruned] / work)))
    if rays > count:
        directions, sizes = sphere(rays, _HORIZON)
        found, _ = shoot((directions, sizes))

    whole, aimed = np.ones(len(sizes), bool), _at_mirrors(scene, source, rays // 4)
    for turn in range(_ROUNDS):
        thin = found["rays"] <= _FEW
        credit = np.bincount(found["first_ray"][thin], (found["volume"] / found["rays"])[thin], len(sizes)) * whole
        if turn and credit.sum() < _FINAL_UNSEEN * volume:
            break
        chosen = np.flatnonzero(credit > _FINAL_UNSEEN * volume / 100)
        chosen = chosen[np.argsort(-credit[chosen], kind="stable")[: rays // (2 * _CHILDREN) + 1]]
        whole[chosen] = False
        more, their_sizes = _children(directions[chosen], sizes[chosen], turn)
        if not turn:
            more, their_sizes = np.concatenate([more, aimed]), np.append(their_sizes, np.full(len(aimed), sizes.min()))
        if not len(more):
            break
        found = merge([found, shoot((more, their_sizes), first=len(sizes))[0]])
        directions, sizes = np.concatenate([directions, more]), np.concatenate([sizes, their_sizes])
        whole = np.append(whole, np.ones(len(more), bool))
    return found, rays
