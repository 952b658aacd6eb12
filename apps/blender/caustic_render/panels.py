"""The engine's own panels, and those of Blender that it shares."""

from typing import Any

import bpy

from .settings import ENGINE

# Eevee's panels show node trees and the sizes of lights, which those for all engines do not.
FROM_EEVEE = {"EEVEE_MATERIAL_PT_context_material", "EEVEE_MATERIAL_PT_surface", "EEVEE_MATERIAL_PT_volume",
              "EEVEE_WORLD_PT_surface", "EEVEE_WORLD_PT_volume", "DATA_PT_EEVEE_light", "DATA_PT_spot",
              "DATA_PT_camera_dof", "DATA_PT_camera_dof_aperture"}
REPLACED = {"DATA_PT_light", "DATA_PT_area", "DATA_PT_preview", "MATERIAL_PT_preview"}


class Panel:
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    layout: Any

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.engine == ENGINE)

    def show(self, owner: Any, *names: str) -> None:
        self.layout.use_property_split = True
        for name in names:
            self.layout.prop(owner, name)


class CAUSTIC_PT_render(Panel, bpy.types.Panel):
    bl_label = "Caustic"
    bl_context = "render"

    def draw(self, context: Any) -> None:
        self.show(context.scene.caustic, "noise", "samples", "time_limit", "seed", "denoise")
        self.show(context.scene.render, "film_transparent")
        self.layout.operator("caustic.export_setup")


class CAUSTIC_PT_passes(Panel, bpy.types.Panel):
    bl_label = "Passes"
    bl_context = "view_layer"

    def draw(self, context: Any) -> None:
        self.show(context.view_layer, "use_pass_z", "use_pass_normal")
        self.show(context.scene.caustic, "layers", "catcher_pass")


class CAUSTIC_PT_glass(Panel, bpy.types.Panel):
    bl_label = "Glass"
    bl_context = "material"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.engine == ENGINE and context.material)

    def draw(self, context: Any) -> None:
        self.show(context.material.caustic, "priority", "abbe", "thin")


class CAUSTIC_PT_object(Panel, bpy.types.Panel):
    bl_label = "Caustic"
    bl_context = "object"

    def draw(self, context: Any) -> None:
        self.show(context.object, "is_shadow_catcher")


CLASSES = (CAUSTIC_PT_render, CAUSTIC_PT_passes, CAUSTIC_PT_glass, CAUSTIC_PT_object)


def blender_panels() -> list[Any]:
    return [panel for panel in bpy.types.Panel.__subclasses__() if hasattr(panel, "COMPAT_ENGINES")]


def share_with_engine() -> None:
    for panel in blender_panels():
        if panel.__name__ in FROM_EEVEE or ("BLENDER_RENDER" in panel.COMPAT_ENGINES and panel.__name__ not in REPLACED):
            panel.COMPAT_ENGINES.add(ENGINE)


def withdraw_from_engine() -> None:
    for panel in blender_panels():
        panel.COMPAT_ENGINES.discard(ENGINE)
