"""Shader nodes, as surfaces."""

import math
from dataclasses import replace
from typing import Optional

from .algebra import blend, clamped, complement, dot, geometry, times, triple
from .graph import Field, Link, Node, rewritten, source
from .inputs import Context, Inputs
from .layers import BLACK, CLEAR, HOLE, Clearcoat, Layer, Surface, added, coated, head_on, mixed, whole

USUAL_EDGE_TINT = (0.695, 0.726, 0.770)


def fresnel_index(weight: Field) -> Optional[float]:
    """If the field is just a Fresnel term."""
    if not isinstance(weight, Link) or not source(weight, "Fresnel", "LayerWeight") or weight.output == "Facing":
        return None
    value = weight.node.inputs.get("IOR", weight.node.inputs.get("Blend", 0.0))
    if isinstance(value, Link):
        return None
    return triple(value)[0] if weight.node.kind == "Fresnel" else 1 / max(1 - triple(value)[0], 1e-5)


def summands(field: Optional[Field]) -> list[Optional[Field]]:
    node = source(field, "AddShader")
    return [part for one in node.inputs.values() for part in summands(one)] if node else [field]


class SurfaceReader:
    """`normal` is that of the shaders which are given none."""

    def __init__(self, context: Context, normal: Optional[Field] = None) -> None:
        self.context = context
        self.normal = normal
        self.refractions: list[Inputs] = []  # Those that no Fresnel node has given a reflection.

    def read(self, field: Optional[Field]) -> Surface:
        surface = self.surface(field)
        for inputs in self.refractions:
            inputs.warn("reflects too, as glass does", "Use a Glass BSDF, or mix it with a Glossy BSDF by a Fresnel node")
        return surface

    def surface(self, field: Optional[Field]) -> Surface:
        if not isinstance(field, Link):
            return whole(BLACK)
        inputs = Inputs(field.node, self.context)
        translate = {
            "BsdfPrincipled": self.principled, "BsdfDiffuse": self.diffuse, "BsdfTranslucent": self.translucent,
            "BsdfGlossy": self.glossy, "BsdfAnisotropic": self.glossy, "BsdfMetallic": self.metallic, "BsdfGlass": self.glass,
            "BsdfRefraction": self.refraction, "BsdfTransparent": self.transparent, "Emission": self.emission,
            "Background": self.emission, "Holdout": self.holdout, "MixShader": self.mix_shader, "AddShader": self.add_shader,
        }.get(field.node.kind)
        if translate is None:
            inputs.warn("is rendered as a diffuse surface", "Use a Principled BSDF")
            return whole(Layer("plastic", inputs.field("Color", "Base Color", otherwise=0.8), normal=self.normal_of(inputs)))
        surface = translate(inputs)
        inputs.name_the_rest()
        return surface

    def normal_of(self, inputs: Inputs, *names: str) -> Optional[Field]:
        def on_displaced(link: Link) -> Optional[Field]:
            if link.node.kind != "Bump" or self.normal is None:
                return None
            return link.with_inputs({"Normal": self.normal, **link.node.inputs})

        own = inputs.optional(*(names or ["Normal"]))
        return rewritten(own, on_displaced) if own else self.normal

    def microfacets(self, inputs: Inputs, kind: str, colour: Field) -> Layer:
        distribution = inputs.node.properties["distribution"]
        roughness = clamped(inputs.field("Roughness"))
        return Layer(kind, colour, 0.0 if distribution == "SHARP" else roughness, self.normal_of(inputs),
                     multiscatter=distribution == "MULTI_GGX")

    def dielectric(self, inputs: Inputs, colour: Field, tint: str) -> Layer:
        return replace(self.microfacets(inputs, "glass", colour), ior=min(max(inputs.number("IOR"), 0.1), 10), tint=tint)

    def diffuse(self, inputs: Inputs) -> Surface:
        return whole(Layer("plastic", inputs.field("Color"), normal=self.normal_of(inputs)))

    def translucent(self, inputs: Inputs) -> Surface:
        return whole(Layer("translucent", 0.0, normal=self.normal_of(inputs), passed=inputs.field("Color")))

    def glossy(self, inputs: Inputs) -> Surface:
        return whole(self.microfacets(inputs, "metal", inputs.field("Color")))

    def metallic(self, inputs: Inputs) -> Surface:
        if inputs.optional("Extinction") is None:
            if math.dist(inputs.colour("Edge Tint"), USUAL_EDGE_TINT) > 0.01:
                inputs.warn("is rendered without its Edge Tint", "Set its Fresnel Type to Physical Conductor")
            return whole(replace(self.microfacets(inputs, "metal", inputs.field("Base Color")), whitens=True))
        return whole(replace(self.microfacets(inputs, "metal", 1.0), index=(inputs.colour("IOR"), inputs.colour("Extinction"))))

    def glass(self, inputs: Inputs) -> Surface:
        return whole(self.dielectric(inputs, inputs.field("Color"), "tint_reflections"))

    def refraction(self, inputs: Inputs) -> Surface:
        self.refractions.append(inputs)
        return whole(self.dielectric(inputs, inputs.field("Color"), ""))

    def transparent(self, inputs: Inputs) -> Surface:
        colour = inputs.field("Color")
        return HOLE if colour == 1 else whole(replace(CLEAR, colour=colour))

    def emission(self, inputs: Inputs) -> Surface:
        return whole(BLACK, times(inputs.field("Color"), inputs.field("Strength")))

    def holdout(self, _inputs: Inputs) -> Surface:
        return replace(whole(BLACK), is_holdout=True)

    def clearcoat(self, inputs: Inputs, is_old: bool) -> Optional[Clearcoat]:
        weight = clamped(inputs.field("Coat Weight", "Clearcoat"))
        # Before 4.0, it had a quarter of its weight.
        coat = Clearcoat(times(weight, 0.25) if is_old else weight, clamped(inputs.field("Coat Roughness", "Clearcoat Roughness")),
                         min(max(inputs.number("Coat IOR", otherwise=1.5), 1), 10), self.normal_of(inputs, "Coat Normal", "Clearcoat Normal"))
        return coat if weight != 0 else None

    def principled(self, inputs: Inputs) -> Surface:
        is_old = "Specular" in inputs.node.inputs
        clearcoat = self.clearcoat(inputs, is_old)
        colour = times(inputs.field("Base Color"), blend(1.0, inputs.field("Coat Tint", otherwise=1), clearcoat.weight if clearcoat else 0.0))
        # Since 4.0, light takes the base colour once on its way through two surfaces.
        glass = self.dielectric(inputs, colour, "" if is_old else "tint_once")
        frost = clamped(inputs.field("Transmission Roughness"))
        if frost != 0 and not glass.multiscatter:
            glass = replace(glass, roughness=complement(times(complement(glass.roughness), complement(frost))))
        if inputs.field("Thin Wall") != 0:
            glass = replace(glass, kind="pane", tint="")
        coat = times(inputs.field("Specular"), 0.08) if is_old else times(inputs.field("Specular IOR Level"), 2 * head_on(glass.ior))
        matte = blend(colour, inputs.field("Subsurface Color"), clamped(inputs.node.inputs.get("Subsurface", 0.0)))
        plastic = replace(self.microfacets(inputs, "plastic", matte), coat=coat, clearcoat=clearcoat)
        metal = replace(self.microfacets(inputs, "metal", colour), whitens=True, clearcoat=clearcoat)
        transmission, metallic = clamped(inputs.field("Transmission Weight", "Transmission")), clamped(inputs.field("Metallic"))
        if clearcoat and transmission != 0 and metallic != 1:
            inputs.warn("has no coat where it is glass", "Set the coat to 0; glass reflects without it")
        # The metal comes first, so that the glass has its own share of the rest.
        surface = mixed(whole(metal), mixed(whole(plastic), whole(glass), transmission), complement(metallic))
        glow = times(inputs.field("Emission Color", "Emission"), inputs.field("Emission Strength", otherwise=1))
        return mixed(HOLE, replace(surface, emission=glow), clamped(inputs.field("Alpha")))

    def mix_shader(self, inputs: Inputs) -> Surface:
        weight = inputs.field("Fac")
        sides = inputs.optional("Shader"), inputs.optional("Shader_001")
        part = clamped(weight)
        if part in (0, 1):
            return self.surface(sides[part == 1])
        known = len(self.refractions)
        first, second = map(self.surface, sides)
        if first.is_holdout or second.is_holdout:
            inputs.warn("mixes a Holdout, which is rendered black", "Give the holdout a material of its own")
        ior = fresnel_index(weight)
        if ior and len(second.layers) == 1 and second.opacity == 1 and not first.has("translucent"):
            gloss = second.layers[0][1]
            if gloss.kind == "metal" and isinstance(gloss.colour, float) and not any(layer.clearcoat for _, layer in first.layers):
                del self.refractions[known:]
                return coated(first, gloss, ior)
        return mixed(first, second, part)

    def add_shader(self, inputs: Inputs) -> Surface:
        inputs.unread.clear()
        return added([self.surface(one) for one in summands(Link(inputs.node, "", "SHADER"))], inputs.warn)


def bump_of(displacement: Optional[Field]) -> Optional[Field]:
    """The normal that Cycles gives a displaced surface."""
    if not isinstance(displacement, Link):
        return None
    inputs: dict[str, Field] = {"Strength": 1.0, "Distance": 1.0, "Height": dot(displacement, geometry("Normal"))}
    return Link(Node("Bump", inputs, {"invert": False}), "Normal", "VECTOR")
