"""The engine's own panels. They show just those of Blender's and Cycles' settings that carry over."""

import textwrap
from typing import Any

import bpy

from . import messages
from .settings import ENGINE

MOST_SHOWN_WARNINGS = 50
LETTER_PIXELS = 7.2
WARNING_SECONDS = 0.5

drawn: list[str] = []


def redraw(kind: str) -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == kind:
                area.tag_redraw()


def follow_warnings() -> float:
    """A timer. Warnings come from other threads, which may not redraw."""
    if drawn != messages.shown:
        drawn[:] = messages.shown
        redraw("PROPERTIES")
    return WARNING_SECONDS


class Panel:
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    subject = "scene"  # What the context has to have.
    layout: Any

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.engine == ENGINE and getattr(context, cls.subject, None))

    def show(self, owner: Any, *names: str, heading: str = "", active: bool = True, **labels: str) -> None:
        """Those that this Blender has. `labels` are more of them, with texts of their own."""
        self.layout.use_property_split = True
        column = self.layout.column(heading=heading)
        column.active = active
        for name in (*names, *labels):
            if hasattr(owner, name):
                column.prop(owner, name, **({"text": labels[name]} if name in labels else {}))

    def show_nodes(self, owner: Any, socket: str) -> None:
        output = owner.node_tree.get_output_node("CYCLES") if owner.use_nodes and owner.node_tree else None
        if output:
            self.layout.use_property_split = True
            self.layout.template_node_view(owner.node_tree, output, output.inputs[socket])
        elif socket == "Surface":
            self.show(owner, "use_nodes")
            self.show(owner, "color" if isinstance(owner, bpy.types.World) else "diffuse_color")


class CAUSTIC_PT_render(Panel, bpy.types.Panel):
    bl_label = "Caustic"
    bl_context = "render"

    def draw(self, context: Any) -> None:
        scene = context.scene
        self.show(scene.caustic, "noise", active=scene.caustic.samples == 0)
        self.show(scene.caustic, "samples", "time_limit", "seed", "denoise")
        self.show(getattr(scene, "cycles", None), "film_exposure")
        self.show(scene.render, "film_transparent", preview_pixel_size="Viewport Pixel Size")
        self.layout.operator("caustic.export_setup")


class CAUSTIC_PT_warnings(Panel, bpy.types.Panel):
    bl_label = "Warnings"
    bl_context = "render"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.engine == ENGINE and messages.shown)

    def draw(self, context: Any) -> None:
        letters = max(int(context.region.width / context.preferences.system.ui_scale / LETTER_PIXELS) - 4, 16)
        for text in messages.shown[:MOST_SHOWN_WARNINGS]:
            column = self.layout.column(align=True)
            for index, line in enumerate(textwrap.wrap(text, letters)):
                column.label(text=line, icon="BLANK1" if index else "ERROR", translate=False)
        if len(messages.shown) > MOST_SHOWN_WARNINGS:
            self.layout.label(text=f"The Info editor has {len(messages.shown) - MOST_SHOWN_WARNINGS} more")


class CAUSTIC_PT_passes(Panel, bpy.types.Panel):
    bl_label = "Passes"
    bl_context = "view_layer"

    def draw(self, context: Any) -> None:
        self.show(context.view_layer, "use_pass_z", "use_pass_normal")
        self.show(context.scene.caustic, "layers", "catcher_pass")


class CAUSTIC_PT_override(Panel, bpy.types.Panel):
    bl_label = "Override"
    bl_context = "view_layer"

    def draw(self, context: Any) -> None:
        self.show(context.view_layer, "material_override", "world_override")


class CAUSTIC_PT_surface(Panel, bpy.types.Panel):
    bl_label = "Surface"
    bl_context = subject = "material"

    def draw(self, context: Any) -> None:
        self.show_nodes(context.material, "Surface")


class CAUSTIC_PT_volume(Panel, bpy.types.Panel):
    bl_label = "Volume"
    bl_context = subject = "material"

    def draw(self, context: Any) -> None:
        self.show_nodes(context.material, "Volume")


class CAUSTIC_PT_glass(Panel, bpy.types.Panel):
    bl_label = "Glass"
    bl_context = subject = "material"

    def draw(self, context: Any) -> None:
        self.show(context.material.caustic, "priority", "abbe", active=not context.material.caustic.thin)
        self.show(context.material.caustic, "thin")


class CAUSTIC_PT_world(Panel, bpy.types.Panel):
    bl_label = "Surface"
    bl_context = subject = "world"

    def draw(self, context: Any) -> None:
        self.show_nodes(context.world, "Surface")
        self.show(getattr(context.world, "cycles_visibility", None), "camera", "diffuse", "glossy", "transmission", heading="Ray Visibility")


class CAUSTIC_PT_world_volume(Panel, bpy.types.Panel):
    bl_label = "Volume"
    bl_context = subject = "world"

    def draw(self, context: Any) -> None:
        self.show_nodes(context.world, "Volume")


class CAUSTIC_PT_light(Panel, bpy.types.Panel):
    bl_label = "Light"
    bl_context = "data"
    subject = "light"

    def draw(self, context: Any) -> None:
        light = context.light
        self.layout.row().prop(light, "type", expand=True)
        self.show(light, "color", "use_temperature", "temperature", "energy", "exposure", "normalize")
        if light.type == "AREA":
            self.show(light, "shape", "size", *(["size_y"] if light.shape in ("RECTANGLE", "ELLIPSE") else []), "spread")
        elif light.type == "SUN":
            self.show(light, "angle")
        else:
            self.show(light, "spot_size", "spot_blend", shadow_soft_size="Radius")
        self.show_nodes(light, "Surface")


class CAUSTIC_PT_depth_of_field(Panel, bpy.types.Panel):
    bl_label = "Depth of Field"
    bl_context = "data"
    subject = "camera"

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.camera.dof, "use_dof", text="")

    def draw(self, context: Any) -> None:
        dof = context.camera.dof
        self.show(dof, "focus_object", "aperture_fstop", active=dof.use_dof)
        self.show(dof, "focus_distance", active=dof.use_dof and not dof.focus_object)


class CAUSTIC_PT_object(Panel, bpy.types.Panel):
    bl_label = "Visibility"
    bl_context = subject = "object"

    def draw(self, context: Any) -> None:
        owner = context.object
        self.layout.use_property_split = True
        column = self.layout.column()
        for name, text in (("hide_select", "Selectable"), ("hide_viewport", "In Viewports"), ("hide_render", "In Renders")):
            column.prop(owner, name, text=text, toggle=False, invert_checkbox=True)
        if owner.type != "LIGHT":
            self.show(owner, "is_shadow_catcher", "is_holdout", heading="Mask")
        self.show(owner, heading="Ray Visibility", visible_camera="Camera", visible_diffuse="Diffuse", visible_glossy="Glossy",
                  visible_transmission="Transmission")
        if owner.type != "LIGHT":
            self.show(owner, visible_shadow="Shadow")


CLASSES = tuple(Panel.__subclasses__())
