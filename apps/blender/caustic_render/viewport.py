"""The Rendered viewport. Blender's thread reads the scene and draws; a worker does all else, and drops its work on any change."""

import atexit
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import bpy
import numpy

from . import messages, passes
from .common import Array, Cancelled, Warnings
from .panels import redraw
from .pipeline import Pipeline, fixed_threads
from .programs import Programs
from .reading.camera import View, region_view
from .reading.meshes import Mesh
from .reading.scene import Capture, SceneReader
from .settings import sampling_flags

# The first pictures have pixels so many times as wide, and one sample.
COARSENESS = (4, 2)
REDRAW_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class Request:
    capture: Capture
    views: list[View]  # From coarse to fine.
    flags: list[str]
    denoises: bool
    threads: int

    def is_like(self, other: Optional["Request"]) -> bool:
        def facts(request: "Request") -> object:
            return id(request.capture), request.views[-1].camera, request.views[-1].crop, request.flags, request.denoises

        return other is not None and facts(self) == facts(other)


class Worker(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.programs = Programs(lambda: self.wanted is not self.begun)
        self.changed = threading.Event()
        self.wanted: Optional[Request] = None  # None ends it.
        self.begun: Optional[Request] = None
        self.drafted: Optional[tuple[Capture, Path]] = None  # And its empty bounds.
        self.picture: Optional[Array] = None
        self.status = ""
        self.has_news = False

    def ask(self, request: Optional[Request]) -> None:
        self.wanted = request
        self.changed.set()

    def tell(self, text: str, _share: Optional[float] = None) -> None:
        self.has_news |= text != self.status
        self.status = text

    def serve(self, request: Request, draft: Pipeline, pipeline: Pipeline) -> None:
        """The draft has few texels and no bounds, so it loads at once. It serves the first picture of every view."""
        *coarse, fine = request.views

        def show(image: Array) -> None:
            self.picture = numpy.ascontiguousarray(passes.combined(image, shadows_in_alpha=True)[::-1], numpy.float32)
            self.has_news = True

        if not self.drafted or self.drafted[0] is not request.capture:
            self.drafted = None
            draft.export(request.capture, coarse[0])
            self.drafted = request.capture, draft.bounds("none")
        show(draft.render(coarse[0], self.drafted[1], ["--spp", "1"], show=show))
        pipeline.export(request.capture, fine)
        bounds = pipeline.bounds()
        messages.shown[:] = request.capture.warnings.texts
        started = time.monotonic()
        show(pipeline.render(coarse[1], bounds, ["--spp", "1"]))
        # Until then, the fine picture is the worse.
        due = started + (1 + COARSENESS[1] ** 2) * (time.monotonic() - started)
        show(pipeline.render(fine, bounds, request.flags, request.denoises, lambda image: show(image) if time.monotonic() > due else None))
        self.tell("Done")

    def run(self) -> None:
        with tempfile.TemporaryDirectory(dir=bpy.app.tempdir) as first, tempfile.TemporaryDirectory(dir=bpy.app.tempdir) as second:
            draft, pipeline = (Pipeline(self.programs, Path(folder), 0, self.tell) for folder in (first, second))
            while self.changed.wait():
                self.changed.clear()
                self.begun = self.wanted
                if self.begun is None:
                    return
                draft.threads = pipeline.threads = self.begun.threads
                try:
                    self.serve(self.begun, draft, pipeline)
                except Cancelled:
                    pass
                except Exception as error:
                    self.picture = None
                    self.tell(messages.explained(error))


class Viewport:
    def __init__(self) -> None:
        self.worker: Optional[Worker] = None
        self.capture: Optional[Capture] = None
        self.digest = ""
        self.meshes: dict[Any, Mesh] = {}
        self.fault = ""
        self.uploaded: Optional[Array] = None
        self.texture: Any = None

    @property
    def status(self) -> str:
        return self.fault or (self.worker.status if self.worker else "")

    def redraw_on_news(self) -> Optional[float]:
        if self.worker is None:
            return None
        if self.worker.has_news:
            self.worker.has_news = False
            redraw("VIEW_3D")
        return REDRAW_SECONDS

    def update(self, context: Any, depsgraph: Any) -> None:
        if any(one.is_updated_geometry for one in depsgraph.updates):
            self.meshes.clear()
        self.fault = ""
        try:
            capture = SceneReader(depsgraph, Warnings(), context.space_data, self.meshes).read()
            # A click that only selects something comes here too.
            if (digest := capture.digest()) != self.digest:
                self.capture, self.digest = capture, digest
            if self.worker is None:
                self.worker = Worker()
                self.worker.start()
                atexit.register(self.close)
                bpy.app.timers.register(self.redraw_on_news, persistent=True)
        except Exception as error:
            self.fault, self.digest = messages.explained(error), ""
            self.close()

    def draw(self, context: Any, depsgraph: Any) -> None:
        # A Blender without a window cannot load these.
        import gpu
        from gpu_extras.presets import draw_texture_2d

        if self.worker is None or self.capture is None:
            return
        scene = depsgraph.scene
        pixel = int(scene.render.preview_pixel_size.replace("AUTO", "0")) or max(round(context.preferences.system.pixel_size), 1)
        request = Request(self.capture, [region_view(context, depsgraph, pixel * side) for side in (*COARSENESS, 1)], sampling_flags(scene),
                          scene.caustic.denoise, fixed_threads(scene))
        if not request.is_like(self.worker.wanted):
            self.worker.ask(request)
        if (picture := self.worker.picture) is None:
            return
        if picture is not self.uploaded:
            self.uploaded = picture
            self.texture = gpu.types.GPUTexture(picture.shape[1::-1], format="RGBA16F", data=gpu.types.Buffer("FLOAT", picture.size, picture.ravel()))
        gpu.state.blend_set("ALPHA_PREMULT")
        draw_texture_2d(self.texture, (0, 0), context.region.width, context.region.height)
        gpu.state.blend_set("NONE")

    def close(self) -> None:
        worker, self.worker = self.worker, None
        atexit.unregister(self.close)
        if worker:
            worker.ask(None)
            worker.join(2)
