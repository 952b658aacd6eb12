"""Blender's images, as files that the renderer reads."""

import hashlib
import struct
from pathlib import Path
from typing import Any

import bpy
import numpy

from ..common import Export

FORMATS = {"PNG", "JPEG", "WEBP", "TIFF", "TARGA", "TARGA_RAW", "BMP", "HDR", "OPEN_EXR"}
FLOAT_FORMATS = {"HDR", "OPEN_EXR"}


def float_tiff(pixels: Any) -> bytes:
    """One strip of RGBA floats, whose rows run up as Blender's do."""
    height, width, _ = pixels.shape
    short, long, header_bytes = 3, 4, 8
    fields = ((256, long, width), (257, long, height), (258, short, 32), (259, short, 1), (262, short, 2),
              (273, long, header_bytes), (277, short, 4), (278, long, height), (279, long, pixels.nbytes),
              (338, short, 2), (339, short, 3))
    directory = b"".join(struct.pack("<HHII", tag, kind, 1, value) for tag, kind, value in fields)
    return b"".join([struct.pack("<2sHI", b"II", 42, header_bytes + pixels.nbytes), pixels[::-1].astype("<f4").tobytes(),
                     struct.pack("<H", len(fields)), directory, bytes(4)])


def linear_pixels(image: Any) -> Any:
    width, height = image.size
    pixels = numpy.empty(width * height * image.channels, numpy.float32)
    image.pixels.foreach_get(pixels)
    rgba = numpy.ones((height, width, 4), numpy.float32)
    rgba[..., :max(image.channels, 3)] = pixels.reshape(height, width, image.channels)
    # Blender converts an image of bytes only as it looks a texel up.
    if not image.is_float and image.colorspace_settings.name == "sRGB":
        rgb = rgba[..., :3]
        rgba[..., :3] = numpy.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return rgba


def write_once(export: Export, content: bytes, suffix: str) -> str:
    """The name hashes the content, so that all frames share the file."""
    name = hashlib.sha256(content).hexdigest()[:16] + suffix
    if not (export.folder / name).exists():
        (export.folder / name).write_bytes(content)
    return name


def image_file(export: Export, image: Any, as_srgb: bool, is_alpha: bool = False) -> str:
    """`as_srgb` tells how the renderer will take whole numbers."""
    is_srgb = image.colorspace_settings.name == "sRGB"
    agrees = is_alpha or (not is_srgb if image.file_format in FLOAT_FORMATS else is_srgb == as_srgb)
    if image.source == "FILE" and image.file_format in FORMATS and agrees and not image.is_dirty:
        if image.packed_file:
            return write_once(export, image.packed_file.data, ".image")
        path = Path(bpy.path.abspath(image.filepath, library=image.library))
        if path.is_file():
            return str(path.resolve())
    return write_once(export, float_tiff(linear_pixels(image)), ".tif")
