"""From a captured scene to pixels. It touches none of Blender's data, so it may run on any thread."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional

import numpy

from . import cache
from .baking.baker import Baker
from .common import Array, Json, Warnings, digest_of
from .messages import translated
from .programs import Programs
from .reading.camera import View
from .reading.scene import Capture
from .writing.export import Export
from .writing.scene import SceneWriter, write_setup

Progress = Callable[[str, Optional[float]], None]  # What is being done, and the share of it that is.


def fixed_threads(scene: Any) -> int:
    """0 for all."""
    return int(scene.render.threads) if scene.render.threads_mode == "FIXED" else 0


def write_scene(capture: Capture, view: View, path: Path, baker: Baker, progress: Progress, outlasts_blender: bool = False) -> tuple[Json, list[str]]:
    """Returns the setup, and what Blender calls each of its lights."""
    export = Export(path.parent, path.stem, view, baker, capture.warnings, outlasts_blender)
    done = 0.0

    def advance(share: float) -> None:
        nonlocal done
        done = share
        baker.process.check_stop()

    baker.progress = lambda text: progress(text, done)
    try:
        setup = SceneWriter(export, capture, advance).setup()
    finally:
        baker.process.close()
    write_setup(setup, path)
    cache.trim()
    return setup, export.lamp_labels


@dataclass
class Pipeline:
    programs: Programs
    folder: Path
    threads: int
    progress: Progress

    def __post_init__(self) -> None:
        self.path = self.folder / "scene.json"
        self.setup: Json = {}

    @property
    def manners(self) -> list[str]:
        return ["--quiet", "--progress", "lines", "--checkpoint-interval", "0", *(["--threads", str(self.threads)] if self.threads else [])]

    def export(self, capture: Capture, view: View) -> None:
        self.progress("Exporting", 0)
        self.setup, labels = write_scene(capture, view, self.path, Baker(self.programs.should_stop, self.threads), self.progress)
        self.programs.translate = lambda text: translated(text, labels)
        self.programs.warn = capture.warnings.add_text

    def watch(self, line: str) -> None:
        if line:
            self.progress(line.capitalize(), int(line.split()[1].rstrip("%,")) / 100)

    def bounds(self, coverage: str = "auto") -> Path:
        """The file is named by all that it depends on, which colours and strengths are not among."""
        self.progress("Bounding the caustics", 0)
        warn, said = self.programs.warn, Warnings()
        name = digest_of(self.programs.run("caustic-precompute", [str(self.path), "--fingerprint", "--print-views"]), coverage)
        self.programs.warn = said.add_text
        try:
            flags = [str(self.path), "--coverage", coverage, *self.manners]
            bounds = cache.kept(name + ".bounds", lambda path: self.programs.run("caustic-precompute", [*flags, "-o", str(path)], self.watch))
        finally:
            self.programs.warn = warn
        # The renderer does not repeat them.
        for text in json.loads(cache.kept(name + ".json", lambda path: path.write_text(json.dumps(list(said.texts)))).read_text()):
            warn(text)
        return bounds

    def pixels(self, image: Path) -> Array:
        array = self.folder / "image.npy"
        self.programs.run("caustic-tool", ["npy", str(image), "-o", str(array)], may_stop=False)
        return numpy.load(array)

    def render(self, view: View, bounds: Path, flags: list[str], denoises: bool = False, show: Optional[Callable[[Array], None]] = None) -> Array:
        """`show` gets the image so far, now and then."""
        write_setup({**self.setup, "camera": view.camera}, self.path)
        image, preview = self.folder / "image.exr", self.folder / "preview.exr"
        preview.unlink(missing_ok=True)

        def watch(line: str) -> None:
            self.watch(line)
            if show and preview.exists():
                show(self.pixels(preview.rename(self.folder / "shown.exr")))

        flags = [*flags, *view.flags(), *self.manners, *(["--preview", str(preview)] if show else [])]
        flags += ["--guides" if view.flags() else "--denoise"] if denoises else []
        self.progress("Rendering", 0)
        self.programs.run("caustic-render", [str(self.path), "--bounds", str(bounds), "-o", str(image), *flags], watch)
        # The renderer leaves a crop for the tool.
        if denoises and view.flags():
            self.progress("Denoising", None)
            self.programs.run("caustic-tool", ["denoise", str(image), "-o", str(image := self.folder / "denoised.exr")])
        return self.pixels(image)
