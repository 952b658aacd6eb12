"""F12."""

import hashlib
import os
import tempfile
from pathlib import Path
from typing import Any, Optional

import bpy

from .common import CausticError, Export
from .programs import Cancelled, Programs
from .settings import ENGINE

try:
    import numpy

    from . import passes
    from .writing.scene import SceneWriter
    LACKS_NUMPY = False
except ModuleNotFoundError:
    LACKS_NUMPY = True

MOST_KEPT_BOUNDS = 4


def sample_flags(settings: Any) -> list[str]:
    return ["--spp", str(settings.samples)] if settings.samples else ["--noise", f"{settings.noise:.6g}"]


def sampling_flags(scene: Any) -> list[str]:
    settings = scene.caustic
    flags = sample_flags(settings)
    flags += ["--time-limit", f"{settings.time_limit:.6g}"] if settings.time_limit else []
    return [*flags, "--seed", str(settings.seed)]


class CausticEngine(bpy.types.RenderEngine):
    bl_idname = ENGINE
    bl_label = "Caustic"
    bl_use_eevee_viewport = True
    bl_use_shading_nodes_custom = False

    # Only a render sees the scene with its render settings. While this is set, it exports there and draws nothing.
    export_only: Optional[Export] = None

    def update_render_passes(self, scene: Any, view_layer: Any) -> None:
        self.register_pass(scene, view_layer, "Combined", 4, "RGBA", "COLOR")
        if view_layer.use_pass_z:
            self.register_pass(scene, view_layer, "Depth", 1, "Z", "VALUE")
        if view_layer.use_pass_normal:
            self.register_pass(scene, view_layer, "Normal", 3, "XYZ", "VECTOR")
        for name in [] if LACKS_NUMPY else passes.own_passes(scene):
            self.register_pass(scene, view_layer, name, 3, "RGB", "COLOR")

    def render(self, depsgraph: Any) -> None:
        try:
            if LACKS_NUMPY:
                raise CausticError("The add-on needs NumPy. On Debian, install python3-numpy")
            if CausticEngine.export_only:
                SceneWriter(CausticEngine.export_only, depsgraph).write()
                return
            with tempfile.TemporaryDirectory(dir=bpy.app.tempdir) as folder:
                Frame(self, depsgraph, Path(folder)).render()
        except Cancelled:
            pass
        except (CausticError, OSError) as error:
            self.error_set(str(error))
            self.report({"ERROR"}, str(error))


class Frame:
    """One view layer of one frame."""

    def __init__(self, engine: CausticEngine, depsgraph: Any, folder: Path) -> None:
        self.engine = engine
        self.depsgraph = depsgraph
        self.scene = depsgraph.scene
        self.folder = folder
        self.warnings = 0
        self.line = ""  # Of progress, as last shown.
        self.programs = Programs(engine.test_break, self.warn)
        self.manners = ["--quiet", "--progress", "lines", "--checkpoint-interval", "0"]
        if self.scene.render.threads_mode == "FIXED":
            self.manners += ["--threads", str(self.scene.render.threads)]
        self.preview = folder / "preview.exr"

    def warn(self, message: str) -> None:
        self.warnings += 1
        self.engine.report({"WARNING"}, message.replace(str(self.folder) + os.sep, ""))

    def show_progress(self, text: str) -> None:
        self.engine.update_stats("", text + (f" | {self.warnings} warnings: see the Info editor" if self.warnings else ""))

    def watch(self, line: str) -> None:
        if line and line != self.line:
            self.line = line
            self.show_progress(line.capitalize())
            self.engine.update_progress(int(line.split()[1].rstrip("%,")) / 100)
        if self.preview.exists():
            self.show(self.preview.rename(self.folder / "shown.exr"), final=False)

    def bounds_for(self, setup: Path) -> Path:
        """The file is named by all that it depends on, which colours and strengths are not among."""
        facts = self.programs.run("caustic-precompute", [str(setup), "--fingerprint", "--print-views"])
        kept = Path(bpy.app.tempdir, "caustic-bounds")
        kept.mkdir(exist_ok=True)
        bounds = kept / (hashlib.sha256(facts.encode()).hexdigest()[:16] + ".bounds")
        if not bounds.exists():
            self.programs.run("caustic-precompute", [str(setup), "-o", str(bounds), *self.manners], self.watch)
        bounds.touch()
        for old in sorted(kept.glob("*.bounds"), key=os.path.getmtime)[:-MOST_KEPT_BOUNDS]:
            old.unlink()
        return bounds

    def show(self, path: Path, final: bool) -> None:
        array = self.folder / "image.npy"
        self.programs.run("caustic-tool", ["npy", str(path), "-o", str(array)])
        image = numpy.load(array)
        height, width = image.shape
        result = self.engine.begin_result(0, 0, width, height, layer=self.depsgraph.view_layer.name)
        passes.fill(result.layers[0], image, not self.scene.caustic.catcher_pass, final)
        self.engine.end_result(result)

    def render(self) -> None:
        self.show_progress("Exporting")
        export = Export(self.folder, "scene")
        setup, view = SceneWriter(export, self.depsgraph).write()
        for message in export.warnings:
            self.warn(message)
        for name in passes.own_passes(self.scene):
            self.engine.add_pass(name, 3, "RGB", layer=self.depsgraph.view_layer.name)
        self.show_progress("Bounding the caustics")
        bounds = self.bounds_for(setup)
        image = self.folder / "image.exr"
        flags = [*sampling_flags(self.scene), *view.flags(), *self.manners]
        flags += ["--guides" if view.flags() else "--denoise"] if self.scene.caustic.denoise else []
        flags += ["--layers"] if passes.needs_layers(self.scene, self.depsgraph.view_layer) else []
        flags += [] if bpy.app.background else ["--preview", str(self.preview)]
        self.show_progress("Rendering")
        self.programs.run("caustic-render", [str(setup), "--bounds", str(bounds), "-o", str(image), *flags], self.watch)
        # The renderer leaves a crop for the tool.
        if self.scene.caustic.denoise and view.flags():
            self.show_progress("Denoising")
            self.programs.run("caustic-tool", ["denoise", str(image), "-o", str(self.folder / "denoised.exr")])
            image = self.folder / "denoised.exr"
        self.show(image, final=True)
        self.show_progress("Done")
