"""Finds the programs, and runs them so that the user can follow and stop them."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Callable

from .common import CausticError
from .settings import preference

POLL_SECONDS = 0.05


class Cancelled(Exception):
    """The user has pressed Esc."""


def find_programs() -> Path:
    on_path = shutil.which("caustic-render")
    for folder in (preference("folder"), os.environ.get("CAUSTIC_BIN"), on_path and os.path.dirname(on_path)):
        if folder and (Path(folder) / "caustic-render").is_file():
            return Path(folder).absolute()
    raise CausticError("caustic-render was not found. Name its folder in the add-on's preferences or in CAUSTIC_BIN")


class Programs:
    def __init__(self, should_stop: Callable[[], bool], warn: Callable[[str], None]) -> None:
        self.folder = find_programs()
        self.should_stop = should_stop
        self.warn = warn

    def run(self, program: str, arguments: list[str], watch: Callable[[str], None] = lambda _: None) -> str:
        """`watch` gets the last line of progress, often. Returns the standard output."""
        denoiser = {"CAUSTIC_OIDN": preference("denoiser")} if preference("denoiser") else {}
        with tempfile.TemporaryDirectory() as scratch:
            output, log = Path(scratch, "output"), Path(scratch, "log")
            with output.open("wb") as output_file, log.open("wb") as log_file:
                child = subprocess.Popen([str(self.folder / program), *arguments], stdin=subprocess.DEVNULL,
                                         stdout=output_file, stderr=log_file, env={**os.environ, **denoiser})
            try:
                self.follow(child, log, watch)
            finally:
                child.kill()
                child.wait()
            messages = re.findall(r"^caustic-\w+: (warning|error): (.*(?:\n  .*)*)", log.read_text(errors="replace"), re.MULTILINE)
            for kind, text in messages:
                if kind == "error":
                    raise CausticError(text)
                self.warn(text)
            if child.returncode != 0:
                raise CausticError(f"{program} ended with code {child.returncode}. It may have run out of memory")
            return output.read_text(errors="replace")

    def follow(self, child: "subprocess.Popen[bytes]", log: Path, watch: Callable[[str], None]) -> None:
        while True:
            try:
                child.wait(POLL_SECONDS)
                return
            except subprocess.TimeoutExpired:
                if self.should_stop():
                    raise Cancelled from None
                lines = re.findall(r"^\w+ [0-9]+%.*", log.read_text(errors="replace"), re.MULTILINE)
                watch(lines[-1] if lines else "")
