"""Objects, as the meshes and the materials of a setup."""

import math
from dataclasses import dataclass
from typing import Optional

import numpy

from ..baking.atlas import Atlas
from ..baking.layout import Demand, Layout, scale_of
from ..baking.sight import Sight
from ..common import Array, Json, digest_of
from ..reading.meshes import NORMALS, Mesh
from ..reading.scene import Batch
from ..shading.algebra import combined
from ..shading.graph import Field, Needs, needs_of
from ..shading.looks import Look
from ..shading.maps import CHART, Maps
from ..shading.materials import MaterialWriter, Use
from ..shading.rays import as_seen
from .classes import classes_of
from .export import Export
from .gltf import MeshFile
from .lights import visibility

PLACED = Needs.PLACE | Needs.EYE


def chart_needs(role: str, field: Field) -> Needs:
    """A normal map turns with its object. Any other image that depends on the turn is baked in its place."""
    needs = needs_of(field)
    return needs | Needs.PLACE if role != "normal" and needs & Needs.TURN else needs


@dataclass
class Part:
    """The faces of one slot, as some kinds of ray meet them."""

    slot: int
    look: Look
    use: Use
    asked: Maps

    def needs(self) -> Needs:
        """What its chart depends on."""
        found = Needs.NOTHING
        for role, field in self.asked.charted:
            found |= chart_needs(role, field)
        return found


def flipped(uv: Array) -> Array:
    """glTF counts v from the top."""
    return uv * (1, -1) + (0, 1)


def attributes_of(mesh: Mesh, slot: int, maps: Maps, atlas: Optional[Atlas]) -> tuple[dict[str, Array], Array]:
    """glTF's attributes of a slot's faces, and their triangles."""
    corners = mesh.triangles[mesh.slots == slot]
    sets = maps.sets or []
    # A loop on a seam is a vertex in each of its patches.
    keys = corners + len(mesh.vertices) * atlas.patches[:, None] if atlas and CHART in sets else corners
    firsts, triangles = numpy.unique(keys, return_index=True, return_inverse=True)[1:]
    loops = corners.ravel()[firsts]
    attributes = {"POSITION": mesh.positions[mesh.vertices[loops]], "NORMAL": mesh.layers[NORMALS][loops]}
    for index, name in enumerate(sets):
        attributes[f"TEXCOORD_{index}"] = flipped(atlas.coordinates.reshape(-1, 2)[firsts] if atlas and name == CHART else mesh.layers[name][loops])
    if atlas and any(role == "normal" for role, _ in maps.charted):
        attributes["TANGENT"] = (numpy.eye(4)[atlas.axes] + (0, 0, 0, 1))[firsts // 3]
    if maps.colours:
        attributes["COLOR_0"] = mesh.layers[maps.colours][loops]
    return attributes, triangles


class ObjectWriter:
    def __init__(self, export: Export, exposure: float, gloss_is_specular: bool) -> None:
        self.export = export
        self.exposure = exposure
        self.gloss_is_specular = gloss_is_specular
        self.files: dict[tuple[tuple[str, ...], bool], MeshFile] = {}  # By their rays, and whether they are holdouts.
        self.materials: Json = {}
        self.names: dict[str, str] = {}  # By a material's digest.
        self.counts: dict[str, int] = {}

    def is_sealed(self, batch: Batch, matrices: Array) -> bool:
        """Whether it is a closed shell of one material that the camera can neither stand in nor cut open."""
        if len(batch.shaders) > 1 or not batch.mesh.encloses_volume:
            return False
        camera, eye = self.export.view.camera, self.export.view.world_from_camera[:3, 3]
        reach = camera["near"] * (1 + math.tan(math.radians(camera.get("fov", 0)) / 2)) + camera.get("width", 0) + camera.get("aperture", 0)
        reach *= max(camera["resolution"][1] / camera["resolution"][0], 1)
        corners = batch.mesh.box_at(matrices)
        return not ((corners.min(axis=1) - reach <= eye) & (eye <= corners.max(axis=1) + reach)).all(axis=1).any()

    def material(self, look: Look, use: Use, maps: Maps) -> Json:
        return MaterialWriter(look, use, maps, self.export.context(look.shader.label).warn).material()

    def name_of(self, look: Look, material: Json) -> str:
        """Uses of a material that come out alike share a name."""
        name, key = look.shader.name, digest_of(look.shader.name, material)
        if key not in self.names:
            while name in self.materials:
                self.counts[look.shader.name] = self.counts.get(look.shader.name, 1) + 1
                name = f"{look.shader.name} #{self.counts[look.shader.name]}"
            self.names[key] = name
            self.materials[name] = material
        return self.names[key]

    def bake(self, maps: Maps, mesh: Mesh, part: Part, atlas: Atlas, matrix: Array) -> None:
        """Gives the textures that wait their files. Three numbers share an image."""
        def file_of(role: str, field: Field) -> str:
            needs = chart_needs(role, field)
            own = matrix if needs & PLACED else numpy.diag([*(scale_of(matrix) if needs & Needs.TURN else (1, 1, 1)), 1.0])
            return self.export.name_of(self.export.baker.chart(mesh, part.slot, atlas, own, role, as_seen(field, self.export.view)))

        numbers = [field for role, field in maps.charted if role == "number"]
        for (role, field), textures in maps.charted.items():
            if role == "number":
                image, channel = divmod(numbers.index(field), 3)
                keys = {"file": file_of(role, combined([*numbers[3 * image:], 0.0, 0.0][:3])), "channel": "rgb"[channel]}
            else:
                keys = {"file": file_of(role, field)}
            for texture in textures:
                texture.update(keys)

    def add_class(self, batch: Batch, parts: list[Part], matrices: Array) -> None:
        demands: dict[int, Demand] = {}
        for part in parts:
            if CHART in part.asked.chosen_sets():
                bends_light = part.look.surface.has("glass") and any(role == "normal" for role, _ in part.asked.charted)
                demands[part.slot] = Demand(bends_light, bool(part.needs() & Needs.EDGES))
        layout = Layout(batch.mesh, matrices, Sight(self.export.view), demands) if demands else None
        mesh = layout.mesh if layout else batch.mesh
        atlases = {slot: layout.atlas(slot) for slot in demands} if layout else {}
        primitives: dict[tuple[tuple[str, ...], bool], list[Json]] = {}
        for part in parts:
            self.export.baker.subject = f'{part.look.shader.label} on "{batch.name}"'
            maps = Maps(self.export.file_of, part.asked.chosen_sets())
            material = self.material(part.look, part.use, maps)
            if maps.charted:
                self.bake(maps, mesh, part, atlases[part.slot], matrices[0])
            key = part.look.visible_to, batch.is_holdout or part.look.surface.is_holdout
            file = self.files.setdefault(key, MeshFile())
            primitives.setdefault(key, []).append(file.primitive(*attributes_of(mesh, part.slot, maps, atlases.get(part.slot)),
                                                                 self.name_of(part.look, material)))
        for key, own in primitives.items():
            self.files[key].add_mesh(batch.name, own, matrices)

    def add(self, batch: Batch, looks: dict[int, list[Look]], matrices: Array, among: int) -> bool:
        """Instances that have the same values, as one of so many such sets. Returns whether each got its own bake."""
        emits = any(look.surface.emission != 0 for own in looks.values() for look in own)
        use = Use(emits and self.is_sealed(batch, matrices), batch.is_catcher, self.exposure, self.gloss_is_specular)
        parts = [Part(slot, look, use, Maps(self.export.file_of)) for slot, own in looks.items() for look in own]
        needs = Needs.NOTHING
        for part in parts:
            self.material(part.look, use, part.asked)
            needs |= part.needs()
            if part.needs() & Needs.EYE:
                self.export.context(part.look.shader.label).warn(
                    "what depends on the view is baked as the camera sees it, so reflections and caustics take the same values",
                    "For a coat or a window, connect a Fresnel node straight to a Mix Shader whose second shader is a white Glossy BSDF")
        differences = matrices if needs & PLACED else scale_of(matrices) if needs & Needs.TURN else numpy.zeros((len(matrices), 0))
        classes, are_exact = classes_of(differences, len(batch.mesh.triangles), among)
        for rows in classes:
            self.add_class(batch, parts, matrices[rows])
        return are_exact or not needs & PLACED

    def write(self) -> list[Json]:
        """Returns the setup's meshes."""
        meshes: list[Json] = []
        for index, ((kinds, is_holdout), file) in enumerate(self.files.items()):
            name = self.export.stem + (f".{index}.glb" if index else ".glb")
            file.write(self.export.folder / name)
            meshes.append({"file": name, **visibility(kinds), **({"holdout": True} if is_holdout else {})})
        return meshes
