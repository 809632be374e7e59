"""Adding, removing, changing and marking, one edit after another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.building.sections import Faces
from raylaunch.errors import InputError
from raylaunch.geometry.extrusion import prism as extruded
from raylaunch.geometry.extrusion import upright
from raylaunch.geometry.polygons import segments_of
from raylaunch.geometry.segments import Segments
from raylaunch.loading.assignment import BY_EDIT, named_by_user, with_roles
from raylaunch.loading.edits.edit import Edit
from raylaunch.loading.edits.following import after_edit
from raylaunch.loading.edits.heights import Storey, ceiling_over, slab_heights, top_of_walls, with_slots_filled
from raylaunch.loading.edits.stretches import REACH, SNAP, Stretch, stretch_along, whole_walls
from raylaunch.loading.edits.trail import State, current_trail
from raylaunch.materials.material import Material
from raylaunch.materials.vocabulary import Role
from raylaunch.plans.raising import DOOR_HEIGHT, WINDOW_HEAD, WINDOW_SILL
from raylaunch.solids.carving import TOUCH, Prism, Triangles, carve
from raylaunch.solids.evidence import Doubt, Evidence, Space
from raylaunch.solids.model import Part

Roles = tuple[Role | None, ...]  # None is that of a part which is walls and slabs in one

_WALLS: Roles = ("wall", None, "door", "glazing")
_ROLES: dict[str, Roles] = {
    "all": (*_WALLS, "furniture"),
    "wall": ("wall", None),
    "door": ("door",),
    "window": ("glazing",),
    "furniture": ("furniture",),
    "floor": ("slab", None),
    "ceiling": ("slab", None),
}
_SILL_AND_HEAD = {"door": (0.0, DOOR_HEIGHT), "window": (WINDOW_SILL, WINDOW_HEAD)}
_FILM = 0.03  # metres: less wall than this is not left beside an opening, and a new wall this near an old one is in it


def apply_edits(
    parts: Sequence[Part],
    evidence: Evidence,
    edits: Sequence[Edit],
    *,
    storeys: Sequence[float],
    materials: Mapping[str, Material],
    default_storey: int,
) -> tuple[list[Part], Evidence]:
    """Parts and evidence in metres with z up, after all edits but crops. An edit that touches nothing is a doubt.

    An edit's material may be one of `materials`, by its name there.
    """
    edits = [edit for edit in edits if edit.verb != "crop"]
    if not edits:
        return list(parts), evidence
    trail = current_trail()
    done, parts, evidence, idle = (trail and trail.resume(edits)) or State(0, with_roles(parts), evidence, [])
    for count, edit in enumerate(edits[done:], done + 1):
        storey = _storey(edit, storeys, default_storey)
        if edit.verb == "mark":
            top = ceiling_over(parts, edit.shape, storey) or top_of_walls(parts, storey)
            mark = Space(edit.name, edit.shape, storey.floor, top, indoors=edit.what == "indoors")
            missed = [] if _stands_near(parts, edit.shape) else [edit.shape]
            evidence = evidence if missed else replace(evidence, marks=(*evidence.marks, mark))
        elif edit.verb == "add":
            parts, missed = _added(parts, edit, storey, _new_part(edit, materials))
        else:
            parts, missed = _altered(parts, edit, storey, _new_part(edit, materials) if edit.material else None)
        if missed:
            idle = [*idle, _idle(edit, missed, storey, len(storeys))]
        else:
            evidence = after_edit(evidence, edit, storey.floor)
        if not parts:
            raise InputError(f"{edit} leaves nothing of the building. Make it smaller, or delete it.")
        if trail:
            trail.passed(State(count, parts, evidence, idle))
    return list(parts), replace(evidence, doubts=(*evidence.doubts, *idle))


def _storey(edit: Edit, floors: Sequence[float], default: int) -> Storey:
    number = default if edit.storey is None else edit.storey
    if number >= len(floors):
        known = ", ".join(f"{index} at {z:g} m" for index, z in enumerate(floors))
        raise InputError(f"{edit}: the building has no storey {number}. Choose from: {known}.")
    above = (z for z in floors[number + 1 :] if z > floors[number] + DOOR_HEIGHT)  # a split level is beside, not over
    return Storey(number, floors[number], next(above, None))


def _new_part(edit: Edit, materials: Mapping[str, Material]) -> Part:
    """The names and the material of what an edit makes, with no triangles yet."""
    material, label = edit.material, f"added {edit.what}"
    if isinstance(material, Material):
        label = f"{material.name} (edit {edit.number})"
    elif material is not None:
        try:
            label, material = material, named_by_user(material, materials) or Material(material)
        except InputError as error:
            raise InputError(f"{edit}: {error}") from None
    return Part(np.empty((0, 3, 3)), label, name=f"edit {edit.number}", hints=(BY_EDIT,), material=material)


def _altered(
    parts: list[Part], edit: Edit, storey: Storey, new: Part | None
) -> tuple[list[Part], list[shapely.Geometry]]:
    """The parts with what the edit names removed, or else made of `new`; and the places where there was nothing."""
    roles = _WALLS if (edit.verb, edit.what) == ("remove", "wall") else _ROLES[edit.what]
    if edit.what in ("floor", "ceiling"):
        prism = slab_heights(parts, edit.shape, storey, edit.what)
        done = _cut(parts, roles, prism, new, claims=_none) if prism else None
        return (parts, [edit.shape]) if done is None else (done, [])
    heights = storey.floor, ceiling_over(parts, edit.shape, storey) or storey.limit
    if not edit.is_line:
        area = whole_walls([part for part in parts if part.role in _WALLS], Prism(edit.shape, *heights))
        done = None if area.is_empty else _cut(parts, roles, Prism(area, *heights), new, claims=_standing)
        if done is not None and new is None:
            done = with_slots_filled(done, Prism(area, *heights))
        return (parts, [edit.shape]) if done is None else (done, [])
    missed = []
    for ends in segments_of(edit.shape):
        found = stretch_along([p for p in parts if p.role in roles and p.role != "furniture"], ends, heights)
        found = found or stretch_along([p for p in parts if p.role in roles and p.role == "furniture"], ends, heights)
        done = _cut_stretch(parts, roles, found.snapped(SNAP), heights, new) if found else None
        if done is None:
            missed.append(shapely.LineString(ends))
        parts = parts if done is None else done
    return parts, missed


def _added(parts: list[Part], edit: Edit, storey: Storey, new: Part) -> tuple[list[Part], list[shapely.Geometry]]:
    """The parts with a sheet along the edit's line, in place of what was there; and where that is near no wall."""
    ceiling = ceiling_over(parts, edit.shape, storey) or top_of_walls(parts, storey)
    sill, head = _SILL_AND_HEAD.get(edit.what, (0.0, np.inf))
    if edit.top is not None and edit.bottom is None and edit.top <= sill:
        sill = 0.0
    bottom = storey.floor + (sill if edit.bottom is None else edit.bottom)
    top = min(storey.floor + head, ceiling) if edit.top is None else storey.floor + edit.top
    if top <= bottom:
        raise InputError(f"{edit}: its bottom is not below its top, {top - storey.floor:g} m. Give top as well.")
    missed = [] if edit.what != "wall" or _stands_near(parts, edit.shape) else [edit.shape]
    role, lines = _ROLES[edit.what][0], []
    for ends in segments_of(edit.shape):
        walls = [part for part in parts if part.role in _WALLS]
        if edit.what == "wall":
            found = stretch_along(walls, ends, (bottom, top), reach=_FILM)
            lines.append(found.centre_line()[0] if found and found.is_sheet else ends)
        elif found := stretch_along(walls, ends, (storey.floor, ceiling)) or stretch_along(
            walls, ends, (storey.floor, ceiling), beyond=REACH
        ):
            found = _with_gap_closed(found.snapped(_FILM))
            lines.append(found.centre_line()[0])
            parts = parts + _lintels(found, walls[found.host], ((storey.floor, bottom), (top, ceiling)))
        else:
            lines.append(ends)
            missed.append(shapely.LineString(ends))
        done = _cut_stretch(parts, _WALLS, found, (bottom, top), None) if found else None
        parts = parts if done is None else done
    sheet = _joined(np.array(lines), parts, (bottom + top) / 2) if edit.what == "wall" else np.array(lines)
    made = replace(new, triangles=upright(sheet, bottom, top), role=role, sheet=True, thickness=edit.thickness)
    return [*parts, made], missed


def _with_gap_closed(found: Stretch) -> Stretch:
    """An opening put in a gap of its wall reaches both sides of the gap, if it nearly does."""
    start, end = found.start, found.end
    for first, last in replace(found, start=start - REACH, end=end + REACH).gaps():
        start = first if found.start - REACH + TOUCH < first < start < last else start
        end = last if first < end < last < found.end + REACH - TOUCH else end
    return replace(found, start=start, end=end)


def _lintels(found: Stretch, host: Part, heights: Sequence[tuple[float, float]]) -> list[Part]:
    """More of the host wall over and under an opening, where it had a gap from floor to ceiling."""
    made = []
    for start, end in found.gaps():
        for bottom, top in ((bottom, top) for bottom, top in heights if top - bottom > TOUCH):
            if found.core[1] - found.core[0] < _FILM:
                made.append(upright(replace(found, start=start, end=end).centre_line(), bottom, top))
            else:
                made.append(extruded(found.in_plan(shapely.box(start, found.core[0], end, found.core[1])), bottom, top))
    return [replace(host, triangles=np.concatenate(made))] if made else []


def _joined(lines: Segments, parts: Sequence[Part], z: float) -> Segments:
    """A run of lines whose two ends are carried on to a wall that they fall just short of."""
    near = Prism(shapely.multilinestrings(lines).buffer(2 * SNAP), z, z)
    walls = [replace(p, triangles=p.triangles[near.reaches(p.triangles)]) for p in parts if p.role in _WALLS]
    faces = shapely.multilinestrings(Faces.of_parts(walls).cut(z + TOUCH).segments)
    lines = lines.copy()
    for tip, other in ((lines[0, 0], lines[0, 1]), (lines[-1, 1], lines[-1, 0])):
        onward = (tip - other) / np.linalg.norm(tip - other)
        met = shapely.get_coordinates(
            shapely.LineString([tip - SNAP * onward, tip + SNAP * onward]).intersection(faces)
        )
        if len(met) and (ahead := ((met - tip) @ onward).min()) > 0:
            tip += ahead * onward
    return lines


def _cut_stretch(
    parts: list[Part], roles: Roles, found: Stretch, heights: tuple[float, float], new: Part | None
) -> list[Part] | None:
    if (area := found.footprint(corners=new is not None)).is_empty:
        return None
    prism = Prism(area, *heights)
    # Sheets that cross the stretch, or end on it, are no part of it.
    done = _cut(parts, roles, prism, new, claims=found.runs_along, sheets=found.runs_along, solids=not found.is_sheet)
    return with_slots_filled(done, prism) if done and new is None and not found.is_sheet else done


def _cut(
    parts: list[Part],
    roles: Roles,
    prism: Prism,
    new: Part | None,
    *,
    claims: Callable[[Triangles], NDArray[np.bool_]],
    sheets: Callable[[Triangles], NDArray[np.bool_]] | None = None,
    solids: bool = True,
) -> list[Part] | None:
    """The parts less what those with `roles` have in the prism, or with that made of `new`. None if they have nothing.

    `sheets` picks the triangles of sheets that may be cut. Without `solids`, every part counts as sheets.
    """
    chosen, spared = {}, {}
    for index, part in enumerate(parts):
        if part.role in roles and sheets is not None and (part.sheet or not solids):
            free = sheets(part.triangles)
            chosen[index], spared[index] = replace(part, triangles=part.triangles[free], sheet=True), ~free
        elif part.role in roles:
            chosen[index], spared[index] = part, np.zeros(len(part.triangles), dtype=bool)
    done, made = list(parts), []
    for index, (inside, outside) in zip(chosen, carve(list(chosen.values()), prism, claims=claims), strict=True):
        if len(inside):
            part = parts[index]
            done[index] = replace(part, triangles=np.concatenate([outside, part.triangles[spared[index]]]))
            thickness = None if new and new.material and new.material.thickness else part.thickness
            same = new and replace(new, role=part.role, sheet=part.sheet, solid=part.solid)
            made.append(same and replace(same, triangles=inside, thickness=thickness))
    return [part for part in (*done, *made) if part and len(part.triangles)] if made else None


def _none(triangles: Triangles) -> NDArray[np.bool_]:
    return np.zeros(len(triangles), dtype=bool)


def _standing(triangles: Triangles) -> NDArray[np.bool_]:
    return np.ptp(triangles[..., 2], axis=1) > 2 * TOUCH


def _stands_near(parts: Sequence[Part], shape: shapely.Geometry) -> bool:
    """Whether the shape reaches the ground that the building spans."""
    corners = np.concatenate([(p.triangles.min(axis=(0, 1)), p.triangles.max(axis=(0, 1))) for p in parts])[:, :2]
    return bool(shapely.dwithin(shapely.multipoints(corners).envelope, shape, 10 * REACH))


def _idle(edit: Edit, missed: Sequence[shapely.Geometry], storey: Storey, storeys: int) -> Doubt:
    fault = "touches nothing"
    if edit.verb == "mark" or (edit.verb, edit.what) == ("add", "wall"):
        fault = "is away from the building"
    elif edit.verb == "add":
        fault = "lies in no wall, and was put there on its own"
    if edit.is_line and len(missed) < len(segments_of(edit.shape)) and missed[0] is not edit.shape:
        fault += " from ({:.10g}, {:.10g}) to ({:.10g}, {:.10g})".format(*shapely.get_coordinates(missed[0]).ravel())
    advice = "Check it against the picture that inspect draws, in metres"
    if edit.what in ("floor", "ceiling"):
        advice = f"A {edit.what} that the file lacks is added later: set 'added {edit.what}' under materials"
    elif edit.verb in ("remove", "change") and edit.what != "all":
        advice += f'; what is there may not have been taken for a {edit.what}, so try {edit.verb} = "all"'
    on = f" on storey {storey.number}" if storeys > 1 else ""
    return Doubt(f"The scenario's {edit}{on} {fault}. {advice}.", shapely.union_all(missed))
