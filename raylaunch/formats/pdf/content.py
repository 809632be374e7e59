"""The paths and the text of a PDF page, placed as the page is viewed."""

import codecs
import ctypes
import math
from collections.abc import Callable, Iterator
from typing import Any

import pypdfium2 as pdfium
import shapely
from pypdfium2 import raw

from raylaunch.formats.painting import Canvas, Matrix, Outline, on_white, stretch, then
from raylaunch.plans.drawing import Source, Text
from raylaunch.plans.page import Colour, Marks, Style

Handle = Any
"""A pointer to something of PDFium's."""

_CAPITALS = 0.7  # of a font's size
_MOST_CHARACTERS = 200_000


def marks_of(page: pdfium.PdfPage, name: str) -> tuple[Marks, ...]:
    canvas, clips = Canvas(page.get_size(), name), _Clips()
    fill, stroke, width = ctypes.c_int(), ctypes.c_int(), ctypes.c_float()

    def paint(things: Iterator[Handle], outer: Matrix, outer_clip: shapely.Geometry | None, outer_layer: str) -> None:
        for thing in things:
            if (kind := raw.FPDFPageObj_GetType(thing)) not in (raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_FORM):
                continue
            matrix, layer = then(_matrix(thing), outer), _layer(thing) or outer_layer
            clip = clips.of(thing, outer, outer_clip)
            if kind == raw.FPDF_PAGEOBJ_FORM:
                paint(_each(raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject, thing), matrix, clip, layer)
                continue
            outline = _outline(_each(raw.FPDFPath_CountSegments, raw.FPDFPath_GetPathSegment, thing), matrix)
            raw.FPDFPath_GetDrawMode(thing, fill, stroke)
            if fill.value:
                style = Style(layer, _colour(raw.FPDFPageObj_GetFillColor, thing), None)
                canvas.fill(outline, style, clip, even_odd=fill.value == raw.FPDF_FILLMODE_ALTERNATE)
            if stroke.value:
                raw.FPDFPageObj_GetStrokeWidth(thing, width)
                colour, dashed = _colour(raw.FPDFPageObj_GetStrokeColor, thing), raw.FPDFPageObj_GetDashCount(thing) > 0
                canvas.stroke(outline, Style(layer, colour, width.value * stretch(matrix), dashed), clip)

    paint(_each(raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject, page.raw), _as_viewed(page), None, "")
    return canvas.marks()


def texts_of(page: pdfium.PdfPage) -> tuple[Text, ...]:
    """Each line of writing, at its middle. A line ends where the next letter is not close by, or is of another size."""
    letters, view, matrix = page.get_textpage(), pdfium.PdfMatrix(*_as_viewed(page)), raw.FS_MATRIX()
    lines: list[tuple[list[str], list[tuple[float, float]], float]] = []
    for index in range(min(letters.count_chars(), _MOST_CHARACTERS)):
        code = raw.FPDFText_GetUnicode(letters, index)
        if code > 0x10FFFF or not chr(code).isprintable() or chr(code).isspace():
            if lines:
                lines[-1][0].append(" ")
            continue
        left, bottom, right, top = letters.get_charbox(index, loose=True)
        raw.FPDFText_GetMatrix(letters, index, matrix)
        size = abs(raw.FPDFText_GetFontSize(letters, index)) * math.hypot(matrix.c, matrix.d)
        place = view.on_point((left + right) / 2, (bottom + top) / 2)
        if not lines or math.dist(place, lines[-1][1][-1]) > 1.4 * size or abs(size - lines[-1][2]) > 0.35 * size:
            lines.append(([], [], size))
        lines[-1][0].append(chr(code))
        lines[-1][1].append(place)
    letters.close()
    return tuple(
        Text(
            " ".join("".join(words).split()),
            ((at[0][0] + at[-1][0]) / 2, (at[0][1] + at[-1][1]) / 2),
            _CAPITALS * size,
            Source(""),
        )
        for words, at, size in lines
    )


def _as_viewed(page: pdfium.PdfPage) -> Matrix:
    """From the file's coordinates to those of the page, cropped and turned."""
    left, bottom, right, top = page.get_bbox()
    return {
        0: (1.0, 0.0, 0.0, 1.0, -left, -bottom),
        90: (0.0, -1.0, 1.0, 0.0, -bottom, right),
        180: (-1.0, 0.0, 0.0, -1.0, right, top),
        270: (0.0, 1.0, -1.0, 0.0, top, -left),
    }[page.get_rotation()]


def _each(count: Callable[..., int], member: Callable[..., Handle], *owner: Handle) -> Iterator[Handle]:
    return (member(*owner, index) for index in range(count(*owner)))


def _matrix(thing: Handle) -> Matrix:
    raw.FPDFPageObj_GetMatrix(thing, matrix := raw.FS_MATRIX())
    return matrix.a, matrix.b, matrix.c, matrix.d, matrix.e, matrix.f


def _colour(get: Callable[..., int], thing: Handle) -> Colour:
    parts = [ctypes.c_uint(), ctypes.c_uint(), ctypes.c_uint(), ctypes.c_uint(255)]
    get(thing, *parts)
    return on_white([part.value for part in parts], parts[3].value / 255)


def _layer(thing: Handle) -> str:
    """The name of the optional content that it belongs to, which is how CAD programs keep their layers."""
    for mark in _each(raw.FPDFPageObj_CountMarks, raw.FPDFPageObj_GetMark, thing):
        buffer, size = (ctypes.c_ubyte * 512)(), ctypes.c_ulong()
        found = raw.FPDFPageObjMark_GetParamBlobValue(mark, b"Name", buffer, len(buffer), size)
        if found and 0 < size.value <= len(buffer):
            return _text(bytes(buffer)[: size.value])
    return ""


def _text(string: bytes) -> str:
    """A PDF's text string, which PDFium would take for UTF-8 whatever it is. PDFDocEncoding's letters are Latin-1's."""
    if string.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF16_LE)):
        return string.decode("utf-16", "replace")
    try:
        return string.decode("utf-8-sig")
    except UnicodeDecodeError:
        return string.decode("latin-1")


def _outline(segments: Iterator[Handle], matrix: Matrix) -> Outline:
    outline, controls, x, y = Outline(matrix), [], ctypes.c_float(), ctypes.c_float()
    for segment in segments:
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        kind, point = raw.FPDFPathSegment_GetType(segment), (x.value, y.value)
        if kind == raw.FPDF_SEGMENT_MOVETO:
            outline.move(point)
        elif kind == raw.FPDF_SEGMENT_LINETO:
            outline.line(point)
        else:
            controls.append(point)
            if len(controls) == 3:
                outline.curve(*controls)
                controls.clear()
        if raw.FPDFPathSegment_GetClose(segment):
            outline.close()
    return outline


class _Clips:
    """The areas that things are clipped to. Long runs of things share one, which is worked out once."""

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], shapely.Geometry | None] = {}

    def of(self, thing: Handle, matrix: Matrix, outer: shapely.Geometry | None) -> shapely.Geometry | None:
        clip = raw.FPDFPageObj_GetClipPath(thing)
        for path in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
            if not (first := raw.FPDFClipPath_GetPathSegment(clip, path, 0)):
                continue
            if (key := (ctypes.addressof(first.contents), matrix, id(outer))) not in self._known:
                segments = _each(raw.FPDFClipPath_CountPathSegments, raw.FPDFClipPath_GetPathSegment, clip, path)
                area = _outline(segments, matrix).area(even_odd=True)
                self._known[key] = area if outer is None else area.intersection(outer)
            outer = self._known[key]
        return outer
