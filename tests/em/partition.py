"""The field that goes round both edges of a thick wall's end, by the full-wave solver and by the tracer.

Both give (source, target, kind) fields, upright electric then magnetic, as shares of the free field over the same
length of path. Each device stands RADIUS from its own edge, and some degrees behind the plane of the wall's end.
Lengths are in wavelengths.
"""

import numpy as np
from scipy.special import hankel2

from raylaunch import Antenna
from tests.em import full_wave
from tests.shapes import box, building
from tests.tracing.links import CARRIER, WAVELENGTH, every_path, free_space

RADIUS = 7.0


def _ends(width, depressions):
    ahead, behind = RADIUS * np.cos(np.radians(depressions)), RADIUS * np.sin(np.radians(depressions))
    return np.column_stack([-ahead, -behind]), np.column_stack([width + ahead, -behind])


def solved(permittivity, width, depressions):
    """The total field, so the wall must be lossy enough to let nothing through."""
    fields = full_wave.solve([full_wave.Block((0, width), (-np.inf, 0), permittivity)], *_ends(width, depressions))
    return np.diagonal(fields, axis1=2, axis2=3) / hankel2(0, full_wave.K * (2 * RADIUS + width))


def traced(material, width, depressions):
    length = (2 * RADIUS + width) * WAVELENGTH
    scene = building(box((0, -30, -30), (width * WAVELENGTH, 0, 31), material))
    tx, rx = (np.pad(WAVELENGTH * plan, [(0, 0), (0, 1)]) for plan in _ends(width, depressions))
    fields = []
    for antenna, sign in ((Antenna(polarisation="vertical"), 1), (Antenna(polarisation="horizontal"), -1)):
        paths = every_path(scene, tx, rx, max_diffractions=2, max_depth=2, tx_antenna=antenna, rx_antenna=antenna)
        wanted = np.isclose(paths.delay.values * CARRIER * WAVELENGTH, length) & (paths.interactions.values == "DD")
        fields.append(sign * np.where(wanted, paths.beta.values, 0).sum(axis=-1))
    return np.stack(fields, axis=-1) / free_space(length)
