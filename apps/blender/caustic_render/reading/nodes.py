"""A node tree, as a graph of fields."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Optional

import bpy

from ..common import Json, Warnings
from ..shading.algebra import LUMINANCE, affine, constant, coordinates, dot, geometry, is_number, uv_map
from ..shading.graph import Field, Link, Node
from .images import picture_of
from .properties import values_of

MISSING_IMAGE = (1.0, 0.0, 1.0)  # As in Cycles.
NO_HAIR = "Hair, points and volume objects are not rendered. Disconnect it"
# The nodes that the baker cannot compute. It is given no script, and no object but the one that it bakes.
UNBAKEABLE = {
    "Script": "No script is run. Build it from other nodes", "ShaderToRGB": "Only Eevee has it. Disconnect it",
    "TexPointDensity": "Paint an image in its place", "UVAlongStroke": "Only Freestyle has it. Disconnect it",
    "HairInfo": NO_HAIR, "PointInfo": NO_HAIR, "VolumeInfo": NO_HAIR,
}
OWN_COORDINATES = {"TexImage": uv_map(""), "TexEnvironment": geometry("Position")}
GENERATED = {"TexBrick", "TexChecker", "TexGabor", "TexGradient", "TexMagic", "TexMusgrave", "TexNoise", "TexVoronoi", "TexWave"}
UNMAPPED = {"translation": [0, 0, 0], "rotation": [0, 0, 0], "scale": [1, 1, 1], "use_min": False, "use_max": False,
            "mapping_x": "X", "mapping_y": "Y", "mapping_z": "Z"}


@dataclass(frozen=True)
class Outputs:
    """What feeds the output node of a material, a light or a world."""

    surface: Optional[Field] = None
    volume: Optional[Field] = None
    displacement: Optional[Field] = None


def converted(field: Field, own: str, wanted: str) -> Field:
    """As a link between sockets of these types converts it."""
    if wanted == "SHADER":
        return field if own == "SHADER" else Link(Node("Emission", {"Color": field, "Strength": 1.0}), "Emission", "SHADER")
    if own == "SHADER":
        return 0.0
    if wanted in ("RGBA", "VECTOR") or is_number(field):
        return field
    if own != "RGBA":
        return dot(field, 1 / 3)
    return Link(Node("RGBToBW", {"Color": field}), "Val", "VALUE") if isinstance(field, Link) else dot(field, LUMINANCE)


def own_value(socket: Any) -> Field:
    value = getattr(socket, "default_value", 0.0)
    return float(value) if isinstance(value, (int, float)) else constant(value)


def ies_text(node: Any) -> str:
    if node.mode == "INTERNAL":
        return str(node.ies.as_string()) if node.ies else ""
    path = Path(bpy.path.abspath(node.filepath, library=node.id_data.library))
    return path.read_text(errors="replace") if path.is_file() else ""


def properties_of(node: Any) -> Json:
    """All that the baker needs to make the node again."""
    values = values_of(node, but=bpy.types.ShaderNode.bl_rna.properties.keys())
    if hasattr(node, "color_ramp"):
        values["color_ramp"] = {**values_of(node.color_ramp), "elements": [values_of(one) for one in node.color_ramp.elements]}
    if hasattr(node, "mapping"):
        curves = [[values_of(point, but=["select"]) for point in curve.points] for curve in node.mapping.curves]
        values["mapping"] = {**values_of(node.mapping), "curves": curves}
    if hasattr(node, "texture_mapping") and not UNMAPPED.items() <= (mapping := values_of(node.texture_mapping)).items():
        values["texture_mapping"] = mapping
    if node.bl_idname == "ShaderNodeTexIES":
        return {"mode": "INTERNAL", "ies": ies_text(node)}
    return values


class TreeReader:
    """`groups` are the group nodes that lead to a node."""

    def __init__(self, owner: Any, label: str, frame: int, warnings: Warnings) -> None:
        self.owner = owner
        self.label = label
        self.frame = frame
        self.warnings = warnings
        self.links: dict[Any, dict[Any, Any]] = {}
        self.nodes: dict[tuple[Any, ...], Node] = {}

    def warn(self, node: Any, what: str, remedy: str) -> None:
        self.warnings.add(self.label, f'the node "{node.label or node.name}" {what}', remedy)

    def outputs(self) -> Optional[Outputs]:
        """None if it has no nodes. An output that is meant for Cycles serves too."""
        tree = self.owner.node_tree if getattr(self.owner, "use_nodes", True) else None
        if tree is None:
            return None
        node = tree.get_output_node("CYCLES")
        fed = {socket.name: self.fed(socket, ()) for socket in node.inputs} if node else {}
        return Outputs(fed.get("Surface"), fed.get("Volume"), fed.get("Displacement"))

    def link_to(self, socket: Any) -> Any:
        # A socket's own list of links takes a search through the whole tree.
        tree = socket.id_data
        if tree not in self.links:
            self.links[tree] = {one.to_socket: one for one in tree.links if one.is_valid and not one.is_muted and one.from_socket.enabled}
        return self.links[tree].get(socket)

    def fed(self, socket: Any, groups: tuple[Any, ...], takes_default: bool = False) -> Optional[Field]:
        """None if Cycles' own default holds, as for a normal or a shader that nothing feeds."""
        takes_default = takes_default or socket.type == "SHADER" or (socket.type == "VECTOR" and socket.hide_value)
        link = self.link_to(socket)
        field = self.given(link.from_node, link.from_socket, groups, takes_default) if link else None
        if field is None:
            return None if takes_default else own_value(socket)
        return converted(field, link.from_socket.type, socket.type)

    def given(self, node: Any, output: Any, groups: tuple[Any, ...], takes_default: bool) -> Optional[Field]:
        def matching(sockets: Any) -> Any:
            return next((one for one in sockets if one.identifier == output.identifier), None)

        if node.type == "REROUTE":
            inner = node.inputs[0] if self.link_to(node.inputs[0]) else None
        elif node.mute:
            inner = next((one.from_socket for one in node.internal_links if one.to_socket == output), None)
        elif node.type == "GROUP_INPUT":
            inner = matching(groups[-1].inputs) if groups else None
            groups = groups[:-1]
        elif getattr(node, "node_tree", None):
            end = next((one for one in node.node_tree.nodes if one.type == "GROUP_OUTPUT" and one.is_active_output), None)
            inner = matching(end.inputs) if end else None
            groups = (*groups, node)
        else:
            return self.computed(node, output, groups)
        field = self.fed(inner, groups, takes_default) if inner else None
        return None if field is None else converted(field, inner.type, output.type)

    def computed(self, node: Any, output: Any, groups: tuple[Any, ...]) -> Optional[Field]:
        kind, name = node.bl_idname.removeprefix("ShaderNode"), output.identifier
        if kind in UNBAKEABLE or kind == "Group" or node.type == "CUSTOM" or not node.bl_idname.startswith("ShaderNode"):
            self.warn(node, "is left out", UNBAKEABLE.get(kind, "Cycles does not know it either. Replace it"))
            return None
        if kind in ("RGB", "Value"):
            return own_value(output)
        if (kind, name) == ("ObjectInfo", "Material Index"):
            return float(getattr(self.owner, "pass_index", 0))
        if kind == "TexCoord" and not (node.from_instancer and name in ("Generated", "UV")):
            if name == "Object" and node.object:
                return affine(node.object.matrix_world.inverted_safe(), geometry("Position"))
            return uv_map("") if name == "UV" else coordinates(name)
        if kind == "UVMap" and not node.from_instancer:
            return uv_map(node.uv_map)
        if kind == "AmbientOcclusion" and not node.only_local:
            self.warn(node, "sees only its own object", "Turn on Only Local, or bake it to an image with Cycles")
        if kind == "LightFalloff":
            if name != "Quadratic" or self.fed(node.inputs["Smooth"], groups) != 0:
                self.warn(node, "always falls off with the square of the distance", "Use Quadratic, and set Smooth to 0")
            return self.fed(node.inputs["Strength"], groups)
        made = self.node_of(node, kind, groups)
        if kind in OWN_COORDINATES and made.picture is None:
            self.warn(node, "has no image that can be read", "Choose one, or use File > External Data > Find Missing Files")
            return MISSING_IMAGE if name == "Color" else 1.0
        link = Link(made, name, output.type)
        return replace(link, type="VALUE") if name == "Color" and made.picture and made.picture.is_grey else link

    def node_of(self, node: Any, kind: str, groups: tuple[Any, ...]) -> Node:
        if (node, *groups) not in self.nodes:
            fields = {socket.identifier: self.fed(socket, groups) for socket in node.inputs if socket.enabled and socket.type != "STRING"}
            if fields.get("Vector", 0) is None:
                fields["Vector"] = coordinates("Generated") if kind in GENERATED else OWN_COORDINATES.get(kind)
            self.nodes[(node, *groups)] = Node(
                kind, {key: field for key, field in fields.items() if field is not None}, properties_of(node),
                picture_of(node, self.frame) if kind in OWN_COORDINATES else None, node.label or node.name)
        return self.nodes[(node, *groups)]
