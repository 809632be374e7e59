"""Finished blocks, as files named by their key."""

import zipfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from pipelines.atomic import write_atomically
from pipelines.job.archive import HEADER, Archive, decode


@dataclass(frozen=True)
class BlockCache:
    """A folder of blocks. A block is there whole or not at all, and `has` is what checks it."""

    folder: Path

    def has(self, key: str) -> bool:
        """False too for a block that fails its checksums, as after a power cut, so that it is worked out again."""
        try:
            with zipfile.ZipFile(self.file(key)) as archive:
                return archive.testzip() is None and HEADER in archive.namelist()
        except (OSError, EOFError, zipfile.BadZipFile):
            return False

    def read(self, key: str) -> bytes:
        return self.file(key).read_bytes()

    def load(self, key: str) -> xr.Dataset:
        return decode(self.read(key))

    def rows(self, key: str, names: Collection[str], rows: slice) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
        """Some variables of one transmitter's block, `narrow`, for a run of its receivers; and its attributes."""
        with self.file(key).open("rb") as stream:
            archive = Archive(stream)
            return {name: archive.variable(name, rows=rows, narrow=True) for name in names}, archive.header["attrs"]

    def sizes(self, key: str) -> dict[str, int]:
        """The lengths of a block's dimensions and of its longest texts, without reading its values."""
        with self.file(key).open("rb") as stream:
            return dict(Archive(stream).header["sizes"])

    def texts(self, key: str, name: str) -> list[str]:
        """One list of names in a block, without reading the rest."""
        with self.file(key).open("rb") as stream:
            archive = Archive(stream)
            return list(archive.variable(name).to_numpy().tolist()) if name in archive.header["variables"] else []

    def write(self, key: str, content: bytes) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            write_atomically(self.file(key), content)
        except OSError as error:  # the block's own name would tell a user nothing
            raise OSError(error.errno, error.strerror, str(self.folder)) from None

    def keep_only(self, keys: Collection[str]) -> None:
        wanted = {file for key in keys for file in (self.file(key), self.shelved(key))}
        for file in [file for pattern in ("*.npz", "*.shelved", ".*.partial") for file in self.folder.glob(pattern)]:
            if file not in wanted:
                file.unlink()

    def file(self, key: str) -> Path:
        return self.folder / f"{key}.npz"

    def shelved(self, key: str) -> Path:
        return self.folder / f"{key}.shelved"
