"""Scenes that Cycles can render too."""

import math

import bpy

from studio import Studio, blocks


class AgainstCycles(Studio):
    def test_glass_and_metal_under_a_wide_light(self):
        self.light("AREA", (1, 1, 6), shape="RECTANGLE", size=5, size_y=4, energy=400, color=(1, 0.9, 0.8))
        self.add("uv_sphere", self.material("BsdfGlass", IOR=1.5), True, location=(-1.3, 0, 1.05))
        self.add("uv_sphere", self.material("BsdfGlossy", Color=(0.9, 0.6, 0.3, 1), Roughness=0.3), True, location=(1.3, 0, 1.05))
        self.scene.cycles.samples = 512
        self.check_against_cycles()

    def test_each_small_light(self):
        self.light("POINT", (-2, 0, 2), energy=100, shadow_soft_size=0.2, color=(1, 0.2, 0.2))
        # It is narrow, as Cycles 3.4 dims a spot by the cosine to its axis.
        self.light("SPOT", (2, 1, 6), energy=900, shadow_soft_size=0.1, spot_size=0.5, spot_blend=0.5, color=(0.2, 1, 0.2))
        self.light("SUN", (2, 3, 4), energy=1, angle=0.2, color=(0.2, 0.2, 1))
        self.add("cube", self.material("BsdfDiffuse"), size=1, location=(0, 0, 0.6))
        self.scene.cycles.samples = 64
        self.check_against_cycles()

    def test_a_world_image_and_textures(self):
        sky = self.node(self.background, "Color", "TexEnvironment")
        sky.image = self.image(lambda u, v: (3 * u * u, v, 1 + math.sin(2 * math.pi * u), 1), 64, 32, is_float=True)
        self.node(self.node(sky, "Vector", "Mapping", Rotation=(0, 0, 0.7)), "Vector", "TexCoord")
        tiles = self.node(self.shader(self.floor.data.materials[0]), "Color", "TexImage")
        # It has no seam, where Cycles would blend sRGB codes and we blend light.
        tiles.image = self.image(lambda u, v: (math.sin(math.pi * u * u), math.sin(math.pi * v * v), 0.5, 1))
        tiles.image.filepath_raw = "tiles.png"
        tiles.image.save()
        mapping = self.node(tiles, "Vector", "Mapping", Location=(0.2, 0.1, 0), Rotation=(0, 0, 0.4), Scale=(2, 3, 1))
        self.node(mapping, "Vector", "TexCoord", "UV")
        self.add("uv_sphere", self.material("BsdfGlossy", Roughness=0), True, location=(0, 0, 1.05))
        self.scene.camera.data.lens = 20
        self.scene.cycles.samples = 64
        self.check_against_cycles()

    def test_normal_and_bump_maps(self):
        self.light("SUN", (4, 3, 3), energy=3)
        normals = self.node(self.node(self.shader(self.floor.data.materials[0]), "Normal", "NormalMap"), "Color", "TexImage")
        normals.image = self.image(lambda u, v: (0.4 + 0.2 * u, 0.4 + 0.2 * v * v, 1, 1), is_float=True)
        bumpy = self.material("BsdfDiffuse")
        heights = self.node(self.node(self.shader(bumpy), "Normal", "Bump", Distance=0.5), "Height", "TexImage")
        heights.image = self.image(lambda u, v: ((u + v * v) / 2,) * 3 + (1,), 256, 256, is_float=True)
        heights.extension = "EXTEND"
        # From above, as Cycles turns normals toward a grazing view.
        self.scene.camera = self.place(self.scene.camera.data, (0, -2, 12))
        self.add("plane", bumpy, size=3, location=(0, 0, 0.1))
        self.scene.cycles.samples = 32
        self.check_against_cycles()

    def test_emission_cut_outs_and_volumes(self):
        self.background.inputs["Color"].default_value = (0.4, 0.4, 0.4, 1)
        self.add("plane", self.material("Emission", Strength=4), size=1.5, location=(0, 2, 1.5), rotation=(1.2, 0, 0))
        leaf = self.material("MixShader")
        self.node(self.shader(leaf), 1, "BsdfTransparent")
        self.node(self.shader(leaf), 2, "BsdfDiffuse", Color=(0.1, 0.7, 0.1, 1))
        self.node(self.shader(leaf), 0, "TexImage", "Alpha").image = self.image(lambda u, v: (1, 1, 1, u * v))
        self.add("plane", leaf, location=(0, -1, 0.8))
        for x, kind in ((-2, "VolumeAbsorption"), (2, "VolumeScatter")):
            glass = self.material("BsdfGlass", IOR=1.33)
            self.node(glass.node_tree.nodes["Material Output"], "Volume", kind, Color=(0.9, 0.5, 0.2, 1), Density=1.5)
            self.add("cube", glass, size=1.5, location=(x, 0, 0.8))
        self.check_against_cycles()

    def test_principled_materials(self):
        self.background.inputs["Color"].default_value = (1, 1, 1, 1)
        for x, inputs in enumerate(({"Metallic": 1, "Roughness": 0.2, "Base_Color": (0.9, 0.8, 0.6, 1)},
                                    {"Transmission": 1, "Roughness": 0, "Base_Color": (1, 1, 1, 1)},
                                    {"Base_Color": (0.7, 0.3, 0.3, 1), "Alpha": 0.7})):
            self.add("uv_sphere", self.material("BsdfPrincipled", **inputs), True, radius=0.7, location=(1.6 * (x - 1), 0, 0.75))
        self.scene.cycles.samples = 64
        # Cycles' plastic has Burley's diffuse lobe, and its coat takes no light from that. It is 4% brighter.
        self.check_against_cycles(tolerance=0.05)

    def add_things(self):
        """Through modifiers, instances, a mirroring scale and a curve. One is hidden."""
        self.light("SUN", (2, -3, 4), energy=3)
        blue = self.material("BsdfDiffuse", Color=(0.1, 0.2, 0.8, 1))
        cube = self.add("cube", blue, True, size=1.5, location=(-2, 0, 1))
        cube.data.materials.append(self.material("BsdfDiffuse", Color=(0.8, 0.8, 0.1, 1)))
        cube.data.polygons[5].material_index = 1
        modifier = cube.modifiers.new("Subdivision", "SUBSURF")
        modifier.levels, modifier.render_levels = 0, 3
        carrier = self.add("plane", blue, location=(1.5, 0, 0.6))
        carrier.instance_type, carrier.show_instancer_for_render = "VERTS", False
        cone = self.add("cone", blue, radius1=0.4, depth=1)
        cone.parent, cone.scale = carrier, (-1, 1, 1)
        self.add("cube", blue).hide_render = True
        bpy.ops.object.text_add(location=(-2, -2, 0.2))
        bpy.context.object.data.extrude = 0.1
        self.scene.cycles.samples = 64

    def test_the_evaluated_scene_through_a_shifted_lens(self):
        self.add_things()
        camera = self.scene.camera.data
        camera.shift_x, camera.shift_y = 0.125, -0.0625
        camera.dof.use_dof, camera.dof.focus_distance, camera.dof.aperture_fstop = True, 3, 0.2
        self.check_against_cycles()

    def test_thousands_of_instances(self):
        self.light("SUN", (2, -3, 4), energy=3)
        carrier = self.add("monkey", None, size=3, location=(0, 0, 1))
        carrier.modifiers.new("Subdivision", "SUBSURF")
        carrier.instance_type, carrier.show_instancer_for_render = "FACES", False
        cone = self.add("cone", self.material("BsdfDiffuse", Color=(0.1, 0.2, 0.8, 1)), vertices=3, radius1=0.02, depth=0.4)
        cone.parent, cone.scale = carrier, (-1, 2, 1)
        self.scene.cycles.samples = 64
        self.check_against_cycles()

    def test_an_orthographic_lens_within_a_border(self):
        self.add_things()
        camera, render = self.scene.camera.data, self.scene.render
        camera.type, camera.ortho_scale, camera.shift_x = "ORTHO", 7, 0.125
        camera.dof.use_dof, camera.dof.focus_distance, camera.dof.aperture_fstop = True, 5, 1
        render.use_border = render.use_crop_to_border = True
        render.border_min_x, render.border_min_y = 0.5, 0.25
        self.check_against_cycles()

    def test_a_point_light_casts_the_caustic_that_cycles_lacks(self):
        self.light("POINT", (0, 4, 6), energy=1000, shadow_soft_size=0)
        self.add("uv_sphere", self.material("BsdfGlass", IOR=1.5), True, location=(0, 0, 1.05))
        self.scene.cycles.samples = 32
        ours, theirs = self.render(), self.render("CYCLES")
        self.assertAlmostEqual(blocks(ours)[0, 0, 1] / blocks(theirs)[0, 0, 1], 1, delta=0.03)
        self.assertGreater((ours - theirs)[:28, :, 1].max(), 5 * theirs[..., 1].mean())
