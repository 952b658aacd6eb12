"""Small scenes in Blender, and their renders as arrays."""

import os
import unittest

import bpy
import numpy
from mathutils import Vector

WIDTH, HEIGHT, BLOCK = 96, 64, 16


class Studio(unittest.TestCase):
    """Starts with a black world, a grey floor and a camera."""

    def setUp(self):
        bpy.ops.wm.read_homefile(use_empty=True)
        self.scene = scene = bpy.context.scene
        scene.render.resolution_x, scene.render.resolution_y = WIDTH, HEIGHT
        scene.render.image_settings.file_format = "OPEN_EXR"
        scene.render.image_settings.color_mode = "RGBA"
        scene.render.engine = "CAUSTIC"
        scene.caustic.samples = 16
        cycles = scene.cycles
        cycles.samples, cycles.use_denoising, cycles.use_adaptive_sampling = 256, False, False
        cycles.max_bounces = cycles.diffuse_bounces = cycles.glossy_bounces = cycles.transmission_bounces = 32
        cycles.volume_bounces, cycles.sample_clamp_indirect, cycles.blur_glossy, cycles.light_sampling_threshold = 32, 0, 0, 0
        scene.world = bpy.data.worlds.new("World")
        scene.world.use_nodes = True
        self.background = scene.world.node_tree.nodes["Background"]
        self.background.inputs["Color"].default_value = (0, 0, 0, 1)
        self.floor = self.add("plane", self.material("BsdfDiffuse", Color=(0.6, 0.5, 0.4, 1)), size=12)
        scene.camera = self.place(bpy.data.cameras.new("Camera"), (0, -7, 5), (0, 0, 0.5))

    def place(self, data, position, target=(0, 0, 0)):
        owner = bpy.data.objects.new(data.name, data)
        owner.location = position
        owner.rotation_euler = (Vector(target) - Vector(position)).to_track_quat("-Z", "Y").to_euler()
        self.scene.collection.objects.link(owner)
        return owner

    def light(self, kind, position, **values):
        data = bpy.data.lights.new(kind, kind)
        for name, value in values.items():
            setattr(data, name, value)
        return self.place(data, position)

    def add(self, shape, material, smooth=False, **values):
        getattr(bpy.ops.mesh, f"primitive_{shape}_add")(**values)
        owner = bpy.context.object
        owner.data.materials.append(material)
        if smooth:
            bpy.ops.object.shade_smooth()
        return owner

    def material(self, kind, **inputs):
        material = bpy.data.materials.new(kind)
        material.use_nodes = True
        self.node(material.node_tree.nodes["Material Output"], "Surface", kind, **inputs)
        return material

    def shader(self, material):
        return material.node_tree.nodes["Material Output"].inputs["Surface"].links[0].from_node

    def node(self, target, socket, kind, output=0, **inputs):
        """A new node that feeds the target's socket."""
        tree = target.id_data
        node = tree.nodes.new("ShaderNode" + kind)
        for name, value in inputs.items():
            node.inputs[name.replace("_", " ")].default_value = value
        tree.links.new(node.outputs[output], target.inputs[socket])
        return node

    def image(self, colour_at, width=32, height=32, is_float=False):
        image = bpy.data.images.new("Image", width, height, alpha=True, float_buffer=is_float)
        image.pixels = [part for y in range(height) for x in range(width)
                        for part in colour_at((x + 0.5) / width, (y + 0.5) / height)]
        return image

    def render(self, engine="CAUSTIC"):
        """Rows run up. The file stays, to be looked at."""
        self.scene.render.engine = engine
        self.scene.render.filepath = os.path.abspath(f"{self._testMethodName}-{engine}.exr")
        bpy.ops.render.render(write_still=True)
        return read(self.scene.render.filepath)

    def check_against_cycles(self, tolerance=0.03):
        """In each channel of each block, with a tenth of the picture's mean added to the dark ones."""
        ours, theirs = blocks(self.render()), blocks(self.render("CYCLES"))
        worst = (abs(ours - theirs) / (theirs + 0.1 * theirs.mean())).max()
        os.write(2, f"worst block {100 * worst:.1f}% ... ".encode())
        self.assertGreater(theirs.mean(), 0.01)
        self.assertLess(worst, tolerance)


def read(path):
    image = bpy.data.images.load(path)
    pixels = numpy.array(image.pixels).reshape(image.size[1], image.size[0], 4)
    bpy.data.images.remove(image)
    return pixels


def blocks(pixels):
    height, width, _ = pixels.shape
    return pixels[..., :3].reshape(height // BLOCK, BLOCK, width // BLOCK, BLOCK, 3).mean(axis=(1, 3))
