"""The evaluated scene, as a setup file and its meshes."""

import json
from pathlib import Path
from typing import Any

from .camera import View, view_of
from .common import CausticError, Export, Json
from .lights import add_world, light_json
from .materials import material_json
from .meshes import MeshFile
from .surfaces import layers_of

RAY_VISIBILITY = ("camera", "diffuse", "glossy", "transmission", "shadow")


class SceneWriter:
    def __init__(self, export: Export, depsgraph: Any) -> None:
        self.export = export
        self.depsgraph = depsgraph
        self.file = MeshFile()
        self.materials: Json = {}
        self.names: dict[tuple[str, bool, bool], str] = {}
        self.meshes: dict[tuple[Any, ...], int] = {}
        scene = depsgraph.scene
        # On an opaque film and without its pass, a catcher is shown as it is.
        self.has_catchers = scene.render.film_transparent or scene.caustic.catcher_pass

    def name_of(self, material: Any, is_closed: bool, catches: bool) -> str:
        """Uses of a material that come out alike share a name."""
        base = material.name_full if material else "default"
        if (base, is_closed, catches) not in self.names:
            made = material_json(self.export, material, is_closed, catches)
            name = base
            while self.materials.setdefault(name, made) != made:
                name += "'"
            self.names[base, is_closed, catches] = name
        return self.names[base, is_closed, catches]

    def add_mesh(self, instance: Any) -> None:
        owner = instance.object
        mesh = owner.data
        if len(mesh.polygons) == 0:
            return
        flags = instance.parent if instance.is_instance else owner
        if flags.is_holdout or not all(getattr(flags, "visible_" + ray) for ray in RAY_VISIBILITY):
            self.export.warn(f'Object "{flags.name}": all rays see it, whatever its ray visibility and holdout. '
                             "Hide it from the render, or give it an alpha")
        is_closed = len(mesh.loops) == 2 * len(mesh.edges)
        catches = self.has_catchers and flags.is_shadow_catcher
        names = [self.name_of(material, is_closed, catches) for material in [slot.material for slot in owner.material_slots] or [None]]
        key = (mesh.as_pointer(), *names)
        if key not in self.meshes:
            layers = [layer for name in names for layer in layers_of(self.materials[name])]
            has_maps = any(isinstance(part, dict) for layer in layers for part in layer.values())
            self.meshes[key] = self.file.add_mesh(mesh, names, has_maps, any("vertex_colours" in layer for layer in layers))
        self.file.add_instance(owner.name, self.meshes[key], instance.matrix_world)

    def write(self) -> tuple[Path, View]:
        export = self.export
        view = view_of(export, self.depsgraph)
        setup: Json = {"version": 1, "meshes": [{"file": export.stem + ".glb"}], "lights": [], "camera": view.camera}
        # Curves, text and metaballs come as instances of meshes.
        for instance in self.depsgraph.object_instances:
            owner = instance.object
            if owner.type == "MESH" and instance.show_self:
                self.add_mesh(instance)
            elif owner.type == "LIGHT" and (light := light_json(export, owner.data, instance.matrix_world)):
                setup["lights"].append({**light, "hidden": True})
            elif owner.type in ("VOLUME", "CURVES", "POINTCLOUD"):
                export.warn(f'Object "{owner.name}": volumes, hair and points are left out. Convert it to a mesh')
        if not self.meshes:
            raise CausticError("The scene has no mesh with faces that is visible in renders. Add one")
        add_world(export, self.depsgraph.scene_eval.world, setup)
        setup["materials"] = {name: self.materials[name] for name in self.file.materials}
        self.file.write(export.folder / (export.stem + ".glb"))
        path = export.folder / (export.stem + ".json")
        path.write_text(json.dumps(setup, indent=1) + "\n", encoding="utf-8")
        return path, view
