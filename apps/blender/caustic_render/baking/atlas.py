"""Lays triangles out in an image without overlap, each with texels of about its own size.

Neighbours that face along one axis and want one size make a patch, which is projected along that axis.
"""

from dataclasses import dataclass

import numpy

from ..common import Array

GUTTER = 1  # In texels, as a bilinear lookup needs.
LEAST_SIDE = 2
# Where sizes vary, patches are cut to about this many texels a side, since a ring packs badly.
PATCH_SIDE = 384
LONGEST_SIDE = 8192


@dataclass(frozen=True, eq=False)
class Atlas:
    coordinates: Array  # By triangle and corner, from 0 to 1.
    patches: Array  # By triangle.
    axes: Array  # By triangle: one that lies across its normal.
    size: tuple[int, int]


def numbered(*columns: Array) -> Array:
    """Equal rows get one number, from 0 up."""
    numbers = numpy.zeros(len(columns[0]), numpy.int64)
    for column in columns:
        values, own = numpy.unique(column, return_inverse=True)
        numbers = numpy.unique(numbers * len(values) + own, return_inverse=True)[1]
    return numbers


def connected(vertices: Array, groups: Array) -> Array:
    """Numbers the sets of triangles of one group that are joined by their vertices."""
    corners = numpy.unique(groups[:, None] * (int(vertices.max()) + 1) + vertices, return_inverse=True)[1].reshape(-1, 3)
    roots = numpy.arange(corners.max() + 1)
    while True:
        own = roots[corners]
        apart = own[own.min(axis=1) != own.max(axis=1)]
        if len(apart) == 0:
            return numbered(own[:, 0])
        roots[apart.max(axis=1)] = apart.min(axis=1)
        while ((further := roots[roots]) != roots).any():
            roots = further


def extremes(values: Array, groups: Array) -> tuple[Array, Array]:
    """The least and the greatest of each group."""
    order = numpy.argsort(groups, kind="stable")
    starts = numpy.flatnonzero(numpy.diff(groups[order], prepend=-1))
    return numpy.minimum.reduceat(values[order], starts), numpy.maximum.reduceat(values[order], starts)


def boxes(flat: Array, patches: Array) -> tuple[Array, Array]:
    low, high = extremes(flat.min(axis=1), patches)[0], extremes(flat.max(axis=1), patches)[1]
    return low, high - low


def overlapping(local: Array, areas: Array, patches: Array) -> Array:
    """Whether each triangle's patch winds over itself, as a screw's thread does. `local` is in texels, with the depth last."""
    texels_a_probe, cell, deepest = 64, 2, 8
    owners = numpy.arange(len(local)).repeat(numpy.ceil(areas / texels_a_probe).astype(int).clip(1, 1 << 12))
    weights = numpy.random.RandomState(0).dirichlet((1, 1, 1), len(owners))
    probes = (local[owners] * weights[:, :, None]).sum(axis=1)
    cells = numbered(patches[owners], probes[:, 0] // cell * 2 ** 24 + probes[:, 1] // cell)
    nearest, farthest = extremes(probes[:, 2], cells)
    return numpy.isin(patches, patches[owners[(farthest - nearest)[cells] > deepest]])


def upright(flat: Array, patches: Array) -> Array:
    """Turns each patch to its principal axes if its box is then smaller, and lays it on its longer side."""
    points = flat[..., 0] + 1j * flat[..., 1]

    def sums(values: Array) -> Array:
        return numpy.bincount(patches, values.real.sum(axis=1)) + 1j * numpy.bincount(patches, values.imag.sum(axis=1))

    points -= (sums(points) / (3 * numpy.bincount(patches)))[patches, None]
    turned = points * numpy.exp(-0.5j * numpy.angle(sums(points ** 2)))[patches, None]
    plain, turned = (numpy.stack([one.real, one.imag], axis=2) for one in (points, turned))
    sides, turned_sides = boxes(plain, patches)[1], boxes(turned, patches)[1]
    turns = turned_sides.prod(axis=1) < 0.9 * sides.prod(axis=1)
    flat, sides = numpy.where(turns[patches, None, None], turned, plain), numpy.where(turns[:, None], turned_sides, sides)
    return numpy.where((sides[:, 1] > sides[:, 0])[patches, None, None], flat[..., ::-1], flat)


def shelved(sides: Array) -> tuple[Array, tuple[int, int]]:
    """The corner of each box, and the size of all."""
    order = numpy.argsort(-sides[:, 1], kind="stable")
    ends = sides[order, 0].cumsum()
    width = int(max(sides[:, 0].max(), (1.1 * sides.prod(axis=1).sum()) ** 0.5))
    corners = numpy.zeros_like(sides)
    first = height = 0
    while first < len(order):
        start = ends[first] - sides[order[first], 0]
        shelf = order[first:(last := int(numpy.searchsorted(ends, start + width, side="right")))]
        corners[shelf, 0] = ends[first:last] - sides[shelf, 0] - start
        corners[shelf, 1] = height
        height += int(sides[shelf[0], 1])
        first = last
    return corners, (int((corners + sides)[:, 0].max()), height)


def atlas_of(corners: Array, vertices: Array, texel_sizes: Array) -> Atlas:
    """All are by triangle. Sizes that differ should do so by much, as each has patches of its own."""
    normals = numpy.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    axes = abs(normals).argmax(axis=1)
    along = numpy.take_along_axis(normals, axes[:, None], axis=1)[:, 0]
    local = numpy.take_along_axis(corners, ((axes[:, None] + [1, 2, 0]) % 3)[:, None], axis=2) / texel_sizes[:, None, None]
    cells = (local[..., :2].mean(axis=1) // PATCH_SIDE).T if numpy.ptp(texel_sizes) > 0 else ()
    patches = connected(vertices, numbered(2 * axes + (along > 0), texel_sizes, *cells))
    apart = overlapping(local, abs(along) / 2 / texel_sizes ** 2, patches)
    patches = numbered(numpy.where(apart, -1 - numpy.arange(len(patches)), patches))
    # A projection shrinks what slopes.
    gains = (numpy.bincount(patches, numpy.linalg.norm(normals, axis=1)) / (numpy.bincount(patches, abs(along)) + 1e-300)) ** 0.5
    flat = upright(local[..., :2] * gains[patches, None, None], patches)
    low, sides = boxes(flat, patches)
    texels = numpy.ceil(sides - 1e-3).astype(int).clip(LEAST_SIDE, LONGEST_SIDE)
    places, size = shelved(texels + 2 * GUTTER)
    within = (flat - low[patches, None]) * (texels / sides.clip(1e-300))[patches, None]
    return Atlas(((within + (places + GUTTER)[patches, None]) / size).astype(numpy.float32), patches, (axes + 1) % 3, size)
