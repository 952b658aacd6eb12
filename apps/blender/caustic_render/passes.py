"""The renderer's layers, as Blender's passes."""

from typing import Any, Optional

import numpy

from .common import Array
from .reading.scene import wants_catcher_pass

# Blender's depth where no surface is.
FAR = 1e10
LIGHT_PASSES = ("Caustics", "Direct", "Rest", "Albedo")
CATCHER_PASS = "Shadow Catcher"


def own_passes(scene: Any, view_layer: Any) -> list[str]:
    """Each has R, G and B."""
    return [*(LIGHT_PASSES if scene.caustic.layers else ()), *([CATCHER_PASS] if wants_catcher_pass(scene, view_layer) else ())]


def needs_layers(scene: Any, view_layer: Any) -> bool:
    return bool(scene.caustic.layers or view_layer.use_pass_z or view_layer.use_pass_normal)


def stack(image: Array, prefix: str, letters: str) -> Array:
    return numpy.stack([image[prefix + letter] for letter in letters], axis=-1)


def combined(image: Array, shadows_in_alpha: bool) -> Array:
    rgba = stack(image, "", "RGBA")
    if "catcher.R" in image.dtype.names and shadows_in_alpha:
        # Alpha can darken a photograph, and light that is added can brighten it.
        ratio = stack(image, "catcher.", "RGB")
        rgba[..., 3] = 1 - (1 - rgba[..., 3]) * numpy.minimum(ratio.mean(axis=-1), 1)
        rgba[..., :3] += stack(image, "catcher_lit.", "RGB") * (1 - 1 / numpy.maximum(ratio, 1))
    return rgba


def pixels_of(image: Array, name: str) -> Optional[Array]:
    """None for a pass that the image has nothing for."""
    has_catchers = "catcher.R" in image.dtype.names
    if name == CATCHER_PASS:
        return stack(image, "catcher.", "RGB") if has_catchers else numpy.ones((*image.shape, 3))
    if "Z" not in image.dtype.names:
        return None
    normal = stack(image, "normal.", "XZY") * [1, -1, 1]
    if name == "Depth":
        # A miss counts as 0 in the layer, and as nothing on a transparent film's alpha.
        covered = image["A"] + image["catcher_lit.A"] if has_catchers else image["A"]
        return numpy.where(image["Z"] > 0, image["Z"] / numpy.maximum(covered, 1e-9), FAR)[..., None]
    if name == "Normal":
        return normal
    return stack(image, name.lower() + ".", "RGB") if name in LIGHT_PASSES else None


def fill(layer: Any, image: Array, shadows_in_alpha: bool) -> None:
    """`image` is what caustic-tool npy writes. Blender's rows run up."""
    parts = []
    for render_pass in layer.passes:
        pixels = combined(image, shadows_in_alpha) if render_pass.name == "Combined" else pixels_of(image, render_pass.name)
        parts.append(numpy.zeros(image.size * render_pass.channels) if pixels is None else pixels[::-1].ravel())
    layer.passes.foreach_set("rect", numpy.concatenate(parts).astype(numpy.float32))
