"""Meshes and their instances, as one glTF file whose materials are only names."""

import json
import struct
from pathlib import Path

import numpy

from ..common import OURS_FROM_BLENDER, Array, Json

FLOAT, UNSIGNED = 5126, 5125
INSTANCING = "EXT_mesh_gpu_instancing"
# Fewer instances are nodes, whose matrices lose no digit.
LEAST_PACKED = 1000


def quaternions(rotations: Array) -> Array:
    """As x, y, z, w. The rows of 4 q q^T follow from a rotation's matrix, and the one with the largest diagonal is the surest."""
    trace = numpy.trace(rotations, axis1=1, axis2=2)
    outer = numpy.empty((len(rotations), 4, 4))
    outer[:, :3, :3] = rotations + rotations.swapaxes(1, 2) + (1 - trace)[:, None, None] * numpy.eye(3)
    outer[:, 3, :3] = outer[:, :3, 3] = (rotations - rotations.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]]
    outer[:, 3, 3] = 1 + trace
    rows = outer[numpy.arange(len(outer)), numpy.diagonal(outer, axis1=1, axis2=2).argmax(axis=1)]
    return rows / numpy.linalg.norm(rows, axis=1, keepdims=True)


class MeshFile:
    def __init__(self) -> None:
        self.lists: dict[str, list[Json]] = {"nodes": [], "meshes": [], "accessors": [], "bufferViews": []}
        self.materials: dict[str, int] = {}
        self.parts: list[Array] = []
        self.size = 0

    def add_accessor(self, values: Array) -> int:
        count, width = values.shape
        is_float = values.dtype.kind == "f"
        self.parts.append(numpy.ascontiguousarray(values, numpy.float32 if is_float else numpy.uint32))
        self.lists["accessors"].append({"bufferView": len(self.parts) - 1, "count": count, "type": "SCALAR" if width == 1 else f"VEC{width}",
                                        "componentType": FLOAT if is_float else UNSIGNED})
        self.lists["bufferViews"].append({"buffer": 0, "byteOffset": self.size, "byteLength": self.parts[-1].nbytes})
        self.size += self.parts[-1].nbytes
        return len(self.parts) - 1

    def primitive(self, attributes: dict[str, Array], triangles: Array, material: str) -> Json:
        return {"attributes": {key: self.add_accessor(values) for key, values in attributes.items()},
                "indices": self.add_accessor(triangles.reshape(-1, 1)), "material": self.materials.setdefault(material, len(self.materials))}

    def add_mesh(self, name: str, primitives: list[Json], world_from_objects: Array) -> None:
        node = {"name": name, "mesh": len(self.lists["meshes"])}
        self.lists["meshes"].append({"primitives": primitives})
        matrices = numpy.array(OURS_FROM_BLENDER) @ world_from_objects
        if len(matrices) >= LEAST_PACKED:
            scales = numpy.linalg.norm(matrices[:, :3, :3], axis=1) * numpy.sign(numpy.linalg.det(matrices))[:, None]
            rotations = matrices[:, :3, :3] / numpy.where(scales == 0, 1, scales)[:, None]
            is_square = abs(rotations.swapaxes(1, 2) @ rotations - numpy.eye(3)).max(axis=(1, 2)) < 1e-5
            parts = {"TRANSLATION": matrices[:, :3, 3], "ROTATION": quaternions(rotations), "SCALE": scales}
            if is_square.any():
                packed = {key: self.add_accessor(values[is_square]) for key, values in parts.items()}
                self.lists["nodes"].append({**node, "extensions": {INSTANCING: {"attributes": packed}}})
            matrices = matrices[~is_square]
        self.lists["nodes"] += [{**node, "matrix": columns} for columns in matrices.swapaxes(1, 2).reshape(-1, 16).tolist()]

    def write(self, path: Path) -> None:
        document = {"asset": {"version": "2.0"}, "extensionsUsed": [INSTANCING], **self.lists, "buffers": [{"byteLength": self.size}],
                    "materials": [{"name": name} for name in self.materials]}
        text = json.dumps(document).encode()
        text += b" " * (-len(text) % 4)
        with path.open("wb") as file:
            file.write(struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + self.size, len(text), b"JSON") + text)
            file.write(struct.pack("<I4s", self.size, b"BIN\0"))
            for part in self.parts:
                file.write(part.data)
