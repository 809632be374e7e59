"""A page's marks as a drawing in metres, with a layer for each of the file's own, or else for each pen and fill."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from raylaunch.geometry.polygons import grow, merged, polygons_of, segments_of, wider_than
from raylaunch.geometry.segments import Segments, lengths
from raylaunch.plans.drawing import Drawing, Sketch, Source
from raylaunch.plans.names import layer_kind
from raylaunch.plans.page import Marks, Page, Style

_THICKEST_WALL = 1.2
_SMALLEST_FILL = 0.5  # across: smaller ones are letters, arrows and dots
_FEW_LAYERS = 3  # so few are a drawing program's own, and say less than the pens do
_FINER = 2.5  # than the pen of what is cut, is that of notes
_GLANCE, _PALE = 1500, 200  # pixels along a page, and the palest ink that is sure to show in so few
_PAPER = 245  # a colour with no part darker than this does not show


def drawing_of(page: Page, marks: Sequence[Marks], metres: float) -> Drawing:
    sketches, named, hidden = [], {each.style.layer for each in marks}, _switched_off(page, marks)
    for each in _without_notes(marks, metres):
        if min(each.style.colour) < _PAPER:
            layer = each.style.layer
            telling = layer and (len(named) > _FEW_LAYERS or layer_kind(layer) or layer in hidden)
            source = Source(layer if telling else _name(each.style, page), dashed=each.style.dashed)
            sketches.append((source, _sketch(each, metres)))
    texts = tuple(text.scaled(metres) for text in page.texts)
    return Drawing(tuple(sketches), texts, units="m", hidden=hidden)


def _switched_off(page: Page, marks: Sequence[Marks]) -> frozenset[str]:
    """The layers whose lines mostly do not show on the page. PDFium lists what is on them like all else."""
    layers = defaultdict[str, list[Segments]](list)
    for each in marks:
        if each.style.layer and min(each.style.colour) < _PALE and not each.style.dashed:
            layers[each.style.layer] += [each.lines, segments_of(shapely.get_rings(each.areas))]
    if not layers:
        return frozenset()
    grey = np.asarray(page.image(_GLANCE / max(page.size))).min(axis=2)[::-1]
    inked, found = ndimage.minimum_filter(grey, 3) < _PAPER, set()
    for layer, parts in layers.items():
        if len(lines := np.concatenate(parts)):
            cells = (lines.mean(axis=1) / page.size)[:, ::-1] * inked.shape
            shown = ndimage.map_coordinates(inked, cells.T - 0.5, order=0, mode="nearest")
            if lengths(lines[shown]).sum() < 0.5 * lengths(lines).sum():
                found.add(layer)
    return frozenset(found)


def _without_notes(marks: Sequence[Marks], metres: float) -> Iterator[Marks]:
    """A wall layer's fine pens are taken off it where they draw round the walls of its heavy ones, as dimensions do."""
    pens = [each for each in marks if each.style.width is not None and layer_kind(each.style.layer) == "wall"]
    heaviest = max((each.style.width or 0.0 for each in pens), default=0.0)
    fine = [each for each in pens if (each.style.width or 0.0) < heaviest / _FINER]
    body, whole = (_hull([each for each in pens if each not in left]) for left in (fine, ()))
    inside = grow(body, _THICKEST_WALL / 2 / metres)
    for each in marks:
        if each in fine and body.area > 0.4 * whole.area:
            within = shapely.contains_xy(inside, each.lines[..., 0], each.lines[..., 1]).all(axis=1)
            if lengths(each.lines[~within]).sum() > 0.5 * lengths(each.lines).sum():
                each = replace(each, style=each.style._replace(layer=""))
        yield each


def _hull(marks: Sequence[Marks]) -> shapely.Geometry:
    return shapely.multipoints(
        np.concatenate([np.empty((0, 2, 2)), *(m.lines for m in marks)]).reshape(-1, 2)
    ).convex_hull


def _name(style: Style, page: Page) -> str:
    colour = "#{:02x}{:02x}{:02x}".format(*style.colour)
    if style.width is None:
        return f"tone {colour}"
    return f"pen {style.width * (page.paper * 1e3 if page.paper else 1):.2g} {colour}"


def _sketch(marks: Marks, metres: float) -> Sketch:
    if marks.style.width is None:
        area = grow(merged(grow(shapely.transform(marks.areas, lambda points: points * metres), 1e-3)), -1e-3)
        pieces = polygons_of(area)
        pieces = pieces[
            (shapely.minimum_bounding_radius(pieces) > _SMALLEST_FILL / 2) & ~wider_than(pieces, _THICKEST_WALL)
        ]
        return Sketch(fills=_flat(segments_of(shapely.get_rings(shapely.simplify(pieces, 2e-3)))))
    return Sketch(_flat(marks.lines * metres), _flat(marks.chords * metres), _flat(marks.arcs * metres))


def _flat(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.concatenate([points, np.zeros((*points.shape[:-1], 1))], axis=-1)
