"""The evaluated meshes and their instances, as one glTF file whose materials are only names."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy

from ..common import OURS_FROM_BLENDER, Json

FLOAT, UNSIGNED = 5126, 5125


def read(collection: Any, name: str, width: int, kind: Any = numpy.float32) -> Any:
    values = numpy.empty(len(collection) * width, kind)
    collection.foreach_get(name, values)
    return values.reshape(-1, width)


def encloses_volume(mesh: Any) -> bool:
    """Whether it is closed, with its normals pointing out."""
    if len(mesh.loops) != 2 * len(mesh.edges):
        return False
    centres, normals = read(mesh.polygons, "center", 3), read(mesh.polygons, "normal", 3)
    return bool(((centres - centres[0]) * normals * read(mesh.polygons, "area", 1)).sum() > 0)


def corner_attributes(mesh: Any, wants_uv: bool, wants_colours: bool) -> dict[str, Any]:
    vertices = read(mesh.loops, "vertex_index", 1, numpy.int32)[:, 0]
    attributes = {"POSITION": read(mesh.vertices, "co", 3)[vertices]}
    if hasattr(mesh, "calc_normals_split"):
        mesh.calc_normals_split()
        attributes["NORMAL"] = read(mesh.loops, "normal", 3)
    else:
        attributes["NORMAL"] = read(mesh.corner_normals, "vector", 3)
    layer = next((one for one in mesh.uv_layers if one.active_render), mesh.uv_layers.active)
    if wants_uv and layer:
        uv = read(layer.data, "uv", 2)
        uv[:, 1] = 1 - uv[:, 1]
        attributes["TEXCOORD_0"] = uv
    if wants_colours and len(mesh.color_attributes) > 0:
        colours = mesh.color_attributes[max(mesh.color_attributes.render_color_index, 0)]
        values = read(colours.data, "color", 4)
        attributes["COLOR_0"] = values[vertices] if colours.domain == "POINT" else values
    return attributes


class MeshFile:
    def __init__(self) -> None:
        self.lists: dict[str, list[Json]] = {"nodes": [], "meshes": [], "accessors": [], "bufferViews": []}
        self.materials: dict[str, int] = {}
        self.parts: list[Any] = []
        self.size = 0

    def add_accessor(self, values: Any) -> int:
        count, width = values.shape
        self.lists["accessors"].append({
            "bufferView": len(self.parts), "count": count, "type": "SCALAR" if width == 1 else f"VEC{width}",
            "componentType": FLOAT if values.dtype == numpy.float32 else UNSIGNED})
        self.lists["bufferViews"].append({"buffer": 0, "byteOffset": self.size, "byteLength": values.nbytes})
        self.parts.append(numpy.ascontiguousarray(values))
        self.size += values.nbytes
        return len(self.parts) - 1

    def add_mesh(self, mesh: Any, names: list[str], wants_uv: bool, wants_colours: bool) -> int:
        """`names` has the material of each slot. Returns the mesh's index."""
        mesh.calc_loop_triangles()
        attributes = corner_attributes(mesh, wants_uv, wants_colours)
        corners = read(mesh.loop_triangles, "loops", 3, numpy.int32)
        groups = [(0, corners)]
        if len(names) > 1:
            slots = numpy.minimum(read(mesh.loop_triangles, "material_index", 1, numpy.int32)[:, 0], len(names) - 1)
            groups = [(slot, corners[slots == slot]) for slot in numpy.unique(slots)]
        primitives = []
        for slot, own in groups:
            used, indices = numpy.unique(own, return_inverse=True) if len(groups) > 1 else (slice(None), own)
            primitives.append({
                "attributes": {key: self.add_accessor(values[used]) for key, values in attributes.items()},
                "indices": self.add_accessor(indices.astype(numpy.uint32).reshape(-1, 1)),
                "material": self.materials.setdefault(names[slot], len(self.materials))})
        self.lists["meshes"].append({"primitives": primitives})
        return len(self.lists["meshes"]) - 1

    def add_instance(self, name: str, mesh: int, world_from_object: Any) -> None:
        columns = (OURS_FROM_BLENDER @ world_from_object).col
        self.lists["nodes"].append({"name": name, "mesh": mesh, "matrix": [part for column in columns for part in column]})

    def write(self, path: Path) -> None:
        document = {"asset": {"version": "2.0"}, **self.lists, "buffers": [{"byteLength": self.size}],
                    "materials": [{"name": name} for name in self.materials]}
        text = json.dumps(document).encode()
        text += b" " * (-len(text) % 4)
        with path.open("wb") as file:
            file.write(struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + self.size, len(text), b"JSON") + text)
            file.write(struct.pack("<I4s", self.size, b"BIN\0"))
            for part in self.parts:
                file.write(part.data)
