"""F12, and the previews of materials."""

from pathlib import Path
from typing import Any, Optional

import bpy

from . import messages, passes
from .common import Array, Cancelled, Warnings
from .pipeline import Pipeline, fixed_threads
from .programs import Programs
from .reading.camera import camera_view
from .reading.scene import SceneReader, wants_catcher_pass
from .settings import sampling_flags

PREVIEW_FLAGS = ["--noise", "0.06", "--time-limit", "2"]


class Frame:
    """One view layer of one frame."""

    def __init__(self, engine: Any, depsgraph: Any, folder: Path) -> None:
        self.engine = engine
        self.depsgraph = depsgraph
        self.scene = depsgraph.scene
        self.layer = depsgraph.view_layer
        self.warnings = Warnings()
        self.reported = 0
        self.line = ""  # Of progress, as last shown.
        self.pipeline = Pipeline(Programs(engine.test_break), folder, fixed_threads(self.scene), self.show_progress)

    def report(self) -> None:
        if self.engine.is_preview:
            return
        for text in list(self.warnings.texts)[self.reported:]:
            self.engine.report({"WARNING"}, text)
            messages.keep(text)
        self.reported = len(self.warnings.texts)

    def show_progress(self, text: str, share: Optional[float]) -> None:
        self.report()
        if text != self.line:
            self.line = text
            self.engine.update_stats("", text + (f" | Warnings: {self.reported}, in Render Properties" if self.reported else ""))
        if share is not None:
            self.engine.update_progress(share)

    def show(self, image: Array) -> None:
        height, width = image.shape
        result = self.engine.begin_result(0, 0, width, height, layer=self.layer.name)
        passes.fill(result.layers[0], image, not wants_catcher_pass(self.scene, self.layer))
        self.engine.end_result(result)

    def render(self) -> None:
        try:
            view = camera_view(self.depsgraph, self.warnings)
            self.pipeline.export(SceneReader(self.depsgraph, self.warnings).read(), view)
            if self.engine.is_preview:
                self.show(self.pipeline.render(view, self.pipeline.bounds("none"), PREVIEW_FLAGS))
                return
            for name in passes.own_passes(self.scene, self.layer):
                self.engine.add_pass(name, 3, "RGB", layer=self.layer.name)
            flags = [*sampling_flags(self.scene), *(["--layers"] if passes.needs_layers(self.scene, self.layer) else [])]
            self.show(self.pipeline.render(view, self.pipeline.bounds(), flags, self.scene.caustic.denoise, None if bpy.app.background else self.show))
            self.show_progress("Done", 1)
        except Cancelled:
            self.show_progress("Stopped", None)
        finally:
            self.report()
