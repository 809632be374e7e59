"""The service of a job, by batches of receivers that each have the paths from every transmitter.

    census (batch) ─┬▶ network (carrier) ─┬▶ serve (batch)
    census (batch) ─┘                     └▶ serve (batch)

Both passes read their paths from the cache, so none are held while the network waits for the last census.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr

from pipelines.job.archive import decode, encode
from pipelines.job.blocks import Block
from pipelines.job.cache import BlockCache
from pipelines.job.fingerprint import fingerprint
from pipelines.job.graph import Errand, Runner
from pipelines.progress import Progress
from ssm_eval.network.association import Census, Users, take_census
from ssm_eval.network.block import MOST_RECEIVERS
from ssm_eval.network.coordination import Network, network_of
from ssm_eval.network.serving import serve
from ssm_eval.network.settings import ServiceSettings
from ssm_eval.paths import ANGLES, sampled_letters

BATCH_LINKS = 4096  # the most, on every machine
FEW_RECEIVERS = 1024  # up to these, batches are half the size: that costs more in all, but keeps every core busy

_OF_PATHS = ("beta", "delay", *ANGLES)
_OF_DEVICES = ("tx_position", "tx_rotation", "rx_position", "rx_rotation")
_AFTER_THE_CENSUS = ("channels", "load", "equaliser", "availability", "people", "rx_height")


@dataclass(frozen=True)
class Batch:
    """A run of receivers within one block of each transmitter."""

    blocks: tuple[Block, ...]  # by transmitter
    start: int
    stop: int
    census_key: str
    service_key: str

    @property
    def carrier(self) -> int:
        return self.blocks[0].carrier

    @property
    def on_route(self) -> bool:
        return self.blocks[0].on_route

    @property
    def links(self) -> int:
        return len(self.blocks) * (self.stop - self.start)

    def paths(self, cache: BlockCache) -> xr.Dataset:
        first = self.blocks[0].start
        rows, names = slice(self.start - first, self.stop - first), (*_OF_PATHS, "interactions", "status", *_OF_DEVICES)
        parts, attrs = zip(*(cache.rows(block.paths_key, names, rows) for block in self.blocks), strict=True)
        longest, joined = max(part["beta"].sizes["path"] for part in parts), {}
        for name in names:
            each = [part[name].to_numpy() for part in (parts[:1] if name.startswith("rx_") else parts)]
            if name == "interactions":
                each = [sampled_letters(values) for values in each]
            if name in (*_OF_PATHS, "interactions"):
                widths = ([(0, 0), (0, 0), (0, longest - values.shape[2])] for values in each)
                each = [
                    np.pad(*pair, constant_values=np.nan if name in _OF_PATHS else 0)
                    for pair in zip(each, widths, strict=True)
                ]
            joined[name] = parts[0][name].dims, np.concatenate(each), parts[0][name].attrs
        joined["sampled"] = joined.pop("interactions")
        labels = {"tx": np.arange(len(parts)), "rx": np.arange(self.start, self.stop), "xyz": list("xyz")}
        return xr.Dataset(joined, labels, {"frequency": attrs[0]["frequency"]}).set_coords(_OF_DEVICES)


def receivers_in_a_batch(transmitters: int, receivers: int = 0) -> int:
    return max(1, min(MOST_RECEIVERS // (1 if receivers > FEW_RECEIVERS else 2), BATCH_LINKS // transmitters))


def cut_into_batches(blocks: Sequence[Block], settings: ServiceSettings, custom_schemes: object) -> list[Batch]:
    """By carrier, then receivers, with the route last. `custom_schemes` has the weights that a record lacks."""
    record = settings.record()
    census = fingerprint({key: value for key, value in record.items() if key not in _AFTER_THE_CENSUS}, custom_schemes)
    batches, receivers = [], max((block.stop for block in blocks), default=0)
    for _, of_carrier in groupby(sorted(blocks, key=_receivers_of), key=lambda block: block.carrier):
        cut = []
        for _, group in groupby(of_carrier, key=_receivers_of):
            row = tuple(group)
            paths, size = fingerprint([block.paths_key for block in row]), receivers_in_a_batch(len(row), receivers)
            for start in range(row[0].start, row[0].stop, size):
                stop = min(start + size, row[0].stop)
                cut.append(Batch(row, start, stop, fingerprint(census, paths, start, stop), ""))
        network = fingerprint(record, [batch.census_key for batch in cut if not batch.on_route])
        batches += [replace(batch, service_key=fingerprint(network, batch.census_key)) for batch in cut]
    return batches


@dataclass(frozen=True)
class Serving:
    """The service of one run: what is to be done, and where its parts are kept."""

    settings: ServiceSettings
    batches: Sequence[Batch]
    paths: BlockCache

    @property
    def cache(self) -> BlockCache:
        return BlockCache(self.paths.folder / "service")

    def unserved(self) -> list[Batch]:
        return [batch for batch in self.batches if not self.cache.has(batch.service_key)]

    def work_out(self, unserved: Sequence[Batch], runner: Runner, progress: Progress) -> None:
        """Fill the cache. All paths must be in theirs."""
        carriers = sorted({batch.carrier for batch in unserved})
        floor = [batch for batch in self.batches if batch.carrier in carriers and not batch.on_route]
        if uncounted := [batch for batch in floor if not self.cache.has(batch.census_key)]:
            progress.stage("Choosing servers", total=sum(batch.links for batch in uncounted))
            errands = [Errand(_census, partial(self._read, b), b.census_key, b.links) for b in uncounted]
            runner.run_errands(self.settings, errands, self.cache, progress)
        networks = {carrier: network_of(self._censuses(carrier), self.settings) for carrier in carriers}
        progress.stage("Serving", total=sum(batch.links for batch in unserved))
        errands = [Errand(_serve, partial(self._read_again, b), b.service_key, b.links) for b in unserved]
        runner.run_errands((self.settings, networks), errands, self.cache, progress)

    def served(self, carrier: int, *, on_route: bool = False) -> Iterator[tuple[Batch, xr.Dataset]]:
        for batch in self.batches:
            if (batch.carrier, batch.on_route) == (carrier, on_route):
                yield batch, self.cache.load(batch.service_key)

    def tidy(self) -> None:
        self.cache.keep_only([key for batch in self.batches for key in (batch.census_key, batch.service_key)])

    def _read(self, batch: Batch) -> tuple[Any, ...]:
        return (batch.paths(self.paths),)

    def _read_again(self, batch: Batch) -> tuple[Any, ...]:
        servers = None if batch.on_route else self.cache.load(batch.census_key)["servers"].to_numpy()
        return batch.paths(self.paths), batch.carrier, servers

    def _censuses(self, carrier: int) -> Iterator[Census]:
        floor = (batch for batch in self.batches if batch.carrier == carrier and not batch.on_route)
        return (_census_in(self.cache.read(batch.census_key)) for batch in floor)


def served_with_plan(
    paths: xr.Dataset, settings: ServiceSettings, network: Network, servers: np.ndarray | None
) -> xr.Dataset:
    """The dataset has no dimension for transmitters, so their channels are an attribute."""
    return serve(paths, settings, network, servers).assign_attrs(tx_channels=network.channels)


def _receivers_of(block: Block) -> tuple[int, bool, int]:
    return block.carrier, block.on_route, block.start


def _census(settings: ServiceSettings, paths: xr.Dataset) -> bytes:
    """A batch has few servers, so of the harm only their rows are kept."""
    servers, census = take_census(paths, settings)
    harmed = np.flatnonzero(census.harm.any(axis=1))
    arrays = {"servers": servers, "harmed": harmed, "harm": census.harm[harmed]}
    arrays |= {f"{key}{n}": values for n, users in enumerate(census.users) for key, values in users._asdict().items()}
    return encode(xr.Dataset({key: ([f"{key}_{n}" for n in range(a.ndim)], a) for key, a in arrays.items()}))


def _census_in(content: bytes) -> Census:
    arrays = {name: variable.to_numpy() for name, variable in decode(content).variables.items()}
    harm = np.zeros(arrays["harm"].shape[1:] * 2, arrays["harm"].dtype)
    harm[arrays["harmed"]] = arrays["harm"]
    schemes = range(len(arrays["servers"]))
    return Census(tuple(Users(*(arrays[f"{key}{n}"] for key in Users._fields)) for n in schemes), harm)


def _serve(
    held: tuple[ServiceSettings, dict[int, Network]], paths: xr.Dataset, carrier: int, servers: np.ndarray | None
) -> bytes:
    settings, networks = held
    return encode(served_with_plan(paths, settings, networks[carrier], servers))
