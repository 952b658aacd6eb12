"""A material is one for all instances of its mesh. So instances that differ are sorted into classes, each with a mesh of its own."""

import heapq

import numpy

from ..common import Array

MOST_CLASSES = 64
MOST_TRIANGLES = 20_000_000


def classes_of(values: Array, triangles: int, among: int = 1) -> tuple[list[Array], bool]:
    """The rows of each class, with a typical one first; and whether all of a class are equal. `among` such sets share the limit."""
    most = max(min(MOST_CLASSES, MOST_TRIANGLES // triangles) // among, 1)
    values = values.reshape(len(values), -1)
    if values.size == 0 or len(values) == 1:
        return [numpy.arange(len(values))], True
    values = values / numpy.ptp(values, axis=0).clip(1e-9)

    def entry(rows: Array) -> tuple[float, int, Array]:
        return -float(numpy.ptp(values[rows], axis=0).max()), int(rows[0]), rows

    # The class that spreads the widest is halved.
    heap = [entry(numpy.arange(len(values)))]
    while len(heap) < most and heap[0][0] < 0:
        rows = heapq.heappop(heap)[2]
        column = values[rows, numpy.ptp(values[rows], axis=0).argmax()]
        is_high = column > (column.min() + column.max()) / 2
        for half in (rows[is_high], rows[~is_high]):
            heapq.heappush(heap, entry(half))
    found = [rows[numpy.argsort(abs(values[rows] - values[rows].mean(axis=0)).sum(axis=1), kind="stable")] for _, _, rows in heap]
    return sorted(found, key=lambda rows: int(rows.min())), heap[0][0] == 0
