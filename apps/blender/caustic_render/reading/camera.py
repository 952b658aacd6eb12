"""Blender's camera, and which of its pixels are wanted."""

import math
from dataclasses import dataclass
from typing import Any

import numpy

from ..common import OURS_FROM_BLENDER, CausticError, Export, Json

# In widths of the view. From so far, a lens has rays that are parallel to within 0.2 degrees.
ORTHOGRAPHIC_DISTANCE = 200


@dataclass
class View:
    camera: Json
    crop: tuple[int, int, int, int]  # Half-open, with y down.

    def flags(self) -> list[str]:
        whole = self.crop == (0, 0, *self.camera["resolution"])
        return [] if whole else ["--crop", ",".join(map(str, self.crop))]


def add_lens(camera: Json, data: Any, position: Any, forward: Any) -> None:
    dof = data.dof
    focus = dof.focus_distance
    if dof.focus_object:
        focus = abs(((OURS_FROM_BLENDER @ dof.focus_object.matrix_world).translation - position).dot(forward))
    focus = max(focus, 1e-5)
    if data.type != "ORTHO":
        camera.update(aperture=data.lens * 1e-3 / dof.aperture_fstop, focus_distance=focus)
        return
    # An orthographic camera has no lens, so a distant one with a near plane stands for it.
    width = camera.pop("width")
    back = ORTHOGRAPHIC_DISTANCE * width
    camera.update(type="perspective", position=[own - way * back for own, way in zip(position, forward)],
                  near=camera["near"] + back, focus_distance=focus + back, aperture=(focus + back) / focus / dof.aperture_fstop,
                  fov=math.degrees(2 * math.atan(width / 2 / (focus + back))))


def border_of(render: Any, width: int, height: int) -> tuple[int, int, int, int]:
    if not render.use_border:
        return 0, 0, width, height

    # Blender multiplies in floats, and expects an image of just that size.
    def pixel(part: float, side: int) -> int:
        return int(numpy.float32(part) * numpy.float32(side))

    return (pixel(render.border_min_x, width), height - pixel(render.border_max_y, height),
            pixel(render.border_max_x, width), height - pixel(render.border_min_y, height))


def view_of(export: Export, depsgraph: Any) -> View:
    scene = depsgraph.scene_eval
    if scene.camera is None or scene.camera.type != "CAMERA":
        raise CausticError("The scene has no camera. Add one")
    owner = scene.camera.evaluated_get(depsgraph)
    data, render = owner.data, scene.render
    if data.type == "PANO":
        export.warn(f'Camera "{owner.name}": a panorama is rendered in perspective. Choose another type')
    if render.pixel_aspect_x != render.pixel_aspect_y:
        export.warn("Pixels are rendered square. Set both aspects to 1")
    width, height = (max(side * render.resolution_percentage // 100, 1) for side in (render.resolution_x, render.resolution_y))
    projection = owner.calc_matrix_camera(depsgraph, x=width, y=height)
    # A shifted frame is a crop of a larger one.
    shift = [-projection[axis][3] if data.type == "ORTHO" else projection[axis][2] for axis in (0, 1)]
    right, up = round(shift[0] * width / 2), round(shift[1] * height / 2)
    resolution = [width + 2 * abs(right), height + 2 * abs(up)]
    view_width = 2 / projection[0][0] * resolution[0] / width
    matrix = OURS_FROM_BLENDER @ owner.matrix_world
    position, forward = matrix.translation, -matrix.col[2].xyz.normalized()
    camera: Json = {"position": list(position), "target": [own + way for own, way in zip(position, forward)],
                    "up": list(matrix.col[1].xyz), "resolution": resolution, "near": data.clip_start,
                    "transparent": render.film_transparent}
    if data.type == "ORTHO":
        camera.update(type="orthographic", width=view_width)
    else:
        camera["fov"] = math.degrees(2 * math.atan(view_width / 2))
    if data.dof.use_dof:
        add_lens(camera, data, position, forward)
    x0, y0, x1, y1 = border_of(render, width, height)
    left, top = abs(right) + right, abs(up) - up
    return View(camera, (left + x0, top + y0, left + x1, top + y1))
