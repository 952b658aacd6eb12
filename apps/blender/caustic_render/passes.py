"""The renderer's layers, as Blender's passes."""

from typing import Any

import numpy

# Blender's depth where no surface is.
FAR = 1e10
LIGHT_PASSES = ("Caustics", "Direct", "Rest", "Albedo")
CATCHER_PASS = "Shadow Catcher"


def own_passes(scene: Any) -> list[str]:
    """Each has R, G and B."""
    return [*(LIGHT_PASSES if scene.caustic.layers else ()), *([CATCHER_PASS] if scene.caustic.catcher_pass else ())]


def needs_layers(scene: Any, view_layer: Any) -> bool:
    return bool(scene.caustic.layers or view_layer.use_pass_z or view_layer.use_pass_normal)


def stack(image: Any, prefix: str, letters: str) -> Any:
    return numpy.stack([image[prefix + letter] for letter in letters], axis=-1)


def pixels_of(image: Any, name: str, shadows_in_alpha: bool) -> Any:
    """None for a pass that the image has nothing for."""
    has_catchers = "catcher.R" in image.dtype.names
    if name == "Combined":
        rgba = stack(image, "", "RGBA")
        if has_catchers and shadows_in_alpha:
            # Alpha can darken a photograph, and light that is added can brighten it.
            ratio = stack(image, "catcher.", "RGB")
            rgba[..., 3] = 1 - (1 - rgba[..., 3]) * numpy.minimum(ratio.mean(axis=-1), 1)
            rgba[..., :3] += stack(image, "catcher_lit.", "RGB") * (1 - 1 / numpy.maximum(ratio, 1))
        return rgba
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


def fill(layer: Any, image: Any, shadows_in_alpha: bool, all_passes: bool) -> None:
    """`image` is what caustic-tool npy writes. Blender's rows run up."""
    for render_pass in layer.passes if all_passes else [layer.passes["Combined"]]:
        pixels = pixels_of(image, render_pass.name, shadows_in_alpha)
        if pixels is not None:
            render_pass.rect = pixels[::-1].reshape(-1, render_pass.channels).tolist()
