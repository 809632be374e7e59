"""One scheme's map of a scenario, worked out in memory and from as much of the last one as still holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from pipelines.job.assembly import link_coordinates
from pipelines.job.fingerprint import fingerprint
from pipelines.job.service import receivers_in_a_batch, served_with_plan
from pipelines.progress import Progress
from pipelines.study.scenario import Scenario, updated
from pipelines.study.study import Study
from raylaunch.building.building import Building
from raylaunch.building.floorplan import floor_plan
from raylaunch.errors import InputError
from raylaunch.solids.naming import number_interactions
from raylaunch.tracing.solver import Launch
from raylaunch.tracing.threads import threads
from raylaunch.tracing.tracer import Tracer
from ssm_eval.network.association import take_census
from ssm_eval.network.coordination import network_of
from ssm_eval.paths import ANGLES, are_sampled

MOST_LINKS = 200_000  # of a full map, whose paths take about 4 kB a link
_SPARE_LINKS, _SPARE_STEPS = 50_000, 30  # kept of transmitters that have moved on, for undo
_COARSE_RECEIVERS, _COARSEST = 100, 3.0  # about so many, but no more than these metres apart
_COARSE_TRACE = {"max_reflections": 2, "max_diffractions": 0, "max_paths": 12, "dynamic_range_db": 20, "rays": 500}

T = TypeVar("T")


def for_one_map(scenario: Scenario, scheme: str) -> Scenario:
    """The scenario's first carrier and one scheme, in service. The building is given apart, so no edits are."""
    changes = {
        "frequency": scenario.frequency[0],
        "link.schemes": [scheme],
        "link.custom": [each.model_dump() for each in scenario.link.custom if each.name == scheme],
        "service.enabled": True,
        "impairments": None,
        "route": None,
    }
    return updated(scenario.model_copy(update={"edits": ()}), changes)


def coarsened(scenario: Scenario, building: Building) -> Scenario:
    """Few receivers and only the strongest paths. A limit that the scenario sets lower stays."""
    changes: dict[str, Any] = {"trace.diffuse_rays": 0, "link.snr_db.step": max(scenario.link.snr_db.step, 5)}
    for key, limit in _COARSE_TRACE.items():
        own = getattr(scenario.trace, key)
        changes[f"trace.{key}"] = min(own, limit) if isinstance(own, int | float) else limit
    if not scenario.receivers.listed:
        area = floor_plan(building, (building.loaded or [building.default_storey])[0]).indoor.area
        spacing = round(min(math.sqrt(area / _COARSE_RECEIVERS), _COARSEST) * 4) / 4
        changes["receivers.spacing"] = max(scenario.receivers.spacing, spacing)
    return updated(scenario, changes)


@dataclass(frozen=True, eq=False)
class Map:
    study: Study
    results: xr.Dataset
    service: xr.Dataset
    tracer: Tracer
    launches: Sequence[Launch]

    @property
    def warnings(self) -> list[str]:
        return [*self.tracer.warnings, *(warning for launch in self.launches for warning in launch.warnings)]

    def link(self, tx: int, rx: int) -> xr.Dataset:
        """One link's paths with their points and what they meet. It is traced again, as those are most of a path."""
        transmitters, receivers = self.study.layout.transmitters, self.study.layout.receivers
        if not (0 <= tx < len(transmitters) and 0 <= rx < len(receivers)):
            raise InputError(f"There is no link from transmitter {tx} to receiver {rx}.")
        paths = self.tracer.paths(
            [self.launches[tx]],
            receivers.positions[rx : rx + 1],
            tx_antenna=transmitters.antennas_of(tx, tx + 1),
            rx_antenna=receivers.antennas_of(rx, rx + 1),
            points=True,
        )
        return number_interactions(paths, self.tracer.surfaces).isel(tx=0, rx=0)


@dataclass
class Mapper:
    """Makes one map at a time. Each step is kept under a key of all that decides it, so none is done twice.

    `progress` is told of every small piece of work, and stops the map by raising.
    """

    links_traced: int = 0
    _kept: dict[str, tuple[Any, int]] = field(default_factory=dict)  # with their links, the least recently used first
    _used: set[str] = field(default_factory=set)
    _tracer: tuple[str, Tracer] | None = None

    def map(self, study: Study, progress: Progress) -> Map:
        layout, self._used = study.layout, set()
        if layout.links > MOST_LINKS:
            raise InputError(
                f"The full map has {layout.links:,} links, and the editor holds {MOST_LINKS:,}. "
                "Widen the receivers' spacing, or write the report, which has no such limit."
            )
        tracer = self._tracer_for(study, progress)
        study.check_transmitters(tracer)
        receivers = fingerprint(layout.receivers.positions, layout.receivers.antennas)
        progress.stage("Tracing", total=layout.links)
        abreast = min(study.threads, len(layout.transmitters)) if _is_small(len(layout.receivers)) else 1
        work = partial(self._from, study, tracer, receivers, progress, study.threads // abreast)
        with threads(abreast) as pool:
            each = list((pool.map if pool else map)(work, range(len(layout.transmitters))))
        self._forget()
        launches, paths, results = zip(*each, strict=True)
        labels = link_coordinates(layout)
        service = _served(_side_by_side(paths), study, progress)
        return Map(study, _joined(results, "tx").assign_coords(labels), service, tracer, launches)

    def _tracer_for(self, study: Study, progress: Progress) -> Tracer:
        """By content: a building is also read again for a transmitter's new height, which may be on another storey."""
        key = fingerprint(_surfaces_key(study.building), study.settings[0])
        if self._tracer is None or self._tracer[0] != key:
            progress.stage("Preparing the building")
            self._kept.clear()
            self._tracer = key, study.tracers[0]
        return self._tracer[1]

    def _from(
        self, study: Study, tracer: Tracer, receivers_key: str, progress: Progress, workers: int, tx: int
    ) -> tuple[Launch, xr.Dataset, xr.Dataset]:
        """A transmitter that turns keeps its launch, and a new budget or scheme keeps the paths."""
        transmitters, receivers = study.layout.transmitters, study.layout.receivers
        position, antenna = transmitters.positions[tx], transmitters.antennas_of(tx, tx + 1)

        def trace() -> xr.Dataset:
            paths = tracer.paths(
                [launch],
                receivers.positions,
                tx_antenna=antenna,
                rx_antenna=receivers.antennas_of(0, len(receivers)),
                workers=workers,
                before_group=progress.advance,
            )
            self.links_traced += len(receivers)
            return paths.assign(sampled=are_sampled(paths))  # which the service reads in place of the letters

        progress.advance(0)
        launch = self._once(fingerprint(position), 0, lambda: tracer.launch(position, workers=workers))
        key = fingerprint(position, antenna if isinstance(antenna, list) else [antenna], receivers_key)
        progress.advance(len(receivers) * (key in self._kept))
        paths = self._once(key, len(receivers), trace)
        return launch, paths, self._once(fingerprint(key, study.evaluation), 0, lambda: study.evaluation.of(paths))

    def _once(self, key: str, links: int, work: Callable[[], T]) -> T:
        self._kept[key] = found = self._kept.pop(key, None) or (work(), links)
        self._used.add(key)
        return found[0]

    def _forget(self) -> None:
        """All but what this map used, and the few things that were used last before it."""
        spare = 0
        for age, key in enumerate([key for key in reversed(self._kept) if key not in self._used]):
            spare += self._kept[key][1]
            if spare > _SPARE_LINKS or age >= _SPARE_STEPS:
                del self._kept[key]


def _is_small(receivers: int) -> bool:
    """Whether the receivers are too few to be worth sharing out among threads."""
    return receivers <= 2 * _COARSE_RECEIVERS


@lru_cache(maxsize=1)
def _surfaces_key(building: Building) -> str:
    return fingerprint(building.surfaces, building.bounds)


def _side_by_side(each: Sequence[xr.Dataset]) -> xr.Dataset:
    """What the service reads of several transmitters' paths, on (tx, rx, path)."""
    first, longest = each[0], max(paths.sizes["path"] for paths in each)
    variables = {}
    for name in ("beta", "delay", *ANGLES, "sampled"):
        padding = False if name == "sampled" else np.nan
        values = np.full((len(each), first.sizes["rx"], longest), padding, first[name].dtype)
        for tx, paths in enumerate(each):
            values[tx, :, : paths.sizes["path"]] = paths[name].to_numpy()[0]
        variables[name] = first[name].dims, values, first[name].attrs
    coords: dict[str, Any] = {name: first[name].variable for name in ("rx", "xyz", "rx_position", "rx_rotation")}
    for name in ("status", "tx_position", "tx_rotation"):
        held = variables if name == "status" else coords
        held[name] = first[name].dims, np.concatenate([paths[name].to_numpy() for paths in each]), first[name].attrs
    return xr.Dataset(variables, coords | {"tx": np.arange(len(each))}, {"frequency": first.attrs["frequency"]})


def _served(paths: xr.Dataset, study: Study, progress: Progress) -> xr.Dataset:
    settings, count = study.service_settings(), paths.sizes["rx"]
    parts = 1 if _is_small(count) else math.ceil(count / receivers_in_a_batch(paths.sizes["tx"], count))
    batches = [paths.isel(rx=slice(*ends)) for ends in pairwise(count * np.arange(parts + 1) // parts)]

    def census(batch: xr.Dataset) -> Any:
        progress.advance(0)
        return take_census(batch, settings)

    def serve(batch: xr.Dataset, servers: np.ndarray) -> xr.Dataset:
        progress.advance(batch.sizes["rx"])
        return served_with_plan(batch, settings, network, servers)

    progress.stage("Serving", total=count)
    with threads(study.threads) as pool:
        run = pool.map if pool else map
        servers, censuses = zip(*run(census, batches), strict=True)
        network = network_of(censuses, settings)
        served = list(run(serve, batches, servers))
    return _joined(served, "rx")


def _joined(parts: Sequence[xr.Dataset], dim: str) -> xr.Dataset:
    """`xr.concat` for parts that are known to match, in a tenth of the time."""
    variables: dict[Any, Any] = dict(parts[0].variables)
    for name, first in parts[0].variables.items():
        if dim in first.dims:
            values = np.concatenate([part.variables[name].to_numpy() for part in parts], first.get_axis_num(dim))
            variables[name] = first.dims, values, first.attrs
    coords = {name: variables.pop(name) for name in parts[0].coords}
    return xr.Dataset(variables, coords, parts[0].attrs)
