"""The two ways to read a page, and the choice between them: by its lines, like any drawing, or by its pixels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from raylaunch.errors import InputError, NoWalls, listed
from raylaunch.geometry.segments import lengths
from raylaunch.plans.drawing import Drawing
from raylaunch.plans.ink import ink_of
from raylaunch.plans.names import layer_kind
from raylaunch.plans.page import Page
from raylaunch.plans.pages.layering import drawing_of
from raylaunch.plans.pages.pens import builds_as_much, wall_pens, with_door_doubts
from raylaunch.plans.pictures.raising import raise_tracing
from raylaunch.plans.pictures.tracing import Tracing, trace_page
from raylaunch.plans.plan import Plan, understand
from raylaunch.plans.stacking import raise_plan
from raylaunch.solids.model import Model


class Reader:
    """`metres` are always those of the building to a unit of the page. Nothing is worked out twice for one scale."""

    def __init__(self, page: Page, file: str) -> None:
        self._page, self._file = page, file
        self._tracing = cache(self._trace)
        self._drawing = cache(lambda metres: drawing_of(page, page.marks(), metres) if page.marks else Drawing(()))

    def _trace(self, metres: float) -> Tracing:
        try:
            return trace_page(self._page, metres)
        except NoWalls as error:
            raise NoWalls(f"{self._file}: {error}") from None

    def door_widths(self, metres: float) -> NDArray[np.float64]:
        if self._page.marks is None:
            return lengths(self._tracing(metres).leaves)
        # Any curve of a plant or a chair has some line near its end, but only a door's turns about that line's other.
        swings = ink_of(self._drawing(metres)).swings
        return np.array([each.width for each in swings if math.dist(each.hinge, each.centre) < 0.25 * each.width])

    def model(
        self,
        metres: float,
        *,
        wall_layers: Sequence[str] | None,
        wall_height: float | None,
        drawings: Sequence[int] | None,
    ) -> tuple[Model, list[NDArray[np.float64]]]:
        """The model, and how far each of its storeys was moved from where it lies on the page.

        Lines are exact, and are read wherever a layer or a pen sets the walls apart from all else.
        """
        drawing = self._drawing(metres)
        layers = [source.layer for source, sketch in drawing.sketches if len(sketch.segments)]
        if wall_layers and not layers:
            raise InputError(f"{self._file}: a picture has no layers. Leave out --wall-layer, and use [[edits]].")
        if wall_layers or "wall" in map(layer_kind, set(layers) - drawing.hidden):
            return _raised(
                understand(drawing, self._file, wall_layers=wall_layers, units="m", drawings=drawings), wall_height
            )
        tracing, choice = self._tracing(metres), f"To choose among {listed(layers, 12)}, give --wall-layer."
        if not tracing.rows:
            raise NoWalls(
                f"{self._file}: no walls that make a room were found on the page. Check --scale and --page, or "
                f"draw the walls over it in `raylaunch edit`.{f' {choice}' if layers else ''}"
            )
        read = partial(understand, drawing, self._file, wall_layers=(pens := wall_pens(drawing, tracing)), units="m")
        if pens and builds_as_much(plan := read(), tracing):
            model, shifts = _raised(with_door_doubts(read(drawings=drawings) if drawings else plan), wall_height)
            notes = [f"Walls were taken from {listed(pens)}, by shape. {choice}"]
        else:
            texts = tuple(text.scaled(metres) for text in self._page.texts)
            model, shifts = raise_tracing(tracing, texts, self._file, wall_height=wall_height, drawings=drawings)
            notes = [f"No pen draws all the walls and little else, so the page was read as a picture. {choice}"]
        return replace(model, warnings=(*(notes if layers else ()), *model.warnings)), shifts


def _raised(plan: Plan, wall_height: float | None) -> tuple[Model, list[NDArray[np.float64]]]:
    return raise_plan(plan, wall_height), [level.shift for level in plan.levels]
