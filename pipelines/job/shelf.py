"""Keeping a large cache small: a block's real numbers are in the finished netCDF files too, so it need not hold them.

A shelved block is the rest of its archive, with the place of those numbers and their checksums. If the file has
changed or gone since, the block does not come back, and is worked out again.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
from isal import isal_zlib

from pipelines.atomic import write_atomically
from pipelines.job.archive import header_of
from pipelines.job.cache import BlockCache
from pipelines.parallel import in_background
from raylaunch.channels.netcdf import open_netcdf

LARGE_CACHE_BYTES = 100e6  # a smaller one stays as it is, so that small runs repeat quickly

_WHERE = "shelved.json"


class Copy(NamedTuple):
    """Where a block's values are."""

    key: str
    file: str  # within the folder of results
    tx: int
    rx: int


def shelve(cache: BlockCache, copies: Iterable[Copy]) -> None:
    copies = list({copy.key: copy for copy in copies if cache.file(copy.key).is_file()}.values())
    if sum(cache.file(copy.key).stat().st_size for copy in copies) < LARGE_CACHE_BYTES:
        return
    with in_background(len(copies)) as later:
        for copy in copies:
            later(partial(_shelve_one, cache, copy))


def _shelve_one(cache: BlockCache, copy: Copy) -> None:
    rest = io.BytesIO()
    with zipfile.ZipFile(cache.file(copy.key)) as block, zipfile.ZipFile(rest, "w") as kept:
        variables = header_of(block)["variables"]
        sums = {name: block.getinfo(f"{name}.npy").CRC for name, about in variables.items() if _is_bulk(about)}
        kept.writestr(_WHERE, json.dumps({"copy": copy._asdict(), "sums": sums}))
        for member in block.namelist():
            if member.removesuffix(".npy") not in sums:  # ISA-L deflates it many times as fast as the archive would
                kept.writestr(member, isal_zlib.compress(block.read(member), 2))
    write_atomically(cache.shelved(copy.key), rest.getvalue())
    cache.file(copy.key).unlink()


def on_the_shelf(cache: BlockCache, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if cache.shelved(key).is_file()]


def bring_back(cache: BlockCache, key: str, folder: Path) -> None:
    """Make a shelved block whole from the results in `folder`, if they still hold its very values."""
    content = None
    with suppress(OSError, RuntimeError, LookupError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        content = _whole(cache.shelved(key), folder)
    if content:
        cache.write(key, content)
    cache.shelved(key).unlink()


def _is_bulk(about: Mapping[str, Any]) -> bool:
    return np.dtype(about["dtype"]).kind in "fc" and {"tx", "rx"} <= set(about["dims"])


def _whole(shelved: Path, folder: Path) -> bytes | None:
    content = io.BytesIO()
    with zipfile.ZipFile(shelved) as rest, zipfile.ZipFile(content, "w") as block:
        where = json.loads(rest.read(_WHERE))
        for name in (name for name in rest.namelist() if name != _WHERE):
            block.writestr(name, zlib.decompress(rest.read(name)))
        header, copy = header_of(block), Copy(**where["copy"])
        with open_netcdf(folder / copy.file) as stored:
            for name, member in _members(stored, rest, header, copy, where["sums"]):
                if zlib.crc32(member) != where["sums"][name]:
                    return None
                block.writestr(f"{name}.npy", member)
    return content.getvalue()


def _members(
    stored: netCDF4.Dataset, rest: zipfile.ZipFile, header: Mapping[str, Any], copy: Copy, names: Iterable[str]
) -> Iterator[tuple[str, bytes]]:
    """The variables as `encode` stores them."""
    stored.set_auto_maskandscale(False)
    starts = {"tx": copy.tx, "rx": copy.rx}
    for name in names:
        about = header["variables"][name]
        part = tuple(slice(starts.get(dim, 0), starts.get(dim, 0) + header["sizes"][dim]) for dim in about["dims"])
        values = np.empty([header["sizes"][dim] for dim in about["dims"]], about["dtype"])
        if values.dtype.kind == "c":
            values.real, values.imag = stored[f"{name}_real"][part], stored[f"{name}_imag"][part]
        else:
            values[...] = stored[name][part]
        member = io.BytesIO()
        np.save(member, values[~np.isnan(values)] if f"{name}.gaps.npy" in rest.namelist() else values)
        yield name, member.getvalue()
