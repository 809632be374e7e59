"""A file's evidence and doubts, after an edit."""

from dataclasses import replace

import numpy as np
import shapely

from raylaunch.geometry.polygons import merged, segments_of
from raylaunch.loading.edits.edit import Edit
from raylaunch.solids.evidence import Doubt, Evidence, Space

_SAME_FLOOR = 0.5  # metres
_AT_THE_EDIT = 0.5
_PARTLY = " Some of this has since been edited: what is left is marked on the plan."


def after_crop(evidence: Evidence, area: shapely.Geometry) -> Evidence:
    def within(spaces: tuple[Space, ...]) -> tuple[Space, ...]:
        cut = (replace(each, outline=merged(shapely.make_valid(each.outline).intersection(area))) for each in spaces)
        return tuple(space for space in cut if not space.outline.is_empty)

    def lines(segments: np.ndarray) -> np.ndarray:
        return segments_of(shapely.intersection(shapely.linestrings(segments), area)) if len(segments) else segments

    doubts = (_unanswered(doubt, area, inside=False) for doubt in evidence.doubts)
    return replace(
        evidence,
        spaces=within(evidence.spaces),
        marks=within(evidence.marks),
        labels=tuple(label for label in evidence.labels if shapely.intersects_xy(area, *label.position)),
        underlays=tuple(replace(each, segments=lines(each.segments)) for each in evidence.underlays),
        doubts=tuple(filter(None, doubts)),
    )


def after_edit(evidence: Evidence, edit: Edit, floor: float) -> Evidence:
    """Without the doubts that the edit answers. To mark an area indoors says nothing of the lines in it."""
    zone = edit.shape.buffer(_AT_THE_EDIT)

    def left(doubt: Doubt) -> Doubt | None:
        elsewhere = doubt.floor is not None and abs(doubt.floor - floor) > _SAME_FLOOR
        if elsewhere or (edit.what == "indoors" and shapely.get_dimensions(doubt.where) == 1):
            return doubt
        if doubt.about == "windows" and edit.what == "window":
            return None
        return _unanswered(doubt, zone, inside=True)

    return replace(evidence, doubts=tuple(filter(None, map(left, evidence.doubts))))


def _unanswered(doubt: Doubt, zone: shapely.Geometry, *, inside: bool) -> Doubt | None:
    """The doubt less its places that lie mostly inside the zone, or mostly outside; None if that is all of them."""
    if doubt.where is None or doubt.where.is_empty:
        return doubt
    places = shapely.make_valid(shapely.get_parts(doubt.where))
    common = shapely.intersection(places, zone)
    mostly = np.select(
        [shapely.area(places) > 0, shapely.length(places) > 0],
        [shapely.area(common) > shapely.area(places) / 2, shapely.length(common) > shapely.length(places) / 2],
        ~shapely.is_empty(common),
    )
    kept = places[mostly != inside]
    if len(kept) == len(places):
        return doubt
    text = doubt.text.removesuffix(_PARTLY) + _PARTLY  # its figures and its example are of the whole
    return replace(doubt, text=text, where=shapely.union_all(kept)) if len(kept) else None
