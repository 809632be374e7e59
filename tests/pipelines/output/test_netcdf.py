"""Chunks that are compressed here must read back through the netCDF library's own filters."""

import sys

import numpy as np
import pytest
import xarray as xr

from pipelines.output import netcdf
from pipelines.output.netcdf import LETTER, Placed, open_lazily, write_blocks
from raylaunch.cores import using_cores


@pytest.mark.parametrize(("threads", "h5py"), [(1, True), (2, True), (2, False)])
@pytest.mark.parametrize("receivers", [16, 7, 37], ids=["whole chunks", "shared chunks", "one block"])
def test_blocks_read_back_as_the_dataset_that_they_tile(tmp_path, monkeypatch, receivers, threads, h5py):
    if not h5py:
        monkeypatch.setitem(sys.modules, "h5py", None)
    monkeypatch.setattr(netcdf, "_CHUNK_BYTES", 100)
    rng, links = np.random.default_rng(0), ("tx", "rx")
    delay = np.where(rng.random((2, 37, 3)) < 0.3, np.nan, rng.random((2, 37, 3)))
    variables = {
        "delay": ((*links, "path"), delay),
        "abep": (("scheme", "snr_db", *links), rng.random((2, 5, 2, 37), np.float32)),
        "n_paths": (links, rng.integers(-9, 999, (2, 37), np.int32)),
        "line_of_sight": (links, rng.random((2, 37)) < 0.5),
        "interactions": ((*links, "path"), rng.choice(["", "R", "RTD"], (2, 37, 3))),
    }
    whole = xr.Dataset(
        variables, {"rx_x": ("rx", rng.random(37)), "tx_name": ("tx", ["Süd", "北"]), "scheme": ["a", "b"]}
    )
    blocks = [
        Placed(tx, rx, whole.isel(tx=[tx], rx=slice(rx, rx + receivers)))
        for tx in (0, 1)
        for rx in range(0, 37, receivers)
    ]
    with using_cores(threads):
        write_blocks(tmp_path / "whole.nc", blocks, sizes={"tx": 2, "rx": 37, LETTER: 3})
    with open_lazily(tmp_path / "whole.nc") as found:
        xr.testing.assert_equal(found, whole)
        assert found["delay"].encoding["zlib"]
