"""The button that writes a setup for caustic-farm."""

import shlex
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Iterator

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from . import messages
from .common import Warnings
from .engine import CausticEngine
from .settings import ENGINE, sample_flags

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
                if all(slot.name != SLOT for slot in slots):
                    slots.new(name=SLOT)
                stack.enter_context(setting(slots, "active_index", [slot.name for slot in slots].index(SLOT)))
        yield


def write_frame(depsgraph: Any, path: Path, warnings: Warnings) -> Path:
    # These need NumPy, whose lack the engine reports.
    from .baking.baker import Baker
    from .pipeline import fixed_threads, write_scene
    from .reading.camera import camera_view
    from .reading.scene import SceneReader

    write_scene(SceneReader(depsgraph, warnings).read(), camera_view(depsgraph, warnings), path,
                Baker(lambda: False, fixed_threads(depsgraph.scene)), lambda _text, _share: None, outlasts_blender=True)
    return path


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
        warnings = Warnings()
        written: list[Path] = []
        current = scene.frame_current
        frames = range(scene.frame_start, scene.frame_end + 1, scene.frame_step) if self.animation else range(current, current + 1)
        context.window_manager.progress_begin(frames.start, frames.stop)
        try:
            with empty_render(scene):
                for frame in frames:
                    context.window_manager.progress_update(frame)
                    setup = path.with_name(f"{path.stem}.{frame:04}.json" if self.animation else f"{path.stem}.json")
                    CausticEngine.export_only = lambda depsgraph: written.append(write_frame(depsgraph, setup, warnings))
                    scene.frame_set(frame)
                    bpy.ops.render.render(layer=context.view_layer.name)
                    if setup not in written:
                        raise RuntimeError(f"Frame {frame} was not exported. Turn on Use for Rendering for this view layer")
        except RuntimeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            CausticEngine.export_only = None
            scene.frame_set(current)
            context.window_manager.progress_end()
        messages.shown[:] = warnings.texts
        for message in warnings.texts:
            self.report({"WARNING"}, message)
        stem = str(path.with_suffix("")) + (".####" if self.animation else "")
        flags = ["--frames", f"{frames[0]}-{frames[-1]}x{frames.step}"] if self.animation else []
        flags += [*sample_flags(scene.caustic), *(["--denoise"] if scene.caustic.denoise else [])]
        self.report({"INFO"}, "Render it with: " + shlex.join(["caustic-farm", stem + ".json", "-o", stem + ".exr", *flags]))
        return {"FINISHED"}
