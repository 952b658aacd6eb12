"""Everyday scenes that are easily exported wrongly."""

import os
from pathlib import Path

import bpy
import numpy

from studio import Studio


class Everyday(Studio):
    def sky(self, strength):
        self.background.inputs["Color"].default_value = (strength, strength, strength, 1)

    def test_a_tinted_glass_cube_on_the_origin(self):
        self.sky(0.5)
        self.floor.location.z = -1.2
        self.add("cube", self.material("BsdfGlass", Color=(0.8, 0.5, 0.3, 1)))
        self.check_against_cycles()

    def test_glass_with_two_materials_is_one_body(self):
        self.sky(0.5)
        cube = self.add("cube", self.material("BsdfGlass"), location=(0, 0, 1.2))
        cube.data.materials.append(self.material("BsdfGlass", Color=(1, 0.5, 0.5, 1)))
        cube.data.polygons[5].material_index = 1
        self.check_against_cycles()

    def test_edit_mode_changes_nothing(self):
        self.sky(1)
        self.add("cube", self.material("BsdfDiffuse"))
        before = self.render()
        bpy.ops.object.mode_set(mode="EDIT")
        numpy.testing.assert_array_equal(self.render(), before)

    def test_a_border_has_the_size_that_blender_expects(self):
        self.sky(1)
        render = self.scene.render
        render.resolution_x, render.resolution_y = 100, 50
        render.use_border = render.use_crop_to_border = True
        render.border_min_x, render.border_max_x, render.border_min_y, render.border_max_y = 0.1, 0.7, 0.2, 0.7
        ours = self.render()
        self.assertEqual(ours.shape, self.render("CYCLES").shape)
        numpy.testing.assert_allclose(ours[..., 1], 0.5, rtol=0.05)

    def test_a_portal_gives_no_light(self):
        self.sky(0.1)
        before = self.render()
        self.light("AREA", (0, 0, 3), energy=500).data.cycles.is_portal = True
        numpy.testing.assert_array_equal(self.render(), before)

    def test_a_closed_emitter_shines_on_a_camera_within(self):
        self.add("ico_sphere", self.material("Emission"), radius=20)
        self.check_against_cycles()

    def test_the_fog_of_the_world_reaches_the_camera(self):
        self.light("POINT", (0, 0, 2), energy=300, shadow_soft_size=0.3)
        self.node(self.scene.world.node_tree.nodes["World Output"], "Volume", "VolumeAbsorption", Density=0.1,
                  Color=(0, 0, 0, 1))
        self.scene.cycles.samples = 64
        self.check_against_cycles(0.05)

    def test_an_export_runs_neither_the_compositor_nor_the_sequencer(self):
        self.sky(1)
        self.scene.use_nodes = True
        tree = self.scene.node_tree
        output = tree.nodes.new("CompositorNodeOutputFile")
        output.base_path = os.path.abspath("finished")
        tree.links.new(tree.nodes["Render Layers"].outputs[0], output.inputs[0])
        self.render()
        (picture,) = Path("finished").iterdir()
        finished = picture.read_bytes()
        bpy.ops.caustic.export_setup(filepath=os.path.abspath("composited.json"))
        self.assertEqual(picture.read_bytes(), finished)
        self.scene.sequence_editor_create().sequences.new_effect("Colour", "COLOR", 1, frame_start=1, frame_end=9)
        bpy.ops.caustic.export_setup(filepath=os.path.abspath("cut.json"))
        self.assertTrue(Path("cut.json").exists())
        self.assertTrue(self.scene.render.use_compositing and self.scene.render.use_sequencer)
