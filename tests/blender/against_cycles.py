"""Runs inside Blender; see tools/test-blender. `make` writes scene.glb and cycles.exr, and `compare` judges ours."""

import math
import sys

import numpy as np

np.bool = bool  # The glTF exporter of Blender 3.4 uses this name, which NumPy 1.24 has removed.

import bpy
from mathutils import Vector

action, folder = sys.argv[sys.argv.index("--") + 1:]
WIDTH, HEIGHT = 240, 160


def paint(name, **inputs):
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    shader = material.node_tree.nodes["Principled BSDF"]
    for key, value in inputs.items():
        shader.inputs[key.replace("_", " ")].default_value = value
    bpy.context.object.data.materials.append(material)
    return material.node_tree, shader


def make():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    bpy.ops.mesh.primitive_plane_add(size=8)
    tree, shader = paint("floor", Specular=0, Roughness=1)
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new("grid", 256, 256)
    texture.image.pixels = [value for y in range(256) for x in range(256)
                            for value in (0.4 + x / 512, 0.4 + y / 512, 0.3 + 0.5 * ((x // 32 + y // 32) % 2), 1)]
    texture.image.pack()
    tree.links.new(texture.outputs["Color"], shader.inputs["Base Color"])
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.6, location=(-1, 0, 0.6))
    bpy.ops.object.shade_smooth()
    paint("glass", Transmission=1, Roughness=0, IOR=1.5, Base_Color=(1, 1, 1, 1))
    bpy.ops.mesh.primitive_cube_add(size=0.8, location=(1.2, 0.5, 0.4), rotation=(0, 0, 0.5))
    paint("metal", Metallic=1, Roughness=0, Base_Color=(0.9, 0.7, 0.3, 1))
    bpy.ops.object.light_add(type="SUN", rotation=(0.5, 0.4, 0))
    bpy.context.object.data.energy, bpy.context.object.data.angle = 2, 0
    bpy.ops.object.light_add(type="POINT", location=(0, -2, 2.5))
    bpy.context.object.data.energy, bpy.context.object.data.shadow_soft_size = 150, 0
    bpy.ops.object.camera_add(location=(4, -8, 6))
    scene.camera = bpy.context.object
    scene.camera.rotation_euler = (-Vector(scene.camera.location)).to_track_quat("-Z", "Y").to_euler()
    scene.camera.data.angle = math.radians(50)
    scene.render.resolution_x, scene.render.resolution_y = WIDTH, HEIGHT
    bpy.ops.export_scene.gltf(filepath=f"{folder}/scene.glb", export_lights=True, export_cameras=True)

    # The exported floor is Lambertian. Cycles' Principled diffuse lobe is not, and reflects some 4% more toward a light.
    lambert = tree.nodes.new("ShaderNodeBsdfDiffuse")
    tree.links.new(texture.outputs["Color"], lambert.inputs["Color"])
    tree.links.new(lambert.outputs[0], tree.nodes["Material Output"].inputs["Surface"])
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 64, 0, False
    scene.render.film_transparent = True
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.filepath = f"{folder}/cycles.exr"
    bpy.ops.render.render(write_still=True)


def compare():
    ours, theirs = (np.array(bpy.data.images.load(f"{folder}/{name}.exr").pixels).reshape(HEIGHT, WIDTH, 4)
                    for name in ("caustic", "cycles"))
    misplaced = np.mean(np.abs(ours[..., 3] - theirs[..., 3]) > 0.5)
    # Blocks of floor that both lights reach. Ours has caustics on some, which Cycles cannot find.
    ours, theirs = (image[..., :3].reshape(HEIGHT // 8, 8, WIDTH // 8, 8, 3).swapaxes(1, 2) for image in (ours, theirs))
    lit = theirs.min(axis=(2, 3, 4)) > 0.03
    ratios = ours.mean(axis=(2, 3))[lit] / theirs.mean(axis=(2, 3))[lit]
    low, median, high = np.quantile(ratios, [0.15, 0.5, 0.85])
    print(f"{misplaced:.2%} of the pixels differ in coverage; over {lit.sum()} lit blocks, ours is {median:.3f} of "
          f"Cycles' ({low:.3f} to {high:.3f})")
    assert misplaced < 0.002 and lit.sum() > 100 and 0.97 < low and high < 1.03


{"make": make, "compare": compare}[action]()
