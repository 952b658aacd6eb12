"""A whole material: its surface, its volume and its settings."""

from typing import Any, Optional

from ..common import Export, Json, share
from ..reading.nodes import Place
from .surfaces import Surface, SurfaceReader, layers_of
from .volumes import medium


def output_of(owner: Any) -> Optional[Place]:
    """Of a material, a light or a world. One that is meant for Cycles serves too."""
    tree = owner.node_tree if owner.use_nodes else None
    node = tree.get_output_node("CYCLES") if tree else None
    return Place(node) if node else None


def fill(glass: Json, keys: Json, settings: Any) -> None:
    if settings.thin:
        glass.update(thin=True, transmittance=glass.pop("tint"))
        return
    glass.update(keys)
    if settings.priority:
        glass["priority"] = settings.priority
    if settings.abbe:
        glass["abbe"] = settings.abbe


def material_json(export: Export, material: Any, is_sealed: bool, catches: bool) -> Json:
    """`is_sealed` says that nothing sees the inside of its mesh, unless it looks through this material."""
    result: Json = {"type": "diffuse", "albedo": [share(part) for part in material.diffuse_color[:3]] if material else 0.8}
    output = output_of(material) if material else None
    if output:
        reader = SurfaceReader(export, f'Material "{material.name}"')
        keys = medium(reader, output)
        surface = reader.surface(output, output.socket("Surface"))
        if keys and (surface.material is None or output.source("Surface") is None):
            surface = Surface({"type": "dielectric", "ior": 1, "tint": 1})
        result = surface.material or result
        is_sealed = is_sealed and surface.opacity == 1 and all(layer["type"] != "dielectric" for layer in layers_of(result))
        for layer in layers_of(result):
            if "tint" in layer:
                fill(layer, keys, material.caustic)
            # Blender emits from both sides, and shadow rays to the inside of a lamp would be wasted.
            if "emission" in layer and not is_sealed:
                layer["two_sided"] = True
        if surface.opacity != 1:
            result["opacity"] = surface.opacity
        if displacement := output.source("Displacement"):
            reader.warn(displacement, "moves nothing", "Use a Bump node, or a Displace modifier")
    if catches:
        matte = [layer for layer in layers_of(result) if layer["type"] in ("diffuse", "plastic", "glossy")]
        result = {key: part for key, part in (matte or [{"type": "diffuse"}])[0].items() if key != "mix"}
        result["catcher"] = True
    return result
