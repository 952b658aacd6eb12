"""Blender's images, as files that the baker reads, and that the renderer may."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Optional

import bpy
import imbuf
import numpy

from .. import cache
from ..common import Array, digest_of
from ..shading.graph import Picture
from ..tiff import write_tiff

FORMATS = {"PNG", "JPEG", "WEBP", "TIFF", "TARGA", "TARGA_RAW", "BMP", "HDR", "OPEN_EXR"}
FLOAT_FORMATS = {"HDR", "OPEN_EXR"}
LINEAR = {"Linear", "Linear Rec.709", "Non-Color", "Raw"}
TILE_TOKENS = re.compile("<UDIM>|<UVTILE>")

# By a file's stamp: whether it is grey, and whether it is opaque.
inspected: dict[str, tuple[bool, bool]] = {}


def pixels_of(image: Any) -> Array:
    width, height = image.size
    pixels = numpy.empty(width * height * image.channels, numpy.float32)
    image.pixels.foreach_get(pixels)
    pixels = pixels.reshape(height, width, image.channels)
    return pixels if image.channels >= 3 else pixels[..., :1].repeat(3, axis=2)


def inspect(image: Any, stamp: str) -> tuple[bool, bool]:
    if stamp not in inspected:
        pixels = pixels_of(image)
        is_grey = (pixels[..., 0] == pixels[..., 1]).all() and (pixels[..., 1] == pixels[..., 2]).all()
        inspected[stamp] = bool(is_grey), bool((pixels[..., 3:] == 1).all())
    return inspected[stamp]


def frame_of(user: Any, scene_frame: int) -> int:
    """Of a sequence or a movie."""
    frame = scene_frame - user.frame_start + 1
    if user.use_cyclic and user.frame_duration > 0:
        frame = (frame - 1) % user.frame_duration + 1
    return int(min(max(frame, 0), user.frame_duration) + user.frame_offset)


def tile_path(pattern: str, number: int) -> Path:
    row, column = divmod(number - 1001, 10)
    return Path(TILE_TOKENS.sub(lambda token: str(number) if token[0] == "<UDIM>" else f"u{column + 1}_v{row + 1}", pattern))


def unpack(content: bytes, name: str) -> Path:
    return cache.kept(name, lambda path: path.write_bytes(content))


def files_of(image: Any, frame: int) -> tuple[str, list[Path]]:
    """The path that Blender would open, and the files behind it."""
    path = bpy.path.abspath(image.filepath, library=image.library)
    if image.packed_files:
        stem = digest_of(*(one.packed_file.data for one in image.packed_files))
        if image.source != "TILED":
            file = unpack(image.packed_file.data, stem + ".image")
            return str(file), [file]
        files = [unpack(one.packed_file.data, f"{stem}.{one.tile_number}.image") for one in image.packed_files]
        return str(cache.folder() / f"{stem}.<UDIM>.image"), files
    if image.source == "TILED":
        return path, [tile_path(path, tile.number) for tile in image.tiles]
    if image.source == "SEQUENCE":
        name = re.sub(r"\d+(?=\D*$)", lambda digits: str(frame).zfill(len(digits[0])), Path(path).stem)
        path = str(Path(path).with_stem(name))
    return path, [Path(path)]


def with_alpha_mode(picture: Picture, node: Any) -> Picture:
    """Cycles multiplies the colour by the alpha, unless the alpha is in use."""
    keeps_colour = node.image.colorspace_settings.is_data or any(one.is_linked for one in node.outputs[1:])
    return replace(picture, alpha_mode="CHANNEL_PACKED") if picture.alpha_mode == "STRAIGHT" and keeps_colour else picture


def picture_of(node: Any, scene_frame: int) -> Optional[Picture]:
    """Of a texture node. None if its image cannot be read."""
    image = node.image.original if node.image else None
    if image is None or (image.source != "SEQUENCE" and image.size[0] == 0):
        return None
    space, is_readable = image.colorspace_settings.name, image.file_format in FORMATS
    is_float = image.file_format in FLOAT_FORMATS
    if image.source in ("GENERATED", "VIEWER") or (image.source == "FILE" and image.is_dirty):
        # Blender converts floats as it loads them, and bytes only as it looks them up.
        is_float, is_readable = image.is_float, True
        pixels = pixels_of(image) if is_float else (pixels_of(image) * 255 + 0.5).astype(numpy.uint8)
        stamp = digest_of(pixels, pixels.shape)
        picture = Picture(str(cache.kept(stamp + ".tif", lambda path: write_tiff(pixels, path))), stamp, (image.size[0], image.size[1]),
                          "Non-Color" if is_float else space, image.alpha_mode)
    else:
        frame = frame_of(node.image_user, scene_frame)
        path, files = files_of(image, frame)
        facts = [(str(file), 0 if image.packed_files else file.stat().st_mtime_ns) for file in files if file.is_file()]
        if not facts:
            return None
        if image.source == "SEQUENCE":
            # Blender shows scripts neither the size nor the pixels of a frame.
            return with_alpha_mode(Picture(path, digest_of(facts), imbuf.load(path).size, space, image.alpha_mode), node)
        source = image.source
        picture = Picture(path, digest_of(facts), (image.size[0], image.size[1]), space, image.alpha_mode, source, frame if source == "MOVIE" else 0,
                          tuple(tile.number for tile in image.tiles) if source == "TILED" else ())
    picture = with_alpha_mode(picture, node)
    if picture.source != "FILE" or not is_readable:
        return picture
    is_grey, is_opaque = inspect(image, picture.stamp)
    encoding = "linear" if picture.colour_space in LINEAR else "srgb" if space == "sRGB" and not is_float else ""
    takes_alpha = is_opaque or picture.alpha_mode == "CHANNEL_PACKED"
    return replace(picture, encoding=encoding if takes_alpha else "", is_float=is_float, is_grey=is_grey)
