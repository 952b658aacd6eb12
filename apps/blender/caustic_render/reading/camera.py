"""Blender's camera or a viewport's, and which of its pixels are wanted."""

import math
from dataclasses import dataclass
from typing import Any

import numpy

from ..common import Array, CausticError, Json, Warnings, ours
from .audit import audit
from .properties import cycles_value

# In widths of the view. From so far, a lens has rays that are parallel to within 0.2 degrees.
ORTHOGRAPHIC_DISTANCE = 200


@dataclass(frozen=True, eq=False)
class View:
    camera: Json
    crop: tuple[int, int, int, int]  # Half-open, with y down.
    # As Blender has them, for the frame without its border:
    world_from_camera: Array  # Without a scale.
    projection: Array
    size: tuple[int, int]

    @property
    def is_orthographic(self) -> bool:
        return bool(self.projection[3, 3] == 1)

    def flags(self) -> list[str]:
        whole = self.crop == (0, 0, *self.camera["resolution"])
        return [] if whole else ["--crop", ",".join(map(str, self.crop))]


def add_lens(camera: Json, data: Any, matrix: Array) -> None:
    dof = data.dof
    focus = dof.focus_distance
    if target := dof.focus_object:
        bone = target.pose.bones.get(dof.focus_subtarget) if target.pose else None
        point = (target.matrix_world @ bone.matrix if bone else target.matrix_world).translation
        focus = abs((numpy.array(point) - matrix[:3, 3]) @ matrix[:3, 2])
    focus = max(float(focus), 1e-5)
    if "width" not in camera:
        camera.update(aperture=data.lens * 1e-3 / dof.aperture_fstop, focus_distance=focus)
        return
    # An orthographic camera has no lens, so a distant one with a near plane stands for it.
    width = camera.pop("width")
    back = ORTHOGRAPHIC_DISTANCE * width
    camera.update(type="perspective", position=ours(matrix[:3, 3] + matrix[:3, 2] * back), near=camera["near"] + back,
                  far=camera["far"] + back, focus_distance=focus + back, aperture=(focus + back) / focus / dof.aperture_fstop,
                  fov=math.degrees(2 * math.atan(width / 2 / (focus + back))))


def border_of(render: Any, width: int, height: int) -> tuple[int, int, int, int]:
    if not render.use_border:
        return 0, 0, width, height

    # Blender multiplies in floats, and expects an image of just that size.
    def pixel(part: float, side: int) -> int:
        return int(numpy.float32(part) * numpy.float32(side))

    return (pixel(render.border_min_x, width), height - pixel(render.border_max_y, height),
            pixel(render.border_max_x, width), height - pixel(render.border_min_y, height))


def view_through(scene: Any, world_from_camera: Any, its_projection: Any, size: tuple[int, int], depths: tuple[float, float],
                 border: tuple[int, int, int, int], data: Any) -> View:
    """`data` is the camera whose lens it has, or None."""
    matrix, projection = numpy.array(world_from_camera.normalized()), numpy.array(its_projection)
    is_orthographic = projection[3, 3] == 1
    width, height = size
    # A shifted frame is a crop of a larger one.
    shift = -projection[:2, 3] if is_orthographic else projection[:2, 2]
    right, up = round(shift[0] * width / 2), round(shift[1] * height / 2)
    resolution = [width + 2 * abs(right), height + 2 * abs(up)]
    view_width = float(2 / projection[0, 0] * resolution[0] / width)
    # An orthographic viewport also sees what lies behind it.
    behind = max(-depths[0], 0)
    position = matrix[:3, 3] + matrix[:3, 2] * behind
    camera: Json = {"position": ours(position), "target": ours(position - matrix[:3, 2]), "up": ours(matrix[:3, 1]),
                    "resolution": resolution, "near": depths[0] + behind, "far": min(max(depths[1], depths[0] * 1.001) + behind, 1e15),
                    "transparent": scene.render.film_transparent}
    if cycles_value(scene, "pixel_filter_type", "") == "BOX":
        camera["filter"] = "box"
    if is_orthographic:
        camera.update(type="orthographic", width=view_width)
    else:
        camera["fov"] = math.degrees(2 * math.atan(view_width / 2))
    if data and data.dof.use_dof:
        add_lens(camera, data, matrix)
    x0, y0, x1, y1 = border
    left, top = abs(right) + right, abs(up) - up
    return View(camera, (left + x0, top + y0, left + x1, top + y1), matrix, projection, size)


def camera_view(depsgraph: Any, warnings: Warnings) -> View:
    scene = depsgraph.scene_eval
    if scene.camera is None or scene.camera.type != "CAMERA":
        raise CausticError("The scene has no camera. Add one")
    owner = scene.camera.evaluated_get(depsgraph)
    data, render, label = owner.data, scene.render, f'Camera "{owner.name}"'
    if data.type not in ("PERSP", "ORTHO"):
        warnings.add(label, "a panorama is rendered in perspective", "Set its Type to Perspective or Orthographic")
    audit("camera", data, label, warnings)
    audit("dof", data.dof if data.dof.use_dof else None, label, warnings)
    width, height = (max(side * render.resolution_percentage // 100, 1) for side in (render.resolution_x, render.resolution_y))
    return view_through(scene, owner.matrix_world, owner.calc_matrix_camera(depsgraph, x=width, y=height), (width, height),
                        (data.clip_start, data.clip_end), border_of(render, width, height), data)


def region_view(context: Any, depsgraph: Any, pixel_size: int) -> View:
    """Each of its pixels is so many of the region's wide."""
    scene, region, space = depsgraph.scene_eval, context.region_data, context.space_data
    width, height = (max(round(side / pixel_size), 1) for side in (context.region.width, context.region.height))
    owner = space.camera if region.view_perspective == "CAMERA" else None
    data = owner.evaluated_get(depsgraph).data if owner and owner.type == "CAMERA" else None
    depths = (space.clip_start, space.clip_end) if region.is_perspective else (-space.clip_end / 2, space.clip_end / 2)
    return view_through(scene, region.view_matrix.inverted(), region.window_matrix, (width, height),
                        (data.clip_start, data.clip_end) if data else depths, (0, 0, width, height), data)
