"""The Dask graph of a job, which is the same on threads and on a cluster.

    launch (carrier, transmitter) ─┬▶ trace (block) ─▶ evaluate (block)
                                   └▶ trace (block) ─▶ evaluate (block)

A block leaves its task as the bytes that the cache stores, so it is the same whether fresh or resumed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import xarray as xr
from dask.task_spec import Task, TaskRef

from pipelines.job.archive import decode, encode
from pipelines.job.blocks import Block, Job, Todo
from pipelines.job.cache import BlockCache
from pipelines.progress import Progress
from raylaunch.solids.naming import number_interactions
from raylaunch.solids.surfaces import Surfaces
from raylaunch.tracing.solver import Launch

Key = tuple[Any, ...]
STRONGEST_PATHS = 8
TRACER_WARNINGS = "tracer_warnings"  # an attribute of a block of paths, so that a cached block still tells them


class Errand(NamedTuple):
    """A task on what the cache already has. `read` runs where the cache is, and `work(held, *read())` anywhere."""

    work: Callable[..., bytes]
    read: Callable[[], tuple[Any, ...]]
    key: str  # under which its outcome is cached
    links: int


class Runner(Protocol):
    """Threads or a cluster. Both methods work into the cache."""

    def run_blocks(self, job: Job, todos: Sequence[Todo], cache: BlockCache, progress: Progress) -> None: ...

    def run_errands(self, held: object, errands: Sequence[Errand], cache: BlockCache, progress: Progress) -> None:
        """`held` is what they all need, and travels to each worker once."""


@dataclass(frozen=True)
class Graph:
    job: Callable[[], Job]  # finds the job wherever the task runs
    launch_threads: int = 1  # above 1 where there are fewer tasks than threads
    trace_threads: int = 1
    token: str = "local"  # tells this job's tasks from another's on a shared scheduler

    def launch(self, block: Block) -> Key:
        return (f"launch-{self.token}", block.carrier, block.tx)

    def paths(self, block: Block) -> Key:
        return (f"trace-{self.token}", block.carrier, block.tx, int(block.on_route), block.start)

    def results(self, block: Block) -> Key:
        return (f"evaluate-{self.token}", block.carrier, block.tx, int(block.on_route), block.start)

    def tasks(self, todo: Todo, cached_paths: Callable[[], bytes]) -> dict[Key, Task]:
        """The tasks that lead to one block's results. `cached_paths` takes the place of tracing where that is done."""
        block = todo.block
        launch, paths, results = self.launch(block), self.paths(block), self.results(block)
        tasks = {results: Task(results, _evaluate, self.job, TaskRef(paths), block.on_route)}
        if todo.traced:
            return tasks | {paths: Task(paths, cached_paths)}
        return tasks | {
            launch: Task(launch, _launch, self.job, block.carrier, block.tx, self.launch_threads),
            paths: Task(paths, _trace, self.job, TaskRef(launch), block, self.trace_threads),
        }


def _launch(find_job: Callable[[], Job], carrier: int, tx: int, threads: int) -> Launch:
    job = find_job()
    if begun := job.begun.pop((carrier, tx), None):
        return begun.result()
    return job.tracers[carrier].launch(job.transmitters.positions[tx], workers=threads)


def _trace(find_job: Callable[[], Job], launch: Launch, block: Block, threads: int) -> bytes:
    job = find_job()
    tracer, receivers = job.tracers[block.carrier], job.route if job.route and block.on_route else job.receivers
    paths = tracer.paths(
        [launch],
        receivers.positions[block.start : block.stop],
        tx_antenna=job.transmitters.antennas_of(block.tx, block.tx + 1),
        rx_antenna=receivers.antennas_of(block.start, block.stop),
        points=job.points or job.strongest_points,
        workers=threads,
    )
    if job.strongest_points:
        paths = _with_strongest_points(paths, tracer.surfaces, threads)
    elif job.points:
        paths = number_interactions(paths, tracer.surfaces, workers=threads)
    return encode(paths.assign_attrs({TRACER_WARNINGS: [*tracer.warnings, *launch.warnings]}))


def _with_strongest_points(paths: xr.Dataset, surfaces: Surfaces, threads: int) -> xr.Dataset:
    """`points` gives way to those of the first few paths, named, and rounded to 1/1024 m so that they compress."""
    first = paths[["points"]].isel(path=slice(STRONGEST_PATHS))
    longest = max(1, int(np.isfinite(first["points"].to_numpy()[..., 0]).any(axis=(0, 1, 2)).sum()))
    first = number_interactions(first.isel(interaction=slice(longest)), surfaces, workers=threads)
    about = {"units": "m", "long_name": "where each interaction of the strongest paths happens, to a millimetre"}
    first["points"] = first["points"].dims, np.round(first["points"].to_numpy() * 1024) / 1024, about
    first = first.drop_vars(list(first.coords)).rename_dims(path="strongest_path")
    first = first.rename_vars({name: f"strongest_{name}" for name in ("points", "objects", "materials")})
    return paths.drop_vars("points").assign(first.data_vars)


def _evaluate(find_job: Callable[[], Job], paths: bytes, on_route: bool) -> bytes:
    if on_route:  # a route has only its service
        return encode(xr.Dataset())
    block = decode(paths, narrow=True)
    del block.attrs[TRACER_WARNINGS]
    return encode(find_job().evaluation.of(block))
