"""What is done to texels after Cycles has baked them."""

import numpy

from ..common import Array

FILL_ROUNDS = 3


def filled(rgba: Array, extrapolates: bool) -> Array:
    """Gives the texels that no triangle covers the values beside them. Extrapolation keeps a slope across a seam."""
    is_covered, rgb = rgba[..., 3] > 0, numpy.nan_to_num(rgba[..., :3], posinf=0, neginf=0)
    if is_covered.all() or not is_covered.any():
        return rgb
    mean = rgb[::7, ::7][is_covered[::7, ::7]].mean(axis=0) if is_covered[::7, ::7].any() else rgb[is_covered].mean(axis=0)
    # Rows first, and then columns: so no gutter takes from its neighbour's.
    for turn in range(2 * FILL_ROUNDS):
        values, mask = (rgb, is_covered) if turn % 2 == 0 else (rgb.swapaxes(0, 1), is_covered.T)
        before = mask.copy()
        for step in (1, -1):
            y, x = numpy.nonzero(before[:, ::step][:, :-1] & ~mask[:, ::step][:, 1:])
            own, known = values[:, ::step], before[:, ::step]
            back = numpy.where(known[y, x - 1] & (x > 0), x - 1, x) if extrapolates and turn < 2 else x
            own[y, x + 1] = 2 * own[y, x] - own[y, back]
            mask[:, ::step][y, x + 1] = True
    rgb[~is_covered] = mean
    return rgb


def coarseness(rgb: Array) -> float:
    """How far an image's texels are from the means of their neighbours, over its mean. It is small if more would show nothing new."""
    lost = max(abs(one[1:-1] - (one[2:] + one[:-2]) / 2).mean() for one in (rgb, rgb.swapaxes(0, 1)))
    return float(lost / (abs(rgb).mean() + 1e-30))
