"""What a file says of a building besides its surfaces, and what a reading of it leaves unexplained.

In a Model, lengths are in the model's units, and z is up. In a Building they are metres.
"""

import io
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from raylaunch.geometry.segments import Segments
from raylaunch.materials.construction import Relief


@dataclass(frozen=True, eq=False)
class Space:
    """A room as the file outlines it, or an area that the user marks."""

    name: str
    outline: shapely.Geometry = field(repr=False)  # in plan
    floor: float  # z
    top: float
    indoors: bool = True


@dataclass(frozen=True)
class Label:
    """The name of a room, written in it."""

    name: str
    position: tuple[float, float]
    floor: float


@dataclass(frozen=True, eq=False)
class Underlay:
    """The file's own lines for one storey, walls or not, to be drawn under what was made of them."""

    segments: Segments = field(repr=False)
    floor: float


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The page that a storey was read from, in grey, to be drawn under what was made of it."""

    png: bytes = field(repr=False)
    extent: tuple[float, float, float, float]  # x0, y0, x1, y1 of its edges in plan
    floor: float = 0.0

    @property
    def pixels(self) -> NDArray[np.uint8]:
        """In rows from the top, with 255 for white."""
        from PIL import Image

        return np.asarray(Image.open(io.BytesIO(self.png)))

    def ink(self, box: tuple[float, float, float, float], most: int) -> tuple[NDArray[np.uint8], list[float]]:
        """The darkness of the part that lies in a box, in up to `most` pixels a side; and that part's extent."""
        from PIL import Image

        image, (x0, y0, x1, y1) = Image.open(io.BytesIO(self.png)), self.extent
        corner, pixel = np.array([x0, y1]), np.array([x1 - x0, y0 - y1]) / image.size
        first = np.floor(((box[0], box[3]) - corner) / pixel).clip(0, np.subtract(image.size, 1))
        last = np.ceil(((box[2], box[1]) - corner) / pixel).clip(first + 1, image.size)
        part = image.crop((first[0], first[1], last[0], last[1]))
        part.thumbnail((most, most), Image.Resampling.BOX)
        (left, top), (right, bottom) = (corner + np.array([first, last]) * pixel).tolist()
        return 255 - np.asarray(part), [left, bottom, right, top]

    def placed(self, *, scale: float = 1.0, shift: tuple[float, float] = (0.0, 0.0)) -> "Backdrop":
        x0, y0, x1, y1 = (np.multiply(self.extent, scale) + np.tile(shift, 2)).tolist()
        return Backdrop(self.png, (x0, y0, x1, y1), self.floor * scale)


@dataclass(frozen=True, eq=False)
class UnevenPlane:
    """A wall, floor or ceiling of a scan, which was made flat."""

    normal: NDArray[np.float64]
    offset: float  # along the normal, from the origin
    area: float
    relief: Relief


@dataclass(frozen=True, eq=False)
class Doubt:
    """Evidence against the reading. Its text is a sentence or two with the place, the size and the mend, in metres."""

    text: str
    where: shapely.Geometry | None = field(default=None, repr=False)  # in plan: areas, lines or points
    floor: float | None = None  # of the storey that it is about; None for the whole building
    about: Literal["scale", "drawings", "windows"] | None = None  # for the later check or edit that speaks of the same


@dataclass(frozen=True, eq=False)
class Evidence:
    spaces: tuple[Space, ...] = ()
    marks: tuple[Space, ...] = ()  # the user's, which overrule all else; a later one overrules an earlier
    labels: tuple[Label, ...] = ()
    underlays: tuple[Underlay, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    floors: tuple[float, ...] = ()  # `Model.storeys`, which loading puts here: not all of them need have rooms
    datum: float = 0.0  # z of the building's own zero, which is usually its ground floor
    backdrops: tuple[Backdrop, ...] = ()
    uneven: tuple[UnevenPlane, ...] = ()  # which loading finds, once lengths are metres

    def scaled(self, scale: float) -> "Evidence":
        def shape(plan: shapely.Geometry | None) -> shapely.Geometry | None:
            return shapely.transform(plan, lambda points: points * scale)

        def spaces(given: tuple[Space, ...]) -> tuple[Space, ...]:
            return tuple(replace(s, outline=shape(s.outline), floor=s.floor * scale, top=s.top * scale) for s in given)

        return Evidence(
            spaces(self.spaces),
            spaces(self.marks),
            tuple(Label(s.name, (s.position[0] * scale, s.position[1] * scale), s.floor * scale) for s in self.labels),
            tuple(Underlay(each.segments * scale, each.floor * scale) for each in self.underlays),
            tuple(replace(d, where=shape(d.where), floor=d.floor and d.floor * scale) for d in self.doubts),
            tuple(floor * scale for floor in self.floors),
            self.datum * scale,
            tuple(each.placed(scale=scale) for each in self.backdrops),
        )
