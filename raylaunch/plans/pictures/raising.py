"""What was traced on a page, as floors with height."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.building.rooms import find_rooms
from raylaunch.geometry.extrusion import WALL_HEIGHT
from raylaunch.geometry.segments import lengths
from raylaunch.plans.drawing import Text
from raylaunch.plans.pictures.doubts import door_doubts, floor_doubts, page_doubts, window_doubts
from raylaunch.plans.pictures.openings import Row
from raylaunch.plans.pictures.tracing import Tracing, ends_of
from raylaunch.plans.raising import DOOR_HEIGHT, WINDOW_HEAD, WINDOW_SILL
from raylaunch.plans.sheets import find_views, stack_views
from raylaunch.plans.walls import Wall, model_of
from raylaunch.plans.writing import room_names
from raylaunch.solids.evidence import Evidence, Label, Space
from raylaunch.solids.model import Model


def raise_tracing(
    tracing: Tracing, texts: Sequence[Text], file: str, *, wall_height: float | None, drawings: Sequence[int] | None
) -> tuple[Model, list[NDArray[np.float64]]]:
    """The model, and how far each of its storeys was moved from where it lies on the page."""
    height, ends, names = wall_height or WALL_HEIGHT, tracing.ends, room_names(texts)
    stack = stack_views(find_views(ends, ends[:0], tracing.leaves[:, 0], texts), ends, drawings, file)
    floors = [(number - stack.ground) * height for number in range(len(stack.floors))]
    walls, labels, yards, built = list[Wall](), list[Label](), list[Space](), list[Row]()
    doubts = [*page_doubts(tracing), *stack.doubts]
    for views, shift, z in zip(stack.floors, stack.shifts, floors, strict=True):
        rows = [tracing.rows[row]._replace(ends=ends[row] + shift) for view in views for row in view.rows]
        rooms = find_rooms(ends_of(rows), cutaway=True)
        built += rows
        walls += filter(None, (_wall(row, z, height) for row in rows))
        found = floor_doubts(ends_of(rows), rooms, tracing, shift, apart=len(views) > 1)
        doorways = ends_of([row for row in rows if row.kind in ("door", "doorway")])
        shut = [*door_doubts(tracing.leaves + shift, doorways, rooms)] or window_doubts(rows, rooms)
        doubts += [replace(doubt, floor=z) for doubt in (*found, *shut)]
        places = [Label(each.name, (each.position[0] + shift[0], each.position[1] + shift[1]), z) for each in names]
        for name, label in zip(names, places, strict=True):
            for room in rooms.each[shapely.contains_xy(rooms.each, *label.position)]:
                if not name.open_air:
                    labels.append(label)
                elif not any(n.certain and shapely.contains_xy(room, *(n.position + shift)) for n in names):
                    yards.append(Space(name.name, room, z, z + height, indoors=False))
    notes = [f"{yard.name!r}, of {yard.outline.area:,.0f} m², was taken for outdoors by its name." for yard in yards]
    if (length := lengths(tracing.strays).sum()) >= 1:
        notes.append(
            f"{length:,.0f} m of lines beside the building were left out as a frame, a title block or the like."
        )
    return replace(
        model_of(walls, height, "m", file),
        storeys=tuple(floors),
        warnings=(_note(built, height, asked=bool(wall_height)), *stack.notes, *notes),
        evidence=Evidence(marks=tuple(yards), labels=tuple(labels), doubts=tuple(doubts)),
    ), stack.shifts


def _wall(row: Row, floor: float, height: float) -> Wall | None:
    material, bottom, top = {
        "wall": ("walls", 0.0, height),
        "glass": ("window", 0.0, height),
        "door": ("door", 0.0, DOOR_HEIGHT),
        "window": ("window", WINDOW_SILL, WINDOW_HEAD),
        "doorway": ("walls", DOOR_HEIGHT, height),
    }[row.kind]
    if bottom >= (top := min(top, height)):
        return None
    start, end = row.ends.tolist()
    thickness = float(row.thickness) if material == "walls" and row.thickness else None
    return Wall(start, end, material, thickness=thickness, bottom=floor + bottom, top=floor + top)


def _note(rows: Sequence[Row], height: float, *, asked: bool) -> str:
    counts = Counter(row.kind for row in rows)
    wall, glass = (lengths(ends_of([row for row in rows if row.kind == kind])).sum() for kind in ("wall", "glass"))
    found = [
        f"{counts[kind]} {kind}{'s' * (counts[kind] > 1)}" for kind in ("door", "doorway", "window") if counts[kind]
    ]
    found += [f"{glass:,.1f} m of glass partitions"] * bool(glass)
    return (
        f"Walls were found by their look, which can miss some and mistake furniture for others: check the plan. "
        f"{wall:,.0f} m were made {height:g} m high{'' if asked else ' (give --wall-height for another height)'}, with "
        f"{', '.join(found) or 'no door or window'}."
    )
