"""All that the page can do to a scenario. None of it can name a file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from pipelines.commands.edit import transmitters
from pipelines.commands.edit.site import Site, frame_of
from pipelines.commands.edit.walls import Point, Swap, scaled, swapped
from pipelines.study.devices import Devices
from pipelines.study.scenario import Scenario, updated
from pipelines.study.scenario.values import Channel, Positive, Table, Whole
from raylaunch.building.points import storey_of
from raylaunch.errors import InputError, NoWalls
from raylaunch.formats import reader_of
from raylaunch.geometry.units import METRES, UNIT_NAMES
from raylaunch.loading.assignment import named_by_user
from raylaunch.materials.material import material_of

_ENDS = ("height", "pattern", "polarisation", "array.elements", "array.rows", "array.axis")
SETTINGS = (
    *(f"{table}.{key}" for table in ("transmitters", "receivers") for key in _ENDS),
    *(f"budget.{key}" for key in ("tx_power_dbm", "bandwidth", "noise_figure_db")),
    *(f"service.{key}" for key in ("channels", "load", "equaliser", "availability", "people")),
    *(f"building.{key}" for key in ("storeys", "page", "wall_height")),
    "receivers.spacing",
    "link.target",
)
_SAME_UNIT = 0.03  # two clicks that are this near the ratio of two units mean the other unit

_Value = bool | int | float | Annotated[str, Field(max_length=200)] | None
_DeviceKey = Literal["name", "position", "heading_deg", "tilt_deg", "pattern", "power_dbm"]


@dataclass(frozen=True, eq=False)
class Situation:
    """What an action is applied to. The site and the transmitters are the latest known."""

    scenario: Scenario
    site: Site
    placed: Devices | None
    channels: Sequence[int] = ()  # of the transmitters, in the last map

    @property
    def rows(self) -> transmitters.Rows:
        rows = transmitters.rows_of(self.scenario, self.placed)
        if self.scenario.transmitters.devices is None and len(self.floors) == 1:
            usual = self.floors[0] + self.scenario.transmitters.height
            for row in (row for row in rows if math.isclose(row["position"][-1], usual, abs_tol=1e-3)):
                row["position"] = row["position"][:2]
        return rows

    @property
    def floors(self) -> tuple[float, ...]:
        return self.site.building.floors if self.site.building else (0.0,)

    def check_frame(self) -> None:
        """Places on the page mean nothing while it still shows the file at another scale."""
        if self.site.frame != frame_of(self.scenario):
            raise InputError("The drawing is being read again. Wait until it is back.")

    def with_edits(self, edits: list[dict[str, Any]]) -> Scenario:
        """Transmitters that a rule placed are written in, or they would move with the walls."""
        self.check_frame()
        changes: dict[str, Any] = {"edits": edits or None}
        if isinstance(self.site.problem, NoWalls) and self.site.sheets:  # to draw on such a page is to trace it
            changes["building.blank"] = True
        if self.placed and not self.scenario.transmitters.listed and not self.scenario.building.blank:
            changes["transmitters.devices"] = self.rows
        return updated(self.scenario, changes, source="edit")

    def storey_key(self, storey: int) -> int | None:
        return storey if len(self.floors) > 1 else None


class _Action(Table):
    gesture: Annotated[str, Field(max_length=50)] | None = None  # the same for the steps of one drag
    passing: bool = False  # another step is likely to follow at once

    def applied(self, to: Situation) -> Scenario:
        raise NotImplementedError


class Set(_Action):
    do: Literal["set"]
    key: str
    value: _Value

    def applied(self, to: Situation) -> Scenario:
        if self.key == "frequency":  # the first carrier is the one on show, and any others stay
            (first,) = updated(Scenario(), {"frequency": self.value}, source="carrier").frequency
            others = to.scenario.frequency[first not in to.scenario.frequency :]
            return updated(to.scenario, {"frequency": [first, *(each for each in others if each != first)]})
        if self.key not in SETTINGS:
            raise InputError(f"{self.key[:80]} cannot be set from the page. Set it in the scenario's file.")
        if self.key == "building.page" and to.scenario.edits and (self.value or 1) != (to.scenario.building.page or 1):
            raise InputError(
                "Your changes to the walls belong to this page. Remove them under Walls first, or open the other page "
                "in a scenario of its own, with --page and --scenario."
            )
        return updated(to.scenario, {self.key: self.value}, source="setting")


class Walls(_Action):
    do: Literal["walls"]
    swaps: Annotated[list[Swap], Field(max_length=2000)]
    storey: Whole = 0

    def applied(self, to: Situation) -> Scenario:
        if to.site.needs_scale:
            raise InputError("Set the scale before you draw.")
        own = to.scenario.material_map()
        for material in (piece.material for swap in self.swaps for piece in (swap.new, swap.host) if piece):
            if material is not None and not (isinstance(material, str) and named_by_user(material, own)):
                material_of(material)
        return to.with_edits(swapped(to.scenario.edit_list(), self.swaps, to.storey_key(self.storey)))


class Mark(_Action):
    do: Literal["mark"]
    what: Literal["indoors", "outdoors", "empty", "crop"]
    area: list[Point]
    storey: Whole = 0

    def applied(self, to: Situation) -> Scenario:
        if self.what == "crop":  # transmitters that a rule placed had better follow this one
            to.check_frame()
            return updated(
                to.scenario, {"edits": [*to.scenario.edit_list(), {"crop": np.round(self.area, 3).tolist()}]}
            )
        verb = {"remove": "all"} if self.what == "empty" else {"mark": self.what}
        mark = {**verb, "area": np.round(self.area, 3).tolist(), "storey": to.storey_key(self.storey)}
        return to.with_edits([*to.scenario.edit_list(), {key: v for key, v in mark.items() if v is not None}])


class DropEdit(_Action):
    do: Literal["drop_edit"]
    index: Whole

    def applied(self, to: Situation) -> Scenario:
        edits = [edit for index, edit in enumerate(to.scenario.edit_list()) if index != self.index]
        return updated(to.scenario, {"edits": edits or None})


class Blank(_Action):
    """Trace a page from nothing, or go back to the walls that are found on it."""

    do: Literal["blank"]
    on: bool

    def applied(self, to: Situation) -> Scenario:
        drawn = [edit for edit in to.scenario.edit_list() if edit.get("add") == "wall" or "mark" in edit]
        changes: dict[str, Any] = {"building.blank": None}
        if self.on:
            changes = {"building.blank": True, "building.storeys": None, "edits": drawn or None}
            if to.site.sheets and not to.site.needs_scale and to.site.building and not to.scenario.building.scale:
                changes["building.scale"] = f"{to.site.metres:.6g}m/unit"  # the printed one, which doors confirmed
        return updated(to.scenario, changes)


class Scale(_Action):
    """Two points that are `measured` apart on the page are `length` metres apart. What is on it stays in place."""

    do: Literal["scale"]
    measured: Positive
    length: Positive

    def applied(self, to: Situation) -> Scenario:
        file, metres, factor = to.scenario.building.file, to.site.metres, self.length / self.measured
        if file is None or metres is None:
            raise InputError("There is no drawing to give a scale to.")
        to.check_frame()
        changes: dict[str, Any] = {"building.scale": f"{metres * factor:.6g}m/unit", "building.units": None}
        unit = min(METRES, key=lambda unit: abs(math.log(METRES[unit] / (metres * factor))))
        if not to.site.sheets and abs(math.log(METRES[unit] / (metres * factor))) < _SAME_UNIT:
            changes, factor = {"building.units": unit, "building.scale": None}, METRES[unit] / metres
        elif reader_of(file) == "walls":
            raise InputError(
                f"That would make one unit of {file.name} {metres * factor:.3g} m. A table of walls is to size, "
                f"in one of {', '.join(UNIT_NAMES.values())}: check the two points and the length."
            )
        if to.site.needs_scale:  # nothing had a place on the page
            return updated(to.scenario, changes)
        if to.scenario.edits:
            changes["edits"] = scaled(to.scenario.edit_list(), factor)
        flat = to.site.sheets or reader_of(file) == "dxf"  # a plan's floors stay where they are
        carried = partial(_carried, factor=factor, floors=to.floors, rising=1.0 if flat else factor)
        return updated(to.scenario, changes | _positions(to, carried))


def _positions(of: Situation, carried: Callable[[Sequence[float]], list[float]]) -> dict[str, Any]:
    """Every key that holds positions, with each one carried. A table of receivers is the user's, and stays."""
    receivers, route = of.scenario.receivers, of.scenario.route
    devices = {
        "transmitters.devices": of.rows if of.scenario.transmitters.listed else [],
        "receivers.devices": [device.model_dump(exclude_unset=True) for device in receivers.devices or ()],
    }
    points = {"receivers.positions": receivers.positions, "route.points": route and route.points}
    found = {key: [row | {"position": carried(row["position"])} for row in rows] for key, rows in devices.items()}
    changes: dict[str, Any] = found | {key: list(map(carried, each or ())) for key, each in points.items()}
    return {key: value for key, value in changes.items() if value}


def _carried(position: Sequence[float], *, factor: float, floors: Sequence[float], rising: float) -> list[float]:
    """The same place on the drawing, and as high above its floor."""
    x, y, *height = position
    heights = [z + (rising - 1) * floors[storey_of(np.array([z]), floors)[0]] for z in height]
    return [round(value, 3) for value in (x * factor, y * factor, *heights)]


class AddTransmitter(_Action):
    do: Literal["add_transmitter"]
    position: Point
    storey: Whole = 0

    def applied(self, to: Situation) -> Scenario:
        to.check_frame()
        z = (
            [round(to.floors[min(self.storey, len(to.floors) - 1)] + to.scenario.transmitters.height, 3)]
            if to.floors[1:]
            else []
        )
        return transmitters.with_added(to.scenario, to.rows, [*self.position, *z])


class ChangeTransmitter(_Action):
    do: Literal["change_transmitter"]
    index: Whole
    keys: dict[_DeviceKey, _Value | Annotated[list[float], Field(max_length=3)]]

    def applied(self, to: Situation) -> Scenario:
        return transmitters.with_changed(to.scenario, to.rows, self.index, {str(k): v for k, v in self.keys.items()})


class SetChannel(_Action):
    """Either every transmitter has a channel of its own, or all are planned. So None clears them all."""

    do: Literal["set_channel"]
    index: Whole
    channel: Channel | None

    def applied(self, to: Situation) -> Scenario:
        rows = [{key: value for key, value in row.items() if key != "channel"} for row in to.rows]
        if self.channel is None:
            return updated(to.scenario, {"transmitters.devices": rows})
        present = to.channels if len(to.channels) == len(rows) else [row.get("channel", 0) for row in to.rows]
        rows = [row | {"channel": channel} for row, channel in zip(rows, present, strict=True)]
        unplanned = updated(to.scenario, {"service.channels": None})
        return transmitters.with_changed(unplanned, rows, self.index, {"channel": self.channel})


class DeleteTransmitter(_Action):
    do: Literal["delete_transmitter"]
    index: Whole

    def applied(self, to: Situation) -> Scenario:
        return transmitters.without(to.scenario, to.rows, self.index)


_TO_TRANSMITTERS = AddTransmitter | ChangeTransmitter | SetChannel | DeleteTransmitter
_ANY = Set | Walls | Mark | DropEdit | Blank | Scale | _TO_TRANSMITTERS
_ACTIONS: TypeAdapter[_Action] = TypeAdapter(Annotated[_ANY, Field(discriminator="do")])


def action_of(request: object) -> _Action:
    try:
        return _ACTIONS.validate_python(request)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{str(first['loc'][-1] if first['loc'] else 'request')[:80]}: {first['msg'][:200]}."
        ) from None
