"""From the options to the tasks that remain to be done."""

import contextlib
import hashlib
import json
import os
import re
import subprocess
from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path

from .task import USAGE, FarmError, Stages, Task, say

# More would not fit on a command line, and so many frames see much the same as their neighbours.
MOST_VIEWS = 2000


@dataclass
class Frame:
    scene: list[str]
    output: str
    fingerprint: str = ""
    views: list[str] = field(default_factory=list)  # The cameras that would guide its own bounds, in JSON.


def numbered(pattern: str, frame: int) -> str:
    """Replaces the # signs in the file's name, not those in its folder's."""
    folder, name = os.path.split(pattern)
    return os.path.join(folder, re.sub("#+", lambda signs: str(frame).zfill(len(signs[0])), name))


def animated(override: str, frame: int, frames: range) -> str:
    share = (frame - frames[0]) / max(frames[-1] - frames[0], 1)
    number = r"(-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)"
    override = override.replace("{frame}", str(frame))
    return re.sub(rf"\{{{number}\.\.{number}\}}",
                  lambda ends: repr(float(ends[1]) + (float(ends[2]) - float(ends[1])) * share), override)


def split(total: int, parts: int) -> list[tuple[int, int]]:
    return [(total * i // parts, total * (i + 1) // parts) for i in range(parts)]


def digest(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


def content_of(setup: Path) -> str:
    """A glTF file can be large."""
    content = setup.read_bytes()
    return hashlib.sha256(content).hexdigest() if is_gltf(setup) else content.hex()


def is_gltf(path: Path) -> bool:
    return path.suffix.lower() in (".glb", ".gltf")


class Planner:
    """A working file's name hashes what went into it, so that one left by another command is never picked up."""

    def __init__(self, options: Namespace, programs: Path, work: Path) -> None:
        self.options = options
        self.work = work
        self.precompute = str(programs / "caustic-precompute")
        self.render = str(programs / "caustic-render")
        self.merge = [str(programs / "caustic-tool"), "merge"]
        self.manners = ["--progress", "lines", *(["--threads", str(options.threads)] if options.threads else [])]
        self.stages: Stages = {"precompute": [], "join": [], "render": [], "merge": []}
        self.frame_files: list[str] = []

    def plan(self) -> Stages:
        options = self.options
        frames: list[Frame] = []
        wanted: list[Frame] = []
        for frame in options.frames or [None]:
            paths = [os.path.abspath(path) for path in (options.output, options.setup, *options.meshes)]
            overrides = options.set
            flags = ["--stage"] if options.stage else []
            flags += [f"--allow={os.path.abspath(folder)}" for folder in options.allow]
            if frame is not None:
                paths = [numbered(path, frame) for path in paths]
                overrides = [animated(override, frame, options.frames) for override in overrides]
                flags += [f"--time={frame / options.fps!r}"] if options.fps else []
            output, *inputs = paths
            if output in inputs:
                raise FarmError(f"{output}: is also an input\n  choose another name", USAGE)
            frames.append(Frame([*inputs, *flags, *(f"--set={override}" for override in overrides)], output))
            if Path(output).exists() and not options.overwrite:
                say(f"{output} exists and is skipped; --overwrite renders it again")
            else:
                self.identify(frames[-1])
                wanted.append(frames[-1])
        if any(one.views for one in wanted):
            # Finished frames guide too, so that a second run makes the same bounds. Their files may be gone.
            for one in frames:
                with contextlib.suppress(FarmError):
                    self.identify(one)
        bounds = {key: self.add_bounds([one for one in frames if one.fingerprint == key])
                  for key in dict.fromkeys(one.fingerprint for one in wanted)}
        for one in wanted:
            self.add_frame(one.scene, bounds[one.fingerprint], one.output)
        if options.tiles > 1 and not (options.noise and options.parts) and self.frame_files and self.traces_light(Path(inputs[0])):
            say("warning: each tile traces the whole frame's light paths again; --parts with --spp splits without that waste")
        remaining = {name: [task for task in tasks if not task.is_done()] for name, tasks in self.stages.items()}
        return {name: tasks for name, tasks in remaining.items() if tasks}

    def traces_light(self, setup: Path) -> bool:
        """Unless chains are listed and fully covered."""
        texts = [*self.options.set, "" if is_gltf(setup) else setup.read_text(encoding="utf-8", errors="replace")]
        return not any("chains" in text for text in texts) or any("auto" in arg for arg in self.options.precompute_arg)

    def identify(self, frame: Frame) -> None:
        """Reading the scene also finds a faulty frame before anything is submitted."""
        if frame.fingerprint:
            return
        command = [self.precompute, *frame.scene, *self.options.precompute_arg, "--fingerprint", "--print-views"]
        answer = subprocess.run([*command, "-o", frame.output], capture_output=True, check=False, text=True,
                                errors="replace")
        if answer.returncode != 0:
            raise FarmError(f"{frame.scene[0]} cannot be rendered\n{answer.stderr.rstrip()}", max(answer.returncode, 1))
        frame.fingerprint, *frame.views = answer.stdout.splitlines()

    def add_bounds(self, frames: list[Frame]) -> str:
        """One file for frames of one fingerprint, guided by all of their cameras."""
        extra, shards = self.options.precompute_arg, self.options.shards
        views = list(dict.fromkeys(view for frame in frames for view in frame.views))
        suffix = "-" + digest(extra, views) if views else "-" + digest(extra) if extra else ""
        bounds = str(self.work / f"{frames[0].fingerprint}{suffix}.bounds")
        if Path(bounds).exists():
            return bounds
        command = [self.precompute, *frames[0].scene, *self.manners, *extra]
        if any(frame.views != frames[0].views for frame in frames):
            command += [f"--view={view}" for view in views[::(len(views) - 1) // MOST_VIEWS + 1]]
        if shards == 1:
            self.stages["precompute"].append(Task(command, bounds))
            return bounds
        parts = [Task([*command, "--shard", f"{i}/{shards}"], f"{bounds}.{i}-of-{shards}") for i in range(shards)]
        self.stages["precompute"] += parts
        self.add_merge("join", parts, bounds)
        return bounds

    def add_frame(self, scene: list[str], bounds: str, output: str) -> None:
        options = self.options
        samples = ["--noise", options.noise] if options.noise else ["--spp", str(options.spp)] if options.spp else []
        # A part that is told of the denoiser stops where the whole frame would.
        guides = ["--guides" if options.spp else "--denoise"] if options.denoise else []
        command = [self.render, *scene, "--bounds", bounds, *samples, *guides, *options.render_arg]
        crops: list[list[str]] = [[]]
        if options.resolution:
            width, height = options.resolution
            command += ["--resolution", f"{width}x{height}"]
            crops = [["--crop", f"0,{top},{width},{bottom}"] for top, bottom in split(height, options.tiles)]
        if options.spp:
            ranges = [["--sample-range", f"{begin}:{end}"] for begin, end in split(options.spp, options.ranges)]
        else:
            ranges = [["--part", f"{i}/{options.ranges}"] for i in range(options.ranges)]
        pieces = [[*crop, *one] for crop in crops for one in ranges]
        identity = digest(command, pieces, output, content_of(Path(scene[0])))
        parts = [Task([*command, *piece, *self.manners], str(self.work / f"{Path(output).stem}.{identity}.{i}.exr"),
                      needs=[bounds]) for i, piece in enumerate(pieces)]
        self.stages["render"] += parts
        self.add_merge("merge", parts, output)
        self.frame_files.append(output)

    def add_merge(self, stage: str, parts: list[Task], output: str) -> None:
        files = [part.output for part in parts]
        flags = ["--denoise"] if stage == "merge" and self.options.denoise else []
        replace = stage == "merge" and self.options.overwrite
        self.stages[stage].append(Task([*self.merge, *files, *flags], output, replace, consumes=files))
