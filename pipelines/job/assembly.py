"""From the cached blocks of one carrier to paths.nc, results.nc, service.nc and route.nc."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from pipelines.job.archive import decode
from pipelines.job.blocks import Block
from pipelines.job.cache import BlockCache
from pipelines.job.graph import TRACER_WARNINGS
from pipelines.job.service import Serving
from pipelines.output.netcdf import Placed, write_blocks
from pipelines.output.route import with_motion
from pipelines.parallel import in_order
from pipelines.progress import Progress
from pipelines.study.layout import Layout
from pipelines.study.route import Route
from raylaunch.channels.files import to_disk
from raylaunch.channels.names import TABLES, name_table, renumbering

_PADDING: dict[str, float | bytes] = {"f": np.nan, "S": b"", "i": 0}  # by the kind of value


def write_paths(
    file: Path, blocks: Sequence[Block], cache: BlockCache, layout: Layout, progress: Progress
) -> list[str]:
    """Returns what the tracer warned of when the blocks were made."""
    warnings: dict[str, None] = {}
    longest: dict[str, int] = {}
    names: dict[str, set[str]] = {table: set() for table in TABLES.values()}
    for block in blocks:
        longest |= {dim: max(size, longest.get(dim, 0)) for dim, size in cache.sizes(block.paths_key).items()}
        for table, found in names.items():
            found.update(cache.texts(block.paths_key, table))
    tables = {table: name_table(table, found) for table, found in names.items() if found}
    longest |= {str(table.dims[0]): table.size for table in tables.values()}

    def stored(block: Block) -> xr.Dataset:
        return _padded(to_disk(_renumbered(decode(cache.read(block.paths_key), narrow=True), tables)), longest)

    def placed() -> Iterator[Placed]:
        for block, paths in zip(blocks, in_order(stored, zip(blocks)), strict=True):
            warnings.update(dict.fromkeys(paths.attrs.pop(TRACER_WARNINGS)))
            yield Placed(block.tx, block.start, paths)
            progress.advance(block.links)

    write_blocks(file, placed(), sizes=longest | _sizes(layout), coords=link_coordinates(layout))
    return list(warnings)


def _renumbered(paths: xr.Dataset, tables: Mapping[str, xr.Variable]) -> xr.Dataset:
    """A block with its names numbered by the whole job's tables."""
    numbers = {
        name: paths[name].copy(data=renumbering(paths[table].to_numpy(), tables[table])[paths[name].to_numpy()])
        for name, table in TABLES.items()
        if name in paths
    }
    return paths.drop_vars(list(tables)).assign({**numbers, **tables})


def _padded(stored: xr.Dataset, sizes: Mapping[str, int]) -> xr.Dataset:
    """A block with as many paths and interactions as any. netCDF's own padding of an integer would number no name."""
    padded = {}
    for name, variable in stored.data_vars.variables.items():
        widths = [(0, 0 if dim in ("tx", "rx") else sizes[str(dim)] - size) for dim, size in variable.sizes.items()]
        values = variable.to_numpy()
        if any(map(any, widths)):
            values = np.pad(values, widths, constant_values=_PADDING[values.dtype.kind])
        padded[name] = variable.dims, values, variable.attrs
    ranks = xr.Variable("path", np.arange(sizes["path"]), stored["path"].attrs)
    return xr.Dataset(padded, {**stored.coords.variables, "path": ranks}, stored.attrs)


def write_results(file: Path, blocks: Sequence[Block], cache: BlockCache, layout: Layout, progress: Progress) -> None:
    def placed() -> Iterator[Placed]:
        for block, results in zip(blocks, in_order(cache.load, ((each.results_key,) for each in blocks)), strict=True):
            yield Placed(block.tx, block.start, results)
            progress.advance(block.links)

    write_blocks(file, placed(), sizes=_sizes(layout), coords=link_coordinates(layout))


def write_service(file: Path, serving: Serving, carrier: int, layout: Layout) -> None:
    coords = {name: variable for name, variable in link_coordinates(layout).items() if variable.dims == ("rx",)}
    placed = (Placed(0, batch.start, served) for batch, served in serving.served(carrier))
    write_blocks(file, placed, sizes=_sizes(layout), coords=coords)


def write_route(file: Path, serving: Serving, carrier: int, route: Route) -> None:
    placed = (
        Placed(0, batch.start, with_motion(served, batch.paths(serving.paths), route))
        for batch, served in serving.served(carrier, on_route=True)
    )
    write_blocks(file, placed, sizes={"rx": len(route.samples)})


def link_coordinates(layout: Layout) -> dict[str, xr.Variable]:
    """What only the whole job knows of each device: its number, its storey and its name."""
    coords = {}
    for dim, noun, devices in (("tx", "transmitter", layout.transmitters), ("rx", "receiver", layout.receivers)):
        columns = {dim: (np.arange(len(devices)), noun), f"{dim}_storey": (devices.storeys, f"storey of the {noun}")}
        if devices.names:
            columns[f"{dim}_name"] = np.array(devices.names, dtype=object), f"name of the {noun}"
        for name, (values, meaning) in columns.items():
            coords[name] = xr.Variable(dim, values, {"units": "1", "long_name": meaning})
    return coords


def _sizes(layout: Layout) -> dict[str, int]:
    return {"tx": len(layout.transmitters), "rx": len(layout.receivers)}
