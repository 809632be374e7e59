"""Ray launching: which sequences of mirrors do rays follow, and how far do they get?

Rays only propose sequences. Every receiver in a sequence's cone is tried later, whether or not a ray came near it.
"""

import math
from concurrent.futures import Executor
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from raylaunch.em.media import REFLECTED
from raylaunch.errors import InputError
from raylaunch.geometry.vectors import Vector, along, dot, load, minus, mirrored, store
from raylaunch.jit import Record, Records, inline, kernel, widened
from raylaunch.tracing.pruning import MAX_INTERACTIONS, Limits, path_threshold, reflection_penalty
from raylaunch.tracing.scene.grid import locate
from raylaunch.tracing.scene.walk import STEP, Hit, Line, Scene, Steps, kept, next_hit, pass_wall, passed
from raylaunch.tracing.search.lighting import Lighting, brightest_at

MAX_SEQUENCES = 10_000_000
_FIRST_SLOTS = 2**14  # of a hash table. Each further one has twice as many

RAY = np.dtype([("origin", "f8", 3), ("direction", "f8", 3), ("solid_angle", "f8"), ("root", "u8"), ("number", "i8")])
Ray = Record
Rays = Records  # (n,)

SEQUENCE = np.dtype(
    [
        ("key", "u8"),  # the number of mirrors in the top byte, and below it a hash of them; 0 in an empty slot
        ("parent", "u8"),  # the key of the sequence without its last mirror
        ("mirror", "i8"),
        ("rays", "i4"),
        ("first_ray", "i4"),  # the lowest number among them
        ("low", "f4", 3),  # the box that its rays reached after the last mirror
        ("high", "f4", 3),
        ("distance", "f4"),  # the longest of those rays, from the source
        ("volume", "f4"),  # of the largest of their tubes, discounted where it is weak
        ("solid_angle", "f8"),  # of the widest
        ("through", "f8"),  # the most power that the walls before the last mirror let through
        ("gain", "f8"),  # the most power that one had left after the last mirror
    ]
)
MirrorSequence = Record
Sequences = Records  # (n,) in order of key, or as a hash table

_PENDING = np.dtype(
    [
        ("origin", "f8", 3),
        ("direction", "f8", 3),
        ("vertical", "f8"),
        ("horizontal", "f8"),
        ("through", "f8"),
        ("distance", "f8"),
        *((name, "i8") for name in ("leaf", "plane", "slot", "reflections", "transmissions")),
    ],
    align=True,
)
PendingRay = Record
PendingRays = Records  # (n,) scratch: a stack of reflected rays that wait to be followed
_DEPTH_SHIFT = 56


def depth_of(sequences: Sequences) -> NDArray[np.intp]:
    return (sequences["key"] >> np.uint64(_DEPTH_SHIFT)).astype(np.intp)


def follow_rays(
    scene: Scene, rays: Rays, limits: Limits, light: Lighting, *, pool: Executor | None = None, parts: int = 1
) -> tuple[Sequences, int]:
    """The SEQUENCE records that rays follow, in order of key, and the number of surfaces that they met.

    Nothing depends on how many `parts` the rays are cut into. What the rays see is added to `light`.
    """

    def part(left: Rays) -> tuple[list[Sequences], int, NDArray[np.float64]]:
        pending = np.empty((limits.reflections + 1) * (limits.transmissions + 1) + 2, _PENDING)
        own, steps = light.for_round(), np.empty(MAX_INTERACTIONS, STEP)
        tables, work, slots = [np.empty(0, SEQUENCE)], 0, _FIRST_SLOTS
        while len(left):
            if slots >= 8 * MAX_SEQUENCES:
                raise InputError(
                    f"rays found over {MAX_SEQUENCES:,} sequences of reflections. "
                    "Lower max_depth, max_reflections, dynamic_range_db or rays."
                )
            table = np.zeros(slots, SEQUENCE)
            followed, met = _shoot(scene, left, limits, own, table, pending, steps)
            if followed:
                tables.append(table.take(np.flatnonzero(table["key"])))
            left, work, slots = left[followed:], work + met, 2 * slots
        return tables, work, own.seen

    batches = [rays.take(np.arange(i, len(rays), parts)) for i in range(parts)] if parts > 1 else [rays]
    results = list(pool.map(part, batches) if pool and parts > 1 else map(part, batches))
    tables, works, seen = zip(*results, strict=True)
    light.brightest[:] = np.max([light.brightest, *seen], axis=0)
    return merge(list(chain(*tables))), sum(works)


def merge(tables: list[Sequences]) -> Sequences:
    """SEQUENCE records in order of key, each key once."""
    raw = np.dtype((np.void, SEQUENCE.itemsize))  # NumPy joins plain bytes much faster than records
    found = np.concatenate([table.view(raw) for table in tables]).view(SEQUENCE)
    merged = np.empty(len(found), SEQUENCE)
    return merged[: _merge(found, np.argsort(found["key"]), merged)]


@inline
def extended(key: np.uint64, mirror: int) -> np.uint64:
    """The key of a sequence with one more mirror."""
    mixed = (key ^ (key >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9) + np.uint64(mirror)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x94D049BB133111EB)
    shift = np.uint64(_DEPTH_SHIFT)
    return (((key >> shift) + np.uint64(1)) << shift) | (mixed >> (np.uint64(64) - shift))


@inline
def mirrors_in(key: np.uint64) -> int:
    return widened(key >> np.uint64(_DEPTH_SHIFT))


@inline
def _claim(table: Sequences, key: np.uint64, parent: np.uint64, mirror: int) -> tuple[int, bool]:
    """A sequence's slot in the hash table, and whether it is new."""
    mask = np.uint64(len(table) - 1)
    slot = ((key * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)) & mask
    while table[slot].key != key:
        entry = table[slot]
        if entry.key == 0:
            entry.key, entry.parent, entry.mirror = key, parent, mirror
            for axis in range(3):
                entry.low[axis], entry.high[axis] = np.inf, -np.inf
            return widened(slot), True
        slot = (slot + np.uint64(1)) & mask
    return widened(slot), False


@inline
def _stretch_box(entry: MirrorSequence, a: Vector, b: Vector) -> None:
    entry.low[0], entry.high[0] = min(entry.low[0], a[0], b[0]), max(entry.high[0], a[0], b[0])
    entry.low[1], entry.high[1] = min(entry.low[1], a[1], b[1]), max(entry.high[1], a[1], b[1])
    entry.low[2], entry.high[2] = min(entry.low[2], a[2], b[2]), max(entry.high[2], a[2], b[2])


@inline
def _note(entry: MirrorSequence, ray: Ray, run: PendingRay, end: Vector, distance: float, volume: float) -> None:
    """Add one ray's straight run to its sequence's record."""
    entry.first_ray = min(entry.first_ray, ray.number) if entry.rays else ray.number
    entry.rays += 1
    entry.gain, entry.through = max(entry.gain, run.vertical, run.horizontal), max(entry.through, run.through)
    entry.distance, entry.volume = max(entry.distance, distance), max(entry.volume, volume * ray.solid_angle)
    entry.solid_angle = max(entry.solid_angle, ray.solid_angle)
    _stretch_box(entry, load(run.origin), end)


@kernel
def _shoot(
    scene: Scene, rays: Rays, limits: Limits, light: Lighting, table: Sequences, pending: PendingRays, steps: Steps
) -> tuple[int, int]:
    """Follow rays through every split into `table`, until it is well filled. Returns how many, and the surfaces met.

    Both are 0 if one ray would overfill it, which spoils the table.
    """
    work, used, run = 0, 0, pending[-1]
    for followed in range(len(rays)):
        if used > 0.6 * len(table):
            return followed, work
        ray, new = rays[followed], pending[0]
        store(new.origin, load(ray.origin))
        store(new.direction, load(ray.direction))
        new.slot, fresh = _claim(table, ray.root, np.uint64(0), -1)
        new.leaf, new.plane, new.distance = locate(scene.grid, load(ray.origin)), -1, 0.0
        new.vertical = new.horizontal = new.through = 1.0
        new.reflections = new.transmissions = 0
        used, waiting = used + fresh, 1
        while waiting:
            if used + limits.transmissions > 0.9 * len(table):
                return 0, 0
            waiting -= 1
            pending[-1] = pending[waiting]  # `run`
            line, hit = Line(load(run.origin), load(run.direction), np.inf, run.plane, -1), Hit(0.0, -1, run.leaf)
            vertical, horizontal, through, transmissions = run.vertical, run.horizontal, run.through, run.transmissions
            key, penalty, volume, strength = table[run.slot].key, reflection_penalty(limits, run.reflections), 0.0, 1.0
            while True:  # straight on through the walls, leaving each reflection for later
                near = run.distance + hit.t
                hit = next_hit(scene, line, hit)
                far, point = run.distance + hit.t, along(line.origin, line.direction, hit.t)
                work += 1
                if hit.piece < 0:
                    break
                piece = scene.pieces[hit.piece]
                front, power = dot(load(piece.normal), line.direction) < 0.0, max(vertical, horizontal)
                level, strongest = power / (far * far + 1.0), 0.0
                if len(light.patches):
                    strongest = brightest_at(scene, light, hit.piece, point, front, level, 1, steps)
                if level < strongest:
                    strength = math.sqrt(level / strongest)
                volume += strength * (far * far * far - near * near * near)
                # Far on, a long way round spreads no more than a short one. So only the losses count against a ray.
                offset = minus(point, light.source)
                least = path_threshold(limits, strongest) * penalty * (dot(offset, offset) + 1.0) if strongest else 0.0
                if power < least or run.reflections + transmissions >= limits.depth:
                    break
                if piece.mirror >= 0 and run.reflections < limits.reflections and (front or not piece.solid):
                    fractions = kept(scene, hit.piece, REFLECTED, line.direction)
                    new = pending[waiting]
                    new.vertical, new.horizontal, new.through = (
                        vertical * fractions[0],
                        horizontal * fractions[1],
                        through,
                    )
                    if max(new.vertical, new.horizontal) > least:
                        store(new.origin, point)
                        store(new.direction, mirrored(line.direction, load(piece.normal), 0.0))
                        new.slot, fresh = _claim(table, extended(key, piece.mirror), key, piece.mirror)
                        new.leaf, new.plane, new.distance = hit.leaf, piece.plane, far
                        new.reflections, new.transmissions = run.reflections + 1, transmissions
                        used, waiting = used + fresh, waiting + 1
                if transmissions >= limits.transmissions:
                    break
                wall = pass_wall(scene, line, hit)
                fractions = passed(scene, wall, line.direction)
                vertical, horizontal, through = (
                    vertical * fractions[0],
                    horizontal * fractions[1],
                    through * max(fractions),
                )
                transmissions, hit = transmissions + 1, wall.beyond
                if max(vertical, horizontal) < limits.floor:
                    break
            _note(table[run.slot], ray, run, point, far, volume)
    return len(rays), work


@kernel
def _merge(found: Sequences, order: NDArray[np.intp], merged: Sequences) -> int:
    """Copy records in `order`, joining those of one key. Returns how many are left."""
    count = 0
    for i in order:
        entry = found[i]
        if count and merged[count - 1].key == entry.key:
            twin = merged[count - 1]
            twin.rays, twin.volume = twin.rays + entry.rays, max(twin.volume, entry.volume)
            twin.through, twin.solid_angle = max(twin.through, entry.through), max(twin.solid_angle, entry.solid_angle)
            twin.first_ray = min(twin.first_ray, entry.first_ray)
            twin.gain, twin.distance = max(twin.gain, entry.gain), max(twin.distance, entry.distance)
            for axis in range(3):
                twin.low[axis] = min(twin.low[axis], entry.low[axis])
                twin.high[axis] = max(twin.high[axis], entry.high[axis])
        else:
            merged[count] = entry
            count += 1
    return count
