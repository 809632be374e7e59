"""What a reader finds in a file, before units, materials and solids are understood."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from raylaunch.materials.material import Material
from raylaunch.materials.vocabulary import Role
from raylaunch.solids.evidence import Evidence


@dataclass(frozen=True, eq=False)
class Part:
    """Triangles that share one object and one material name."""

    triangles: NDArray[np.float64]  # (n, 3, 3), in the model's units and axes, wound either way
    label: str  # the material's name as the file gives it, or else the object's or the layer's
    name: str = ""  # the object or group; parts of one object share it
    hints: tuple[str, ...] = ()  # other names that may tell the material: a layer, an IFC class, a parent node
    role: Role | None = None
    material: Material | None = None  # where the file defines it, or once it is resolved
    sheet: bool = False  # known to be a single sheet: never part of a solid or of a pair of faces
    thickness: float | None = None  # of a sheet, where the file states it, in the model's units
    layer_names: tuple[str, ...] = ()  # the file's name for each of `material.layers`
    layer_direction: NDArray[np.float64] | None = None  # (3,) from the first layer towards the last, where known
    solid: bool = False  # known to be matter between its top and its bottom, however thick


@dataclass(frozen=True, eq=False)
class Model:
    """A file's parts, with whatever the file states about them."""

    parts: tuple[Part, ...]
    units: str | None = None
    up: str | None = None
    storeys: tuple[float, ...] = ()  # floor heights, in the model's units
    warnings: tuple[str, ...] = ()
    settled: bool = False  # the reader is sure of `units` and `up`; otherwise they are checked against the geometry
    usual_units: str | None = None  # of the program that wrote the file: it settles only what the geometry leaves open
    evidence: Evidence = field(default_factory=Evidence)
