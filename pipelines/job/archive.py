"""A finished block as bytes: an .npz archive, which has checksums, needs no HDF5 lock, and holds no pickle."""

import io
import json
import math
import struct
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pipelines.output.netcdf import LETTER, ascii_bytes

HEADER = "header.npy"
_LOCAL_HEADER = struct.Struct("<26xHH")  # of a ZIP's member: it ends in the lengths of the two fields that follow


def encode(block: xr.Dataset) -> bytes:
    """A dataset without loss. NaN padding, which is most of a block of paths, is stored as one bit a value."""
    arrays: dict[str, Any] = {}
    variables, sizes = {}, dict(block.sizes)
    for name, variable in block.variables.items():
        values = variable.to_numpy()
        variables[name] = {"dims": variable.dims, "attrs": variable.attrs, "dtype": values.dtype.str}
        if values.dtype.kind in "fc" and (gaps := np.isnan(values)).any():
            arrays[f"{name}.gaps"], arrays[f"{name}.fill"] = np.packbits(gaps), values.flat[gaps.argmax()]
            values = values[~gaps]
        elif values.dtype.kind in "OU" and {"tx", "rx"} <= set(variable.dims):
            values = ascii_bytes(values.astype(str))
            sizes[LETTER] = max(sizes.get(LETTER, 1), values.itemsize)
        arrays[str(name)] = values = values.astype(str) if values.dtype == object else np.asarray(values, order="C")
        variables[name]["stored"] = values.dtype.str
    header = {"variables": variables, "coords": list(block.coords), "attrs": block.attrs, "sizes": sizes}
    arrays[HEADER.removesuffix(".npy")] = np.frombuffer(json.dumps(header, default=_array_to_json).encode(), np.uint8)
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    return archive.getvalue()


def decode(content: bytes, *, narrow: bool = False) -> xr.Dataset:
    archive = Archive(io.BytesIO(content))
    variables = {name: archive.variable(name, narrow=narrow) for name in archive.header["variables"]}
    coords = {name: variables.pop(name) for name in archive.header["coords"]}
    return xr.Dataset(variables, coords, archive.header["attrs"])


def header_of(archive: zipfile.ZipFile) -> dict[str, Any]:
    with archive.open(HEADER) as member:
        return dict(json.loads(np.lib.format.read_array(member).tobytes(), object_hook=_array_from_json))


class Archive:
    """Reads a block's variables and checks no sum. Members are not compressed, so a run of values is a run of bytes."""

    def __init__(self, stream: io.BufferedReader | io.BytesIO) -> None:
        self._stream = stream
        with zipfile.ZipFile(stream) as archive:
            self.header = header_of(archive)
            self._members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}

    def variable(self, name: str, *, rows: slice | None = None, narrow: bool = False) -> xr.Variable:
        """`rows` is a run of receivers, in one transmitter's block. Only their values are read.

        `narrow` leaves the paths' letters as bytes. As text they would be more than all the numbers together.
        """
        about: Mapping[str, Any] = self.header["variables"][name]
        dims, stored = about["dims"], np.dtype(about["stored"])
        shape = [self.header["sizes"][dim] for dim in dims]
        total, first = math.prod(shape), 0
        if rows and "rx" in dims:
            shape[dims.index("rx")] = rows.stop - rows.start
            first = rows.start * math.prod(shape[dims.index("rx") + 1 :])
        count = math.prod(shape)
        if f"{name}.gaps" in self._members:
            bits = self._tail(f"{name}.gaps", np.dtype(np.uint8), -(-total // 8))
            present = np.unpackbits(~bits, count=total).view(bool)[first:]
            values, wanted = np.full(count, self._tail(f"{name}.fill", stored, 1)[0]), present[:count]
            values[wanted] = self._tail(name, stored, int(np.count_nonzero(present)), int(np.count_nonzero(wanted)))
        else:
            values = self._tail(name, stored, total - first, count)
        dtype = stored if narrow and name == "interactions" else np.dtype(about["dtype"])
        if stored.kind == "S" and dtype.kind != "S":  # NumPy's own cast goes through Python for each
            values = values.view(np.uint8).astype(np.uint32).view(f"U{stored.itemsize}")
        return xr.Variable(dims, values.reshape(shape).astype(dtype, copy=False), about["attrs"])

    def _tail(self, name: str, dtype: np.dtype, length: int, count: int | None = None) -> np.ndarray:
        """A member's last `length` values, or the first `count` of those."""
        member, values = self._members[name], np.empty(length if count is None else count, dtype)
        self._stream.seek(member.header_offset)
        fields = sum(_LOCAL_HEADER.unpack(self._stream.read(_LOCAL_HEADER.size)))
        self._stream.seek(fields + member.file_size - length * dtype.itemsize, io.SEEK_CUR)
        if self._stream.readinto(values.view(np.uint8).data) < values.nbytes:
            raise EOFError(f"a cached block ends within its {name}")
        return values


def _array_to_json(value: np.ndarray | np.generic) -> dict[str, Any]:
    return {"__array__": value.tolist(), "dtype": value.dtype.str}


def _array_from_json(table: dict[str, Any]) -> Any:
    return np.array(table["__array__"], dtype=table["dtype"])[()] if "__array__" in table else table
