"""Reads the renderer's own EXR files: one part, scan lines, FLOAT channels, ZIP compression."""

import struct
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MAGIC, ZIP, FLOAT, LINES_PER_BLOCK = b"v/1\x01", b"\x03", 2, 16


def read_header(data: bytes) -> tuple[dict[bytes, bytes], int]:
    """The attributes' values by name, and where the header ends."""
    attributes, at = {}, 8
    while data[at]:
        name_end = data.index(0, at)
        start = data.index(0, name_end + 1) + 5
        end = start + struct.unpack_from("<i", data, start - 4)[0]
        attributes[data[at:name_end]], at = data[start:end], end
    return attributes, at + 1


def unzip(block: bytes) -> bytes:
    """Undoes the deflation, the differencing and the split into even and odd bytes."""
    steps = np.frombuffer(zlib.decompress(block), np.uint8).copy()
    steps[1:] -= 128
    return np.cumsum(steps, dtype=np.uint8).reshape(2, -1).T.tobytes()


def read_channels(path: Path) -> dict[str, NDArray[np.float64]]:
    data = path.read_bytes()
    if not data.startswith(MAGIC):
        raise ValueError(f"{path}: not an EXR file")
    attributes, table = read_header(data)
    names, listing = [], attributes[b"channels"]
    while listing[0]:
        name, _, rest = listing.partition(b"\0")
        if rest[0] != FLOAT or attributes[b"compression"] != ZIP:
            raise ValueError(f"{path}: expected FLOAT channels with ZIP compression")
        names.append(name.decode())
        listing = rest[16:]
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    width, height = right - left + 1, bottom - top + 1
    blocks = []
    for offset in struct.unpack_from(f"<{-(-height // LINES_PER_BLOCK)}Q", data, table):
        line, size = struct.unpack_from("<2i", data, offset)
        block = data[offset + 8:offset + 8 + size]
        is_raw = size == 4 * width * len(names) * min(LINES_PER_BLOCK, bottom + 1 - line)
        blocks.append(block if is_raw else unzip(block))
    values = np.frombuffer(b"".join(blocks), "<f4").reshape(height, len(names), width)
    return {name: values[:, index].astype(np.float64) for index, name in enumerate(names)}
