"""Maxwell's equations solved outright round upright walls: no rays, no slab formula and no edge coefficient.

The walls are rectangles in plan and endless in height, and the sources are upright lines, so the upright electric and
magnetic fields say all. They are found with spectral elements on a rectangular mesh, inside a perfectly matched layer.
Lengths are in wavelengths.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import Legendre
from scipy import sparse
from scipy.interpolate import BarycentricInterpolator
from scipy.sparse.linalg import splu

K = 2 * np.pi
ENDLESS = (-np.inf, np.inf)

_ORDER = 10
_ELEMENT = 1.6  # the longest, in wavelengths of its medium
_ABSORBER = np.array([1 - 2j, 1 - 8j])  # the complex stretch of each of its elements, from the inside
_SKIN = 1e-3  # the mesh resolves a lossy block as deep as this share of a wave gets

_LEGENDRE = Legendre.basis(_ORDER)
_NODES = np.concatenate([[-1], _LEGENDRE.deriv().roots().real, [1]])
_WEIGHTS = 2 / (_ORDER * (_ORDER + 1) * _LEGENDRE(_NODES) ** 2)
_SHAPES = BarycentricInterpolator(_NODES, np.eye(_ORDER + 1))
_SLOPES = _SHAPES.derivative(_NODES)  # (node, shape)


class Block(NamedTuple):
    """A rectangle of one medium. Blocks may touch but not overlap, and may run out to infinity."""

    x: tuple[float, float]
    y: tuple[float, float]
    permittivity: complex  # inf for a perfect conductor


class _Axis:
    """The elements along x or y: short within a medium's reach of its faces, and shorter still at the faces."""

    def __init__(self, points, spans, permittivities, refinement):
        held = np.append(points, [face for span in spans for face in span if np.isfinite(face)])
        low, high = held.min() - 1, held.max() + 1
        cuts, dense = {low, high}, []
        for (start, end), index in zip(spans, np.sqrt(np.array(permittivities, complex)), strict=True):
            for face, inwards in ((start, 1), (end, -1)):
                cuts |= {face - 0.1, face, face + 0.1}  # the field is singular at a corner
                if np.isfinite(face) and np.isfinite(index):
                    inside = face + inwards * min(end - start, np.log(_SKIN) / (K * min(index.imag, -1e-9)))
                    dense.append((min(face, inside), max(face, inside), abs(index)))
                    cuts.add(inside)
        ends = [low]
        for start, end in pairwise(np.unique(np.round([cut for cut in cuts if low <= cut <= high], 9))):
            index = max([1, *(index for a, b, index in dense if a < (start + end) / 2 < b)])
            ends += list(np.linspace(start, end, 1 + int(np.ceil((end - start) * index * refinement / _ELEMENT)))[1:])
        absorber = 0.7 * np.arange(1, len(_ABSORBER) + 1)
        self.ends = np.concatenate([low - absorber[::-1], ends, high + absorber])
        self.halves = np.diff(self.ends) / 2 * np.concatenate([_ABSORBER[::-1], np.ones(len(ends) - 1), _ABSORBER])
        nodes = (_ORDER * np.arange(len(self.halves))[:, None] + np.arange(_ORDER + 1)).ravel()
        self.to_elements = sparse.csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)))

    def integrals(self, span):
        """Over a span, of two shape functions u and v: u′v′, uv, u′v and (uv)′."""
        middles = (self.ends[:-1] + self.ends[1:]) / 2
        within = 1.0 * ((span[0] < middles) & (middles < span[1]))
        elements = (
            (within / self.halves, _SLOPES.T * _WEIGHTS @ _SLOPES),
            (within * self.halves, np.diag(_WEIGHTS)),
            (within, _SLOPES.T * _WEIGHTS),
            (within, np.diag(np.trunc(_NODES))),
        )
        each = (sparse.kron(sparse.diags_array(scale), sparse.csr_array(one), "csr") for scale, one in elements)
        return [self.to_elements.T @ matrix @ self.to_elements for matrix in each]

    def sample(self, at):
        """(point, node): the shape functions at these coordinates."""
        element = np.searchsorted(self.ends, at, "right") - 1
        values = np.zeros((len(at), self.to_elements.shape[1]))
        columns = _ORDER * element[:, None] + np.arange(_ORDER + 1)
        np.put_along_axis(values, columns, _SHAPES((at - self.ends[element]) / self.halves[element].real - 1), axis=1)
        return values


def _medium(permittivity, cosine):
    """The matrices a, b and c of div(a grad u + c ẑ × grad u) + k² b u = 0, where u holds the two fields."""
    permittivity, permeability = (1e15, 1e-12) if np.isinf(permittivity) else (permittivity, 1)
    across = permittivity - cosine**2
    coupling = np.array([[0, -cosine], [cosine, 0]])
    return np.array([np.diag([permittivity, 1]) / across, np.diag([permittivity, permeability]), coupling / across])


def _system(x, y, blocks, cosine, fields):
    """All air, and for each block what it adds to air."""
    air = _medium(1, cosine)
    uncoupled = air * np.array([1, 1, 0])[:, None, None]  # a uniform c adds nothing
    regions = [((ENDLESS, ENDLESS), uncoupled), *((b[:2], _medium(b.permittivity, cosine) - air) for b in blocks)]
    system = 0
    for (x_span, y_span), medium in regions:
        (x_stiffness, x_mass, x_slope, x_ends), (y_stiffness, y_mass, y_slope, y_ends) = (
            x.integrals(x_span),
            y.integrals(y_span),
        )
        terms = (
            sparse.kron(x_stiffness, y_mass, "csr") + sparse.kron(x_mass, y_stiffness, "csr"),
            sparse.kron(x_mass, y_mass, "csr") * -(K**2),
            sparse.kron(x_ends, y_slope, "csr") - sparse.kron(x_slope, y_ends, "csr"),
        )
        for weights, term in zip(medium, terms, strict=True):
            system = system + sparse.kron(sparse.csr_array(weights[:fields, :fields]), term, "csc")
    return system


def solve(blocks, sources, targets, cosine=0.0, *, fields=2, refinement=1.0):
    """(source, target, field, kind of source): the total fields, electric then magnetic, of lines of each kind.

    Sources stand in air. Their waves climb with this `cosine` to the vertical: a free one is H₀⁽²⁾(kd √(1 − cosine²)).
    Level waves leave the fields uncoupled, so that `fields=1` can solve for the electric one alone.
    """
    assert fields == 2 or cosine == 0
    points, media = np.concatenate([sources, targets]), [block.permittivity for block in blocks]
    x, y = (_Axis(points[:, i], [block[i] for block in blocks], media, refinement) for i in range(2))
    system = _system(x, y, blocks, cosine, fields)
    factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    at_x, at_y = x.sample(targets[:, 0]), y.sample(targets[:, 1])
    found = []
    for from_x, from_y in zip(x.sample(sources[:, 0]), y.sample(sources[:, 1]), strict=True):
        currents = np.kron(np.eye(fields), np.kron(from_x, from_y)[:, None]) * 4j / (1 - cosine**2)
        mesh = factors.solve(currents).reshape(fields, len(from_x), len(from_y), fields)
        found.append(np.einsum("tx,fxyk,ty->tfk", at_x, mesh, at_y, optimize=True))
    return np.array(found)
