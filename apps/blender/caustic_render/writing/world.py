"""Blender's world: its skies, the sun of a Sky Texture, and its volume."""

import math
from typing import Iterator, Optional

import numpy
from mathutils import Vector

from ..baking.baker import image_file
from ..baking.texels import coarseness
from ..common import Array, Json, ours
from ..reading.scene import Capture
from ..shading.algebra import coordinates, factors, geometry, minus, times, triple
from ..shading.graph import Field, Link, Node, links_in, rewritten, source
from ..shading.looks import Variant
from ..shading.rays import as_seen
from .export import Export
from .lights import visibility

# Of a sky's image, in degrees: where ours has its middle, from where Blender's has.
SKY_TURN = -90
# It looks along +x with +z up, and so renders a panorama that Blender would read back as the same world.
PANORAMA = [[0, 0, -1, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
FIRST_WIDTH, MOST_WIDTH = 1024, 4096
# A sky is baked twice as wide while its texels lie so far from their neighbours.
MOST_COARSENESS = 0.002
SUN_SIDE = 64
# How far the world's volume reaches past the scene: so many free paths, from beyond which little light returns, but no more
# than so many times the scene's size. Under a sun or a sky, it is the last share of that size.
FOG_FREE_PATHS = 3
MOST_FOG_SIZES = 1000
FOG_MARGIN = 0.05


def plain_sky(export: Export, field: Field) -> Optional[Json]:
    """A colour, or a panorama that is turned about the vertical."""
    factor, links = factors(field)
    keys: Json = {"type": "environment", "radiance": [max(part, 0) for part in factor]}
    if not links:
        return keys
    node = source(links[0], "TexEnvironment")
    if len(links) > 1 or not node or not node.picture or node.picture.encoding != ("linear" if node.picture.is_float else "srgb"):
        return None
    vector, turn = node.inputs["Vector"], 0.0
    if mapping := source(vector, "Mapping"):
        vector, rotation, scale = (mapping.inputs[name] for name in ("Vector", "Rotation", "Scale"))
        if isinstance(rotation, Link) or any(triple(rotation)[:2]) or mapping.inputs.get("Location", 0) != 0 or scale != 1:
            return None
        turn = math.degrees(triple(rotation)[2]) * (-1 if mapping.properties["vector_type"] == "TEXTURE" else 1)
    is_plain = node.properties["projection"] == "EQUIRECTANGULAR" and "texture_mapping" not in node.properties
    if not is_plain or vector not in (geometry("Position"), coordinates("Generated"), coordinates("Object")):
        return None
    return {**keys, "file": export.file_of(node.picture), "rotation": SKY_TURN - turn}


def baked_sky(export: Export, field: Field, is_seen: bool) -> Json:
    images = [link.node.picture.size[0] for link in links_in(field) if link.node.picture]
    width = min(max([FIRST_WIDTH, *images]), MOST_WIDTH)
    # An image that is larger is averaged, or its sun would gain or lose light.
    samples = 4 if max(images, default=0) > width else 1
    while True:
        texels = export.baker.shot({"kind": "world", "camera": {"type": "PANO", "panorama_type": "EQUIRECTANGULAR"},
                                    "camera_matrix": PANORAMA, "size": (width, width // 2), "samples": samples}, field)
        shows_texels = is_seen and width * export.view.projection[0, 0] ** -1 < math.pi * export.view.size[0]
        if 2 * width > MOST_WIDTH or not shows_texels or coarseness(texels) < MOST_COARSENESS:
            return {"type": "environment", "file": export.name_of(image_file(texels)), "rotation": SKY_TURN}
        width *= 2


def has_sun(link: Link) -> bool:
    properties = link.node.properties
    return link.node.kind == "TexSky" and properties["sun_disc"] and properties["sky_type"] not in ("PREETHAM", "HOSEK_WILKIE")


def without_suns(field: Field) -> Field:
    return rewritten(field, lambda link: link.with_properties(sun_disc=False) if has_sun(link) else None)


def sun_of(export: Export, sky: Node, light: Field) -> Optional[Json]:
    """Measured in a picture of its disc, so that all that the nodes do to it counts. A map would blur it."""
    elevation, rotation, diameter = (sky.properties[name] for name in ("sun_elevation", "sun_rotation", "sun_size"))
    to_sun = Vector((math.sin(rotation) * math.cos(elevation), math.cos(rotation) * math.cos(elevation), math.sin(elevation)))
    camera = numpy.array(to_sun.to_track_quat("-Z", "Y").to_matrix().to_4x4())
    half = 1.1 * math.tan(max(diameter, 1e-3) / 2)
    texels = export.baker.shot({"kind": "world", "camera": {"lens": 18 / half}, "camera_matrix": camera.tolist(),
                                "size": (SUN_SIDE, SUN_SIDE), "samples": 16}, light)
    middles = half * (2 * (numpy.arange(SUN_SIDE) + 0.5) / SUN_SIDE - 1)
    rays = numpy.stack([*numpy.meshgrid(middles, middles), numpy.full((SUN_SIDE, SUN_SIDE), -1)], axis=-1)
    # A pixel's solid angle and its cosine both fall with its distance.
    parts = texels * ((2 * half / SUN_SIDE) ** 2 / (rays ** 2).sum(axis=-1, keepdims=True) ** 2)
    if not parts.any():
        return None
    middle = camera[:3, :3] @ (rays * parts.sum(axis=-1, keepdims=True)).sum(axis=(0, 1))
    return {"type": "directional", "direction": ours(-middle / numpy.linalg.norm(middle)), "irradiance": parts.sum(axis=(0, 1)).tolist(),
            "diameter": math.degrees(diameter)}


def skies(export: Export, capture: Capture, variant: Variant) -> Iterator[Json]:
    export.baker.subject = variant.context.label
    rays = capture.world_rays._replace(camera=capture.world_rays.camera and not export.view.camera["transparent"])
    for emission, kinds in variant.emissions(rays).items():
        field = as_seen(times(emission, capture.exposure), export.view, is_world=True)
        sunless = without_suns(field)
        yield {**(plain_sky(export, field) or baked_sky(export, sunless, "camera" in kinds)), **visibility(kinds)}
        places = {tuple(link.node.properties[name] for name in ("sun_elevation", "sun_rotation")): link.node for link in links_in(field) if has_sun(link)}
        for sky in places.values():
            if sun := sun_of(export, sky, minus(field, sunless)):
                yield {**sun, **visibility(kinds)}


def fog_box(variant: Variant, fog: Json, contents: Array, lights: list[Json]) -> list[list[float]]:
    """The world's volume has no end, and ours fills a box. In Cycles it lets nothing come from a sun or the sky."""
    low, high = contents.min(axis=0), contents.max(axis=0)
    size = math.dist(low, high)
    if any(light["type"] == "directional" or (light["type"] == "environment" and any(light.get("radiance", [1]))) for light in lights):
        variant.context.warn("its volume ends just beyond the objects and the camera, so that the sun and the sky shine into it",
                             "To choose where it ends, give the volume to a cube")
        margin = FOG_MARGIN * size
    else:
        rates = [-math.log(left) / fog.get("distance", 1) + scattered
                 for left, scattered in zip(fog.get("transmittance", (1, 1, 1)), fog.get("scattering", (0, 0, 0)))]
        margin = min(FOG_FREE_PATHS / max(rates), MOST_FOG_SIZES * size)
    return [ours(low - margin), ours(high + margin)]


def contents_of(export: Export, capture: Capture) -> Array:
    """Points that span the meshes, the lamps and the camera."""
    boxes = [one.mesh.box_at(one.matrices).reshape(-1, 3) for one in capture.batches]
    return numpy.concatenate([*boxes, [export.view.world_from_camera[:3, 3], *(lamp.matrix[:3, 3] for lamp in capture.lamps)]])


def add_world(export: Export, capture: Capture, variant: Variant, setup: Json) -> None:
    for light in skies(export, capture, variant):
        setup["lights"].append(light)
        export.lamp_labels.append(variant.context.label)
    # A setup needs a light, and alpha counts the rays that meet a sky.
    if not any(light["type"] == "environment" and "camera" in light.get("visible_to", ["camera"]) for light in setup["lights"]):
        setup["lights"].append({"type": "environment", "radiance": [0, 0, 0]})
    if fog := variant.medium():
        setup["fog"] = {**fog, "box": fog_box(variant, fog, contents_of(export, capture), setup["lights"])}
