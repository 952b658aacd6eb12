"""Volume nodes, as the keys of a medium."""

import math
from dataclasses import dataclass
from typing import Any

from ..common import Json
from ..reading.nodes import Place, Reader

MOST_ANISOTROPY = 0.99


@dataclass
class Coefficients:
    """Per unit of length."""

    absorption: list[float]
    scattering: list[float]
    anisotropy: float = 0


def coefficients(reader: Reader, place: Place, socket: Any) -> list[tuple[float, Coefficients]]:
    """Each with its weight."""
    source, _ = place.follow(socket)
    if source is None:
        return []
    if source.kind in ("ADD_SHADER", "MIX_SHADER"):
        part = reader.number(source, source.node.inputs[0].name) if source.kind == "MIX_SHADER" else None
        weights = (1, 1) if part is None else (1 - part, part)
        return [(weight * own, found) for weight, one in zip(weights, source.node.inputs[-2:])
                for own, found in coefficients(reader, source, one)]
    if source.kind not in ("VOLUME_ABSORPTION", "VOLUME_SCATTER", "PRINCIPLED_VOLUME"):
        reader.warn(source, "is no volume that can be rendered", "Use Volume Absorption and Volume Scatter")
        return []
    colour = reader.colour(source, "Color")
    density = max(reader.number(source, "Density"), 0)
    kept = reader.colour(source, "Absorption Color", otherwise=source.kind == "VOLUME_SCATTER")
    absorption = [max(1 - own, 0) * max(1 - math.sqrt(max(other, 0)), 0) for own, other in zip(colour, kept)]
    scattering = [0 if source.kind == "VOLUME_ABSORPTION" else max(own, 0) for own in colour]
    return [(density, Coefficients(absorption, scattering, reader.number(source, "Anisotropy")))]


def medium(reader: Reader, output: Place) -> Json:
    """Empty if the output has no volume."""
    parts = coefficients(reader, output, output.socket("Volume"))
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
