"""The button that writes a setup for caustic-farm."""

import shlex
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Iterator

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from .common import Export
from .engine import CausticEngine, sample_flags
from .settings import ENGINE

SLOT = "Caustic export"


@contextmanager
def setting(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


@contextmanager
def empty_render(scene: Any) -> Iterator[None]:
    """An export runs as a render that draws nothing. That must reach no File Output node, and replace no picture."""
    with ExitStack() as stack:
        stack.enter_context(setting(scene.render, "use_compositing", False))
        # With a strip, Blender would not call the engine at all.
        stack.enter_context(setting(scene.render, "use_sequencer", False))
        for image in bpy.data.images:
            if image.type == "RENDER_RESULT":
                slots = image.render_slots
                if SLOT not in slots:
                    slots.new(name=SLOT)
                stack.enter_context(setting(slots, "active_index", slots.find(SLOT)))
        yield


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
            with empty_render(scene):
                for frame in frames:
                    export.stem = f"{path.stem}.{frame:04}" if self.animation else path.stem
                    scene.frame_set(frame)
                    bpy.ops.render.render(layer=context.view_layer.name)
                    if export.folder / f"{export.stem}.json" not in export.setups:
                        raise RuntimeError(f"Frame {frame} was not exported. Turn on Use for Rendering for this view layer")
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
        flags += [*sample_flags(scene.caustic), *(["--denoise"] if scene.caustic.denoise else [])]
        self.report({"INFO"}, "Render it with: " + shlex.join(["caustic-farm", stem + ".json", "-o", stem + ".exr", *flags]))
        return {"FINISHED"}
