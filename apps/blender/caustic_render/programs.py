"""Finds the programs, and runs them so that the user can follow and stop them."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Callable, Optional

import bpy

from .common import Cancelled, CausticError
from .settings import preference

POLL_SECONDS = 0.02


def find_programs() -> Path:
    on_path = shutil.which("caustic-render")
    for folder in (preference("folder"), os.environ.get("CAUSTIC_BIN"), on_path and os.path.dirname(on_path)):
        if folder and (Path(folder) / "caustic-render").is_file():
            return Path(folder).absolute()
    raise CausticError("caustic-render was not found. Name its folder in the add-on's preferences")


def find_denoiser(blender: Path) -> Optional[str]:
    """None leaves it to the programs. A Blender from blender.org has one in the folder beside it."""
    bundled = min(blender.resolve().parent.glob("lib/libOpenImageDenoise.so.2*"), default=None)
    return preference("denoiser") or os.environ.get("CAUSTIC_OIDN") or (str(bundled) if bundled else None)


class Programs:
    """It is made on Blender's own thread, and may then be used on any."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self.folder = find_programs()
        self.should_stop = should_stop
        denoiser = find_denoiser(Path(bpy.app.binary_path))
        self.environment = {**os.environ, **({"CAUSTIC_OIDN": denoiser} if denoiser else {})}
        self.translate: Callable[[str], str] = str
        self.warn: Callable[[str], None] = lambda _: None

    def run(self, program: str, arguments: list[str], watch: Callable[[str], None] = lambda _: None, may_stop: bool = True) -> str:
        """`watch` gets the last line of progress, often. Returns the standard output."""
        with tempfile.TemporaryDirectory() as scratch:
            output, log = Path(scratch, "output"), Path(scratch, "log")
            with output.open("wb") as output_file, log.open("wb") as log_file:
                child = subprocess.Popen([str(self.folder / program), *arguments], stdin=subprocess.DEVNULL,
                                         stdout=output_file, stderr=log_file, env=self.environment)
            try:
                self.follow(child, log, watch, may_stop)
            finally:
                child.kill()
                child.wait()
            self.pass_on(log.read_text(errors="replace"))
            if child.returncode != 0:
                raise CausticError(f"{program} ended with code {child.returncode}. It may have run out of memory")
            return output.read_text(errors="replace")

    def pass_on(self, log: str) -> None:
        for kind, text in re.findall(r"^caustic-\w+: (warning|error): (.*)", log, re.MULTILINE):
            if kind == "error":
                raise CausticError(self.translate(text))
            if words := self.translate(text):
                self.warn(words)

    def follow(self, child: "subprocess.Popen[bytes]", log: Path, watch: Callable[[str], None], may_stop: bool) -> None:
        while True:
            try:
                child.wait(POLL_SECONDS)
                return
            except subprocess.TimeoutExpired:
                text = log.read_text(errors="replace")
                self.pass_on(text[:text.rfind("\n") + 1])
                if may_stop and self.should_stop():
                    raise Cancelled from None
                lines = re.findall(r"^\w+ [0-9]+%.*", text, re.MULTILINE)
                watch(lines[-1] if lines else "")
