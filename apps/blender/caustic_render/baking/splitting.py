"""Halves triangles at their longest edges, so that the mesh stays free of cracks (Rivara 1984)."""

from dataclasses import replace
from typing import Callable

import numpy

from ..common import Array
from ..reading.meshes import NORMALS, Mesh

MOST_ROUNDS = 80


def edge_keys(mesh: Mesh) -> Array:
    """Edge i of a triangle runs from its corner i to the next."""
    starts = mesh.vertices[mesh.triangles].astype(numpy.int64)
    ends = numpy.roll(starts, -1, axis=1)
    return numpy.minimum(starts, ends) << 32 | numpy.maximum(starts, ends)


def bisected(mesh: Mesh, chosen: Array, edges: Array, middles: Array) -> Mesh:
    """Each chosen triangle, at that edge and that vertex. The second halves come last."""
    first, second, third = (mesh.triangles[chosen, (edges + step) % 3] for step in range(3))
    loops = len(mesh.vertices) + numpy.arange(len(chosen), dtype=numpy.int32)
    triangles = mesh.triangles.copy()
    triangles[chosen] = numpy.stack([first, loops, third], axis=1)
    layers = {name: numpy.concatenate([values, (values[first] + values[second]) / 2]) for name, values in mesh.layers.items()}
    return replace(mesh, vertices=numpy.concatenate([mesh.vertices, middles.astype(numpy.int32)]), layers=layers,
                   triangles=numpy.concatenate([triangles, numpy.stack([loops, second, third], axis=1)]),
                   slots=numpy.concatenate([mesh.slots, mesh.slots[chosen]]))


def split(mesh: Mesh, scale: Array, wants_split: Callable[[Array, Array], Array]) -> Mesh:
    """`wants_split` gets triangles' corners and slots. Lengths are measured after `scale`."""
    keys, middles = numpy.zeros(0, numpy.int64), numpy.zeros(0, numpy.int64)  # Of the edges that are cut, in order.
    wanted = wants_split(mesh.corners(), mesh.slots)
    rounds = 0
    while True:
        own = edge_keys(mesh) if len(keys) or wanted.any() else numpy.zeros((0, 3))
        chosen = numpy.flatnonzero(numpy.isin(own, keys).any(axis=1) | wanted[:len(own)])
        if len(chosen) == 0:
            break
        corners = mesh.corners(chosen) * scale
        lengths = ((numpy.roll(corners, -1, axis=1) - corners) ** 2).sum(axis=2)
        # Past the last round, only the cracks are closed.
        edges = (lengths if rounds < MOST_ROUNDS else numpy.isin(own[chosen], keys)).argmax(axis=1)
        fresh = numpy.setdiff1d(own[chosen, edges], keys)
        places = numpy.searchsorted(keys, fresh)
        keys, middles = numpy.insert(keys, places, fresh), numpy.insert(middles, places, len(mesh.positions) + numpy.arange(len(fresh)))
        mesh = replace(mesh, positions=numpy.concatenate([mesh.positions, (mesh.positions[fresh >> 32] + mesh.positions[fresh & 0xFFFFFFFF]) / 2]))
        mesh = bisected(mesh, chosen, edges, middles[numpy.searchsorted(keys, own[chosen, edges])])
        changed = numpy.concatenate([chosen, len(wanted) + numpy.arange(len(chosen))])
        rounds += 1
        wanted = numpy.zeros(len(mesh.triangles), bool)
        wanted[changed] = wants_split(mesh.corners(changed), mesh.slots[changed]) & (rounds < MOST_ROUNDS)
    if rounds:
        mesh.layers[NORMALS] /= numpy.linalg.norm(mesh.layers[NORMALS], axis=1, keepdims=True) + 1e-30
    return mesh
