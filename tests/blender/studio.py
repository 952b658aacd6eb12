"""Small scenes in Blender, and their renders as arrays."""

import os
import unittest

import bpy
import numpy
from caustic_render import messages
from mathutils import Vector

WIDTH, HEIGHT, BLOCK = 96, 64, 16
RED, GREEN, BLUE, WHITE, BLACK = (0.8, 0.1, 0.1, 1), (0.1, 0.7, 0.1, 1), (0.1, 0.1, 0.8, 1), (1, 1, 1, 1), (0, 0, 0, 1)
IS_OLD = bpy.app.version < (4, 0, 0)
RENAMED = {"Transmission": "Transmission Weight", "Clearcoat": "Coat Weight", "Clearcoat Roughness": "Coat Roughness",
           "Specular": "Specular IOR Level", "Sheen": "Sheen Weight", "Emission": "Emission Color"}


def feed(node, name, value):
    """With a value, a socket, or a node's first output."""
    name = name.replace("_", " ") if isinstance(name, str) else name
    socket = node.inputs[name if IS_OLD else RENAMED.get(name, name)]
    if isinstance(value, (bpy.types.Node, bpy.types.NodeSocket)):
        node.id_data.links.new(value.outputs[0] if isinstance(value, bpy.types.Node) else value, socket)
    else:
        socket.default_value = value


class Nodes:
    """Nodes(tree).Math(1, 2, operation="ADD") is a new node. Names in capitals are inputs, and `out` picks an output."""

    def __init__(self, tree):
        self.tree = tree

    def __getattr__(self, kind):
        def make(*inputs, out=None, **values):
            node = self.tree.nodes.new("ShaderNode" + kind)
            for name, value in values.items():
                if name.islower():
                    setattr(node, name, value)
            for name, value in [*enumerate(inputs), *(item for item in values.items() if not item[0].islower())]:
                feed(node, name, value)
            return node if out is None else node.outputs[out]

        return make

    def ramp(self, value, *colours):
        """Evenly spaced."""
        node = self.ValToRGB(value)
        for index in range(1, len(colours) - 1):
            node.color_ramp.elements.new(index / (len(colours) - 1))
        for element, colour in zip(node.color_ramp.elements, colours):
            element.color = colour
        return node


def shade(owner, build, socket="Surface"):
    """Feeds the output of a material, a light or a world with build(nodes)."""
    owner.use_nodes = True
    feed(owner.node_tree.get_output_node("ALL"), socket, build(Nodes(owner.node_tree)))
    return owner


def made_of(build, socket="Surface", name="Material"):
    return shade(bpy.data.materials.new(name), build, socket)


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
            feed(node, name, value)
        tree.links.new(node.outputs[output], target.inputs[socket])
        return node

    def image(self, colour_at, width=32, height=32, is_float=False):
        image = bpy.data.images.new("Image", width, height, alpha=True, float_buffer=is_float)
        image.pixels = [part for y in range(height) for x in range(width)
                        for part in colour_at((x + 0.5) / width, (y + 0.5) / height)]
        return image

    def file(self, name, colour_at, side=32, space=None):
        """An image that is loaded from a PNG or an EXR file."""
        image = self.image(colour_at, side, side, name.endswith(".exr"))
        image.filepath_raw, image.file_format = os.path.abspath(name), "OPEN_EXR" if name.endswith(".exr") else "PNG"
        image.save()
        image = bpy.data.images.load(image.filepath_raw)
        image.colorspace_settings.name = space or image.colorspace_settings.name
        return image

    def warnings(self):
        """Of the last render, but for those that it has no caustic."""
        return "\n".join(text for text in messages.shown if "caustic" not in text or "casts no" in text or "baked" in text)

    def board(self, swatches, shape="plane"):
        """A grid of things under a camera, in place of the floor. Returns them by their names."""
        self.floor.hide_render = True
        self.columns = min(len(swatches), 6)
        self.rows = -(-len(swatches) // self.columns)
        self.scene.render.resolution_x, self.scene.render.resolution_y = 32 * self.columns, 32 * self.rows
        self.scene.camera = self.place(self.scene.camera.data, (0, 0, 30))
        self.scene.camera.data.sensor_fit, self.scene.camera.data.lens = "HORIZONTAL", 36 * 30 / (2 * self.columns)
        self.things = {}
        for index, (name, build) in enumerate(swatches.items()):
            row, column = divmod(index, self.columns)
            self.things[name] = self.add(shape, made_of(build, name=name), shape != "plane",
                                         location=(2 * column + 1 - self.columns, 2 * row + 1 - self.rows, 0),
                                         **({"size": 1.9} if shape == "plane" else {"radius": 0.9}))
        return self.things

    def check_board(self, tolerance=0.03, **own_tolerances):
        """For each thing: the summed difference of blocks of 4 pixels a side, over the summed light."""
        ours, theirs = blocks(self.render(), 4), blocks(self.render("CYCLES"), 4)
        errors = {}
        for index, name in enumerate(self.things):
            row, column = divmod(index, self.columns)
            cell = numpy.s_[8 * row:8 * row + 8, 8 * column:8 * column + 8]
            self.assertGreater(theirs[cell].mean(), 0.01, name)
            errors[name] = round(abs(ours[cell] - theirs[cell]).sum() / theirs[cell].sum(), 3)
        os.write(2, f"worst {100 * max(errors.values()):.1f}% ... ".encode())
        self.assertEqual({name: error for name, error in errors.items() if error > own_tolerances.get(name, tolerance)}, {})

    def render(self, engine="CAUSTIC"):
        """Rows run up. The file stays, to be looked at."""
        self.scene.render.engine = engine
        self.scene.render.filepath = os.path.abspath(f"{self._testMethodName}-{engine}.exr")
        shown = list(messages.shown)
        bpy.ops.render.render(write_still=True)
        if engine != "CAUSTIC":
            messages.shown[:] = shown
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


def blocks(pixels, side=BLOCK):
    height, width, _ = pixels.shape
    return pixels[..., :3].reshape(height // side, side, width // side, side, 3).mean(axis=(1, 3))
