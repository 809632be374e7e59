"""From a PDF, an SVG or a picture to a Model, with the page itself kept to be shown under it."""

import io
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from raylaunch.errors import InputError, NoWalls, ScaleNeeded
from raylaunch.formats import PAGE_READERS, READERS, read_page
from raylaunch.limits import MAX_EXTENT
from raylaunch.plans.page import Page
from raylaunch.plans.pages.scales import door_doubt, given_scale, printed_scale
from raylaunch.solids.evidence import Backdrop, Doubt
from raylaunch.solids.model import Model

_BACKDROP_PIXELS = 3000  # along the longer side
_LEVELS = [min(17 * round(grey / 16), 255) for grey in range(256)]  # without the grain of paper, it packs far smaller
_SMALLEST_PAGE = 2.0  # metres


def is_page(path: str | PathLike[str]) -> bool:
    """Whether a file is, by its name, a PDF, an SVG or a picture."""
    return READERS.get(Path(path).suffix.lower()) in PAGE_READERS


def page_backdrop(path: str | PathLike[str], scale: str | float | None = None, page: int | None = None) -> Backdrop:
    """A page as a picture, placed in metres; or with no `scale`, in the file's own units, those of "0.02m/unit"."""
    sheet = read_page(Path(path), page)
    return _backdrop(sheet, 1.0 if scale is None else given_scale(sheet, scale, Path(path).name).metres)


def page_model(
    path: Path,
    *,
    scale: str | float | None,
    page: int | None,
    wall_layers: Sequence[str] | None,
    wall_height: float | None,
    drawings: Sequence[int] | None,
) -> Model:
    """The plan on a page, in metres from the page's bottom left corner."""
    from raylaunch.plans.pages.reader import Reader  # with the imaging libraries, which other formats do not need

    sheet, file = read_page(path, page), path.name
    reader = Reader(sheet, file)
    try:
        found = printed_scale(sheet, reader.door_widths, file) if scale is None else given_scale(sheet, scale, file)
        if not _SMALLEST_PAGE <= (across := max(sheet.size) * found.metres) <= MAX_EXTENT:
            raise InputError(
                f"{file}: at that scale the page is {across:,.6g} m across, and it must be from {_SMALLEST_PAGE:g} m "
                f"to {MAX_EXTENT:,.0f} m. Check --scale."
            )
        model, shifts = reader.model(found.metres, wall_layers=wall_layers, wall_height=wall_height, drawings=drawings)
    except (NoWalls, ScaleNeeded) as error:  # perhaps for being the cover of a set of plans
        raise type(error)(" ".join((str(error), *sheet.doubts))) from None
    doubts = [Doubt(text) for text in sheet.doubts]
    if text := found.doubt if scale is None else door_doubt(reader.door_widths(found.metres)):
        doubts.append(Doubt(text, about="scale"))
    whole = _backdrop(sheet, found.metres)
    evidence = replace(
        model.evidence,
        doubts=(*doubts, *model.evidence.doubts),
        backdrops=tuple(
            replace(whole.placed(shift=(x, y)), floor=z) for (x, y), z in zip(shifts, model.storeys, strict=True)
        ),
    )
    return replace(model, warnings=(found.note, *sheet.warnings, *model.warnings), evidence=evidence)


def _backdrop(page: Page, metres: float) -> Backdrop:
    density = _BACKDROP_PIXELS / max(page.size)
    if page.marks is None and page.pixel:
        density = min(density, 1 / page.pixel)
    page.image(density).convert("L").point(_LEVELS).save(content := io.BytesIO(), "PNG", compress_level=3)
    return Backdrop(content.getvalue(), (0.0, 0.0, page.size[0] * metres, page.size[1] * metres))
