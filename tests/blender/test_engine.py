"""The add-on as users meet it."""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import bpy
import numpy
from caustic_render import common, engine, frame, programs, viewport
from caustic_render.baking import process
from caustic_render.reading import camera, scene

from studio import HEIGHT, IS_OLD, WIDTH, Studio, made_of, read, shade

FARM = Path(__file__).resolve().parents[2] / "tools" / "caustic-farm"


class Engine(Studio):
    def setUp(self):
        super().setUp()
        self.scene.caustic.samples = 2
        self.sun = self.light("SUN", (0, 1, 4), energy=3)
        self.ball = self.add("uv_sphere", self.material("BsdfGlass"), True, location=(0, 0, 1.05))

    def passes(self):
        """As the tool reads them from a file with all of them."""
        self.scene.render.image_settings.file_format = "OPEN_EXR_MULTILAYER"
        self.scene.render.filepath = os.path.abspath("passes.exr")
        bpy.ops.render.render(write_still=True)
        subprocess.run([os.environ["CAUSTIC_BIN"] + "/caustic-tool", "npy", "passes.exr", "-o", "passes.npy"], check=True)
        image = numpy.load("passes.npy")
        return {name.split(".", 1)[1]: image[name] for name in image.dtype.names}

    def blender(self, *arguments):
        path = os.path.abspath("it's a scene.blend")
        bpy.ops.wm.save_as_mainfile(filepath=path)
        return subprocess.run([bpy.app.binary_path, "-b", path, "-E", "CAUSTIC", *arguments],
                              capture_output=True, text=True, check=False).stdout

    def test_passes_hold_our_layers(self):
        self.scene.caustic.layers = bpy.context.view_layer.use_pass_z = bpy.context.view_layer.use_pass_normal = True
        found = self.passes()
        self.assertGreater(found["Caustics.G"].max(), 1)
        numpy.testing.assert_allclose(found["Caustics.G"] + found["Direct.G"] + found["Rest.G"], found["Combined.G"],
                                      rtol=1e-4, atol=1e-6)
        self.assertAlmostEqual(found["Albedo.R"][-1, 0], 0.6, 5)
        self.assertAlmostEqual(found["Normal.Z"][-1, 0], 1, 5)
        self.assertAlmostEqual(found["Depth.Z"][HEIGHT // 2, 0], 5 / 4.5 * (7**2 + 4.5**2) ** 0.5, delta=0.1)

    def test_a_shadow_catcher_on_a_transparent_film(self):
        self.background.inputs["Color"].default_value = (0.1, 0.1, 0.1, 1)
        self.floor.is_shadow_catcher = self.scene.render.film_transparent = True
        shadowed = self.render()[..., 3]
        self.assertLess(shadowed[0, 0], 0.1)
        self.assertGreater(shadowed[:HEIGHT // 3].max(), 0.6)
        self.scene.caustic.catcher_pass = True
        found = self.passes()
        self.assertEqual(found["Combined.A"][-HEIGHT // 4:].max(), 0)
        self.assertGreater(found["Shadow Catcher.G"].max(), 3)
        self.assertLess(found["Shadow Catcher.G"].min(), 0.4)

    def test_bounds_outlast_colours_and_strengths_but_not_the_view(self):
        def precomputations():
            with mock.patch.object(programs.Programs, "run", autospec=True, side_effect=programs.Programs.run) as run:
                self.render()
            return sum(call.args[1] == "caustic-precompute" and "-o" in call.args[2] for call in run.call_args_list)

        self.ball.location.x = 0.123
        self.assertEqual(precomputations(), 1)
        self.sun.data.energy = 7
        self.shader(self.ball.data.materials[0]).inputs["Color"].default_value = (1, 0.5, 0.5, 1)
        self.assertEqual(precomputations(), 0)
        self.scene.camera.data.lens = 90
        self.assertEqual(precomputations(), 1)

    def test_the_command_line_renders_frames_and_names_what_is_lost(self):
        shade(self.floor.data.materials[0], lambda n: n.BsdfDiffuse(n.ShaderToRGB()))
        self.floor.data.materials[0].name = 'Old "oak"'
        for number in (1, 2):
            self.sun.data.energy = number
            self.sun.data.keyframe_insert("energy", frame=number)
        said = self.blender("-o", os.path.abspath("frame#"), "-s", "1", "-e", "2", "-a")
        self.assertIn('Material "Old "oak"": the node "Shader to RGB" is left out', said)
        self.assertAlmostEqual(read("frame2.exr")[..., 1].mean() / read("frame1.exr")[..., 1].mean(), 2, delta=0.05)

    def test_our_warnings_and_errors_reach_the_user(self):
        self.ball.hide_render = True
        self.assertIn("No surface is specular", self.blender("-o", os.path.abspath("one#"), "-f", "1"))
        with mock.patch.dict(os.environ, CAUSTIC_BIN="", PATH="/usr/bin"), self.assertRaisesRegex(RuntimeError, "was not found"):
            self.render()

    def test_a_stop_ends_the_program(self):
        stops = iter([False, True])
        running = programs.Programs(lambda: next(stops))
        running.folder = Path("/bin")
        with self.assertRaises(common.Cancelled):
            running.run("sleep", ["600"])

    def test_a_stop_ends_the_baker(self):
        self.floor.data.materials[0] = made_of(lambda n: n.BsdfDiffuse(n.TexNoise(Scale=1.234)))
        children = []

        def start(baker, start=process.BakerProcess.start):
            baker.should_stop = lambda: True
            children.append(start(baker))
            return children[-1]

        with mock.patch.object(process.BakerProcess, "start", start):
            bpy.ops.render.render()
        self.assertLess(children[0].returncode, 0)

    def test_a_stop_keeps_the_passes(self):
        def show(own, image, show=frame.Frame.show):
            show(own, image)
            own.pipeline.programs.should_stop = lambda: image["caustics.G"].max() > 1

        self.scene.caustic.layers, self.scene.caustic.samples = True, 1 << 26
        with mock.patch.object(frame, "bpy", SimpleNamespace(app=SimpleNamespace(background=False))), mock.patch.object(frame.Frame, "show", show):
            self.assertGreater(self.passes()["Caustics.G"].max(), 1)

    def test_the_viewport_drops_a_view_for_the_next_and_ends_with_the_picture(self):
        def request(flags):
            depsgraph = bpy.context.evaluated_depsgraph_get()
            return viewport.Request(capture, [camera.camera_view(depsgraph, capture.warnings)] * 3, flags, False, 0)

        def wait_for(condition):
            while not condition():
                self.assertNotIn("failed", worker.status)
                time.sleep(0.01)

        capture = scene.SceneReader(bpy.context.evaluated_depsgraph_get(), common.Warnings()).read()
        worker = viewport.Worker()
        worker.start()
        worker.ask(request(["--spp", str(1 << 26)]))
        wait_for(lambda: worker.picture is not None)
        self.scene.camera.location.x += 1
        worker.ask(request(["--spp", "2"]))
        wait_for(lambda: worker.status == "Done")
        worker.ask(None)
        worker.join()
        numpy.testing.assert_array_equal(worker.picture, self.render())

    def test_what_was_baked_is_kept_until_its_input_changes(self):
        def bakes():
            with mock.patch.object(process.BakerProcess, "run", autospec=True, side_effect=process.BakerProcess.run) as run:
                self.render()
            return run.call_count

        paint = self.floor.data.materials[0] = made_of(lambda n: n.BsdfDiffuse(n.TexVoronoi(Scale=4.321)))
        self.assertEqual(bakes(), 1)
        self.sun.data.energy = 2
        self.ball.location.x = 1
        self.assertEqual(bakes(), 0)
        paint.node_tree.nodes["Voronoi Texture"].inputs["Scale"].default_value = 5.432
        self.assertEqual(bakes(), 1)

    def test_the_denoiser_beside_blender_is_found(self):
        library = Path("official/lib/libOpenImageDenoise.so.2").absolute()
        library.parent.mkdir(parents=True, exist_ok=True)
        library.touch()
        with mock.patch.dict(os.environ, CAUSTIC_OIDN=""):
            self.assertEqual(programs.find_denoiser(Path("official/blender")), str(library))
            self.assertIsNone(programs.find_denoiser(Path("other/blender")))

    def test_a_fault_of_the_add_on_is_an_error_and_no_crash(self):
        with mock.patch("caustic_render.reading.scene.mesh_of", side_effect=KeyError("co")), mock.patch("traceback.print_exception"):
            with self.assertRaisesRegex(RuntimeError, "The add-on has failed: KeyError"):
                self.render()

    def test_node_groups_are_followed(self):
        direct = self.render()
        group = bpy.data.node_groups.new("Paint", "ShaderNodeTree")
        if IS_OLD:
            group.inputs.new("NodeSocketColor", "Colour")
            group.outputs.new("NodeSocketShader", "Shader")
        else:
            group.interface.new_socket("Colour", socket_type="NodeSocketColor")
            group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
        inner = self.node(group.nodes.new("NodeGroupOutput"), 0, "BsdfDiffuse")
        group.links.new(group.nodes.new("NodeGroupInput").outputs[0], inner.inputs["Color"])
        tree = self.floor.data.materials[0].node_tree
        outer = tree.nodes.new("ShaderNodeGroup")
        outer.node_tree = group
        outer.inputs[0].default_value = (0.6, 0.5, 0.4, 1)
        tree.links.new(outer.outputs[0], tree.nodes["Material Output"].inputs["Surface"])
        numpy.testing.assert_array_equal(self.render(), direct)

    def test_the_farm_renders_an_export_of_an_ocean(self):
        ocean = self.add("plane", self.material("BsdfGlass", IOR=1.33), location=(0, 0, 1)).modifiers.new("Ocean", "OCEAN")
        ocean.spatial_size, ocean.resolution, ocean.wave_scale = 8, 5, 0.1
        shade(self.floor.data.materials[0], lambda n: n.BsdfDiffuse(n.TexChecker()))
        self.ball.hide_render = True
        self.scene.frame_end = 2
        bpy.ops.caustic.export_setup(filepath=os.path.abspath("sea.json"), animation=True)
        self.assertIsNone(engine.CausticEngine.export_only)
        self.assertNotIn(bpy.app.tempdir, Path("sea.0001.json").read_text())
        subprocess.run([sys.executable, FARM, "sea.####.json", "-o", "sea.####.exr", "--frames", "1-2", "--spp", "2",
                        "--scheduler", "local", "--bin", os.environ["CAUSTIC_BIN"]], check=True, capture_output=True)
        self.assertEqual(read("sea.0002.exr").shape, (HEIGHT, WIDTH, 4))
        numpy.testing.assert_allclose(read("sea.0001.exr"), self.render(), rtol=1e-5)
