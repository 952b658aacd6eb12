"""The evaluated scene, as a setup file and its meshes."""

import json
import math
from pathlib import Path
from typing import Any

from mathutils import Vector

from ..reading.camera import View, view_of
from ..common import OURS_FROM_BLENDER, Box, CausticError, Export, Json
from .lights import add_world, light_json
from ..shading.materials import material_json, output_of
from .gltf import MeshFile, encloses_volume
from ..shading.surfaces import layers_of

RAY_VISIBILITY = ("camera", "diffuse", "glossy", "transmission", "shadow")


def box_of(instance: Any) -> Box:
    box = Box()
    matrix = OURS_FROM_BLENDER @ instance.matrix_world
    for corner in instance.object.bound_box:
        box.add(matrix @ Vector(corner))
    return box


def has_volume(world: Any) -> bool:
    output = output_of(world) if world else None
    return bool(output and output.source("Volume"))


class SceneWriter:
    def __init__(self, export: Export, depsgraph: Any) -> None:
        self.export = export
        self.depsgraph = depsgraph
        self.view = view_of(export, depsgraph)
        self.file = MeshFile()
        self.materials: Json = {}
        self.names: dict[tuple[str, bool, bool], str] = {}
        self.meshes: dict[tuple[Any, ...], int] = {}
        scene = depsgraph.scene
        # On an opaque film and without its pass, a catcher is shown as it is.
        self.has_catchers = scene.render.film_transparent or scene.caustic.catcher_pass

    def name_of(self, material: Any, is_sealed: bool, catches: bool) -> str:
        """Uses of a material that come out alike share a name."""
        base = material.name_full if material else "default"
        if (base, is_sealed, catches) not in self.names:
            made = material_json(self.export, material, is_sealed, catches)
            name = base
            while self.materials.setdefault(name, made) != made:
                name += "'"
            self.names[base, is_sealed, catches] = name
        return self.names[base, is_sealed, catches]

    def emits(self, name: str) -> bool:
        return any("emission" in layer for layer in layers_of(self.materials[name]))

    def is_sealed(self, instance: Any, mesh: Any) -> bool:
        """Whether it is a closed shell of one material that the camera can neither stand in nor cut open."""
        camera = self.view.camera
        reach = camera["near"] * (1 + math.tan(math.radians(camera.get("fov", 0)) / 2)) + camera.get("width", 0) + camera.get("aperture", 0)
        tallness = max(camera["resolution"][1] / camera["resolution"][0], 1)
        return (len(instance.object.material_slots) == 1 and not box_of(instance).is_near(camera["position"], reach * tallness)
                and encloses_volume(mesh))

    def add_mesh(self, instance: Any) -> None:
        owner = instance.object
        # In Edit Mode, the faces are in another structure until they are copied.
        mesh = owner.to_mesh() if owner.data.is_editmode else owner.data
        if len(mesh.polygons) == 0:
            return
        flags = instance.parent if instance.is_instance else owner
        if flags.is_holdout or not all(getattr(flags, "visible_" + ray) for ray in RAY_VISIBILITY):
            self.export.warn(f'Object "{flags.name}": all rays see it, whatever its ray visibility and holdout. '
                             "Hide it from the render, or give it an alpha")
        catches = self.has_catchers and flags.is_shadow_catcher
        materials = [slot.material for slot in owner.material_slots] or [None]
        names = [self.name_of(material, False, catches) for material in materials]
        if self.emits(names[0]) and self.is_sealed(instance, mesh):
            names = [self.name_of(materials[0], True, catches)]
        key = (owner.data.as_pointer(), *names)
        if key not in self.meshes:
            layers = [layer for name in names for layer in layers_of(self.materials[name])]
            has_maps = any(isinstance(part, dict) for layer in layers for part in layer.values())
            self.meshes[key] = self.file.add_mesh(mesh, names, has_maps, any("vertex_colours" in layer for layer in layers))
        self.file.add_instance(owner.name, self.meshes[key], instance.matrix_world)

    def write(self) -> tuple[Path, View]:
        export = self.export
        view = self.view
        world = self.depsgraph.scene_eval.world
        contents = Box()
        contents.add(view.camera["position"])
        needs_contents = has_volume(world)
        setup: Json = {"version": 1, "meshes": [{"file": export.stem + ".glb"}], "lights": [], "camera": view.camera}
        # Curves, text and metaballs come as instances of meshes.
        for instance in self.depsgraph.object_instances:
            owner = instance.object
            if needs_contents and owner.type in ("MESH", "LIGHT"):
                for corner in box_of(instance).corners(0):
                    contents.add(corner)
            if owner.type == "MESH" and instance.show_self:
                self.add_mesh(instance)
            elif owner.type == "LIGHT" and (light := light_json(export, owner.data, instance.matrix_world)):
                setup["lights"].append({**light, "hidden": True})
            elif owner.type in ("VOLUME", "CURVES", "POINTCLOUD"):
                export.warn(f'Object "{owner.name}": volumes, hair and points are left out. Convert it to a mesh')
        if not self.meshes:
            raise CausticError("The scene has no mesh with faces that is visible in renders. Add one")
        add_world(export, world, contents, setup)
        setup["materials"] = {name: self.materials[name] for name in self.file.materials}
        self.file.write(export.folder / (export.stem + ".glb"))
        path = export.folder / (export.stem + ".json")
        path.write_text(json.dumps(setup, indent=1) + "\n", encoding="utf-8")
        export.setups.append(path)
        return path, view
