"""Follows the links of a node tree, and reads what feeds a socket: a constant, an image or vertex colours."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Optional

from ..common import Export, Json
from .images import image_file

Colour = tuple[float, float, float]
BAKE = "Bake it to an image texture"


@dataclass(frozen=True)
class Place:
    """A node, within the group nodes that lead to it."""

    node: Any
    groups: tuple[Any, ...] = ()
    output: Any = None  # The socket by which it was reached.

    @property
    def kind(self) -> str:
        return str(self.node.type)

    def socket(self, *names: str) -> Any:
        """The first of these inputs that this version of Blender has, or None."""
        return next((one for name in names for one in self.node.inputs if one.name == name and one.enabled), None)

    def follow(self, socket: Any) -> tuple[Optional["Place"], Any]:
        """The node that feeds an input, past groups, reroutes and muted nodes; or None, and the input whose value holds."""
        groups = self.groups
        while socket is not None:
            link = next((one for one in socket.links if one.is_valid and not one.is_muted), None)
            if link is None:
                break
            node, output = link.from_node, link.from_socket
            if node.mute or node.type == "REROUTE":
                inner = [one.from_socket for one in node.internal_links if one.to_socket == output]
                if node.type != "REROUTE" and not inner:
                    break
                socket = node.inputs[0] if node.type == "REROUTE" else inner[0]
            elif node.type == "GROUP":
                ends = [one for one in getattr(node.node_tree, "nodes", ()) if one.type == "GROUP_OUTPUT" and one.is_active_output]
                if not ends:
                    break
                groups = (*groups, node)
                socket = next(one for one in ends[0].inputs if one.identifier == output.identifier)
            elif node.type == "GROUP_INPUT" and groups:
                socket = next(one for one in groups[-1].inputs if one.identifier == output.identifier)
                groups = groups[:-1]
            else:
                return Place(node, groups, output), socket
        return None, socket

    def source(self, *names: str) -> Optional["Place"]:
        return self.follow(self.socket(*names))[0]


@dataclass(frozen=True)
class Value:
    """A factor, times an image or one of its channels, times the vertex colours."""

    factor: Colour
    image: Any = None
    placement: Json = field(default_factory=dict)
    channel: str = ""
    inverted: bool = False
    vertex_colours: bool = False

    @property
    def number(self) -> float:
        return sum(self.factor) / 3

    @property
    def is_constant(self) -> bool:
        return self.image is None and not self.vertex_colours

    def times(self, factor: Colour) -> "Value":
        return replace(self, factor=(self.factor[0] * factor[0], self.factor[1] * factor[1], self.factor[2] * factor[2]))


def constant(value: Any) -> Value:
    if isinstance(value, (int, float)):
        return Value((float(value),) * 3)
    return Value((value[0], value[1], value[2]))


class Reader:
    """Reads the values in one material, light or world. `owner` names that in warnings."""

    def __init__(self, export: Export, owner: str) -> None:
        self.export = export
        self.owner = owner

    def warn(self, place: Place, what: str, remedy: str) -> None:
        self.export.warn(f'{self.owner}: the node "{place.node.name}" {what}. {remedy}')

    def value(self, place: Place, *names: str, otherwise: float = 0) -> Value:
        socket = place.socket(*names)
        return constant(otherwise) if socket is None else self.value_of(place, socket)

    def number(self, place: Place, *names: str, otherwise: float = 0) -> float:
        return sum(self.colour(place, *names, otherwise=otherwise)) / 3

    def colour(self, place: Place, *names: str, otherwise: float = 0) -> Colour:
        value = self.value(place, *names, otherwise=otherwise)
        if value.is_constant:
            return value.factor
        self.warn(place, f"cannot take a texture as its {names[0]}", "Set a value there")
        return constant(place.socket(*names).default_value).factor

    def value_of(self, place: Place, socket: Any) -> Value:
        source, socket = place.follow(socket)
        value = self.translate(source) if source else None
        if source and value is None:
            self.warn(source, f"cannot be translated, so {socket.name} keeps its own value", BAKE)
        return value or constant(getattr(socket, "default_value", 0.0))

    def translate(self, place: Place) -> Optional[Value]:
        if place.kind in ("RGB", "VALUE"):
            return constant(place.output.default_value)
        if place.kind in ("TEX_IMAGE", "TEX_ENVIRONMENT"):
            return self.texture(place)
        if place.kind == "VERTEX_COLOR" and place.output.name == "Color":
            return Value((1, 1, 1), vertex_colours=True)
        if place.kind == "LIGHT_PATH":
            self.warn(place, "is taken as a camera ray sees it", "Remove it: light passes glass here without that help")
            return constant(place.output.name == "Is Camera Ray")
        if place.kind in ("SEPRGB", "SEPARATE_COLOR") and getattr(place.node, "mode", "RGB") == "RGB":
            whole = self.value_of(place, place.node.inputs[0])
            letter = place.output.name[0].lower()
            return replace(whole, factor=(whole.factor["rgb".index(letter)],) * 3, channel=letter)
        if place.kind == "INVERT" and self.number(place, "Fac") == 1:
            whole = self.value(place, "Color")
            if whole.is_constant:
                return constant([1 - part for part in whole.factor])
            return replace(whole, inverted=not whole.inverted) if whole.factor == (1, 1, 1) else None
        return self.product(place)

    def product(self, place: Place) -> Optional[Value]:
        inputs = [socket for socket in place.node.inputs if socket.enabled]
        if place.kind in ("MIX_RGB", "MIX") and place.node.blend_type == "MULTIPLY":
            if self.value_of(place, inputs.pop(0)) != constant(1):
                return None
        elif not (place.kind == "MATH" and place.node.operation == "MULTIPLY"):
            return None
        first, second = sorted((self.value_of(place, socket) for socket in inputs[:2]), key=lambda one: one.image is None)
        if second.image is not None or first.inverted:
            return None
        return replace(first.times(second.factor), vertex_colours=first.vertex_colours or second.vertex_colours)

    def texture(self, place: Place) -> Optional[Value]:
        node = place.node
        if node.image is None or node.image.size[0] == 0:
            self.warn(place, "has no image that can be read", "Choose one, or use File > External Data > Find Missing Files")
            return constant(0.5)
        if node.projection not in ("FLAT", "EQUIRECTANGULAR"):
            return None
        placement: Json = {}
        if getattr(node, "extension", "REPEAT") in ("EXTEND", "CLIP"):
            placement["clamp"] = True
        if node.interpolation == "Closest":
            placement["nearest"] = True
        source = place.source("Vector")
        if source and source.kind == "MAPPING" and source.node.vector_type == "POINT":
            placement["scale"] = self.colour(source, "Scale")[:2]
            placement["rotation"] = math.degrees(self.colour(source, "Rotation")[2])
            placement["offset"] = self.colour(source, "Location")[:2]
            source = source.source("Vector")
        usual = "UV" if place.kind == "TEX_IMAGE" else "Generated"
        if source and not (source.kind in ("TEX_COORD", "UVMAP") and source.output.name == usual):
            self.warn(source, f"cannot place a texture, so that lies on the {usual} coordinates", BAKE)
        return Value((1, 1, 1), node.image, placement, "a" if place.output.name == "Alpha" else "")

    def map_json(self, value: Value, as_srgb: bool) -> Json:
        return {"file": image_file(self.export, value.image, as_srgb, value.channel == "a"), **value.placement}
