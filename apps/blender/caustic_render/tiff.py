"""The one format in which the add-on writes texels. Both Blender and the renderer read it, at any depth."""

import struct
from pathlib import Path

from .common import Array


def write_tiff(pixels: Array, path: Path) -> None:
    """One strip of RGB or RGBA, in bytes or floats. The rows of `pixels` run up, as Blender's do."""
    height, width, channels = pixels.shape
    short, long, header_bytes = 3, 4, 8
    is_float = pixels.dtype.kind == "f"
    # Blender's floats are multiplied by their alpha, and its bytes are not.
    alpha = [(338, short, 1 if is_float else 2)] if channels == 4 else []
    fields = [(256, long, width), (257, long, height), (258, short, 8 * pixels.itemsize), (259, short, 1), (262, short, 2),
              (273, long, header_bytes), (277, short, channels), (278, long, height), (279, long, pixels.nbytes), (284, short, 1),
              *alpha, (339, short, 3 if is_float else 1)]
    with path.open("wb") as file:
        file.write(struct.pack("<2sHI", b"II", 42, header_bytes + pixels.nbytes))
        file.write(pixels[::-1].tobytes())
        file.write(struct.pack("<H", len(fields)))
        file.write(b"".join(struct.pack("<HHII", tag, kind, 1, value) for tag, kind, value in fields) + bytes(4))
