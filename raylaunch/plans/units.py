"""The unit of a flat plan, from the sizes of the things in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raylaunch.errors import InputError
from raylaunch.geometry.units import METRES, UNIT_NAMES

_HABIT = {"m": 1.0, "mm": 1.0, "cm": 0.0, "in": 0.0, "ft": -1.0}  # log odds, before anything is measured
_TRUST = 5.0  # log odds by which the measures must beat a stated unit
_DOUBT = 1.5  # and by which the best guess must beat the next
_CLOSE = 2.5  # and below which the next is still worth a doubt


@dataclass(frozen=True)
class Measure:
    """Something whose size in the plan's numbers is known, and whose size in metres is roughly known."""

    phrase: str  # with a place for the size in metres
    size: float
    usual: float  # metres
    spread: float  # standard deviation of the size's logarithm
    weight: float  # the most that it can count against a unit, in log odds

    def misfit(self, scale: float) -> float:
        """In log odds, if one of the plan's numbers is this many metres."""
        return min(self.weight, (math.log(self.size * scale / self.usual) / self.spread) ** 2 / 2)


def extent(size: float) -> Measure:
    return Measure("the plan is {:.3g} m long", size, 20.0, 1.0, 30.0)


def room_width(size: float) -> Measure:
    return Measure("rooms are {:.2g} m wide", size, 4.0, 0.7, 3.0)


def door_width(size: float) -> Measure:
    return Measure("doors are {:.2g} m wide", size, 0.85, 0.18, 9.0)


def wall_thickness(size: float) -> Measure:
    return Measure("walls are {:.2g} m thick", size, 0.18, 0.55, 6.0)


def wall_height(size: float) -> Measure:
    return Measure("walls are {:.2g} m high", size, 2.9, 0.3, 9.0)


def text_height(size: float) -> Measure:
    return Measure("text is {:.2g} m high", size, 0.22, 0.8, 2.5)


def written_metre(size: float) -> Measure:
    """The length that makes the areas written in rooms those of the rooms."""
    return Measure("a metre of the written areas is {:.2g} m", size, 0.9, 0.25, 8.0)


def ranked(measures: Sequence[Measure], stated: str | None) -> list[str]:
    """The units, the likeliest first."""
    odds = _odds(measures, stated)
    return sorted(odds, key=odds.__getitem__, reverse=True)


def choose_units(measures: Sequence[Measure], stated: str | None, file: str) -> tuple[str, str | None]:
    """The unit, and a note of why if it is not the stated one. Real doubt is an error that asks for the unit."""
    if stated is not None and ranked(measures, stated)[0] == stated:
        return stated, None
    odds, (best, second) = _odds(measures, None), ranked(measures, None)[:2]
    if odds[best] - odds[second] < _DOUBT:
        raise InputError(f"{file}: the unit is in doubt. {_compared(measures, best, second)} Give --units.")
    instead = f", not {UNIT_NAMES[stated]}" if stated else ""
    return best, (
        f"Assumed units of {UNIT_NAMES[best]} ({best}){instead}: then {_sizes(measures, METRES[best])}. If that is "
        "wrong, give --units."
    )


def close_second(measures: Sequence[Measure], chosen: str, stated: str | None) -> str | None:
    """A doubt, if another unit is nearly as likely as the chosen one. That includes a stated unit that barely lost."""
    odds = _odds(measures, stated if stated == chosen else None)
    if stated is not None:
        told = _odds(measures, stated)
        odds[stated] = odds[chosen] + told[stated] - told[chosen]
    second = max((unit for unit in odds if unit != chosen), key=odds.__getitem__)
    if odds[chosen] - odds[second] >= _CLOSE:
        return None
    return (
        f"The plan was read in {UNIT_NAMES[chosen]}, but may be in {UNIT_NAMES[second]}. "
        f"{_compared(measures, chosen, second)} Confirm or correct it with --units."
    )


def out_of_scale(measures: Sequence[Measure], chosen: str) -> str | None:
    """A doubt, if the plan fits a scale that is no unit far better, as one traced from paper or from a picture does."""
    scales = METRES[chosen] * np.exp(np.linspace(-7.0, 7.0, 701))
    best = float(scales[np.argmin([_misfit(measures, scale) for scale in scales])])
    if _misfit(measures, METRES[chosen]) - _misfit(measures, best) < _TRUST:
        return None
    return (
        f"The plan may not be to scale: in {UNIT_NAMES[chosen]}, {_sizes(measures, METRES[chosen])}. Give --scale from "
        f"a length that you know (with --scale {best:.3g}m/unit, {_sizes(measures, best)}), or --units {chosen} to "
        "confirm this reading."
    )


def _odds(measures: Sequence[Measure], stated: str | None) -> dict[str, float]:
    prior = {unit: _HABIT[unit] if stated is None else _TRUST * (unit == stated) for unit in METRES}
    return {unit: prior[unit] - _misfit(measures, scale) for unit, scale in METRES.items()}


def _misfit(measures: Sequence[Measure], scale: float) -> float:
    return sum(each.misfit(scale) for each in measures if each.size > 0)


def _sizes(measures: Sequence[Measure], scale: float) -> str:
    return ", ".join(each.phrase.format(each.size * scale) for each in measures if each.size > 0)


def _compared(measures: Sequence[Measure], *units: str) -> str:
    return "In " + "; in ".join(f"{UNIT_NAMES[unit]}, {_sizes(measures, METRES[unit])}" for unit in units) + "."
