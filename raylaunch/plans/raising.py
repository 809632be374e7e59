"""A plan's walls and openings, given height."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.extrusion import level, prism, upright
from raylaunch.geometry.polygons import grow, merged, segments_of
from raylaunch.geometry.segments import lengths
from raylaunch.materials.naming import role_named
from raylaunch.materials.vocabulary import Role
from raylaunch.plans.bodies import Body
from raylaunch.plans.floor import Floor
from raylaunch.plans.openings import Opening
from raylaunch.solids.model import Part

DOOR_HEIGHT = 2.1
WINDOW_SILL, WINDOW_HEAD = 0.9, 2.2


def floor_parts(floor: Floor, height: float) -> list[Part]:
    """A floor's walls, doors, windows and paving, in metres from z = 0."""
    parts = _raise_walls(floor.walls, floor.openings, height)
    if not floor.paving.is_empty:
        parts.append(Part(level(floor.paving, 0.0), "paving", name="paving", role="slab", sheet=True))
    return parts


def _raise_walls(bodies: Mapping[str, Body], openings: Sequence[Opening], height: float) -> list[Part]:
    """Walls with lintels and sills, a shut leaf in each door and a pane in each window. Parts are named by layer."""
    pieces: dict[tuple[str, Role, bool], list[NDArray[np.float64]]] = defaultdict(list)  # by label, role and if sheets
    holes = merged([opening.footprint(0.002) for opening in openings if opening.wall is not None])
    for layer, body in bodies.items():
        role: Role = "glazing" if role_named(layer) == "glazing" else "wall"
        piers = grow(grow(merged(body.solid.difference(holes)), -1e-3), 1e-3)  # rounding leaves films on the jambs
        sheets = segments_of(shapely.difference(shapely.linestrings(body.sheets), holes))
        sheets = sheets[lengths(sheets) > 1e-3]
        pieces[layer, role, False].append(prism(piers, 0.0, height))
        pieces[layer, role, True].append(upright(sheets, 0.0, height))
        for opening in (opening for opening in openings if opening.wall == layer):
            bottom, top = _heights(opening, height)
            for low, high in ((0.0, bottom), (top, height)):
                if high > low and opening.depth:
                    pieces[layer, role, False].append(prism(opening.footprint(), low, high))
                elif high > low:
                    pieces[layer, role, True].append(upright(opening.ends, low, high))
    for opening in openings:
        if opening.kind != "doorway":
            role = "door" if opening.kind == "door" else "glazing"
            pieces[opening.label or opening.kind, role, True].append(upright(opening.ends, *_heights(opening, height)))
        if opening.kind != "window" and opening.wall is None and height > DOOR_HEIGHT:  # it stands in a screen
            pieces["window", "glazing", True].append(upright(opening.ends, DOOR_HEIGHT, height))
    parts = [
        Part(np.concatenate(arrays), label, name=label, role=role, sheet=sheet, solid=not sheet)
        for (label, role, sheet), arrays in pieces.items()
    ]
    return [part for part in parts if len(part.triangles)]


def _heights(opening: Opening, height: float) -> tuple[float, float]:
    if opening.wall is None and opening.kind == "window":
        return 0.0, height  # a glazed screen
    return (WINDOW_SILL, min(WINDOW_HEAD, height)) if opening.kind == "window" else (0.0, min(DOOR_HEIGHT, height))


def height_note(openings: Sequence[Opening], height: float, asked: float | None) -> str:
    screens = [opening for opening in openings if opening.wall is None and opening.kind == "window"]
    counts: Counter[str] = Counter(opening.kind for opening in openings)
    counts["window"] -= len(screens)
    sizes = {
        "door": f"shut, {DOOR_HEIGHT:g} m high",
        "doorway": f"open, {DOOR_HEIGHT:g} m high",
        "window": f"{WINDOW_SILL:g} m to {WINDOW_HEAD:g} m",
    }
    found = [f"{counts[kind]} {kind}{'s' * (counts[kind] > 1)} ({sizes[kind]})" for kind in sizes if counts[kind]]
    if (glass := sum(screen.width for screen in screens)) >= 0.5:
        found.append(f"{glass:,.1f} m of glass from floor to ceiling")
    advice = "" if asked else " (give --wall-height for another height)"
    return f"The plan's walls were made {height:g} m high{advice}, with {', '.join(found) or 'no door or window'}."
