"""What each candidate would cover. A site's rays are launched once, whatever its headings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import ssm_eval
from pipelines.commands.place.choice import Problem
from pipelines.commands.place.sites import Site, is_round
from pipelines.job.archive import encode
from pipelines.job.blocks import BLOCK_RECEIVERS, version
from pipelines.job.cache import BlockCache
from pipelines.job.fingerprint import code_version, fingerprint
from pipelines.output.stand_ins import stand_ins
from pipelines.progress import Progress
from pipelines.study.study import Study
from pipelines.wording import counted
from raylaunch.antennas import Antenna
from raylaunch.channels.dataset import Status
from raylaunch.errors import InputError
from raylaunch.tracing.solver import Launch
from raylaunch.tracing.threads import threads
from ssm_eval.paths import are_sampled

MAX_PAIRS = 60_000_000  # of an option and a receiver: about 1 GB while the choice is made

SAMPLED_RECEIVERS = 240  # on which choices are tried in service
_MOST_PAIRS_KEPT = 50_000  # whose paths wait on disk, up to 200 MB, so that the choice needs no second trace
_KEPT = ("abep_at_budget", "required_power_dbm")


@dataclass(frozen=True, eq=False)
class CandidateCoverage:
    """An option is one of a site's antennas. They run site by site."""

    sites: tuple[Site, ...]
    covers: NDArray[np.bool_]  # (option, rx)
    required_power_dbm: NDArray[np.float32]  # (option, rx)
    usable: NDArray[np.bool_]  # (rx,) in free air, and so part of the floor to cover
    weights: NDArray[np.int64]  # (rx,) the floor that each stands for
    tx_power_dbm: float
    warnings: tuple[str, ...]
    key: str  # a hash of all that it rests on but the sites
    cached: tuple[str, ...]  # the keys of its blocks
    sampled: tuple[xr.Dataset, ...] = ()  # each option's paths to a sample of the floor, where that was asked for

    @cached_property
    def options(self) -> list[tuple[Site, Antenna]]:
        return [(site, antenna) for site in self.sites for antenna in site.antennas]

    @cached_property
    def site_of(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self.sites)), [len(site.antennas) for site in self.sites])

    def problem(self) -> Problem:
        margin_db = self.tx_power_dbm - self.required_power_dbm[:, self.usable]
        return Problem(self.covers[:, self.usable], self.site_of, margin_db, self.weights[self.usable])


def candidate_coverage(
    study: Study,
    sites: Sequence[Site],
    scheme: str,
    *,
    sample: bool = False,
    cache: BlockCache | None = None,
    progress: Progress,
) -> CandidateCoverage:
    """Judge every option at every receiver as a run would. `cache` spares the sites that were judged before."""
    receivers, options = study.layout.receivers, sum(len(site.antennas) for site in sites)
    if options * len(receivers) > MAX_PAIRS:
        raise InputError(
            f"{options:,} candidate headings and {len(receivers):,} receivers make {options * len(receivers):,} pairs, "
            f"and the limit is {MAX_PAIRS:,}. Use a wider --spacing or --candidate-spacing, or fewer --headings."
        )
    usable, keywords, common = usable_in(study), keywords_for(study, scheme), common_key(study, scheme)
    keys = [site_key(common, site) for site in sites]
    chosen_rx = sample_of(study.layout.weights * usable)
    sample_keys = {
        key: [f"{key}-{row}" for row in range(len(site.antennas))] for site, key in zip(sites, keys, strict=True)
    }
    known = {key for key in keys if cache and all(map(cache.has, [key, *sample_keys[key] * sample]))}

    def judge(site: Site, key: str) -> list[xr.Dataset]:
        """The site's results, and then its samples."""
        wanted = [key, *sample_keys[key] * sample]
        if cache and key in known:
            return list(map(cache.load, wanted))
        launch = study.tracers[0].launch(site.position)

        def keep(antenna: Antenna, start: int, paths: xr.Dataset) -> None:
            if cache and study.scenario.service.enabled and options * len(receivers) <= _MOST_PAIRS_KEPT:
                cache.write(paths_key(common, site, antenna, start), encode(paths))

        found = [
            cache.load(key) if cache and cache.has(key) else _judged(study, site, launch, keywords, keep, progress)
        ]
        found += paths_by_heading(study, launch, site.antennas, chosen_rx) if sample else []
        for name, dataset in zip(wanted, found, strict=True):
            if cache:
                cache.write(name, encode(dataset))
        return found

    if known:
        progress.note(f"From the cache: {counted(len(known), 'candidate')}.")
    progress.stage("Tracing the candidates", total=len(sites) * len(receivers), done=len(known) * len(receivers))
    with threads(study.threads) as pool:
        found = list((pool.map if pool else map)(judge, sites, keys))
    judged, sampled = [each[0] for each in found], tuple(paths for each in found for paths in each[1:])
    covers = np.concatenate([each["abep_at_budget"].to_numpy() <= keywords["target"] for each in judged])
    power = np.concatenate([each["required_power_dbm"].to_numpy() for each in judged])
    warnings = dict.fromkeys(warning for each in judged for warning in each.attrs["warnings"])
    cached = tuple(name for key in keys for name in (key, *sample_keys[key]))
    about_it = keywords["tx_power_dbm"], tuple(warnings), common, cached, sampled
    return CandidateCoverage(tuple(sites), covers, power, usable, study.layout.weights, *about_it)


def usable_in(study: Study) -> NDArray[np.bool_]:
    status = study.tracers[0].point_status(study.layout.receivers.positions)
    usable = status[stand_ins(status, study.layout)] == Status.OK
    if not usable.any():
        raise InputError("every receiver is in a solid or on a surface, so there is nothing to cover. Move them.")
    return np.asarray(usable)


def common_key(study: Study, scheme: str) -> str:
    """A hash of all that a site's coverage rests on but the site."""
    about = version(), code_version("pipelines.commands.place"), study.building.surfaces, study.building.bounds
    return fingerprint(*about, study.settings[0], study.layout.receivers, study.evaluation, scheme)


def site_key(common: str, site: Site) -> str:
    return fingerprint(common, site.position, site.antennas)


def paths_key(common: str, site: Site, antenna: Antenna, start: int) -> str:
    """Of one option's paths to a block of receivers."""
    return fingerprint(common, site.position, antenna, start)


def keywords_for(study: Study, scheme: str) -> dict[str, Any]:
    """Of `ssm_eval.evaluate`, for one scheme and no curve."""
    keywords = study.evaluation.keywords()
    chosen = [each for each in keywords["schemes"] if getattr(each, "name", each) == scheme]
    return keywords | {"schemes": chosen, "snr_db": keywords["snr_db"][:1]}


def paths_by_trace(
    study: Study, launch: Launch, antennas: Sequence[Antenna], rx: NDArray[np.intp]
) -> Iterator[xr.Dataset]:
    """The paths from one site, with its antennas along `tx`. Round ones share a trace, as only their array turns."""
    receivers = study.layout.receivers
    rx_antenna = receivers.antennas[0] if len(receivers.antennas) == 1 else [receivers.antennas[index] for index in rx]
    for alike, group in groupby(antennas, lambda each: replace(each, heading_deg=0.0) if is_round(each) else each):
        rotations = np.array([antenna.rotation for antenna in group])
        paths = study.tracers[0].paths([launch], receivers.positions[rx], tx_antenna=alike, rx_antenna=rx_antenna)
        paths = paths.assign(sampled=are_sampled(paths)).drop_vars("interactions").isel(tx=[0] * len(rotations))
        yield paths.assign_coords(tx_rotation=paths["tx_rotation"].variable.copy(data=rotations))


def paths_by_heading(
    study: Study, launch: Launch, antennas: Sequence[Antenna], rx: NDArray[np.intp]
) -> Iterator[xr.Dataset]:
    """The same for each antenna in turn."""
    for paths in paths_by_trace(study, launch, antennas, rx):
        yield from (paths.isel(tx=slice(row, row + 1)) for row in range(paths.sizes["tx"]))


def sample_of(weights: NDArray[np.int64]) -> NDArray[np.intp]:
    """Receivers that stand for equal parts of the floor: one at random from each, which keeps clear of any pattern."""
    if np.count_nonzero(weights) <= SAMPLED_RECEIVERS:
        return np.flatnonzero(weights)
    shares = (np.arange(SAMPLED_RECEIVERS) + np.random.default_rng(0).random(SAMPLED_RECEIVERS)) / SAMPLED_RECEIVERS
    return np.unique(np.searchsorted(weights.cumsum(), shares * weights.sum(), side="right"))


def _judged(
    study: Study,
    site: Site,
    launch: Launch,
    keywords: dict[str, Any],
    keep: Callable[[Antenna, int, xr.Dataset], None],
    progress: Progress,
) -> xr.Dataset:
    count = len(study.layout.receivers)
    values, status = np.empty((len(_KEPT), len(site.antennas), count), np.float32), np.empty(count, np.int8)
    for start in range(0, count, BLOCK_RECEIVERS):
        block = np.arange(start, min(start + BLOCK_RECEIVERS, count))
        for row, paths in enumerate(paths_by_heading(study, launch, site.antennas, block)):
            keep(site.antennas[row], start, paths)
            results = ssm_eval.evaluate(paths, **keywords)
            values[:, row, block] = [results[name].to_numpy()[0, 0] for name in _KEPT]
        status[block] = results["status"].to_numpy()[0]
        progress.advance(len(block))
    values = values[..., stand_ins(status, study.layout)]
    kept = {name: (("option", "rx"), each) for name, each in zip(_KEPT, values, strict=True)}
    return xr.Dataset(kept, attrs={"warnings": list(launch.warnings)})
