"""What the editor's page is told of a scenario, its building and its map. Places are in the building's own metres."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr

from pipelines.output.digest import digest
from pipelines.output.finished import Finished
from pipelines.output.service_summary import service_remarks
from pipelines.output.summary import findings
from pipelines.study.devices import NO_CHANNEL, Devices
from pipelines.study.layout import mapped_storeys
from pipelines.study.scenario import MaterialSpec, Scenario
from pipelines.study.study import Study
from pipelines.views.report.content import carrier_content
from pipelines.views.report.links import decibels
from pipelines.views.report.packing import pack
from pipelines.views.report.thinning import Allowance
from raylaunch.building.building import Building
from raylaunch.building.colours import COLOURS, material_colours
from raylaunch.building.floorplan import floor_plan
from raylaunch.formats import READERS
from raylaunch.materials.material import Material
from raylaunch.plans.tabulating import Makeup, walls_of
from raylaunch.plans.walls import Wall
from raylaunch.solids.evidence import Backdrop

_JUNCTION = 0.05  # metres: a wall that ends this near another's centre line divides it
_SHORTEST_PIECE = 0.3
_SAME_FLOOR = 0.5


def settings_content(scenario: Scenario, keys: Sequence[str]) -> dict[str, Any]:
    found = {
        key: reduce(getattr, key.split("."), scenario)
        for key in (*keys, "frequency", "building.blank", "building.scale")
    }
    return found | {"source": scenario.building.file and scenario.building.file.name}


def transmitters_content(placed: Devices | None, floors: Sequence[float]) -> list[dict[str, Any]]:
    """`power_dbm` and `channel` are null where a transmitter has none of its own."""
    rows = []
    for index, (x, y, z) in enumerate(placed.positions.tolist() if placed else ()):
        assert placed is not None
        antenna, storey = placed.antennas[index % len(placed.antennas)], int(placed.storeys[index])
        power = np.nan if placed.powers_dbm is None else float(placed.powers_dbm[index])
        channel = NO_CHANNEL if placed.channels is None else int(placed.channels[index])
        rows.append(
            {
                "name": (placed.names[index] if placed.names else "") or f"Tx {index}",
                "position": [x, y, z],
                "storey": storey,
                "floor": floors[storey],
                "heading_deg": antenna.heading_deg,
                "tilt_deg": antenna.tilt_deg,
                "pattern": Path(str(antenna.pattern)).name,
                "power_dbm": None if np.isnan(power) else power,
                "channel": None if channel == NO_CHANNEL else channel,
            }
        )
    return rows


def site_content(key: str, building: Building | None, sheets: Sequence[Backdrop], scenario: Scenario) -> dict[str, Any]:
    """The walls and the file's own drawing, on each storey that is mapped."""
    mapped = mapped_storeys(scenario, building) if building else [0]
    floors = building.floors if building else (0.0,)
    file = scenario.building.file
    storeys: list[dict[str, Any]] = []
    for storey in mapped:
        near = [abs(sheet.floor - floors[storey]) < _SAME_FLOOR or len(floors) == 1 for sheet in sheets]
        storeys.append(
            {
                "number": storey,
                "pieces": list(_pieces(building, storey)) if building else [],
                "sheets": [
                    {"index": index, "key": zlib.crc32(sheet.png), "extent": sheet.extent}
                    for index, sheet in enumerate(sheets)
                    if near[index]
                ],
                "lines": _lines(building, floors[storey]) if building and not sheets else None,
                "bounds": floor_plan(building, storey).bounds if building else None,
            }
        )
    used = (piece["label"] for storey in storeys for piece in storey["pieces"])
    return {
        "key": key,
        "floors": floors,
        "mapped": mapped,
        "flat": not file or bool(sheets) or READERS.get(file.suffix.lower()) in ("dxf", "walls"),
        "paged": bool(file) and str(file).lower().endswith((".pdf", ".tif", ".tiff")),
        "storeys": storeys,
        "materials": [*COLOURS, *(name for name in scenario.materials if not set(name) & set("*?["))],
        "colours": material_colours([*COLOURS, *used]),
    }


def map_content(study: Study, results: xr.Dataset, service: xr.Dataset, warnings: Sequence[str]) -> dict[str, Any]:
    """The report's own content for one carrier, with no rays: `paths_content` gives those of one link at a time."""
    layout = study.layout
    found = digest(results, layout, service)
    remarks = service_remarks(found.service, layout.transmitters.names, impaired=False) if found.service else ()
    summary = {
        **findings(found, layout),
        "frequency": study.settings[0].frequency,
        "noise_dbm": float(results.attrs["noise_dbm"]),
        "warnings": list(dict.fromkeys([*warnings, *remarks])),
        "doubts": list(layout.doubts),
    }
    return carrier_content(
        Finished(Path(), summary, layout, results, service=service), found, replace(Allowance(), paths=0)
    )


def paths_content(link: xr.Dataset, origin: Sequence[float]) -> list[dict[str, Any]]:
    """As `Carrier.paths` gives them, with points that count from the map's `origin`."""
    values = {str(name): variable.to_numpy() for name, variable in link.variables.items()}
    paths = []
    for rank in range(int(values["n_paths"])):
        letters = str(values["interactions"][rank])
        steps = 0 if letters == "E" else len(letters)  # a stand-in meets nothing in particular
        met = zip(values["objects"][rank, :steps], values["materials"][rank], strict=False)
        paths.append(
            {
                "gain": float(decibels(abs(values["beta"][rank]) ** 2)),
                "delay": 1e9 * float(values["delay"][rank]),
                **{
                    end: {axis: float(np.degrees(values[f"{angle}_{axis}"][rank])) for axis in ("azimuth", "zenith")}
                    for end, angle in (("departure", "aod"), ("arrival", "aoa"))
                },
                "letters": letters,
                "points": (values["points"][rank, :steps] - origin).round(3).tolist(),
                "met": [{"object": values["object_names"][o], "material": values["material_names"][m]} for o, m in met],
            }
        )
    return paths


def _lines(building: Building, floor: float) -> dict[str, Any] | None:
    drawn = [each.segments for each in building.evidence.underlays if abs(each.floor - floor) < _SAME_FLOOR]
    if not drawn or not len(points := np.concatenate(drawn).reshape(-1, 2)):
        return None
    origin = np.floor(np.median(points, axis=0))
    return {"origin": origin.tolist(), "points": pack(points - origin, 0.001)}


def _pieces(building: Building, storey: int) -> Iterator[dict[str, Any]]:
    """Doors, windows, and walls from one junction to the next. Each has the keys of an edit that would draw it."""
    found, plan = walls_of(building, storey), floor_plan(building, storey)
    lines = np.array([shapely.LineString([wall.start, wall.end]) for wall in found.walls])
    is_wall = np.array([not found.makeups[wall.material, wall.thickness].opening for wall in found.walls], dtype=bool)
    walls = shapely.STRtree(lines[is_wall])
    for wall, line in zip(found.walls, lines, strict=True):
        makeup = found.makeups[wall.material, wall.thickness]
        stops = [0.0, line.length]
        if not makeup.opening:
            stops = _stops(line, walls.geometries[walls.query(line, predicate="dwithin", distance=_JUNCTION)])
        points = shapely.get_coordinates(shapely.line_interpolate_point(line, stops)).round(3).tolist()
        keys = _material(makeup) | _heights(wall, makeup, plan.floor, plan.ceiling)
        for ends in pairwise(points):
            yield {"kind": makeup.opening or "wall", "line": ends, "thickness": wall.thickness, **keys}


def _stops(line: shapely.LineString, near: Sequence[shapely.LineString]) -> list[float]:
    """How far along a wall others meet it or cross it, from one end to the other."""
    way = np.diff(line.coords, axis=0)[0] / line.length
    across = [other for other in near if abs(np.diff(other.coords, axis=0)[0] @ way) < 0.95 * other.length]
    meetings = [line.project(shapely.get_point(shapely.shortest_line(line, other), 0)) for other in across]
    stops = [0.0]
    for at in sorted(meetings):
        if at - stops[-1] >= _SHORTEST_PIECE and line.length - at >= _SHORTEST_PIECE:
            stops.append(at)
    return [*stops, line.length]


def _material(makeup: Makeup) -> dict[str, Any]:
    """`material` as an edit would give it, so that a wall that is moved stays what it is; and a `label` to show."""
    layers, own = makeup.layers, makeup.material
    thickness = sum(layer.thickness or 0.0 for layer in layers)
    material = replace(layers[0], thickness=None) if len(layers) == 1 else Material("layers", layers=layers)
    if own and _sizeless(own.stack(thickness)) in (_sizeless(layers), _sizeless(layers[::-1])) and not own.layers:
        material = replace(own, thickness=None)
    keys = MaterialSpec.model_validate(material).model_dump(exclude_unset=True)
    named = set(keys) == {"name"} or (material.loss_db is not None and not material.roughness)
    label = " + ".join(layer.name for layer in material.layers) or material.name
    return {"material": material.name if named else keys, "label": label}


def _sizeless(layers: Sequence[Material]) -> list[tuple[Material, float]]:
    return [(replace(layer, thickness=None), round(layer.thickness or 0.0, 3)) for layer in layers]


def _heights(wall: Wall, makeup: Makeup, floor: float, ceiling: float) -> dict[str, float | None]:
    """None for the floor under a wall and for the ceiling over it."""
    bottom, top = round(max(wall.bottom - floor, 0.0), 3), round((wall.top or ceiling) - floor, 3)
    if makeup.opening:
        return {"bottom": bottom, "top": top}
    return {"bottom": bottom or None, "top": None if top > ceiling - floor - _JUNCTION else top}
