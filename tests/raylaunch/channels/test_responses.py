import dask
import numpy as np
import pytest
import xarray as xr

import ssm_eval
from raylaunch import Antenna, InputError, channel_matrix, frequency_response, impulse_response, link_statistics
from tests.raylaunch.channels.made_up import one_link, random_paths

PANEL = np.array([[0, 0.5 * column, 0.7 * row] for row in range(2) for column in range(3)])


def test_matrix_has_the_phases_of_the_true_distances_between_elements():
    tx_turn, rx_turn = Antenna(heading_deg=40, tilt_deg=15).rotation, Antenna(heading_deg=200, roll_deg=30).rotation
    way = np.array([3e5, -4e5, 2e5])  # in wavelengths: far enough for plane waves
    length = np.linalg.norm(way)
    zenith, azimuth = np.arccos(way[2] / length), np.arctan2(way[1], way[0])
    angles = {
        "aod_zenith": zenith,
        "aod_azimuth": azimuth,
        "aoa_zenith": np.pi - zenith,
        "aoa_azimuth": azimuth + np.pi,
    }
    paths = one_link([np.exp(-2j * np.pi * length)], **angles)
    paths = paths.assign(tx_rotation=(("xyz", "device_axis"), tx_turn), rx_rotation=(("xyz", "device_axis"), rx_turn))
    rx = way + np.outer([-0.75, -0.25, 0.25, 0.75], rx_turn[:, 0])
    distances = np.linalg.norm(rx[:, None] - PANEL @ tx_turn.T, axis=-1)
    matrix = channel_matrix(paths, tx_array=PANEL, rx_array=4)
    assert matrix.dims == ("rx_element", "tx_element")
    assert matrix.values == pytest.approx(np.exp(-2j * np.pi * distances), abs=1e-4)


def test_vertical_array_steered_30_degrees_from_zenith_has_full_gain():
    heights = np.arange(8) / 2
    row = channel_matrix(one_link([1], aod_zenith=np.pi / 6), tx_array=np.outer(heights, [0, 0, 1]), rx_array=1)[0]
    assert abs(row.values @ np.exp(-2j * np.pi * heights * np.cos(np.pi / 6))) == pytest.approx(8)


def test_each_link_is_the_sum_of_its_paths_with_its_own_rotations(monkeypatch):
    monkeypatch.setattr("raylaunch.channels.responses._BATCH_VALUES", 250)
    paths = random_paths(turned=True)
    whole = frequency_response(paths, [0, 1e7], tx_array=PANEL, rx_array=2)
    assert whole.dims == ("tx", "rx", "rx_element", "tx_element", "offset")
    for tx, rx in np.ndindex(2, 5):
        link = paths.isel(tx=tx, rx=rx)
        parts = [frequency_response(link.isel(path=[k]), [0, 1e7], tx_array=PANEL, rx_array=2) for k in range(6)]
        assert whole[tx, rx].values == pytest.approx(sum(parts).values, abs=1e-15)
    assert not whole[0, 0].any()


def test_matrix_is_the_one_that_ssm_eval_designs_for():
    paths = random_paths(turned=True).isel(tx=[1])
    arrays = {"tx_array": ssm_eval.Array(3, rows=2, spacing=0.6, axis="y"), "rx_array": 4}
    ours = channel_matrix(paths, **arrays) / np.sqrt(paths.path_gain)
    assert ssm_eval.Channel.from_paths(paths, **arrays).matrix == pytest.approx(ours.values)


def test_two_equal_paths_cancel_at_half_their_inverse_delay_gap():
    response = frequency_response(one_link([1, 1], delay=[0, 10e-9]), [0, 25e6, 50e6])
    assert response.values == pytest.approx([2, 1 - 1j, 0])


def test_taps_transform_to_the_frequency_response():
    paths, bandwidth, offsets = random_paths(), 400e6, np.linspace(-1e8, 1e8, 7)
    times = np.arange(-3000, 3000) / bandwidth
    taps = impulse_response(paths, times, bandwidth=bandwidth, rx_array=2)
    assert taps.dims == ("tx", "rx", "rx_element", "time")
    expected = frequency_response(paths, offsets, rx_array=2).values
    assert taps.values @ np.exp(-2j * np.pi * np.outer(times, offsets)) == pytest.approx(expected, abs=1e-6)


def test_statistics_of_two_paths_match_closed_forms():
    paths = one_link([2j, 1, np.nan], delay=[10e-9, 60e-9, np.nan], interactions=["T", "", ""])
    found = link_statistics(paths)
    assert found.mean_delay.item() * 1e9 == pytest.approx(20)
    assert found.delay_spread.item() * 1e9 == pytest.approx(20)
    assert found.k_factor_db.item() == pytest.approx(6.0206)
    assert found.line_of_sight.item()


@pytest.mark.parametrize("angle", ["aod_azimuth", "aod_zenith", "aoa_azimuth", "aoa_zenith"])
def test_narrow_angular_spread_is_the_standard_deviation_even_across_the_seam(angle):
    pair = [np.pi - 0.02, 0.02 - np.pi] if "azimuth" in angle else [1.0, 1.04]
    found = link_statistics(one_link([1, 1], **{angle: pair}))
    spreads = {name: found[name].item() for name in found if name.startswith("ao")}
    assert spreads == pytest.approx(dict.fromkeys(spreads, 0) | {f"{angle}_spread": 0.02}, abs=1e-5)


@pytest.mark.filterwarnings("error")
def test_empty_and_single_path_links_are_ordinary():
    paths = random_paths()
    found = link_statistics(paths)
    assert np.isnan(found.drop_vars("line_of_sight").isel(tx=0, rx=0).to_dataarray()).all()
    assert (found.k_factor_db[0, 1], found.delay_spread[0, 1]) == (np.inf, pytest.approx(0, abs=1e-20))
    assert found.line_of_sight.values.tolist() == [[False, True, False, True, False]] * 2
    assert np.isnan(link_statistics(paths.isel(path=slice(0))).delay_spread).all()
    assert not channel_matrix(paths.isel(path=slice(0)), tx_array=2, rx_array=2).any()


@pytest.mark.parametrize(
    "function",
    [
        link_statistics,
        lambda paths: channel_matrix(paths, tx_array=3, rx_array=PANEL),
        lambda paths: frequency_response(paths, [0, 1e6]),
        lambda paths: impulse_response(paths, [0, 1e-8], bandwidth=1e8, tx_array=2),
    ],
)
def test_dask_input_stays_lazy_and_gives_the_same(function):
    def refuse(*args, **kwargs):
        raise AssertionError("computed early")

    paths = random_paths(turned=True)
    with dask.config.set(scheduler=refuse):
        lazy = function(paths.chunk(tx=1, rx=2, path=4))
    xr.testing.assert_allclose(lazy.compute(), function(paths), atol=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda paths: channel_matrix(paths, tx_array=0, rx_array=1), "tx_array"),
        (lambda paths: channel_matrix(paths, tx_array=1, rx_array=(4, 4)), "rx_array"),
        (lambda paths: frequency_response(paths, [np.nan]), "offsets"),
        (lambda paths: impulse_response(paths, [0], bandwidth=0), "bandwidth"),
        (lambda paths: link_statistics(paths.drop_vars("delay")), "no delay"),
        (lambda paths: link_statistics("paths.nc"), "open_paths"),
    ],
)
def test_bad_argument_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(random_paths())


def test_a_bandwidth_and_an_array_may_be_written_as_on_the_command_line():
    paths, times = random_paths(turned=True), [1e-8, 3e-8]
    written = impulse_response(paths, times, bandwidth="400 MHz", tx_array="2x3", rx_array="4")
    assert written.equals(
        impulse_response(paths, times, bandwidth=400e6, tx_array=ssm_eval.Array(3, rows=2), rx_array=4)
    )
