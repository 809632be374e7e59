"""One floor of a plan, in metres: from the lines on its wall layers to walls, doors and windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.polygons import Shapes, grow, merged, polygons_of
from raylaunch.geometry.runs import distinct
from raylaunch.geometry.segments import Points, Segments, lengths, spacing
from raylaunch.materials.naming import role_named
from raylaunch.plans.bodies import Body, sealed, sheets_of, wall_bodies, with_masonry, without_sheets
from raylaunch.plans.clutter import LONGEST_HATCH, hatching, without_outdoor_lines
from raylaunch.plans.furniture import furniture_among
from raylaunch.plans.glazing import find_screens
from raylaunch.plans.masonry import fill_thick_walls
from raylaunch.plans.names import layer_kind
from raylaunch.plans.openings import Opening, Symbol, find_openings, spans_of
from raylaunch.plans.piers import hatched_areas, hatched_masonry, settle_outlines, stout_columns, stubs
from raylaunch.plans.swings import NARROWEST_DOOR, WIDEST_DOOR, Swing, shut_leaf, without_symbols
from raylaunch.plans.words import COLUMN, folded

_NONE = np.empty((0, 2, 2))
_THICKEST_PAIR = 1.0  # between two lines that may be the faces of one wall
_DOUBLE_LINED = 0.6  # the share of paired lines from which a plan is one of double-line walls
_PARTLY_DOUBLED = 0.3  # and from which it has some


@dataclass(frozen=True, eq=False)
class Floor:
    """What a floor's lines were taken to show."""

    walls: Mapping[str, Body]  # by layer
    openings: tuple[Opening, ...]
    paving: shapely.Geometry  # porches and terraces
    notes: tuple[str, ...]  # on what was left out
    furniture: Segments  # the lines that were left out as furniture, stairs, fittings and symbols
    stray_swings: Points  # the hinges of doors that stand in no wall
    hollow: Shapes  # spaces that were left open, but may be thick walls


def build_floor(
    walls: Mapping[str, Segments],
    swings: Sequence[Swing],
    symbols: Sequence[Symbol],
    *,
    fills: Mapping[str, Segments] | None = None,
    rooms: Points | None = None,
) -> Floor:
    """Walls from the lines of each wall layer, as drawn, and openings from the swings and the other layers' lines.

    `fills` are the outlines of the hatches on wall layers. `rooms` are places known to be in a room, as by a label.
    """
    walls, symbols = _without_glass(walls, symbols)
    rooms = np.empty((0, 2)) if rooms is None else rooms
    hatched = hatched_areas(np.concatenate([_NONE, *(each for name, each in (fills or {}).items() if name in walls)]))
    masonry = hatched_masonry(hatched, np.concatenate(list(walls.values())))
    masonry = merged([masonry, *(stout_columns(walls[name]) for name in _column_layers(walls))])
    marks = np.concatenate([_NONE, *(each.segments for each in symbols if each.kind in ("door", "window", "opening"))])
    marks = shapely.linestrings(marks[lengths(marks) > 0.3])
    lines, layer, furniture = _wall_lines(walls, np.concatenate([marks, polygons_of(masonry)]))
    doors, stray = _doors(swings, lines, symbols)
    leaves = np.reshape([leaf for _, leaf in doors], (-1, 2, 2))
    symbols = [
        *(Symbol("swing", swing.label, leaf[None]) for swing, leaf in doors),
        *(symbol._replace(segments=without_symbols(symbol.segments, doors)) for symbol in symbols),
    ]
    across = spacing(lines)
    doubled, double_lined = across.doubled >= _PARTLY_DOUBLED, across.doubled >= _DOUBLE_LINED
    thickest = float(np.clip(1.2 * across.thickest * double_lined, 0.45, _THICKEST_PAIR))
    bodies = wall_bodies({name: without_symbols(lines[layer == name], doors) for name in walls}, thickest)
    marks = np.concatenate([marks, shapely.linestrings(leaves)])
    bodies, hollow = fill_thick_walls(with_masonry(bodies, masonry), lines, leaves, marks, rooms, hatched)
    bodies, fittings = settle_outlines(bodies, lines, leaves, marks, rooms, doubled=doubled)
    bodies, solid = sealed(bodies), polygons_of([body.solid for body in bodies.values()])
    if (
        shapely.area(grow(grow(solid, -thickest / 2), thickest / 2)).sum() > shapely.area(solid).sum() / 3
    ):  # masonry, with deep reveals
        thickest = _THICKEST_PAIR
    openings = _openings(bodies, symbols, thickest)
    paving = shapely.Polygon()
    if outdoors := doubled and without_outdoor_lines(bodies, openings, rooms, paved=double_lined):
        bodies, paving = outdoors.bodies, outdoors.paving
        if outdoors.paving_edges:  # a window on to a porch is in an outer wall after all
            openings = _openings(bodies, symbols, thickest)
    idle = stubs(bodies, spans_of(openings), 1.5 if doubled else 0.5)
    furniture = np.concatenate([furniture, fittings, sheets_of(bodies)[idle]])
    fates = (
        (lengths(furniture).sum(), "lines on the wall layers were taken for furniture, stairs and symbols"),
        (
            outdoors and outdoors.paving_edges,
            "single lines outside the double-line walls were taken for edges of paving",
        ),
        (
            outdoors and outdoors.loose_lines,
            "single lines stand clear of the building and have no door, like a border, and were left out",
        ),
    )
    notes = tuple(f"{length:,.1f} m of {fate}." for length, fate in fates if length and length >= 1)
    return Floor(without_sheets(bodies, idle), openings, paving, notes, furniture, stray, hollow)


def _without_glass(
    walls: Mapping[str, Segments], symbols: Sequence[Symbol]
) -> tuple[Mapping[str, Segments], Sequence[Symbol]]:
    """A glass wall is a pane, however deep its frame is drawn. So its layer becomes one of windows.

    A layer that is named for windows, and yet holds most of the walls in double lines, is not glass at all.
    """
    length = {name: lengths(lines).sum() for name, lines in walls.items()}
    walls, symbols = dict(walls), list(symbols)
    for name in sorted((name for name in walls if role_named(name) == "glazing"), key=length.__getitem__):
        if layer_kind(name) != "wall" and length[name] > sum(length.values()) / 2:
            if spacing(walls[name]).doubled >= _PARTLY_DOUBLED:
                walls["walls"] = np.concatenate([walls.get("walls", _NONE), walls.pop(name)])
        elif len(walls) > 1:
            symbols.append(Symbol("window", name, walls.pop(name)))
    return walls, symbols


def _column_layers(walls: Mapping[str, Segments]) -> list[str]:
    """On these, a circle as small as a pipe or as large as a table is a column all the same."""
    return [name for name in walls if COLUMN.search(folded(name))]


def _wall_lines(walls: Mapping[str, Segments], anchors: Shapes) -> tuple[Segments, NDArray[np.str_], Segments]:
    """The lines that may be walls, each once and with its layer, and those of furniture. Hatching is gone."""
    once = {name: lines[distinct(lines, 1e-5)] for name, lines in walls.items()}
    lines = np.concatenate(list(once.values()))
    layer = np.repeat(list(once), [len(each) for each in once.values()])
    furniture = furniture_among(lines, anchors) & ~np.isin(layer, _column_layers(walls))
    if furniture.all():
        furniture[:] = False
    kept = ~furniture
    kept[kept] = ~hatching(lines[kept]) | (lengths(lines[kept]) > LONGEST_HATCH)
    return lines[kept], layer[kept], lines[furniture]


def _doors(
    swings: Sequence[Swing], lines: Segments, symbols: Sequence[Symbol]
) -> tuple[list[tuple[Swing, NDArray[np.float64]]], Points]:
    """Each swing that stands in a wall or in glass, with its shut leaf; and the hinges of the other door-sized ones."""
    shortest = {"window": NARROWEST_DOOR, "opening": WIDEST_DOOR, "door": WIDEST_DOOR}  # a door's own leaf is no wall
    glass = [each.segments[lengths(each.segments) > shortest[each.kind]] for each in symbols if each.kind in shortest]
    with_glass, doors, stray = np.concatenate([lines, *glass]), [], []
    for swing in swings:
        if (leaf := shut_leaf(swing, with_glass)) is not None:
            doors.append((swing, leaf))
        elif 0.6 <= swing.width <= WIDEST_DOOR:
            stray.append(swing.hinge)
    return doors, np.reshape(stray, (-1, 2))


def _openings(bodies: Mapping[str, Body], symbols: Sequence[Symbol], thickest: float) -> tuple[Opening, ...]:
    in_walls = find_openings(bodies, symbols, thickest)
    return (*in_walls, *find_screens(bodies, in_walls, symbols))
