"""Blender's lights and its world, in the units of Cycles."""

import math
from typing import Any, Optional

import bpy
from mathutils import Vector

from ..common import OURS_FROM_BLENDER, Box, Export, Json, share
from ..shading.materials import output_of
from ..reading.nodes import Place, Reader, Value, constant
from ..shading.volumes import medium

# Of a sky's image, in degrees: where ours has its middle, from where Blender's has.
SKY_TURN = -90
# How far the world's volume reaches past the scene: so many free paths, from beyond which little light returns, but no more
# than so many times the scene's size. Under a sun or a sky, it is the last share of that size.
FOG_FREE_PATHS = 3
MOST_FOG_SIZES = 1000
FOG_MARGIN = 0.05


def emitted(reader: Reader, output: Optional[Place], kind: str) -> Value:
    """The colour times the strength of the node of that kind at an output."""
    source = output.source("Surface") if output else None
    while source and source.kind == "MIX_SHADER":
        reader.warn(source, "cannot mix lights, so its first is used", "Connect one of them alone")
        source = source.follow(source.node.inputs[1])[0]
    if source is None:
        return constant(0)
    if source.kind not in (kind, "EMISSION"):
        reader.warn(source, "gives no light", "Use an Emission or a Background node")
        return constant(0)
    return reader.value(source, "Color").times((reader.number(source, "Strength"),) * 3)


def rect(export: Export, light: Any, matrix: Any, power: Any) -> Optional[Json]:
    if light.spread < math.pi - 1e-3:
        export.warn(f'Light "{light.name}": its Spread is left out. Use a spot light')
    # A disc becomes the square of its area.
    scale = math.sqrt(math.pi) / 2 if light.shape in ("DISK", "ELLIPSE") else 1
    across = matrix.col[0].xyz * light.size * scale
    along = matrix.col[1].xyz * (light.size_y if light.shape in ("RECTANGLE", "ELLIPSE") else light.size) * scale
    area = across.cross(along).length
    if area == 0:
        return None
    if across.cross(along).dot(matrix.col[2].xyz) > 0:
        across, along = along, across
    # Before 4.0, an area light gave pi / 4 of its power.
    radiance = power / (area * (math.pi if bpy.app.version >= (4, 0, 0) else 4))
    return {"type": "rect", "corner": list(matrix.translation - (across + along) / 2), "edge1": list(across),
            "edge2": list(along), "radiance": list(radiance)}


def light_json(export: Export, light: Any, world_from_light: Any) -> Optional[Json]:
    """None if it gives no light."""
    # A portal only tells Cycles where the sky comes in.
    if light.type == "AREA" and getattr(getattr(light, "cycles", None), "is_portal", False):
        return None
    matrix = OURS_FROM_BLENDER @ world_from_light
    output = output_of(light)
    tint = emitted(Reader(export, f'Light "{light.name}"'), output, "EMISSION").factor if output else (1, 1, 1)
    strength = light.energy * 2 ** getattr(light, "exposure", 0)
    if strength < 0:
        export.warn(f'Light "{light.name}": a negative light is left out. Give it a positive power')
    power = Vector([max(own * other * strength, 0) for own, other in zip(light.color, tint)])
    direction = list(-matrix.col[2].xyz)
    if not any(power) or not any(direction):
        return None
    if light.type == "AREA":
        return rect(export, light, matrix, power)
    if light.type == "SUN":
        return {"type": "directional", "direction": direction, "irradiance": list(power),
                "diameter": min(math.degrees(light.angle), 170)}
    point = {"type": "point", "position": list(matrix.translation), "intensity": list(power / (4 * math.pi)),
             "radius": light.shadow_soft_size}
    if light.type == "POINT":
        return point
    # Blender's blend is a share of the cosine's range, and ours of the angle.
    outer = light.spot_size / 2
    inner = math.acos(min(math.cos(outer) + (1 - math.cos(outer)) * light.spot_blend, 1))
    return {**point, "type": "spot", "direction": direction, "angle": math.degrees(outer), "blend": share(1 - inner / outer)}


def fog_box(export: Export, fog: Json, contents: Box, lights: list[Json]) -> list[list[float]]:
    """The world's volume has no end, and ours fills a box. In Cycles it lets nothing come from a sun or the sky."""
    if any(light["type"] == "directional" or (light["type"] == "environment" and any(light["radiance"])) for light in lights):
        export.warn("The world's volume ends just beyond the objects and the camera, so that the sun and the sky shine into it. "
                    "To choose where it ends, give the volume to a cube")
        return contents.corners(FOG_MARGIN * contents.size())
    rates = [-math.log(left) / fog.get("distance", 1) + scattered
             for left, scattered in zip(fog.get("transmittance", (1, 1, 1)), fog.get("scattering", (0, 0, 0)))]
    return contents.corners(min(FOG_FREE_PATHS / max(rates), MOST_FOG_SIZES * contents.size()))


def add_world(export: Export, world: Any, contents: Box, setup: Json) -> None:
    """`contents` holds the meshes, the lamps and the camera."""
    sky: Json = {"type": "environment", "radiance": list(world.color) if world else [0, 0, 0]}
    if output := output_of(world) if world else None:
        reader = Reader(export, f'World "{world.name}"')
        value = emitted(reader, output, "BACKGROUND")
        sky["radiance"] = [max(part, 0) for part in value.factor]
        if value.image is not None:
            sky["file"] = reader.map_json(value, True)["file"]
            sky["rotation"] = SKY_TURN - value.placement.get("rotation", 0)
        if fog := medium(reader, output):
            setup["fog"] = {**fog, "box": fog_box(export, fog, contents, [*setup["lights"], sky])}
    setup["lights"].append(sky)
