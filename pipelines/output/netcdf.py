"""Blocks of links into one netCDF file, with only a few in memory at a time.

HDF5 compresses with zlib on one thread, which would take as long as the tracing. So the netCDF library only defines
the file. Its chunks are deflated here, on every core and by ISA-L, which is six times as fast, and h5py puts them in.
A Python for which h5py has no build gets the same file the slow way.
"""

import errno
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain, product, repeat
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from isal import isal_zlib

from pipelines.parallel import in_order
from raylaunch.channels.netcdf import open_dataset, writable_name

LETTER = "letter"
_CHUNK_BYTES = 2**20
# So that the strongest paths are read without the rest, and short ones without the padding that long ones need.
_LONGEST_CHUNKS = {"scheme": 1, "tx": 1, "path": 8, "interaction": 4}
_LINK_DIMS = {"tx", "rx"}


class Placed(NamedTuple):
    """A block, and where its first link goes."""

    tx: int
    rx: int
    block: xr.Dataset


class _Piece(NamedTuple):
    variable: str
    start: tuple[int, ...]
    values: np.ndarray | bytes  # the latter is a whole chunk, compressed


class _Chunked(NamedTuple):
    """How HDF5 holds a variable."""

    dtype: np.dtype
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    fill: Any

    def holds_whole(self, axis: int, start: int, stop: int) -> bool:
        """Whether this run along an axis shares no chunk with another."""
        return start % self.chunks[axis] == 0 and (stop % self.chunks[axis] == 0 or stop == self.shape[axis])

    def compressed(self, values: np.ndarray, start: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], bytes]]:
        """Each chunk with its place, as HDF5's shuffle and deflate filters would leave it.

        One that is all padding is left out, and HDF5 reads it as the fill value.
        """
        for corner in product(*map(range, repeat(0), values.shape, self.chunks)):
            part = values[tuple(map(slice, corner, np.add(corner, self.chunks)))]
            if self.dtype.kind == "f" and np.isnan(part.flat[0]) and np.isnan(part).all():
                continue
            chunk = np.full(self.chunks, self.fill, self.dtype)
            chunk[tuple(map(slice, part.shape))] = part
            planes = np.ascontiguousarray(chunk.view(np.uint8).reshape(-1, chunk.itemsize).T)
            yield tuple(np.add(start, corner).tolist()), isal_zlib.compress(planes.data, 1)


def write_blocks(
    file: Path,
    blocks: Iterable[Placed],
    *,
    sizes: Mapping[str, int],
    coords: Mapping[str, xr.Variable] | None = None,
    attrs: Mapping[str, Any] | None = None,
) -> None:
    """Write the dataset that the blocks tile, as xarray would have.

    Args:
        blocks: Datasets of real numbers and text with the same variables. The first gives the attributes.
        sizes: The whole length of `tx`, `rx` and any dimension on which blocks differ, where short ones are padded.
            `LETTER` is the length of the longest text on any link.
        coords: Whole coordinates, added to the blocks' own or in their place.
    """
    coords, rest = coords or {}, iter(blocks)
    first = next(rest)
    with writable_name(file) as name, _failing_as(file):
        with netCDF4.Dataset(name, "w") as defined:
            chunked = _define(defined, first.block, sizes, coords, attrs or {})
        with _reopened(name) as out:
            stored, written = cache(out.__getitem__), set()
            cut = partial(_pieces, chunked, set(coords), compress=not isinstance(out, netCDF4.Dataset))
            for pieces in in_order(cut, chain([first], rest)):
                for variable, start, values in pieces:
                    if isinstance(values, bytes):
                        stored(variable).id.write_direct_chunk(start, values)
                    elif (variable, start, values.shape) not in written:  # as the receivers' positions, which recur
                        written.add((variable, start, values.shape))
                        stored(variable)[tuple(map(slice, start, np.add(start, values.shape)))] = values


def _reopened(name: Path) -> Any:
    """The file, with variables that take values as they are stored."""
    try:
        import h5py  # after netCDF4: some of their wheels clash in the other order
    except ModuleNotFoundError:
        out = netCDF4.Dataset(name, "a")
        out.set_auto_maskandscale(False)
        out.set_auto_chartostring(False)
        for variable in out.variables.values():
            variable.set_var_chunk_cache(size=_CHUNK_BYTES)  # the default would hold 64 MB of each
        return out
    return h5py.File(name, "r+")


@contextmanager
def _failing_as(file: Path) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, OSError) as error:  # HDF5 says little of a failed write, and names no file
        if isinstance(error, OSError) and error.filename:
            raise
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise OSError(errno.EIO, f"could not be written ({cause}); the disk may be full", file.name) from None


def open_lazily(file: Path) -> xr.Dataset:
    """A netCDF file whose values are read when asked for and not kept."""
    return open_dataset(file, cache=False)


def _define(
    out: netCDF4.Dataset,
    block: xr.Dataset,
    sizes: Mapping[str, int],
    coords: Mapping[str, xr.Variable],
    attrs: Mapping[str, Any],
) -> dict[str, _Chunked]:
    """Returns how the variables on links are stored."""
    chunked = {}
    variables = {str(name): variable for name, variable in block.variables.items()} | dict(coords)
    labels = [name for name in variables if (name in block.coords or name in coords) and name not in block.dims]
    out.setncatts({**block.attrs, **attrs})
    for name, variable in variables.items():
        dims, about = [str(dim) for dim in variable.dims], dict(variable.attrs)
        kind: Any = variable.dtype
        on_links = set(dims) >= _LINK_DIMS
        if variable.dtype.kind in "OUS" and on_links:
            kind, dims, about["_Encoding"] = "S1", [*dims, LETTER], "ascii"
        elif variable.dtype.kind in "OUS":
            kind = str
        elif variable.dtype.kind == "b":
            kind, about["dtype"] = np.int8, "bool"
        if name not in labels and name not in dims:
            about["coordinates"] = " ".join(label for label in labels if set(variables[label].dims) <= set(dims))
        for dim in (dim for dim in dims if dim not in out.dimensions):
            out.createDimension(dim, sizes[dim] if dim in sizes else variable.sizes[dim])
        storage: dict[str, Any] = {"fill_value": np.nan} if variable.dtype.kind == "f" and name not in dims else {}
        if on_links:
            lengths = {dim: len(out.dimensions[dim]) for dim in dims}
            chunks = _chunks(lengths, block.sizes["rx"], np.dtype(kind).itemsize)
            storage |= {"compression": "zlib", "complevel": 1, "shuffle": True, "chunksizes": chunks}
            fill = storage.get("fill_value", netCDF4.default_fillvals[np.dtype(kind).str[1:]])
            chunked[name] = _Chunked(np.dtype(kind), tuple(lengths.values()), tuple(chunks), fill)
        stored = out.createVariable(name, kind, dims, **storage)
        stored.setncatts({key: value for key, value in about.items() if not (isinstance(value, str) and not value)})
        if name in coords:
            stored.set_auto_maskandscale(False)
            stored[:] = _as_stored(variable)
    return chunked


def _chunks(lengths: Mapping[str, int], receivers: int, item_bytes: int) -> list[int]:
    """One scheme and one transmitter of a block, halved along the receivers until it is quick to read."""
    chunks = {dim: max(min(length, _LONGEST_CHUNKS.get(dim, length)), 1) for dim, length in lengths.items()}
    chunks["rx"] = receivers
    while chunks["rx"] > 1 and np.prod(list(chunks.values())) * item_bytes > _CHUNK_BYTES:
        chunks["rx"] = -(-chunks["rx"] // 2)
    return list(chunks.values())


def _pieces(
    chunked: Mapping[str, _Chunked], skipped: set[str], tx: int, rx: int, block: xr.Dataset, *, compress: bool
) -> list[_Piece]:
    """A block's values, ready to be written. It touches no file, and so may run on any thread."""
    pieces: list[_Piece] = []
    for name, variable in ((str(name), each) for name, each in block.variables.items() if name not in skipped):
        values, storage = _as_stored(variable), chunked.get(name)
        start = tuple({"tx": tx, "rx": rx}.get(str(dim), 0) for dim in variable.dims)
        if storage and values.dtype.kind == "S":
            values, start = values[..., : storage.shape[-1]], (*start, 0)
        if not values.size:
            continue
        along = variable.get_axis_num("rx") if storage else 0
        if compress and storage and storage.holds_whole(along, rx, rx + values.shape[along]):
            pieces += [_Piece(name, *chunk) for chunk in storage.compressed(values, start)]
        else:
            pieces.append(_Piece(name, start, values))
    return pieces


def _as_stored(variable: xr.Variable) -> np.ndarray:
    values = variable.to_numpy()
    if values.dtype.kind not in "OUS":
        return values.view(np.int8) if values.dtype.kind == "b" else values
    if not set(variable.dims) >= _LINK_DIMS:
        return values.astype(str).astype(object)
    text = np.ascontiguousarray(values if values.dtype.kind == "S" else ascii_bytes(values.astype(str)))
    return text.view("S1").reshape(*text.shape, text.itemsize)


def ascii_bytes(text: np.ndarray) -> np.ndarray:
    """ASCII strings at one byte a letter. NumPy's own cast goes through Python for each."""
    letters = np.ascontiguousarray(text).reshape(-1).view(np.uint32)
    return letters.astype(np.uint8).view(f"S{text.itemsize // 4}").reshape(text.shape)
