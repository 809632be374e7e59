"""What a choice of candidates gets in service: on a sample of the floor, or on all of it just as a run would."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.commands.place.coverage import CandidateCoverage, paths_by_heading, paths_key
from pipelines.job.archive import encode
from pipelines.job.blocks import BLOCK_RECEIVERS
from pipelines.job.cache import BlockCache
from pipelines.output.stand_ins import stand_ins
from pipelines.study.study import Study
from raylaunch.channels.dataset import Status
from raylaunch.tracing.threads import threads
from ssm_eval.network.association import take_census
from ssm_eval.network.coordination import network_of
from ssm_eval.network.serving import serve
from ssm_eval.network.settings import ServiceSettings

Options = tuple[int, ...]  # ascending


@dataclass(frozen=True, eq=False)
class Trial:
    options: Options
    channels: tuple[int, ...]  # from 0
    service: xr.Dataset = field(repr=False)  # on rx
    covers: NDArray[np.bool_] = field(repr=False)  # (rx,)
    coverage: float

    @property
    def merit(self) -> tuple[float, float]:
        """Availability settles a tie."""
        return self.coverage, float(self.service["availability"].mean())


@dataclass(frozen=True, eq=False)
class Trials:
    study: Study
    candidates: CandidateCoverage
    settings: ServiceSettings  # of one scheme, with a count of channels
    least_throughput: float | None  # bits a second. None asks for the scheme's own rate
    cache: BlockCache

    def on_the_sample(self, options: Options) -> Trial:
        block = _joined([self.candidates.sampled[option] for option in options])
        servers, census = take_census(block, self.settings)
        network = network_of([census], self.settings)
        service = serve(block, self.settings, network, servers, adapt=self.least_throughput is not None)
        return self._trial(options, network.channels, service, np.ones(block.sizes["rx"]))

    def on_the_floor(self, options: Options) -> Trial:
        """The paths wait on disk between the two passes, so memory does not grow with the floor."""
        settings, layout = self.settings, self.study.layout
        with threads(self.study.threads) as pool:
            each = pool.map if pool else map
            keys = list(zip(*each(self._traced, options), strict=True))

            def first_pass(block: Sequence[str]) -> tuple[NDArray[np.int32], object, NDArray[np.bool_]]:
                paths = self._loaded(block)
                return *take_census(paths, settings), (paths["status"] == Status.AT_TRANSMITTER).any("tx").to_numpy()

            servers, censuses, under = zip(*each(first_pass, keys), strict=True)
            network = network_of(censuses, settings)
            parts = each(lambda block, server: serve(self._loaded(block), settings, network, server), keys, servers)
            service = xr.concat(list(parts), "rx", data_vars="minimal", coords="minimal", compat="override")
        status = np.where(np.concatenate(under), Status.AT_TRANSMITTER, self._standing)
        service = service.isel(rx=stand_ins(status, layout))
        return self._trial(options, network.channels, service, self.candidates.weights * self.candidates.usable)

    def keys(self, options: Options) -> Iterator[str]:
        """Of the cached blocks of these options."""
        for option in options:
            for start in range(0, len(self.study.layout.receivers), BLOCK_RECEIVERS):
                yield paths_key(self.candidates.key, *self.candidates.options[option], start)

    @cached_property
    def _standing(self) -> NDArray[np.int8]:
        return self.study.tracers[0].point_status(self.study.layout.receivers.positions)

    def _traced(self, option: int) -> list[str]:
        keys, (site, antenna) = list(self.keys((option,))), self.candidates.options[option]
        if not all(map(self.cache.has, keys)):
            launch, everyone = self.study.tracers[0].launch(site.position), np.arange(len(self._standing))
            for key, start in zip(keys, range(0, len(everyone), BLOCK_RECEIVERS), strict=True):
                (paths,) = paths_by_heading(self.study, launch, [antenna], everyone[start : start + BLOCK_RECEIVERS])
                self.cache.write(key, encode(paths))
        return keys

    def _loaded(self, keys: Sequence[str]) -> xr.Dataset:
        return _joined([self.cache.load(key) for key in keys])

    def _trial(self, options: Options, channels: NDArray[np.int32], service: xr.Dataset, weights: NDArray) -> Trial:
        service, least = service.isel(scheme=0), self.least_throughput
        covers = (service["limit"] == 0 if least is None else service["throughput"] >= least).to_numpy()
        return Trial(options, tuple(channels.tolist()), service, covers, float(weights[covers].sum() / weights.sum()))


def _joined(each: Sequence[xr.Dataset]) -> xr.Dataset:
    """One dataset of the paths from several transmitters to the same receivers."""
    padding = {"sampled": False}  # and NaN for the rest
    joined = xr.concat(
        each, "tx", data_vars="minimal", coords="minimal", compat="override", join="outer", fill_value=padding
    )
    return joined.assign_coords(tx=np.arange(len(each)))
