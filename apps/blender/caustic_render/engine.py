"""What Blender calls."""

import tempfile
from pathlib import Path
from typing import Any, Callable, Optional

import bpy

from . import messages
from .common import CausticError
from .settings import ENGINE

try:
    from . import passes
    from .frame import Frame
    from .viewport import Viewport
    LACK = ""
except ModuleNotFoundError as missing:
    LACK = f"The add-on needs {missing.name}. On Debian, install python3-{missing.name}"


class CausticEngine(bpy.types.RenderEngine):
    bl_idname = ENGINE
    bl_label = "Caustic"
    bl_use_preview = True
    bl_use_eevee_viewport = True  # For Material Preview.
    bl_use_shading_nodes_custom = False

    # Only a render sees the scene with its render settings. While this is set, it gets the scene, and nothing is drawn.
    export_only: Optional[Callable[[Any], None]] = None
    viewport: Optional["Viewport"] = None

    def __del__(self) -> None:
        # Blender's half of it may be gone.
        if viewport := object.__getattribute__(self, "__dict__").get("viewport"):
            viewport.close()

    def update_render_passes(self, scene: Any, view_layer: Any) -> None:
        self.register_pass(scene, view_layer, "Combined", 4, "RGBA", "COLOR")
        if view_layer.use_pass_z:
            self.register_pass(scene, view_layer, "Depth", 1, "Z", "VALUE")
        if view_layer.use_pass_normal:
            self.register_pass(scene, view_layer, "Normal", 3, "XYZ", "VECTOR")
        for name in [] if LACK else passes.own_passes(scene, view_layer):
            self.register_pass(scene, view_layer, name, 3, "RGB", "COLOR")

    def render(self, depsgraph: Any) -> None:
        try:
            if LACK:
                raise CausticError(LACK)
            if CausticEngine.export_only and not self.is_preview:
                CausticEngine.export_only(depsgraph)
                return
            with tempfile.TemporaryDirectory(dir=bpy.app.tempdir) as folder:
                Frame(self, depsgraph, Path(folder)).render()
        except Exception as error:
            text = messages.explained(error)
            if not self.is_preview:
                messages.keep(text)
                self.error_set(text)
                self.report({"ERROR"}, text)

    def view_update(self, context: Any, depsgraph: Any) -> None:
        if not LACK:
            self.viewport = self.viewport or Viewport()
            self.viewport.update(context, depsgraph)

    def view_draw(self, context: Any, depsgraph: Any) -> None:
        if self.viewport:
            self.bind_display_space_shader(depsgraph.scene)
            self.viewport.draw(context, depsgraph)
            self.unbind_display_space_shader()
        self.update_stats("", self.viewport.status if self.viewport else LACK)
