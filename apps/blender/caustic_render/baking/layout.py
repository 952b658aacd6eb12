"""Gives the faces of a mesh their texels by the view, and cuts up those that need more in one place than in another."""

from dataclasses import dataclass

import numpy

from ..common import Array
from ..reading.meshes import Mesh
from .atlas import Atlas, atlas_of
from .sight import Sight
from .splitting import split

MOST_TEXELS = 1 << 24
# A triangle with fewer texels is not cut, nor one whose texels would be less than so much finer than its middle needs.
LEAST_CUT_TEXELS = 64 * 64
WASTE = 1.4
# A surface has at least so many texels, as one that is small or hidden may still light or colour others.
LEAST_TEXELS = 32 * 32
MOST_VIEWED_PLACES = 8
# Ripples need fewer texels than colours, and bounds take them texel by texel. A seam would show in their caustic.
RIPPLE_COARSENESS = 2


@dataclass(frozen=True)
class Demand:
    """Of the faces of one slot."""

    bends_light: bool = False
    keeps_edges: bool = False

    @property
    def coarseness(self) -> int:
        return RIPPLE_COARSENESS if self.bends_light else 1


def areas_of(corners: Array) -> Array:
    return numpy.linalg.norm(numpy.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2


def scale_of(matrix: Array) -> Array:
    """Rounded, so that a turn does not change it."""
    return numpy.linalg.norm(matrix[..., :3, :3], axis=-2).astype(numpy.float16).astype(float).clip(1e-7, 6e4)


class Layout:
    """Sizes are those of the mesh under the scale of its first matrix."""

    def __init__(self, mesh: Mesh, matrices: Array, sight: Sight, demands: dict[int, Demand]) -> None:
        self.sight = sight
        self.scale = scale_of(matrices[0])
        sizes = (scale_of(matrices) / self.scale).prod(axis=1) ** (1 / 3)
        nearness = sight.texel_sizes(mesh.box_at(matrices)[:, [0, 3, 5]]) / sizes
        self.places = [(matrices[index], sizes[index]) for index in numpy.argsort(nearness, kind="stable")[:MOST_VIEWED_PLACES]]
        self.mesh = mesh
        fine = split(mesh, self.scale, lambda corners, slots: numpy.isin(slots, list(demands)) & self.varies_much(corners))
        self.even_sizes = {slot: self.even_size(fine, slot, demand) for slot, demand in demands.items()}
        uneven = [slot for slot, size in self.even_sizes.items() if not size]
        if len(uneven) == len(demands):
            self.mesh = fine
        elif uneven:
            self.mesh = split(mesh, self.scale, lambda corners, slots: numpy.isin(slots, uneven) & self.varies_much(corners))
        self.demands = demands

    def texel_sizes(self, corners: Array, reach: float = 1) -> Array:
        return numpy.minimum.reduce([self.sight.texel_sizes(corners @ matrix[:3, :3].T + matrix[:3, 3], reach) / size
                                     for matrix, size in self.places])

    def varies_much(self, corners: Array) -> Array:
        finest = self.texel_sizes(corners)
        edges = (((numpy.roll(corners, 1, axis=1) - corners) * self.scale) ** 2).sum(axis=2).max(axis=1)
        is_large = numpy.sqrt(edges * areas_of(corners * self.scale)) > LEAST_CUT_TEXELS * finest ** 2
        is_large[is_large] = self.texel_sizes(corners[is_large], 0) > WASTE * finest[is_large]
        return is_large

    def even_size(self, fine: Mesh, slot: int, demand: Demand) -> float:
        """One size for all of a slot, if that wastes little; else 0. It needs no cuts, and outlasts small moves of the camera."""
        corners = fine.corners(fine.slots == slot)
        sizes, areas = self.texel_sizes(corners) * demand.coarseness, areas_of(corners * self.scale)
        affordable = (areas.sum() / min(2 * (areas / sizes ** 2).sum() + 16 * LEAST_TEXELS, MOST_TEXELS)) ** 0.5
        size = min(max(sizes.min(), affordable), (areas.sum() / LEAST_TEXELS) ** 0.5) or 1
        fits = demand.keeps_edges or size <= sizes.min() * (3 if demand.bends_light else 1.25)
        return float(2 ** (numpy.round(2 * numpy.log2(size)) / 2)) if fits else 0

    def atlas(self, slot: int) -> Atlas:
        vertices = self.mesh.vertices[self.mesh.triangles[self.mesh.slots == slot]]
        corners = self.mesh.positions[vertices]
        sizes = numpy.full(len(corners), self.even_sizes[slot])
        if not self.even_sizes[slot]:
            sizes = self.texel_sizes(corners) * self.demands[slot].coarseness
            sizes *= max((areas_of(corners * self.scale) / sizes ** 2).sum() / MOST_TEXELS, 1) ** 0.5
            sizes = 2 ** numpy.round(numpy.log2(sizes * WASTE ** 0.5))
        return atlas_of(corners * self.scale, vertices, sizes)
