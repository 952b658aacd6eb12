"""Runs in the baker: makes Blender's nodes from a graph that came as JSON."""

from typing import Any

import bpy

from ..common import Json


def assign(owner: Any, values: Json) -> None:
    for name, value in values.items():
        if name not in ("elements", "curves"):
            setattr(owner, name, value)


def set_points(points: Any, values: list[Json], place: str) -> None:
    """Those of a ramp or a curve. A new one has two, and keeps them sorted."""
    while len(points) > len(values):
        points.remove(points[-1])
    while len(points) < len(values):
        points.new(*([1] if place == "position" else [1, 1]))
    for index, own in enumerate(values):
        assign(points[index], own)


def image_of(picture: Json) -> Any:
    name = f"{picture['stamp']} {picture['alpha_mode']} {picture['colour_space']}"
    image = next((one for one in bpy.data.images if one.get("picture") == name), None)
    if image is None:
        image = bpy.data.images.new("Picture", 1, 1, tiled=bool(picture["tiles"]))
        image["picture"] = name
        image.source = picture["source"]
        image.filepath = picture["path"]
        for number in set(picture["tiles"]) - {tile.number for tile in image.tiles}:
            image.tiles.new(number)
        image.colorspace_settings.name = picture["colour_space"]
        image.alpha_mode = picture["alpha_mode"]
    return image


def set_properties(node: Any, properties: Json) -> None:
    for name, value in properties.items():
        if name == "ies":
            node.ies = bpy.data.texts.new("Profile")
            node.ies.write(value)
        elif not isinstance(value, dict):
            # Blender keeps values that the node's mode does not offer.
            if value != "" or node.bl_rna.properties[name].type != "ENUM":
                setattr(node, name, value)
        else:
            assign(getattr(node, name), value)
    if ramp := properties.get("color_ramp"):
        set_points(node.color_ramp.elements, ramp["elements"], "position")
    if mapping := properties.get("mapping"):
        for curve, points in zip(node.mapping.curves, mapping["curves"]):
            set_points(curve.points, points, "location")
        node.mapping.update()


class TreeBuilder:
    """`nodes` go by their digests."""

    def __init__(self, tree: Any, nodes: Json) -> None:
        self.tree = tree
        self.nodes = nodes
        self.made: Json = {}

    def node(self, digest: str) -> Any:
        if digest not in self.made:
            facts = self.nodes[digest]
            node = self.made[digest] = self.tree.nodes.new("ShaderNode" + facts["kind"])
            set_properties(node, facts["properties"])
            if picture := facts["picture"]:
                node.image = image_of(picture)
                assign(node.image_user, {"frame_duration": 1, "frame_offset": picture["frame"] - 1})
            for socket in node.inputs:
                if socket.identifier in facts["inputs"]:
                    self.feed(socket, facts["inputs"][socket.identifier])
        return self.made[digest]

    def feed(self, socket: Any, field: Any) -> None:
        if isinstance(field, dict):
            self.tree.links.new(next(one for one in self.node(field["node"]).outputs if one.identifier == field["output"]), socket)
        elif socket.type not in ("RGBA", "VECTOR"):
            socket.default_value = type(socket.default_value)(field)
        elif socket.type == "VECTOR" and socket.hide_value:
            # Without a link, Cycles would take its own default.
            constant = self.tree.nodes.new("ShaderNodeCombineXYZ")
            for part, value in zip(constant.inputs, field if isinstance(field, list) else [field] * 3):
                part.default_value = value
            self.tree.links.new(constant.outputs[0], socket)
        else:
            socket.default_value[:3] = field if isinstance(field, list) else [field] * 3


def let_emit(owner: Any, field: Any, nodes: Json) -> Any:
    """Gives a material, a light or a world a tree that emits the field, and returns that."""
    owner.use_nodes = True
    tree = owner.node_tree
    output = tree.get_output_node("CYCLES")
    tree.nodes.remove(output.inputs["Surface"].links[0].from_node)
    emission = tree.nodes.new("ShaderNodeBackground" if isinstance(owner, bpy.types.World) else "ShaderNodeEmission")
    tree.links.new(emission.outputs[0], output.inputs["Surface"])
    TreeBuilder(tree, nodes).feed(emission.inputs["Color"], field)
    return tree
