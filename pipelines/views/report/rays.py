"""The paths that the page can show, read from paths.nc a block at a time."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from pipelines.job.blocks import BLOCK_RECEIVERS
from pipelines.job.graph import STRONGEST_PATHS
from pipelines.views.report.links import decibels
from pipelines.views.report.packing import pack
from pipelines.views.report.places import Places
from pipelines.wording import counted
from raylaunch.channels.names import TABLES
from raylaunch.channels.netcdf import open_netcdf

_ALONG_A_PATH = ("points", "objects", "materials")
_ANGLES = ("aod_azimuth", "aod_zenith", "aoa_azimuth", "aoa_zenith")
_STEPS = {"gain": 0.1, "delay": 0.1, "x": 0.01, "y": 0.01, "z": 0.01} | dict.fromkeys(_ANGLES, 1.0)  # dB, ns, m, °


def ray_content(
    file: Path, places: Places, links: dict[str, NDArray[Any]], most_paths: int
) -> tuple[dict[str, Any] | None, list[str]]:
    """The paths, and what to say of those left out.

    `links` lists the links that have any, by transmitter and then by receiver. Their paths follow one another,
    strongest first, and so do the paths' interactions.
    """
    if not most_paths or not file.is_file():
        return None, []
    columns: dict[str, list[NDArray[Any]]] = defaultdict(list)
    with open_netcdf(file) as stored:
        stored.set_auto_maskandscale(False)
        stored.set_auto_chartostring(False)
        prefix = "" if "points" in stored.variables else "strongest_"
        along = {name: stored[prefix + name] for name in _ALONG_A_PATH if prefix + name in stored.variables}
        names = {TABLES[name]: stored[TABLES[name]][:].tolist() for name in along if name in TABLES}
        longest = along.get("points", stored["beta_real"]).shape[2]
        counts, notes = _choose(links["n_paths"], links["snr_at_budget_db"], longest, most_paths)
        order = np.argsort(places.receivers)
        blocks = np.split(order, np.flatnonzero(np.diff(places.receivers[order] // BLOCK_RECEIVERS)) + 1)
        for tx, wanted in enumerate(counts):
            for cells in (block[wanted[block] > 0] for block in blocks if wanted[block].any()):
                block = _read(stored, along, tx, places.receivers[cells], wanted[cells], places.origin)
                for name, values in (block | {"links": tx * len(wanted) + cells, "paths": wanted[cells]}).items():
                    columns[name].append(values)
    content = {
        name: pack(np.concatenate(parts), _STEPS.get(name, 1), smooth=name == "links")
        for name, parts in columns.items()
    }
    return content | names if content else None, notes


def _choose(
    n_paths: NDArray[Any], strength: NDArray[Any], longest: int, most: int
) -> tuple[NDArray[np.intp], list[str]]:
    """How many paths each link keeps. Weak paths go first, down to a few a link; then each cell's weak transmitters."""
    transmitters, cells = n_paths.shape
    totals = np.bincount(n_paths.ravel(), minlength=longest + 1)[::-1].cumsum()[::-1][1 : longest + 1].cumsum()
    each = int(np.searchsorted(totals, most, side="right"))
    servers = transmitters
    if each < min(STRONGEST_PATHS, longest):
        each = max(1, min(STRONGEST_PATHS, longest, most // cells))
        servers = max(1, most // (each * cells))
    rank = np.argsort(np.argsort(-strength, axis=0, kind="stable"), axis=0)
    counts = np.where(rank < servers, np.minimum(n_paths, each), 0)
    if (counts == n_paths).all():
        return counts, []
    whose = "each link"
    if servers < transmitters:
        whose = (
            f"each cell, from its {'strongest transmitter' if servers == 1 else f'{servers} strongest transmitters'}"
        )
    return counts, [f"Rays and profiles show up to {counted(each, 'path')} of {whose}. paths.nc has them all."]


def _read(
    stored: netCDF4.Dataset,
    along: Mapping[str, netCDF4.Variable],
    tx: int,
    receivers: NDArray[np.intp],
    counts: NDArray[np.intp],
    origin: NDArray[np.float64],
) -> dict[str, NDArray[Any]]:
    """The first `counts` paths to each of some ascending receivers."""
    kept = np.arange(counts.max()) < counts[:, None]

    def read(variable: netCDF4.Variable, *steps: slice) -> NDArray[Any]:
        variable.set_var_chunk_cache(size=0)  # each chunk is read once, and the default cache would hold 64 MB of them
        run = variable[(tx, slice(receivers[0], receivers[-1] + 1), slice(kept.shape[1]), *steps)]
        return run[receivers - receivers[0]][kept]

    columns = {"gain": decibels(read(stored["beta_real"]) ** 2 + read(stored["beta_imag"]) ** 2)}
    columns |= {name: np.degrees(read(stored[name])) for name in _ANGLES}
    letters = read(stored["interactions"]).view(np.uint8)
    lengths = (letters > 0).sum(axis=1)
    columns |= {"delay": 1e9 * read(stored["delay"]), "interactions": lengths, "letters": letters[letters > 0]}
    for name, variable in along.items():
        values = read(variable, slice(max(lengths.max(), 1)))
        values = values[np.arange(values.shape[1]) < lengths[:, None]]
        columns |= dict(zip("xyz", (values - origin).T, strict=True)) if name == "points" else {name: values}
    return columns
