"""What a floor's own lines hold against the reading of them. In metres."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from raylaunch.building.rooms import Rooms, near_lines
from raylaunch.errors import listed
from raylaunch.geometry.groups import components
from raylaunch.geometry.polygons import filled, polygons_of, segments_of, wider_than
from raylaunch.geometry.runs import members, neighbours, share_near
from raylaunch.geometry.segments import Points, Segments, across, directions, lengths
from raylaunch.geometry.units import UNIT_NAMES
from raylaunch.materials.naming import role_named
from raylaunch.plans.bodies import lines_of, sheets_of
from raylaunch.plans.floor import Floor
from raylaunch.plans.ink import CURVED, STRAIGHT, Ink, Pen
from raylaunch.plans.layers import Choice
from raylaunch.plans.names import hints_at_walls, short_name
from raylaunch.plans.openings import spans_of
from raylaunch.plans.raster import alongside_any
from raylaunch.plans.swings import WIDEST_DOOR
from raylaunch.plans.trials import paired
from raylaunch.solids.evidence import Doubt
from raylaunch.solids.mends import edit_text

_NOTABLE = 0.15  # the share of the doors or of the walls from which what is left over is a doubt
_NARROWEST_COURT = 4.0
_FEWEST_FURNISHED = 12  # squares of 1 m: fewer are a table on a balcony
_SCRAP = 0.7  # a face this short may be the side of a chair
_LONG = 2.5  # a pair of lines this long is no furniture
_SMALLEST_FLOOR, _SMALLEST_HOUSE, _LARGEST_USUAL_ROOM = 8.0, 30.0, 600.0  # m²


class Reading(NamedTuple):
    ink: Ink  # of this floor
    choice: Choice
    rivals: Sequence[tuple[Pen, Segments]]
    floor: Floor
    built: Segments  # the lines of its walls and openings
    rooms: Rooms
    named: Points  # where the names of rooms and yards are written
    units: str
    asked: bool  # the user chose the wall layers


def unexplained(reading: Reading) -> tuple[Doubt, ...]:
    checks = (
        _odd_size,
        _lines_left_out,
        _doors_without_walls,
        _walls_without_rooms,
        _furniture_outdoors,
        _misnamed,
        _mixed_layer,
        _courts,
        _alleys,
        _glass_boxes,
        _hollow_walls,
        _plot,
    )
    return tuple(doubt for check in checks if (doubt := check(reading)))


def _odd_size(reading: Reading) -> Doubt | None:
    areas, doors = shapely.area(reading.rooms.each), sum(each.kind == "door" for each in reading.floor.openings)
    if doors >= 20 and len(areas) < doors / 6:
        return Doubt(
            f"The plan has {doors} doors but only {len(areas)} rooms, so walls are likely missing. Add their layer "
            "with --wall-layer."
        )
    if len(areas) > 2 and (areas.sum() < _SMALLEST_FLOOR or np.median(areas) > _LARGEST_USUAL_ROOM):
        return Doubt(
            f"Read in {UNIT_NAMES[reading.units]}, the floor has {areas.sum():,.0f} m² and its usual room "
            f"{np.median(areas):,.1f} m², which is unlikely. Check --units."
        )
    return None


def _lines_left_out(reading: Reading) -> Doubt | None:
    """Layers that were nearly taken for walls, and long pairs of lines on any layer that might hold some."""
    ink, hull = reading.ink, shapely.multipoints(reading.built.reshape(-1, 2)).convex_hull
    found = dict(reading.rivals)
    for pen in ink.pens:
        likely = pen in reading.choice.walls or (not reading.asked and pen.kind is None and not pen.dashed)
        if likely and pen not in found and not pen.fitting:
            lines = ink.segments[ink.of({pen}) & (ink.form == STRAIGHT)]
            long = lines[lengths(lines) >= _LONG]
            long = long[paired(long, lines)]
            found[pen] = long[shapely.contains_xy(hull, *long.mean(axis=1).T)] if pen.kind is None else long
    known = np.concatenate([reading.built, reading.floor.furniture])
    found = {pen: lines[~alongside_any(lines, known)] for pen, lines in found.items() if len(lines)}
    length = {pen: lengths(lines).sum() for pen, lines in found.items()}
    least = max(_NOTABLE * lengths(reading.built).sum() / 2, 6.0)
    if not (pens := sorted((pen for pen in found if length[pen] > least), key=lambda pen: -length[pen])):
        return None
    lines, others = np.concatenate([found[pen] for pen in pens]), [p for p in pens if p not in reading.choice.walls]
    longest = lines[lengths(lines).argmax()]
    flags = " ".join(
        dict.fromkeys(f'--wall-layer "{short_name(pen.layer)}"' for pen in (*reading.choice.walls, *others))
    )
    mend = f"give {flags}" if others else f"add them, as with {edit_text(add='wall', line=longest)}"
    return Doubt(
        f"{lengths(lines).sum():,.0f} m of lines on layer {listed(short_name(pen.layer) for pen in pens)} look like "
        f"walls and were not built, the longest at {_place(longest.mean(axis=0))}. If they are walls, {mend}.",
        shapely.multilinestrings(shapely.linestrings(lines)),
    )


def _doors_without_walls(reading: Reading) -> Doubt | None:
    swings = [swing for swing in reading.ink.swings if 0.65 <= swing.width <= WIDEST_DOOR]
    hinges = np.reshape([swing.hinge for swing in swings], (-1, 2))
    walls = [
        shapely.union_all([body.solid, *shapely.linestrings(body.sheets)]) for body in reading.floor.walls.values()
    ]
    walls += [shapely.LineString(each.ends) for each in reading.floor.openings if each.kind == "window"]
    stray = np.ones(len(hinges), dtype=bool)
    stray[shapely.STRtree(shapely.get_parts(walls)).query(shapely.points(hinges), "dwithin", distance=0.6)[0]] = False
    places = np.unique(np.round(hinges[stray], 1), axis=0)
    if len(places) < 3 or stray.mean() < _NOTABLE:
        return None
    return Doubt(
        f"{len(places)} door swings stand in no wall, as at {_place(places[0])}, so their walls are likely missing. "
        'Add their layer with --wall-layer, or draw them with [[edits]] add = "wall".',
        shapely.multipoints(places),
    )


def _walls_without_rooms(reading: Reading) -> Doubt | None:
    """Much of what is drawn on the wall layers lies away from every room."""
    lines = reading.ink.segments[reading.ink.of(reading.choice.walls)]
    size = np.ptp(reading.built.reshape(-1, 2), axis=0).min()
    lines = lines[
        (lengths(lines) >= 0.5) & ((lengths(lines) < size) | alongside_any(lines, reading.built))
    ]  # no border
    lines = segments_of(shapely.segmentize(shapely.linestrings(lines), 0.5))
    shell = shapely.union_all([filled(reading.rooms.shell), reading.floor.paving]).buffer(0.5, quad_segs=2)
    shapely.prepare(shell)
    outside = lines[~shapely.contains_xy(shell, *lines.mean(axis=1).T)]
    outside = outside[~alongside_any(outside, reading.floor.furniture)]
    if not reading.rooms or (length := lengths(outside).sum()) <= _NOTABLE * lengths(lines).sum():
        return None
    areas = polygons_of(shapely.union_all(shapely.buffer(shapely.linestrings(outside), 2.0, quad_segs=1)))
    largest = max(areas, key=lambda area: area.area).buffer(-2.0, join_style="mitre")
    largest = shapely.multipoints(outside.reshape(-1, 2)) if largest.is_empty else largest
    return Doubt(
        f"{length:,.0f} m of the wall layers' lines ({length / lengths(lines).sum():.0%}) bound no room, most of them "
        f"round {_within(largest)}. If that is indoors, add the layer of its outer "
        f"walls with --wall-layer, or give {edit_text(mark='indoors', area=largest)}.",
        shapely.multilinestrings(shapely.linestrings(outside)),
    )


def _furniture_outdoors(reading: Reading) -> Doubt | None:
    """Much of the furnished ground lies in no room."""
    ink = reading.ink
    pens = [pen for pen in ink.pens if pen.block == "other" or role_named(short_name(pen.layer)) == "furniture"]
    places = np.unique(np.round(ink.segments[ink.of(pens)].mean(axis=1)), axis=0)
    outside = places[~shapely.contains_xy(filled(reading.rooms.shell).buffer(0.8, quad_segs=2), *places.T)]
    least = max(_NOTABLE * len(places), _FEWEST_FURNISHED, 0.02 * reading.rooms.area.area)
    if not reading.rooms or len(outside) < least:
        return None
    areas = polygons_of(shapely.union_all(shapely.buffer(shapely.points(outside), 1.1, cap_style="square")))
    largest = max(areas, key=lambda area: area.area)
    return Doubt(
        f"{len(outside) / len(places):.0%} of the furniture stands outdoors, most of it round "
        f"{_within(largest)}, so walls may be missing. Add them with [[edits]] "
        f'add = "wall", or if that is a terrace, give {edit_text(mark="outdoors", area=largest)}.',
        shapely.multipoints(outside),
    )


def _misnamed(reading: Reading) -> Doubt | None:
    ink, pens = reading.ink, [pen for pen in reading.choice.by_shape if pen.kind not in (None, "wall")]
    theirs, whole = (lengths(ink.segments[ink.of(each)]).sum() for each in (pens, reading.choice.walls))
    if theirs <= _NOTABLE / 2 * whole:
        return None
    names = [short_name(pen.layer) for pen in pens]
    return Doubt(
        f"Layer {listed(names)} is named for something else, but its lines make rooms and were all taken for walls. "
        "Check the plan, and confirm or correct the layers with --wall-layer."
    )


def _mixed_layer(reading: Reading) -> Doubt | None:
    """Fittings share a layer with the walls: small curves were built, or scraps of what was left out as furniture."""
    ink = reading.ink
    pens = [pen for pen in reading.choice.walls if not hints_at_walls(pen.layer)]
    curves = ink.segments[ink.of(pens) & (ink.form == CURVED)]
    curves = curves[lengths(curves) < 0.12]
    curves = curves[~alongside_any(curves, np.reshape([swing.tips for swing in ink.swings], (-1, 2, 2)))]
    middles = curves[
        alongside_any(curves, reading.built, reach=0.0) & ~alongside_any(curves, reading.floor.furniture, reach=0.0)
    ]
    places = np.unique(np.round(np.concatenate([middles, _scraps(reading)]).mean(axis=1) / 2), axis=0) * 2
    if len(places) < max(8, reading.rooms.area.area / 4 * _NOTABLE):
        return None
    return Doubt(
        f"Layer {listed(short_name(pen.layer) for pen in pens or reading.choice.walls)} holds fittings or symbols as "
        f"well as walls, and some may have been built as walls in {len(places)} places, as at "
        f"{_place(places[len(places) // 2])}. Check the "
        'plan, and take false walls out with [[edits]] remove = "wall".',
        shapely.multipoints(places),
    )


def _scraps(reading: Reading) -> Segments:
    """The short faces of walls that furniture touches, away from the doors, whose arcs are left out like furniture."""
    faces = lines_of(reading.floor.walls)
    faces = faces[(lengths(faces) > 0.1) & (lengths(faces) < _SCRAP)]
    leaves = spans_of([each for each in reading.floor.openings if each.kind == "door"])
    lines = shapely.linestrings(faces)
    return faces[near_lines(lines, reading.floor.furniture, 0.02) & ~near_lines(lines, leaves, 0.3)]


def _glass_boxes(reading: Reading) -> Doubt | None:
    """Large unnamed spaces with glass nearly all round and no door, as a frame on a layer named for windows makes."""
    rooms, openings = reading.rooms.each, reading.floor.openings
    glass = np.reshape([each.ends for each in openings if each.kind == "window" and each.wall is None], (-1, 2, 2))
    doors = shapely.points(np.reshape([each.ends.mean(axis=0) for each in openings if each.kind == "door"], (-1, 2)))
    for room in rooms[shapely.area(rooms) > _NOTABLE * shapely.area(rooms).sum()] if len(rooms) > 2 else ():
        sides = segments_of(room.exterior)
        glazed = lengths(sides[alongside_any(sides, glass)]).sum() > 0.8 * room.exterior.length
        if (
            glazed
            and not shapely.contains_xy(room, *reading.named.T).any()
            and not shapely.dwithin(room, doors, 0.3).any()
        ):
            return Doubt(
                f"{room.area:,.0f} m² round {_within(room)} has glass "
                "all round and no door. If that is a frame on the sheet, take it out with "
                f"{edit_text(remove='window', area=room.buffer(0.2))}.",
                room,
            )
    return None


def _hollow_walls(reading: Reading) -> Doubt | None:
    """Spaces that look like thick walls, and still have their lines round them and a room in them."""
    hollow = reading.floor.hollow
    hollow = hollow[share_near(shapely.boundary(hollow), reading.built, 0.03) > 0.9]
    hollow = hollow[shapely.intersects(reading.rooms.area, shapely.point_on_surface(hollow))]
    if not len(hollow):
        return None
    largest = max(hollow, key=lambda area: area.area)
    return Doubt(
        f"{shapely.area(hollow).sum():,.0f} m² round {listed(map(_within, hollow), 3)} is long, narrow, unnamed and "
        "shut in by single lines, and is mapped as a room. If it is one thick wall, that stops far more: hatch it on "
        'the walls\' layer, or mark it outdoors and give [[edits]] add = "wall" along it, with its thickness. If it is '
        f"a passage or a shaft, give {edit_text(mark='indoors', area=largest)}.",
        shapely.union_all(hollow),
    )


def _plot(reading: Reading) -> Doubt | None:
    """Unnamed ground within a single line that has no door or window, on which the other rooms stand like houses."""
    rooms = reading.rooms.each
    if len(rooms) < 2:
        return None
    ground = max(rooms, key=lambda room: room.area)
    outline = shapely.Polygon(ground.exterior)
    within = shapely.contains(outline, rooms) & (rooms != ground)
    marked = [each.footprint(0.1) for each in reading.floor.openings if each.kind != "doorway"]
    if (
        shapely.area(rooms[within]).sum() < max(_SMALLEST_HOUSE, (shapely.area(rooms).sum() - ground.area) / 2)
        or not wider_than(np.array([ground]), _NARROWEST_COURT)[0]
        or share_near(np.array([outline.exterior]), sheets_of(reading.floor.walls), 0.05)[0] < 0.5
        or shapely.intersects(outline.exterior, marked).any()
        or shapely.contains_xy(ground, *reading.named.T).any()
    ):
        return None
    return Doubt(
        f"{ground.area:,.0f} m² round {_within(ground)} is mapped as a room, but it lies all round the others and has "
        "no door or window to the outside. If it is a plot or a frame, take out its edge with "
        f"{edit_text(remove='wall', line=outline.exterior.simplify(0.1))}; if not, mark it indoors.",
        shapely.multipoints(shapely.get_coordinates(outline)),
    )


def _courts(reading: Reading) -> Doubt | None:
    """Wide unnamed spaces that windows look into and none look out of. A plan shows no roof to tell by."""
    windows = [each for each in reading.floor.openings if each.kind == "window" and each.wall is not None]
    rooms = reading.rooms.each
    if len(windows) < 3 or len(rooms) < 3:
        return None
    ends, depth = np.array([each.ends for each in windows]), np.array([each.depth for each in windows])
    step = across(directions(ends)) * (depth / 2 + 0.3)[:, None]
    sides = shapely.points(np.concatenate([ends.mean(axis=1) + step, ends.mean(axis=1) - step]))
    side, room = shapely.STRtree(rooms).query(sides, predicate="within")
    shared = np.bincount(side % len(ends))[side % len(ends)] == 2
    inward, outward = (np.bincount(room, rows, len(rooms)) for rows in (shared, ~shared))
    named = shapely.contains_xy(rooms[:, None], *reading.named.T).any(axis=1)
    courts = rooms[(inward >= 3) & (inward > 3 * outward) & ~named]
    courts = courts[wider_than(courts, _NARROWEST_COURT)]
    if shapely.area(courts).sum() < 0.08 * shapely.area(rooms).sum():
        return None
    largest = max(courts, key=lambda court: court.area)
    corners = shapely.get_coordinates(shapely.simplify(largest.exterior, 0.4))[:-1]
    places = listed(map(_within, courts))
    return Doubt(
        f"{shapely.area(courts).sum():,.0f} m² round {places} is mapped as a room, but windows look into it and none "
        f"out of it. If it is a courtyard or a terrace, give {edit_text(mark='outdoors', area=corners)}"
        f"{' and the like' * (len(courts) > 1)}; if not, mark it indoors.",
        shapely.union_all(courts),
    )


def _alleys(reading: Reading) -> Doubt | None:
    """Unnamed floor between blocks of rooms that no wall, door or window ties together."""
    built, floor = reading.built[lengths(reading.built) > 0.4], reading.rooms.area
    blocks = members(components(*neighbours(built, WIDEST_DOOR), count=len(built)))
    hulls = np.array([shapely.multipoints(built[rows].reshape(-1, 2)).convex_hull for rows in blocks])
    if (shapely.area(hulls) > _NOTABLE * floor.area).sum() < 2:
        return None
    between = polygons_of(floor.difference(shapely.union_all(hulls)))
    between = between[~shapely.contains_xy(between[:, None], *reading.named.T).any(axis=1)]
    if shapely.area(between).sum() <= _NOTABLE / 2 * floor.area:
        return None
    largest = max(between, key=lambda area: area.area)
    return Doubt(
        f"{largest.area:,.0f} m² round {_within(largest)} lies between "
        "two blocks of rooms with nothing across its ends, and is mapped as a room. If it is in the open, give "
        f"{edit_text(mark='outdoors', area=largest)}; if not, mark it indoors.",
        largest,
    )


def _within(shape: shapely.Geometry) -> str:
    return _place(shapely.get_coordinates(shape.point_on_surface())[0])


def _place(point: Points) -> str:
    return f"({point[0]:.1f}, {point[1]:.1f})"
