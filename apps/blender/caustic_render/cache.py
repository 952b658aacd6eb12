"""Files that outlast a render, until Blender ends. Each is named by a digest of all that it depends on."""

import os
import tempfile
import time
from pathlib import Path
from typing import Callable

import bpy

MOST_BYTES = 4 << 30
# A file that was used so recently may belong to a render that still runs.
SAFE_SECONDS = 600


def folder() -> Path:
    path = Path(bpy.app.tempdir, "caustic-cache")
    path.mkdir(exist_ok=True)
    return path


def kept(name: str, write: Callable[[Path], object]) -> Path:
    """`write` makes the file if it is missing. It appears whole or not at all."""
    path = folder() / name
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=bpy.app.tempdir) as scratch:
            write(Path(scratch, name))
            Path(scratch, name).replace(path)
    path.touch()
    return path


def trim() -> None:
    """Drops the files that were used longest ago."""
    size = 0
    for entry in sorted(os.scandir(folder()), key=lambda one: -one.stat().st_mtime):
        size += entry.stat().st_size
        if size > MOST_BYTES and time.time() - entry.stat().st_mtime > SAFE_SECONDS:
            os.unlink(entry)
