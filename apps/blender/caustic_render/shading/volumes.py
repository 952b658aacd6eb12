"""Volume nodes, as the keys of a medium."""

import math
from dataclasses import dataclass
from typing import Optional

from ..common import Json, share
from .graph import Field, Link
from .inputs import Context, Inputs

MOST_ANISOTROPY = 0.99


@dataclass
class Coefficients:
    """Per unit of length."""

    absorption: list[float]
    scattering: list[float]
    anisotropy: float = 0


def coefficients(field: Optional[Field], context: Context) -> list[tuple[float, Coefficients]]:
    """Each with its weight."""
    if not isinstance(field, Link):
        return []
    kind, inputs = field.node.kind, Inputs(field.node, context)
    if kind in ("AddShader", "MixShader"):
        part = share(inputs.number("Fac"))
        return [(weight * own, found) for weight, name in zip((1 - part, part if kind == "MixShader" else 1), ("Shader", "Shader_001"))
                for own, found in coefficients(inputs.optional(name), context)]
    if kind not in ("VolumeAbsorption", "VolumeScatter", "VolumePrincipled"):
        inputs.warn("is left out of the volume, which can only absorb and scatter", "For a glow, give the surface an Emission")
        return []
    colour = inputs.colour("Color")
    density = max(inputs.number("Density"), 0)
    kept = inputs.colour("Absorption Color", otherwise=kind == "VolumeScatter")
    absorption = [max(1 - own, 0) * max(1 - math.sqrt(max(other, 0)), 0) for own, other in zip(colour, kept)]
    scattering = [0 if kind == "VolumeAbsorption" else max(own, 0) for own in colour]
    found = Coefficients(absorption, scattering, inputs.number("Anisotropy"))
    inputs.name_the_rest()
    return [(density, found)]


def medium(volume: Optional[Field], context: Context) -> Json:
    """Empty if there is none."""
    parts = coefficients(volume, context)
    absorption = [sum(weight * one.absorption[c] for weight, one in parts) for c in range(3)]
    scattering = [sum(weight * one.scattering[c] for weight, one in parts) for c in range(3)]
    keys: Json = {}
    if any(absorption):
        keys["distance"] = 1 / max(absorption)
        keys["transmittance"] = [math.exp(-rate / max(absorption)) for rate in absorption]
    if any(scattering):
        anisotropy = sum(weight * sum(one.scattering) * one.anisotropy for weight, one in parts) / sum(scattering)
        keys["scattering"] = scattering
        keys["anisotropy"] = min(max(anisotropy, -MOST_ANISOTROPY), MOST_ANISOTROPY)
    return keys
