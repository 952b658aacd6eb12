"""Shader nodes, as a setup's materials."""

from dataclasses import dataclass
from typing import Any, Optional, Union

from ..common import Json, share
from ..reading.nodes import BAKE, Place, Reader, Value, constant

Share = Union[float, Json]

MOST_LAYERS = 4
LEAST_ROUGHNESS = 0.01
# Rougher metal receives caustics, and smoother metal casts them.
SMOOTHEST_GLOSS = 0.05
BLACK: Json = {"type": "diffuse", "albedo": 0}


@dataclass(frozen=True)
class Surface:
    material: Optional[Json]  # None where nothing is there.
    opacity: Share = 1.0


HOLE = Surface(None, 0.0)


def layers_of(material: Json) -> list[Json]:
    return [material, *(layers_of(material["mix"]["material"]) if "mix" in material else [])]


def complement(part: Share) -> Share:
    return {**part, "invert": not part.get("invert")} if isinstance(part, dict) else 1 - part


class SurfaceReader(Reader):
    def surface(self, place: Place, socket: Any) -> Surface:
        source, _ = place.follow(socket)
        if source is None:
            return Surface(dict(BLACK))
        translate = {
            "BSDF_PRINCIPLED": self.principled, "BSDF_DIFFUSE": self.diffuse, "BSDF_GLOSSY": self.glossy,
            "BSDF_ANISOTROPIC": self.glossy, "BSDF_GLASS": self.glass, "BSDF_TRANSPARENT": self.transparent,
            "EMISSION": self.emission, "MIX_SHADER": self.mix_shader, "ADD_SHADER": self.add_shader,
        }.get(source.kind)
        if translate:
            return translate(source)
        self.warn(source, "is rendered as a diffuse surface", "Use a Principled, Glass, Glossy or Diffuse BSDF")
        return Surface(self.coloured({"type": "diffuse"}, "albedo", self.value(source, "Color", otherwise=0.8)))

    def share_json(self, value: Value, least: float = 0) -> Share:
        if value.image is None:
            return max(share(value.number), least)
        more: Json = {"channel": value.channel or "g", "factor": max(share(value.number), least)}
        return {**self.map_json(value, False), **more, **({"invert": True} if value.inverted else {})}

    def coloured(self, material: Json, key: str, value: Value) -> Json:
        factor = [share(part) for part in value.factor]
        if value.image is not None and (value.channel or value.inverted):
            self.export.warn(f"{self.owner}: a colour is taken from its whole image, not inverted or from one channel. {BAKE}")
        material[key] = factor if value.image is None else {**self.map_json(value, True), "factor": factor}
        if value.vertex_colours:
            material["vertex_colours"] = True
        return material

    def with_normals(self, material: Json, place: Place) -> Json:
        def relief(value: Value) -> Json:
            return {key: part for key, part in self.map_json(value, False).items() if key != "nearest"}

        source = place.source("Normal")
        if source and source.kind == "BUMP":
            height = self.value(source, "Height")
            if height.image is not None:
                material["bump_map"] = relief(height)
                material["bump_height"] = (self.number(source, "Distance") * self.number(source, "Strength") * height.number
                                           * (-1 if source.node.invert != height.inverted else 1))
            source = source.source("Normal")
        if source and source.kind == "NORMAL_MAP" and source.node.space == "TANGENT":
            normals = self.value(source, "Color")
            if normals.image is not None:
                material["normal_map"] = relief(normals)
                material["normal_strength"] = self.number(source, "Strength")
        elif source:
            self.warn(source, "cannot turn normals", "Use a Bump node, or a Normal Map in tangent space")
        return material

    def metal(self, colour: Value, roughness: Value) -> Json:
        if roughness.image is None and roughness.number <= SMOOTHEST_GLOSS:
            return self.coloured({"type": "mirror", "roughness": share(roughness.number)}, "reflectance", colour)
        return self.coloured({"type": "glossy", "roughness": self.share_json(roughness, LEAST_ROUGHNESS)}, "reflectance", colour)

    def dielectric(self, place: Place, colour: Value, roughness: Value) -> Json:
        ior = min(max(self.number(place, "IOR"), 0.1), 10)
        return self.coloured({"type": "dielectric", "ior": ior, "roughness": self.share_json(roughness)}, "tint", colour)

    def diffuse(self, place: Place) -> Surface:
        return Surface(self.with_normals(self.coloured({"type": "diffuse"}, "albedo", self.value(place, "Color")), place))

    def glossy(self, place: Place) -> Surface:
        return Surface(self.with_normals(self.metal(self.value(place, "Color"), self.roughness(place)), place))

    def glass(self, place: Place) -> Surface:
        glass = self.dielectric(place, self.value(place, "Color"), self.roughness(place))
        return Surface(self.with_normals({**glass, "tint_reflections": True}, place))

    def roughness(self, place: Place) -> Value:
        return constant(0) if place.node.distribution == "SHARP" else self.value(place, "Roughness")

    def transparent(self, place: Place) -> Surface:
        colour = self.value(place, "Color")
        if colour == constant(1):
            return HOLE
        return Surface(self.coloured({"type": "dielectric", "ior": 1, "thin": True}, "transmittance", colour))

    def glow(self, colour: Value, strength: float) -> Json:
        radiance = [max(part * strength, 0) for part in colour.factor]
        texture = {} if colour.image is None else {"emission_map": self.map_json(colour, True)}
        return {"emission": radiance, **texture} if any(radiance) else {}

    def emission(self, place: Place) -> Surface:
        return Surface({**BLACK, **self.glow(self.value(place, "Color"), self.number(place, "Strength"))})

    def plastic(self, place: Place, base: Value, roughness: Value) -> Json:
        if place.socket("Specular") is not None:
            coat = 0.08 * self.number(place, "Specular")
        else:
            ior = self.number(place, "IOR")
            coat = ((ior - 1) / (ior + 1)) ** 2 * 2 * self.number(place, "Specular IOR Level")
        # There is one coat, which takes on the clearcoat's roughness as that grows.
        clear = share(self.number(place, "Coat Weight", "Clearcoat"))
        if clear > 0 and roughness.image is None:
            roughness = constant(roughness.number * (1 - clear) + self.number(place, "Coat Roughness", "Clearcoat Roughness") * clear)
        material = {"type": "plastic", "coat": share(max(coat, 0.04 * clear)), "roughness": self.share_json(roughness, LEAST_ROUGHNESS)}
        return self.coloured(material, "albedo", base)

    def principled(self, place: Place) -> Surface:
        base = self.value(place, "Base Color")
        roughness = self.value(place, "Roughness")
        for names in (("Subsurface Weight", "Subsurface"), ("Sheen Weight", "Sheen"), ("Anisotropic",)):
            if self.value(place, *names) != constant(0):
                self.warn(place, f"is rendered without its {names[-1]}", "Set that to 0")
        glass = self.dielectric(place, base, roughness)
        # Since 4.0, light takes the base colour once on its way through two surfaces.
        if place.socket("Transmission") is None:
            glass["tint_once"] = True
        material = self.plastic(place, base, roughness)
        transmission = self.share_json(self.value(place, "Transmission Weight", "Transmission"))
        material = self.mixed(place, material, glass, transmission)
        material = self.mixed(place, material, self.metal(base, roughness), self.share_json(self.value(place, "Metallic")))
        glow = self.glow(self.value(place, "Emission Color", "Emission"), self.number(place, "Emission Strength", otherwise=1))
        for layer in layers_of(material):
            self.with_normals(layer, place).update(glow)
        return Surface(material, self.share_json(self.value(place, "Alpha")))

    def mixed(self, place: Place, first: Json, second: Json, part: Share) -> Json:
        """The second has that part of the surface."""
        if part in (0, 1):
            return second if part == 1 else first
        if len(layers_of(first) + layers_of(second)) <= MOST_LAYERS:
            if "mix" not in first:
                return {**first, "mix": {"share": part, "material": second}}
            if "mix" not in second:
                return {**second, "mix": {"share": complement(part), "material": first}}
        self.warn(place, "mixes too many shaders, and only its first is used", f"Mix {MOST_LAYERS} at most, one at a time")
        return first

    def mix_shader(self, place: Place) -> Surface:
        first, second = (self.surface(place, socket) for socket in place.node.inputs[1:3])
        weight = place.follow(place.node.inputs[0])[0]
        if weight and weight.kind == "FRESNEL" and first.material and second.material:
            if first.material["type"] == "diffuse" and second.material["type"] in ("glossy", "mirror"):
                ior = self.number(weight, "IOR")
                return Surface({**first.material, "type": "plastic", "coat": ((ior - 1) / (ior + 1)) ** 2,
                                "roughness": second.material["roughness"] or LEAST_ROUGHNESS}, first.opacity)
        return self.blend(place, first, second, self.share_json(self.value_of(place, place.node.inputs[0])))

    def blend(self, place: Place, first: Surface, second: Surface, part: Share) -> Surface:
        if part in (0, 1):
            return second if part == 1 else first
        if first.material is None and second.opacity == 1:
            return Surface(second.material, part)
        if second.material is None and first.opacity == 1:
            return Surface(first.material, complement(part))
        opacity = first.opacity
        if not (isinstance(part, dict) or isinstance(first.opacity, dict) or isinstance(second.opacity, dict)):
            opacity = (1 - part) * first.opacity + part * second.opacity
            part = part * second.opacity / opacity if opacity > 0 else 0
        elif first.opacity != second.opacity:
            self.warn(place, "mixes several transparencies, and only its first is used", "Bake them to one alpha")
        if first.material is None or second.material is None:
            return Surface(first.material or second.material, opacity)
        return Surface(self.mixed(place, first.material, second.material, part), opacity)

    def add_shader(self, place: Place) -> Surface:
        first, second = (self.surface(place, socket) for socket in place.node.inputs)
        for glowing, other in ((first, second), (second, first)):
            if glowing.material and other.material and BLACK.items() <= glowing.material.items():
                for layer in layers_of(other.material):
                    layer.update({key: part for key, part in glowing.material.items() if key.startswith("emission")})
                return other
        self.warn(place, "would add light, so its shaders are mixed in halves", "Use a Mix Shader")
        return self.blend(place, first, second, 0.5)
