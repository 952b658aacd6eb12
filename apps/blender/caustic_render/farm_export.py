"""The button that writes a setup for caustic-farm."""

import shlex
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from .common import Export
from .engine import CausticEngine
from .settings import ENGINE


class ExportSetup(bpy.types.Operator, ExportHelper):
    """Write the scene as a setup that caustic-farm renders"""

    bl_idname = "caustic.export_setup"
    bl_label = "Export for the Farm"
    filename_ext = ".json"
    __annotations__ = {
        "filter_glob": StringProperty(default="*.json", options={"HIDDEN"}),
        "animation": BoolProperty(name="All Frames", description="Write a numbered setup for each frame"),
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.engine == ENGINE)

    def execute(self, context: Any) -> set[str]:
        scene = context.scene
        path = Path(bpy.path.abspath(self.filepath)).absolute()
        export = Export(path.parent, path.stem)
        current = scene.frame_current
        frames = range(scene.frame_start, scene.frame_end + 1, scene.frame_step) if self.animation else range(current, current + 1)
        CausticEngine.export_only = export
        try:
            for frame in frames:
                export.stem = f"{path.stem}.{frame:04}" if self.animation else path.stem
                scene.frame_set(frame)
                bpy.ops.render.render(layer=context.view_layer.name)
        except RuntimeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            CausticEngine.export_only = None
            scene.frame_set(current)
        for message in export.warnings:
            self.report({"WARNING"}, message)
        stem = str(path.with_suffix("")) + (".####" if self.animation else "")
        flags = ["--frames", f"{frames[0]}-{frames[-1]}x{frames.step}"] if self.animation else []
        self.report({"INFO"}, "Render it with: " + shlex.join(["caustic-farm", stem + ".json", "-o", stem + ".exr", *flags]))
        return {"FINISHED"}
