"""Runs in the baker, a Blender that has opened no file. Each line of its input is a job, and each ends in an array of texels."""

import json
import os
import sys
import traceback
from typing import Any

import bpy
import numpy
from mathutils import Matrix

from ..common import Array, Json
from ..reading.images import pixels_of
from ..reading.meshes import NORMALS, UV, VALUES
from .trees import assign, let_emit

CHART = "caustic chart"


def place(data: Any, matrix: Any = None) -> Any:
    owner = bpy.data.objects.new("Object", data)
    owner.matrix_world = Matrix(matrix) if matrix else Matrix()
    bpy.context.scene.collection.objects.link(owner)
    return owner


def add_edges(mesh: Any, corners: Array, first: Array) -> None:
    """Those that are given come first, in their order."""
    ends = numpy.concatenate([first, numpy.stack([corners, numpy.roll(corners.reshape(-1, 3), -1, axis=1).ravel()], axis=1)])
    keys = ends.min(axis=1).astype(numpy.int64) << 32 | ends.max(axis=1)
    places, numbers = numpy.unique(keys, return_index=True, return_inverse=True)[1:]
    mesh.edges.add(len(places))
    mesh.edges.foreach_set("vertices", ends[numpy.sort(places)].ravel())
    mesh.loops.foreach_set("edge_index", places.argsort().argsort()[numbers[len(first):]].astype(numpy.int32))
    mesh.update()


def mesh_from(arrays: Any) -> Any:
    """Its layers are by the corners of its triangles."""
    mesh = bpy.data.meshes.new("Mesh")
    corners = arrays["corners"].ravel()
    for elements, count in ((mesh.vertices, len(arrays["positions"])), (mesh.loops, len(corners)), (mesh.polygons, len(corners) // 3)):
        elements.add(count)
    mesh.vertices.foreach_set("co", arrays["positions"].ravel())
    mesh.loops.foreach_set("vertex_index", corners)
    mesh.polygons.foreach_set("loop_start", numpy.arange(0, len(corners), 3, dtype=numpy.int32))
    if bpy.app.version < (4, 0, 0):
        mesh.polygons.foreach_set("loop_total", numpy.full(len(corners) // 3, 3, numpy.int32))
        mesh.use_auto_smooth = NORMALS in arrays
    mesh.polygons.foreach_set("material_index", arrays["slots"])
    mesh.polygons.foreach_set("use_smooth", numpy.full(len(corners) // 3, NORMALS in arrays))
    add_edges(mesh, corners, arrays["edges"] if "edges" in arrays else numpy.zeros((0, 2), numpy.int32))
    for name in arrays:
        if name.startswith(UV):
            mesh.uv_layers.new(name=name[len(UV):], do_init=False).data.foreach_set("uv", arrays[name].ravel())
        elif name.startswith(VALUES):
            mesh.attributes.new(name[len(VALUES):], "FLOAT_COLOR", "CORNER").data.foreach_set("color", arrays[name].ravel())
    mesh.uv_layers.active = mesh.uv_layers[CHART]
    if NORMALS in arrays:
        mesh.normals_split_custom_set(arrays[NORMALS].reshape(-1, 3))
    return mesh


def bake_mesh(job: Json) -> Array:
    """Each slot emits one of the fields, into the place that the chart gives it."""
    owner = place(mesh_from(numpy.load(job["mesh"])), job["matrix"])
    target = bpy.data.images.new("Target", *job["size"], alpha=True, float_buffer=True, is_data=True)
    # Texels that no triangle covers keep this alpha.
    target.generated_color = (0, 0, 0, 0)
    for field in job["fields"]:
        material = bpy.data.materials.new("Field")
        assign(material.cycles, {"sample_as_light": False} if hasattr(material.cycles, "sample_as_light") else {"emission_sampling": "NONE"})
        tree = let_emit(material, field, job["nodes"])
        tree.nodes.active = tree.nodes.new("ShaderNodeTexImage")
        tree.nodes.active.image = target
        owner.data.materials.append(material)
    bpy.context.view_layer.objects.active = owner
    owner.select_set(True)
    bpy.ops.object.bake(type="EMIT", margin=0, use_clear=False, uv_layer=CHART)
    return pixels_of(target)


def shoot(job: Json) -> Array:
    scene = bpy.context.scene
    scene.camera = place(bpy.data.cameras.new("Camera"), job["camera_matrix"])
    camera = scene.camera.data
    camera.clip_start = 1e-4
    for name, value in job["camera"].items():
        setattr(camera if hasattr(camera, name) else camera.cycles, name, value)
    scene.render.resolution_x, scene.render.resolution_y = job["size"]
    scene.render.filepath = job["output"] + ".exr"
    bpy.ops.render.render(write_still=True)
    pixels = pixels_of(bpy.data.images.load(scene.render.filepath))
    os.unlink(scene.render.filepath)
    return pixels


def bake_world(job: Json) -> Array:
    bpy.context.scene.world = world = bpy.data.worlds.new("World")
    world.cycles.sampling_method = "NONE"
    let_emit(world, job["fields"][0], job["nodes"])
    return shoot(job)


def bake_lamp(job: Json) -> Array:
    """An area light is seen itself. Any other lights a white ball of radius 1 from its middle, which shows its intensity over pi."""
    light = bpy.data.lights.new("Light", job["light"]["type"])
    assign(light, job["light"])
    let_emit(light, job["fields"][0], job["nodes"])
    place(light, job["matrix"]).visible_camera = light.type == "AREA"
    if light.type != "AREA":
        light.cycles.use_multiple_importance_sampling = False
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=5, location=Matrix(job["matrix"]).translation)
        white = bpy.data.materials.new("White")
        white.use_nodes = True
        diffuse = white.node_tree.nodes.new("ShaderNodeBsdfDiffuse")
        diffuse.inputs["Color"].default_value = (1, 1, 1, 1)
        white.node_tree.links.new(diffuse.outputs[0], white.node_tree.get_output_node("CYCLES").inputs["Surface"])
        bpy.context.object.data.materials.append(white)
    return shoot(job)


def clear() -> None:
    """The pictures stay loaded."""
    data = bpy.data
    data.batch_remove([*data.objects, *data.meshes, *data.materials, *data.worlds, *data.lights, *data.cameras, *data.texts,
                       *(image for image in data.images if "picture" not in image and image.type != "RENDER_RESULT")])


def serve(answers: int) -> None:
    """Each job is answered by a line on that descriptor: an empty one, or the cause of its failure."""
    scene = bpy.context.scene
    assign(scene.render, {"engine": "CYCLES", "resolution_percentage": 100, "use_compositing": False, "use_sequencer": False})
    assign(scene.render.image_settings, {"file_format": "OPEN_EXR", "color_mode": "RGBA", "color_depth": "32", "exr_codec": "NONE"})
    assign(scene.cycles, {"use_denoising": False, "use_adaptive_sampling": False, "max_bounces": 0,
                          "light_sampling_threshold": 0, "use_auto_tile": False})
    for line in sys.stdin:
        answer = ""
        try:
            job = json.loads(line)
            clear()
            scene.cycles.samples = job["samples"]
            # One sample lies in the middle of its pixel.
            assign(scene.cycles, {"pixel_filter_type": "BOX" if job["samples"] > 1 else "GAUSSIAN", "filter_width": 0.01})
            numpy.save(job["output"], {"mesh": bake_mesh, "world": bake_world, "lamp": bake_lamp}[job["kind"]](job))
        except Exception:  # The render shows the cause.
            answer = json.dumps(traceback.format_exc(limit=-1))
        os.write(answers, answer.encode() + b"\n")
