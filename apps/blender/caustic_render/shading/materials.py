"""A look, as a material of a setup."""

from dataclasses import dataclass, replace

import numpy

from ..common import Array, Json
from .algebra import complement, over, times, triple
from .graph import Colour, Field, Link
from .layers import BLACK, Layer, Warn, fewest, with_coats_apart
from .looks import Look
from .maps import Maps

LEAST_ROUGHNESS = 0.01
# Rougher metal receives caustics, and smoother metal casts them.
SMOOTHEST_GLOSS = 0.05


@dataclass(frozen=True)
class Use:
    """What a material takes from its mesh and its scene."""

    is_sealed: bool  # Nothing sees the inside of its mesh, unless it looks through this material.
    catches: bool
    exposure: float
    gloss_is_specular: bool  # Some light or object shows to glossy rays and not to diffuse ones, or the other way.


def conductor_like(colour: Colour) -> tuple[Colour, Colour]:
    """The eta and k that reflect this colour head on, and otherwise come nearest to Schlick's formula."""
    cosine = numpy.linspace(0.05, 1, 20)[:, None]

    def fit(reflectance: float) -> tuple[float, float]:
        root = reflectance ** 0.5
        eta = numpy.geomspace((1 - root) / (1 + root), (1 + root) / (1 - root), 200)
        k = numpy.sqrt(numpy.maximum((reflectance * (eta + 1) ** 2 - (eta - 1) ** 2) / (1 - reflectance), 0))
        square = (eta + 1j * k) ** 2
        inner = numpy.sqrt(square - 1 + cosine ** 2)
        exact: Array = sum(abs((side - inner) / (side + inner)) ** 2 for side in (cosine, square * cosine)) / 2
        best = (cosine * (exact - reflectance - (1 - reflectance) * (1 - cosine) ** 5) ** 2).sum(axis=0).argmin()
        return float(eta[best]), float(k[best])

    red, green, blue = (fit(min(max(part, 1e-4), 0.995)) for part in colour)
    return (red[0], green[0], blue[0]), (red[1], green[1], blue[1])


class MaterialWriter:
    def __init__(self, look: Look, use: Use, maps: Maps, warn: Warn) -> None:
        self.look = look
        self.use = use
        self.maps = maps
        self.warn = warn

    def metal(self, layer: Layer, keys: Json) -> None:
        is_smooth = not isinstance(layer.roughness, Link) and triple(layer.roughness)[0] <= SMOOTHEST_GLOSS
        is_specular = is_smooth or self.use.gloss_is_specular
        index = layer.index
        if layer.whitens and is_specular and not isinstance(layer.colour, Link):
            index = conductor_like(triple(layer.colour))
        if index:
            keys.update(type="conductor", eta=[min(max(part, 0.001), 1000) for part in index[0]], k=[max(part, 0) for part in index[1]])
        else:
            keys.update(type="mirror" if is_specular else "glossy", reflectance=self.maps.colour(layer.colour, keys))
        keys["roughness"] = self.maps.number(layer.roughness, LEAST_ROUGHNESS if keys["type"] == "glossy" else 0)

    def dielectric(self, layer: Layer, keys: Json) -> None:
        shader = self.look.shader
        keys.update(type="dielectric", ior=layer.ior, roughness=self.maps.number(layer.roughness))
        if layer.kind == "pane" or shader.thin:
            keys.update(thin=True, transmittance=self.maps.colour(layer.colour, keys))
            return
        keys.update(self.look.medium, tint=self.maps.colour(layer.colour, keys))
        settings = {layer.tint: bool(layer.tint), "priority": shader.priority, "abbe": shader.abbe or min(layer.abbe, 1e6)}
        keys.update({key: value for key, value in settings.items() if value})

    def layer(self, layer: Layer) -> Json:
        maps = self.maps
        keys = maps.normals(layer.normal)
        if layer.kind == "metal":
            self.metal(layer, keys)
        elif layer.is_clear:
            self.dielectric(layer, keys)
        elif layer.kind == "translucent":
            total = 1.0 if isinstance(layer.colour, Link) or isinstance(layer.passed, Link) else max(
                1, *(own + other for own, other in zip(triple(layer.colour), triple(layer.passed))))
            keys.update(type="translucent", albedo=maps.colour(over(layer.colour, total)), transmittance=maps.colour(over(layer.passed, total)))
        else:
            keys.update(type="diffuse", albedo=maps.colour(layer.colour, keys))
            if "normal_map" in keys or "bump_map" in keys:
                keys["soft_terminator"] = True
            if layer.coat != 0:
                keys.update(type="plastic", coat=maps.number(layer.coat), roughness=maps.number(layer.roughness, LEAST_ROUGHNESS))
        if layer.multiscatter and keys.get("roughness"):
            keys["multiscatter"] = True
        if (coat := layer.clearcoat) and keys["type"] not in ("dielectric", "translucent"):
            keys["clearcoat"] = {"weight": maps.number(coat.weight), "roughness": maps.number(coat.roughness), "ior": coat.ior,
                                 **maps.normals(coat.normal, takes_bumps=False)}
        return keys

    def material(self) -> Json:
        surface = self.look.surface
        layers = fewest(with_coats_apart(surface) if self.use.gloss_is_specular and not self.use.catches else surface, self.warn)
        if self.use.catches:
            matte = next((layer for _, layer in layers if layer.kind == "plastic"), replace(BLACK, colour=0.8))
            return {**self.layer(matte), "catcher": True}
        glow = times(over(surface.emission, surface.opacity), self.use.exposure)
        # Blender emits from both sides, and shadow rays to the inside of a lamp would be wasted.
        is_sealed = self.use.is_sealed and surface.opacity == 1 and not any(layer.is_clear for _, layer in layers)
        written = [{**self.layer(layer), **self.maps.emission(glow)} for _, layer in layers]
        left: Field = 1.0
        for (weight, _), keys, later in zip(layers, written, written[1:]):
            rest = complement(over(weight, left))
            keys["mix"] = {"share": self.maps.number(rest), "material": later}
            left = times(left, rest)
        for keys in written if glow != 0 and self.look.is_two_sided and not is_sealed else ():
            keys["two_sided"] = True
        if surface.opacity != 1:
            written[0]["opacity"] = self.maps.number(surface.opacity)
        return written[0]
