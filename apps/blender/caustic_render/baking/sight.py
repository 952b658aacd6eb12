"""How large a texel may be, for the view not to show it."""

import numpy

from ..common import Array
from ..reading.camera import View

TEXEL_PIXELS = 0.8
# A smaller frame has the texels of one this wide, as its pixels average many details.
LEAST_FRAME = 480
# Outside of the view, a texel's angle grows by so much of the angle to it, up to one that mirrors still show well [rad].
GROWTH = 0.02
WIDEST_ANGLE = 0.004
# At a grazing angle, a texel has a pixel's area, and is so at most 3 times too wide.
LEAST_COSINE = 0.1


class Sight:
    def __init__(self, view: View) -> None:
        self.view = view
        self.half_sides = 1 / abs(numpy.diag(view.projection)[:2])  # At the depth 1.
        self.middle = (-view.projection[:2, 3] if view.is_orthographic else view.projection[:2, 2]) * self.half_sides
        self.pixel = TEXEL_PIXELS * 2 * self.half_sides.max() / max(*view.size, LEAST_FRAME)

    def texel_sizes(self, corners: Array, reach: float = 1) -> Array:
        """The least on each triangle, whose corners are in the world. With a reach of 0, that at its middle."""
        matrix = self.view.world_from_camera
        corners = (corners - matrix[:3, 3]) @ matrix[:3, :3]
        middles = corners.mean(axis=1)
        radii = reach * numpy.linalg.norm(corners - middles[:, None], axis=2).max(axis=1)
        normals = numpy.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= numpy.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
        if self.view.is_orthographic:
            width = 2 * self.half_sides.max()
            outside = (abs(middles[:, :2] - self.middle) - self.half_sides).max(axis=1) - radii
            sizes = self.pixel + GROWTH * outside.clip(0)
            return sizes.clip(None, self.pixel + WIDEST_ANGLE * (width + outside.clip(0))) / abs(normals[:, 2]).clip(LEAST_COSINE) ** 0.5
        heights = abs((normals * middles).sum(axis=1))
        distances = numpy.maximum(numpy.linalg.norm(middles, axis=1) - radii, heights).clip(self.view.camera["near"])
        depths = -middles[:, 2:]
        outside = ((abs(middles[:, :2] - self.middle * depths) - self.half_sides * depths) / numpy.hypot(1, self.half_sides)).max(axis=1)
        angles = self.pixel + (GROWTH * (outside - radii) / distances).clip(0, WIDEST_ANGLE)
        return angles * distances / (heights / distances).clip(LEAST_COSINE) ** 0.5
