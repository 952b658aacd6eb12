"""What depends on the ray cannot be baked. So a graph is read once for each kind of ray, or as the camera sees it."""

from typing import Any, Mapping, Optional

import numpy

from .algebra import affine, combined, constant, dot, geometry, math, minus, plus, times, vector_math
from .graph import Field, Link, Needs, Node, needs_of, rewritten, source

# The outputs of the Light Path node that are 1.
CAMERA = frozenset({"Is Camera Ray"})
REFLECTED = frozenset({"Is Glossy Ray", "Is Singular Ray", "Is Reflection Ray", "Ray Depth", "Glossy Depth"})
REFRACTED = frozenset({"Is Glossy Ray", "Is Singular Ray", "Is Transmission Ray", "Ray Depth", "Transmission Depth"})
DIFFUSE = frozenset({"Is Diffuse Ray", "Is Reflection Ray", "Ray Depth", "Diffuse Depth"})
SHADOW = frozenset({"Is Shadow Ray", "Ray Depth"})
RAYS = (CAMERA, REFLECTED, REFRACTED, DIFFUSE, SHADOW)

CAMERA_DISTANCE = Link(Node("CameraData", {}), "View Distance", "VALUE")


def with_values(field: Field, values: Mapping[Link, Field]) -> Field:
    """A mix that a value decides becomes the side that it takes."""
    def replace(link: Link) -> Optional[Field]:
        if (node := source(link, "MixRGB", "Mix")) and node.properties["blend_type"] == "MIX":
            weight, *sides = node.inputs.values()
            if weight in (0, 1) and not (node.properties.get("use_clamp") or node.properties.get("clamp_result")):
                return sides[weight == 1]
        return values.get(link)

    return rewritten(field, replace)


def for_ray(field: Field, ray: frozenset[str], is_behind: Optional[bool]) -> Field:
    """With `is_behind` None, each point shows the side that it turns to the camera."""
    def replace(link: Link) -> Optional[Field]:
        if link.node.kind == "LightPath":
            return CAMERA_DISTANCE if link.output == "Ray Length" else float(link.output in ray)
        if not link.own_needs() & Needs.SIDE:
            return None
        return math("LESS_THAN", dot(geometry("True Normal"), geometry("Incoming")), 0.0) if is_behind is None else float(is_behind)

    return rewritten(field, replace) if needs_of(field) & (Needs.RAY | Needs.SIDE) else field


def as_seen(field: Field, view: Any, is_world: bool = False) -> Field:
    """The baker's rays come along the normal. This gives a field the rays of the camera instead."""
    if not needs_of(field) & Needs.EYE:
        return field
    place = constant(view.world_from_camera[:3, 3])
    point = plus(geometry("Position"), place) if is_world else geometry("Position")
    camera_from_world = numpy.linalg.inv(view.world_from_camera)
    local = affine(numpy.diag([1, 1, -1, 1]) @ camera_from_world, point)
    to_camera = constant(view.world_from_camera[:3, 2]) if view.is_orthographic else vector_math("NORMALIZE", minus(place, point))
    x, y, _, w = (plus(dot(point, constant(row)), float(row[3])) for row in view.projection @ camera_from_world)
    seen: dict[str, Field] = {
        "Camera": local, "View Vector": vector_math("NORMALIZE", local), "View Z Depth": dot(local, (0, 0, 1)),
        "View Distance": vector_math("LENGTH", local),
        "Window": combined([*(plus(times(math("DIVIDE", part, w), 0.5), 0.5) for part in (x, y)), 0.0])}
    if not is_world:
        seen.update(Incoming=to_camera, Reflection=vector_math("REFLECT", times(to_camera, -1.0), geometry("Normal")))

    def replace(link: Link) -> Optional[Field]:
        if link.node.kind not in ("Fresnel", "LayerWeight") or is_world:
            return seen.get(link.output) if link.own_needs() & Needs.EYE else None
        # These take the cosine between the ray and their normal, which they leave as long as it is.
        cosine = math("ABSOLUTE", dot(link.node.inputs.get("Normal", geometry("Normal")), to_camera))
        return link.with_inputs({**link.node.inputs, "Normal": times(geometry("Incoming"), cosine)})

    return rewritten(field, replace)
