"""Walls that bound no room, that are the wrong shape for walls, or that cannot reflect."""

from collections.abc import Iterator

import numpy as np
import shapely

from raylaunch.building.checks.storey import Storey, faces_between, largest, lengths, place, places
from raylaunch.building.rooms import HEAD_HEIGHT, near_lines, stations_round
from raylaunch.building.sections import Faces
from raylaunch.building.spaces import spaces_on
from raylaunch.geometry.polygons import close, filled, grow, merged, polygons_of, segments_of, strokes, wider_than
from raylaunch.materials.vocabulary import MASONRY
from raylaunch.solids.bodies import ROOM, THICKEST_MASONRY, THICKEST_STATED
from raylaunch.solids.evidence import Doubt

_MOST_STRAY = 0.12  # share of the walls' length
_SMALLEST_YARD = 8.0  # m²
_SHORTEST_WALL = 0.4  # shorter faces are foliage, railings and the ends of walls
_TALL = 2.2  # above fences
_SMALLEST_MIRROR = 0.25  # m²; in a wall of smaller pieces, few specular points lie on the piece that faces their way
_FEWEST_BLOCKS = 4
_SHORTEST_PASSAGE = 2.5  # metres; a shorter space is a cupboard or a riser
_WIDEST_OPENING = 4.0  # metres, beyond the reach of the walls at its ends
_WIDEST_CUTAWAY = 12.0  # a model of a room or a flat often has a side left off, to be looked into
_MOST_OPEN = 0.05  # share of the outline


def stray_walls(storey: Storey) -> Iterator[Doubt]:
    """Tall walls away from every room, which stand round enough ground to have been rooms themselves."""
    parts = [part for part in storey.building.parts if part.role in ("wall", "glazing", None)]
    z = min(storey.plan.floor + _TALL, storey.plan.ceiling - 0.05) - 0.003
    faces = faces_between(parts, z, z)
    segments, face = faces.cut(z)
    segments = segments[faces.upright[face] & (faces.low[face] < storey.plan.z) & (lengths(segments) > 0.02)]
    pieces = shapely.linestrings(segments)
    stray = storey.unsettled(shapely.centroid(pieces), 1.0)
    thick = _masonry_of_rooms(storey) if stray.any() else None
    stray[stray] = ~shapely.dwithin(thick, shapely.centroid(pieces[stray]), 0.01)  # the far face of a room's wall
    stray[stray] = ~storey.beside_another_level(segments[stray])
    share = lengths(segments[stray]).sum() / max(lengths(segments).sum(), 1e-9)
    if share < _MOST_STRAY:
        return
    lines = pieces[stray & (lengths(segments) > _SHORTEST_WALL)]
    clusters = polygons_of(merged(shapely.buffer(lines, 1.6, quad_segs=1)))
    ground = grow(shapely.convex_hull(clusters), -1.6)
    ground = shapely.difference(ground, merged([storey.inside, storey.marked]))
    if shapely.area(ground).sum() > max(_SMALLEST_YARD, 0.1 * storey.area):
        worst = largest(ground)
        yield storey.doubt(
            f"{share:.0%} of the walls bound no room. They stand round {shapely.area(ground).sum():,.0f} m², as at "
            f"{place(worst)}, so an outer wall may be missing. Add it, or say which that ground is with "
            f'{storey.edit(mark="indoors", area=worst)}, or "outdoors".',
            shapely.multilinestrings(lines),
        )


def _masonry_of_rooms(storey: Storey) -> shapely.Geometry:
    """The solids next to the rooms. Those that are thick all the way count to the far face of the thickest wall."""
    massive = grow(grow(storey.solid, -ROOM), ROOM)
    reaches = ((storey.solid, THICKEST_MASONRY), (massive, THICKEST_STATED))
    return merged([merged(solid.intersection(grow(storey.inside, reach))) for solid, reach in reaches])


def open_sides(storey: Storey) -> Iterator[Doubt]:
    """Long stretches where the mapped floor ends with no wall: a facade was missed, or it is a yard."""
    edge = segments_of(shapely.segmentize(shapely.boundary(filled(storey.inside)), 0.5))
    middles = shapely.points(edge.mean(axis=1))
    bare = ~shapely.dwithin(storey.marked, middles, 0.5)
    bare[shapely.STRtree(shapely.linestrings(storey.walls)).query(middles, "dwithin", distance=0.6)[0]] = False
    bare[bare] = ~storey.beside_another_level(edge[bare])
    runs = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.linestrings(edge[bare]))))
    runs = runs[shapely.length(runs) > (_WIDEST_OPENING if storey.is_flat_plan else _WIDEST_CUTAWAY)]
    if (length := shapely.length(runs).sum()) > _MOST_OPEN * lengths(edge).sum():
        longest = runs[shapely.length(runs).argmax()]
        yield storey.doubt(
            f"Along {length:,.0f} m, as at {place(longest)}, the mapped floor ends with no wall. If a facade "
            f"is missing, add it: {storey.edit(add='wall', line=longest.simplify(0.2))}. If it is a yard, mark it "
            "outdoors.",
            shapely.multilinestrings(runs),
        )


def blocks(storey: Storey) -> Iterator[Doubt]:
    """Many loose pieces of wall with the shape of a desk or a bed: too stout for walls, too long for columns."""
    z = storey.plan.ceiling - 0.1
    tall = faces_between([part for part in storey.building.parts if part.role == "wall"], z, z).cut(z).segments
    islands = shapely.polygons(shapely.get_exterior_ring(polygons_of(merged(grow(strokes(tall), 0.005)))))
    islands = islands[(shapely.area(islands) < 5.0) & wider_than(islands, 0.55)]
    corners = shapely.get_coordinates(shapely.oriented_envelope(islands)).reshape(-1, 5, 2)[:, :3]
    short, long = np.sort(np.linalg.norm(np.diff(corners, axis=1), axis=2), axis=1).T
    plain = (long < 1.4 * short) & (shapely.area(islands) > 0.9 * shapely.area(shapely.convex_hull(islands)))
    islands = islands[(long > 1.1) & ~plain]
    free = shapely.covers(merged(shapely.polygons(shapely.get_exterior_ring(storey.plan.rooms))), grow(islands, 0.1))
    islands = islands[free & ~shapely.intersects(storey.marked, islands)]
    if len(islands) >= max(_FEWEST_BLOCKS, storey.area / 100):
        yield storey.doubt(
            f"{len(islands)} blocks the size of desks, the first at {place(islands[0])}, are walls up to the ceiling. "
            f"Remove furniture as in {storey.edit(remove='wall', area=grow(islands[0], 0.05))}, or if they are piers, "
            "mark the area indoors.",
            merged(islands),
        )


def hollow_walls(storey: Storey) -> Iterator[Doubt]:
    """Narrow spaces with no way in, between faces of masonry that were traced as sheets: thick walls, perhaps."""
    building, z = storey.building, storey.plan.floor + HEAD_HEIGHT + 0.003
    faces = [part for part in building.parts if part.material and part.material.name in MASONRY and not part.sheet]
    facets, constructions = building.surfaces.facets, building.surfaces.constructions
    bare = np.array([each.layers[0].name in MASONRY for each in constructions], dtype=bool)[facets.construction]
    bare &= ~facets.solid & (np.abs(facets.axes[:, 2, 2]) < 0.1)
    if not faces or not bare.any():
        return
    segments, face = Faces.of_facets(facets).cut(z)
    if lengths(sheets := segments[bare[face]]).sum() < 2 * _SHORTEST_PASSAGE:
        return
    lines = merged(grow(strokes(segments), 0.002))
    cells = polygons_of(filled(close(lines, THICKEST_MASONRY / 2)).difference(lines))
    cells = cells[wider_than(cells, ROOM) & (shapely.length(cells) > 2 * (_SHORTEST_PASSAGE + ROOM))]
    narrow = shapely.area(grow(cells, -THICKEST_MASONRY / 2)) < 0.01 * shapely.area(cells)
    if narrow.all():  # a model of nothing but a corridor
        return
    stated = [space.outline for space in spaces_on(building.evidence.spaces, storey.plan.floor, building.floors)]
    cells = cells[
        narrow & shapely.dwithin(storey.inside, cells, ROOM) & ~shapely.dwithin(merged(storey.doors), cells, 0.1)
    ]
    cells = cells[~shapely.intersects(merged([storey.marked, *stated]), shapely.point_on_surface(cells))]
    stations, masonry = stations_round(cells), faces_between(faces, z, z).cut(z).segments
    cells = cells[(near_lines(stations, sheets, 0.01) & near_lines(stations, masonry, 0.01)).mean(axis=1) > 0.7]
    if len(cells):
        yield storey.doubt(
            f"A space under {THICKEST_MASONRY:g} m wide, {places(cells)}, has masonry on both hands and no way in. "
            "It is traced as air between two thin walls, and one thick wall would stop far more: draw that as a closed "
            f"box. If it is a passage or a shaft: {storey.edit(mark='indoors', area=largest(cells))}.",
            merged(cells),
        )


def dull_walls(storey: Storey) -> Iterator[Doubt]:
    facets = storey.building.surfaces.facets
    faces = Faces.of_facets(facets)
    segments, face = faces.cut(min(storey.plan.floor + 1.803, storey.plan.ceiling - 0.05))
    outlines = shapely.boundary(merged(storey.plan.rooms))
    shapely.prepare(outlines)
    bounding = shapely.dwithin(outlines, shapely.points(segments.mean(axis=1)), 0.3) | (not storey.area)
    dull = bounding & (~facets.reflects[face] | (faces.area[face] < _SMALLEST_MIRROR))
    share = lengths(segments[dull]).sum() / max(lengths(segments[bounding]).sum(), 1e-9)
    if share > 0.5:
        lines = shapely.multilinestrings(shapely.linestrings(segments[dull]))
        yield storey.doubt(
            f"{share:.0%} of the walls, as at {place(lines)}, are too uneven or in pieces too small to reflect, so "
            "coverage will be too low. Redraw them flat, or start from the table that inspect --write-walls writes.",
            lines,
        )
