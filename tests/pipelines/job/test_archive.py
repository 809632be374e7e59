import io

import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pipelines.job.archive import Archive, decode, encode

VALUES = arrays(np.float64, (1, 5, 3), elements=st.just(np.nan) | st.floats())
LETTERS = st.text("RTD", max_size=5)


def block_of(values, letters):
    dims = ("tx", "rx", "path")
    return xr.Dataset(
        {
            "beta": (dims, values.astype(complex), {"units": "1"}),
            "delay": (dims, values),
            "interactions": (dims, np.where(np.isnan(values), "", letters)),
            "status": (dims[:2], np.int8([[0, 1, 2, 3, 4]]), {"flag_values": np.int8([0, 1, 2])}),
            "rx_position": (("rx", "xyz"), values[0]),
            "tx_position": (("tx", "xyz"), values[:, 0]),
            "scalar": ((), values.max()),
            "none": ("nothing", np.empty(0)),
            "names": ("name", np.array(["Tür", ""], dtype=object)),
        },
        {"scheme": ["größe"]},
        {"frequency": 28e9},
    )


@given(VALUES, LETTERS)
def test_a_block_survives_encoding(values, letters):
    decoded = decode(encode(block := block_of(values, letters)))
    xr.testing.assert_identical(decoded, block)
    assert decoded.dtypes == block.dtypes


@given(VALUES, LETTERS, st.lists(st.integers(0, 5), min_size=2, max_size=2))
def test_a_run_of_receivers_reads_as_a_slice_of_the_block(values, letters, ends):
    block, rows = block_of(values, letters), slice(*sorted(ends))
    archive = Archive(io.BytesIO(encode(block)))
    for name, expected in block.isel(rx=rows).variables.items():
        assert archive.variable(name, rows=rows).identical(expected)
