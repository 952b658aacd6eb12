"""An evaluated mesh, as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Iterable, Optional

import numpy

from ..common import Array, digest_of
from ..shading.graph import Field, Link, links_in

NORMALS = "normal"
GENERATED = "generated"
UV, VALUES = "uv:", "values:"  # Before the name of a UV map, and of any other attribute. No name is the one for rendering.
WIDTHS = {"FLOAT": ("value", 1), "INT": ("value", 1), "INT8": ("value", 1), "BOOLEAN": ("value", 1), "FLOAT2": ("vector", 2),
          "FLOAT_VECTOR": ("vector", 3), "FLOAT_COLOR": ("color", 4), "BYTE_COLOR": ("color", 4)}


@dataclass(frozen=True, eq=False)
class Mesh:
    """A loop is a vertex as one face has it."""

    positions: Array  # By vertex.
    vertices: Array  # By loop.
    triangles: Array  # Three loops each.
    slots: Array  # By triangle.
    layers: dict[str, Array]  # By loop.
    edges: Array = None  # As Blender has them, in whose order Cycles numbers islands.
    encloses_volume: bool = False  # It is closed, and its normals point out.

    @cached_property
    def digest(self) -> str:
        # Blender sums normals on several threads, so their last bits differ from run to run.
        layers = {**self.layers, NORMALS: numpy.floor(self.layers[NORMALS] * 61 + 0.3).astype(numpy.int8)}
        return digest_of(self.positions, self.vertices, self.triangles, self.slots, layers)

    @cached_property
    def box(self) -> Array:
        """Its eight corners."""
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        return numpy.where(numpy.arange(8)[:, None] >> numpy.arange(3) & 1, high, low)

    def box_at(self, matrices: Array) -> Array:
        """Those corners under each matrix."""
        return self.box @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]

    def corners(self, triangles: Array = slice(None)) -> Array:
        return self.positions[self.vertices[self.triangles[triangles]]]


def layer_of(link: Link) -> Optional[str]:
    """The one that a link reads."""
    kind, properties = link.node.kind, link.node.properties
    if kind in ("UVMap", "NormalMap", "Tangent") and "uv_map" in properties:
        return UV + str(properties["uv_map"])
    if kind == "VertexColor" or (kind == "Attribute" and properties.get("attribute_type", "GEOMETRY") == "GEOMETRY"):
        return VALUES + str(properties.get("layer_name", properties.get("attribute_name")))
    return GENERATED if (kind, link.output) == ("TexCoord", "Generated") else None


def layers_in(fields: Iterable[Optional[Field]]) -> frozenset[str]:
    return frozenset(name for link in links_in(*fields) if (name := layer_of(link)))


def read(collection: Any, name: str, width: int, kind: Any = numpy.float32) -> Array:
    values = numpy.empty(len(collection) * width, kind)
    collection.foreach_get(name, values)
    return values.reshape(-1, width)


def indices(collection: Any, name: str) -> Array:
    return read(collection, name, 1, numpy.int32)[:, 0]


def encloses_volume(mesh: Any) -> bool:
    if len(mesh.loops) != 2 * len(mesh.edges):
        return False
    centres, normals = read(mesh.polygons, "center", 3), read(mesh.polygons, "normal", 3)
    return bool(((centres - centres[0]) * normals * read(mesh.polygons, "area", 1)).sum() > 0)


def uv_layer(mesh: Any, name: str) -> Array:
    layer = mesh.uv_layers.get(name) if name else next((one for one in mesh.uv_layers if one.active_render), mesh.uv_layers.active)
    return read(layer.data, "uv", 2) if layer else value_layer(mesh, name or "UVMap")[:, :2]


def value_layer(mesh: Any, name: str) -> Array:
    """As RGBA. What is missing is 0, as in Cycles."""
    colours = mesh.color_attributes
    found = mesh.attributes.get(name) if name else colours[max(colours.render_color_index, 0)] if len(colours) else None
    rgba = numpy.zeros((len(mesh.loops), 4), numpy.float32)
    if found is None or found.data_type not in WIDTHS or found.domain == "EDGE":
        if name in mesh.uv_layers:
            rgba[:, :2] = uv_layer(mesh, name)
        elif name == "position":
            rgba[:, :3] = read(mesh.vertices, "co", 3)[indices(mesh.loops, "vertex_index")]
        return rgba
    key, width = WIDTHS[found.data_type]
    values = read(found.data, key, width, {"BOOLEAN": bool, "INT": numpy.int32, "INT8": numpy.int32}.get(found.data_type, numpy.float32))
    if found.domain == "POINT":
        values = values[indices(mesh.loops, "vertex_index")]
    elif found.domain == "FACE":
        order = numpy.argsort(indices(mesh.polygons, "loop_start"))
        values = values[order].repeat(indices(mesh.polygons, "loop_total")[order], axis=0)
    rgba[:, 3] = 1
    rgba[:, :3 if width == 1 else width] = values
    return rgba


def generated(mesh: Any) -> Array:
    """The places before any modifier moved them, within the texture space."""
    size = numpy.array(mesh.texspace_size, numpy.float32)
    offsets = read(mesh.vertices, "undeformed_co", 3) - numpy.array(mesh.texspace_location, numpy.float32)
    return (offsets / numpy.where(size == 0, numpy.inf, 2 * size) + 0.5).astype(numpy.float32)


def mesh_of(mesh: Any, layers: frozenset[str], slot_count: int) -> Mesh:
    mesh.calc_loop_triangles()
    vertices = indices(mesh.loops, "vertex_index")
    if hasattr(mesh, "calc_normals_split"):
        mesh.calc_normals_split()
        found = {NORMALS: read(mesh.loops, "normal", 3)}
    else:
        found = {NORMALS: read(mesh.corner_normals, "vector", 3)}
    for name in layers:
        if name == GENERATED:
            found[name] = generated(mesh)[vertices]
        else:
            found[name] = uv_layer(mesh, name[len(UV):]) if name.startswith(UV) else value_layer(mesh, name[len(VALUES):])
    triangles = read(mesh.loop_triangles, "loops", 3, numpy.int32)
    slots = indices(mesh.loop_triangles, "material_index") if slot_count > 1 else numpy.zeros(len(triangles), numpy.int32)
    return Mesh(read(mesh.vertices, "co", 3), vertices, triangles, slots.clip(0, slot_count - 1), found,
                read(mesh.edges, "vertices", 2, numpy.int32), encloses_volume(mesh))
