"""Blender's lights, in the units of Cycles."""

import math
from typing import Iterator, Optional

import bpy
import numpy

from ..baking.baker import image_file
from ..common import Array, Json, ours, share
from ..reading.scene import Lamp
from ..shading.algebra import triple
from ..shading.graph import Field, Link, links_in
from ..shading.looks import KINDS, Variant
from .export import Export

MAP_SIDE = 768
DISC_SIDE = 128
# Before 4.0, a spot is dimmed by the cosine to its axis. Within this half-angle, that takes under 5% of its light.
UNDIMMED_ANGLE = math.radians(25)


def visibility(kinds: tuple[str, ...]) -> Json:
    return {} if kinds == KINDS else {"visible_to": list(kinds)}


def disc() -> Array:
    middles = (numpy.arange(DISC_SIDE) + 0.5 - DISC_SIDE / 2)
    return (DISC_SIDE / 2 + 0.5 - numpy.hypot(middles, middles[:, None])).clip(0, 1)[..., None].repeat(3, axis=2)


class LampWriter:
    def __init__(self, export: Export, lamp: Lamp, exposure: float) -> None:
        self.export = export
        self.lamp = lamp
        self.settings = lamp.settings
        self.context = export.context(lamp.shader.label)
        self.scale = numpy.linalg.norm(lamp.matrix[:3, :3], axis=0)
        self.frame = lamp.matrix / [*self.scale.clip(1e-30), 1]
        strength = self.settings["energy"] * 2 ** self.settings.get("exposure", 0) * exposure
        if strength < 0:
            self.context.warn("a negative light is left out", "Give it a positive Power")
        self.power = numpy.array(self.settings["color"]) * max(strength, 0)

    def baked(self, field: Field, light: Json, camera: Json, camera_matrix: Array, size: tuple[int, int]) -> Array:
        """At a power of 1."""
        self.export.baker.subject = self.context.label
        settings = {key: value for key, value in self.settings.items() if key in ("type", "size", "size_y", "shape", "spot_size", "spot_blend")}
        return self.export.baker.shot({"kind": "lamp", "light": {**settings, "energy": 1, **light}, "matrix": self.lamp.matrix.tolist(),
                                       "camera": camera, "camera_matrix": camera_matrix.tolist(), "size": size}, field)

    def mapped(self, keys: Json, strength: str, texels: Array) -> Optional[Json]:
        most = float(texels.max())
        if most == 0:
            return None
        return {**keys, strength: (self.power * most).tolist(), "map": self.export.name_of(image_file(texels / most))}

    def rect(self, field: Field) -> Optional[Json]:
        settings, matrix = self.settings, self.lamp.matrix
        across = matrix[:3, 0] * settings["size"]
        along = matrix[:3, 1] * settings["size_y" if settings["shape"] in ("RECTANGLE", "ELLIPSE") else "size"]
        normal = numpy.cross(across, along)
        is_round = settings["shape"] in ("DISK", "ELLIPSE")
        area = numpy.linalg.norm(normal) * (math.pi / 4 if is_round else 1)
        if area == 0:
            return None
        # Its map is seen from the front.
        across = -across if normal @ matrix[:3, 2] > 0 else across
        keys = {"type": "rect", "corner": ours(matrix[:3, 3] - (across + along) / 2), "edge1": ours(across), "edge2": ours(along),
                "spread": min(max(math.degrees(settings["spread"]), 0.1), 180) if settings["spread"] < math.pi - 1e-3 else 180}
        gain = 1 if settings.get("normalize", True) else area
        if not isinstance(field, Link):
            # Before 4.0, an area light gave pi / 4 of its power.
            radiance = numpy.array(triple(field)).clip(0) * gain / (area * (math.pi if bpy.app.version >= (4, 0, 0) else 4))
            keys["radiance"] = (self.power * radiance).tolist()
            return {**keys, "map": self.export.name_of(image_file(disc()))} if is_round else keys
        if any(link.output in ("Incoming", "Normal") or link.node.kind == "TexIES" for link in links_in(field)):
            self.context.warn("an area light shines alike in all directions, whatever its nodes say", "Set its Type to Spot")
        sides = numpy.linalg.norm([across, along], axis=1)
        camera = numpy.eye(4)
        camera[:3] = numpy.stack([across / sides[0], along / sides[1], -self.frame[:3, 2], matrix[:3, 3] - self.frame[:3, 2]], axis=1)
        width, height = (max(round(MAP_SIDE * side / sides.max()), 4) for side in sides)
        return self.mapped(keys, "radiance", gain * self.baked(field, {}, {"type": "ORTHO", "ortho_scale": sides.max()}, camera, (width, height)))

    def sun(self, field: Field) -> Json:
        if isinstance(field, Link):
            self.context.warn("a sun cannot vary, and takes the mean of its nodes", "Put a plane with a Transparent BSDF below it")
            field = self.export.baker.means([field])[field]
        assert not isinstance(field, Link)
        angle = min(self.settings["angle"], math.radians(170))
        gain = 1.0 if self.settings.get("normalize", True) or angle == 0 else math.pi * math.sin(angle / 2) ** 2
        # Before 4.0, a wide sun lost the cosine of its rays.
        gain *= 1 if bpy.app.version >= (4, 0, 0) else 2 / (1 + 1 / math.cos(angle / 2))
        return {"type": "directional", "direction": ours(-self.frame[:3, 2]), "diameter": math.degrees(angle),
                "irradiance": (self.power * gain * numpy.array(triple(field)).clip(0)).tolist()}

    def point(self, field: Field) -> Optional[Json]:
        settings, radius = self.settings, self.settings["shadow_soft_size"]
        keys = {"type": "point", "position": ours(self.frame[:3, 3]), "radius": radius}
        gain = 1 if settings.get("normalize", True) or radius == 0 else 4 * math.pi * radius ** 2
        is_spot = settings["type"] == "SPOT"
        angle = settings["spot_size"] / 2 if is_spot else math.pi
        cone = {"type": "spot", "direction": ours(-self.frame[:3, 2]), "angle": math.degrees(angle)}
        is_odd = is_spot and (numpy.ptp(self.scale) > 1e-3 * self.scale.max() or (bpy.app.version < (4, 0, 0) and angle > UNDIMMED_ANGLE))
        if not isinstance(field, Link) and not is_odd:
            keys["intensity"] = (self.power * gain * numpy.array(triple(field)).clip(0) / (4 * math.pi)).tolist()
            # Blender's blend is a share of the cosine's range, and ours of the angle.
            inner = math.acos(min(math.cos(angle) + (1 - math.cos(angle)) * settings.get("spot_blend", 0), 1))
            return {**keys, **cone, "blend": share(1 - inner / angle)} if is_spot else keys
        if is_spot:
            angle = 1.01 * math.atan2(math.sin(angle) * max(self.scale[:2].max() / self.scale[2], 1), math.cos(angle))
        up = self.frame[:3, 1]
        camera = self.frame.copy()
        camera[:3, 0] = numpy.cross(up, self.frame[:3, 2])
        # A fisheye has no narrower field than this.
        angle = max(angle, math.radians(5.01))
        texels = self.baked(field, {"shadow_soft_size": 0}, {"type": "PANO", "panorama_type": "FISHEYE_EQUIDISTANT", "fisheye_fov": 2 * angle},
                            camera, (MAP_SIDE, MAP_SIDE))
        return self.mapped({**keys, **cone, "angle": math.degrees(angle), "up": ours(up)}, "intensity", texels * (math.pi * gain))

    def lights(self, variant: Variant) -> Iterator[Json]:
        if not self.power.any() or not self.scale.all():
            return
        kind = self.settings["type"]
        rays = self.lamp.rays
        # One that is kept from glossy rays is meant to show no highlight.
        for field, kinds in variant.emissions(rays._replace(transmission=rays.transmission and rays.glossy)).items():
            if light := {"AREA": self.rect, "SUN": self.sun}.get(kind, self.point)(field):
                yield {**light, **visibility(kinds)}
