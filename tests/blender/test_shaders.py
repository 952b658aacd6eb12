"""Shaders, lights and worlds, and who sees them, beside Cycles."""

import math
import sys
import unittest
from types import SimpleNamespace

import bpy
from caustic_render import messages, panels, shared_ui
from caustic_render.shading import layers

from studio import BLACK, BLUE, GREEN, IS_OLD, RED, WHITE, Studio, made_of, read, shade

GREY = (0.3, 0.3, 0.3, 1)
PROFILE = "IESNA:LM-63-1995\nTILT=NONE\n1 -1 1 5 1 1 2 0 0 0\n1 1 10\n0 15 30 45 90\n0\n900 300 800 100 0\n"


def rainbow(n):
    return n.TexMagic(Scale=0.6)


class Shaders(Studio):
    def setUp(self):
        super().setUp()
        shade(self.scene.world, lambda n: n.Background(rainbow(n)))
        self.scene.caustic.samples, self.scene.cycles.samples = 16, 64

    def test_mixed_and_added(self):
        def mask(n, scale=2):
            return n.TexChecker(Scale=scale, out="Fac")

        def gloss(n, colour=WHITE):
            return n.BsdfGlossy(colour, Roughness=0.1)

        def patchwork(n):
            shader = n.BsdfDiffuse(RED)
            for index in range(5):
                shader = n.MixShader(n.Math(n.TexGradient(), 0.15 * (index + 1), operation="GREATER_THAN"), shader,
                                     n.BsdfGlossy((0.2 * index, 0.5, 0.5, 1), Roughness=0.1 + 0.05 * index))
            return shader

        self.board({
            "two mattes": lambda n: n.AddShader(n.BsdfDiffuse(RED), n.BsdfDiffuse(BLUE)),
            "matte and gloss": lambda n: n.AddShader(n.BsdfDiffuse(GREEN), gloss(n, GREY)),
            "textured and gloss": lambda n: n.AddShader(n.BsdfDiffuse(n.MixRGB(mask(n), GREY, GREEN)), gloss(n, GREY)),
            "leaf": lambda n: n.AddShader(n.BsdfDiffuse(GREY), n.BsdfTranslucent(GREEN)),
            "veil": lambda n: n.AddShader(n.BsdfTransparent(GREY), n.Emission(RED)),
            "masked glow": lambda n: n.MixShader(mask(n), n.BsdfDiffuse(), n.Emission(RED, 2)),
            "two alphas": lambda n: n.MixShader(mask(n), n.MixShader(0.3, n.BsdfDiffuse(RED), n.BsdfTransparent()),
                                                n.MixShader(mask(n, 3), gloss(n), n.BsdfTransparent())),
            "patchwork": patchwork, "colour": lambda n: n.TexMagic(),
            "varnish": lambda n: n.MixShader(n.Fresnel(), n.BsdfDiffuse(RED), gloss(n)),
            "varnished metal": lambda n: n.MixShader(n.LayerWeight(0.3), n.BsdfGlossy(RED, Roughness=0.4), gloss(n)),
            "rim": lambda n: n.MixShader(n.LayerWeight(out="Facing"), n.BsdfDiffuse(BLUE), gloss(n, RED)),
            "own glass": lambda n: n.MixShader(n.Fresnel(), n.BsdfRefraction(Roughness=0), n.BsdfGlossy(WHITE, Roughness=0)),
            "gold": lambda n: n.BsdfPrincipled(Base_Color=(0.9, 0.5, 0.1, 1), Metallic=1, Roughness=0),
            "inlay": lambda n: n.BsdfPrincipled(Base_Color=n.TexNoise(out="Color"), Metallic=mask(n), Roughness=n.TexGradient(), Clearcoat=mask(n, 3)),
            "frosted": lambda n: n.BsdfPrincipled(Base_Color=WHITE, Transmission=1, **({"Roughness": 0.1, "Transmission_Roughness": 0.2} if IS_OLD else {"Roughness": 0.3})),
            "sides": lambda n: n.MixShader(n.NewGeometry(out="Backfacing"), n.BsdfTransparent(RED), n.BsdfTransparent(RED)),
        }, "uv_sphere")
        self.check_board(0.05)

    def test_added_glasses_are_dispersion(self):
        def glass(colour, ior):
            return layers.whole(layers.Layer("glass", colour, ior=ior))

        # Schott's N-SF11 at the middles of R, G and B. Its Abbe number is 25.7.
        ((share, one),) = layers.added([glass((1, 0, 0), 1.7810), glass((0, 1, 0), 1.7912), glass((0, 0, 1), 1.8130)], self.fail).layers
        self.assertEqual((share, one.colour, one.ior), (1, 1, 1.7912))
        self.assertAlmostEqual(one.abbe, 25.7, delta=1.5)

    def test_light_paths(self):
        def by(ray, usual, other):
            return made_of(lambda n: n.MixShader(n.LightPath(out=f"Is {ray} Ray"), usual(n), other(n)))

        shade(self.scene.world, lambda n: n.Background(n.MixRGB(n.LightPath(out="Is Glossy Ray"), GREY, GREEN)))
        self.floor.data.materials[0] = made_of(lambda n: n.BsdfDiffuse())
        self.add("plane", by("Camera", lambda n: n.Emission(RED, 9), lambda n: n.BsdfTransparent()), size=1, location=(-2, 0, 1))
        self.add("cube", by("Camera", lambda n: n.Emission(BLUE, 9), lambda n: n.Emission(GREEN, 1)), size=0.6, location=(2, 0, 1))
        self.add("uv_sphere", made_of(lambda n: n.BsdfGlossy(WHITE, Roughness=0.2)), True, radius=0.8, location=(0, -2, 2.9))
        self.add("plane", made_of(lambda n: n.MixShader(n.NewGeometry(out="Backfacing"), n.Emission(WHITE, 9), n.BsdfDiffuse(BLACK))),
                 size=1, location=(0, -2, 0.6), rotation=(math.pi, 0, 0))
        self.scene.cycles.samples = 256
        self.check_against_cycles(0.05)

    def test_glass_with_a_shadow_trick_casts_its_caustic(self):
        self.light("SUN", (0, 1, 4), energy=3)
        ball = self.add("uv_sphere", made_of(lambda n: n.BsdfGlass()), True, location=(0, 0, 1.05))
        self.scene.caustic.samples = 2
        plain = self.render()
        ball.data.materials[0] = made_of(lambda n: n.MixShader(n.LightPath(out="Is Shadow Ray"), n.BsdfGlass(), n.BsdfTransparent()))
        self.assertTrue((self.render() == plain).all())

    def test_ray_visibility(self):
        self.light("SUN", (3, 0, 4), energy=3)
        self.add("plane", made_of(lambda n: n.BsdfGlossy(Roughness=0)), size=5, location=(0, 2, 2), rotation=(math.pi / 2, 0, 0))
        red = made_of(lambda n: n.BsdfDiffuse(RED))
        for x, hidden in enumerate((["camera"], ["glossy", "transmission"], ["shadow", "diffuse"])):
            thing = self.add("cube", red, size=0.9, location=(2 * x - 2, 0.5, 0.5))
            for ray in hidden:
                setattr(thing, "visible_" + ray, False)
        softbox = self.add("plane", made_of(lambda n: n.Emission(BLUE, 100)), size=0.3, location=(1, -1.5, 1))
        softbox.visible_shadow = softbox.visible_camera = False
        self.add("cube", made_of(lambda n: n.Holdout()), size=0.7, location=(-1.5, -2, 0.4))
        self.scene.world.cycles_visibility.camera = False
        self.scene.cycles.samples = 256
        self.check_against_cycles(0.05)
        alpha = read(self.scene.render.filepath.replace("CYCLES", "CAUSTIC"))[..., 3]
        self.assertAlmostEqual(alpha.mean(), read(self.scene.render.filepath)[..., 3].mean(), delta=0.002)


class Lights(Studio):
    def setUp(self):
        super().setUp()
        self.scene.caustic.samples, self.scene.cycles.samples = 8, 64

    def test_a_gobo_and_a_profile(self):
        spot = self.light("SPOT", (-2, 0, 4), energy=400, shadow_soft_size=0, spot_size=1.2)
        shade(spot.data, lambda n: n.Emission(n.TexMagic(n.TexCoord(out="Normal"), Scale=2)))
        text = bpy.data.texts.new("Profile")
        text.write(PROFILE)
        shade(self.light("POINT", (2, 0, 2), energy=10, shadow_soft_size=0).data, lambda n: n.Emission(Strength=n.TexIES(ies=text, Strength=0.05)))
        self.check_against_cycles()

    def test_area_lights_in_a_mirror(self):
        self.floor.data.materials[0] = made_of(lambda n: n.BsdfGlossy(Roughness=0))
        self.light("AREA", (-1.6, 4, 3), energy=30, shape="ELLIPSE", size=3, size_y=2)
        textured = self.light("AREA", (1.6, 4, 3), energy=30, shape="RECTANGLE", size=3, size_y=2)
        shade(textured.data, lambda n: n.Emission(n.TexMagic(n.NewGeometry(out="Position"), Scale=0.5)))
        self.check_against_cycles(0.05)

    def test_lights_for_one_lobe_of_a_plastic(self):
        self.floor.data.materials[0] = made_of(lambda n: n.BsdfPrincipled(Base_Color=GREY, Roughness=0.4))
        self.scene.camera = self.place(self.scene.camera.data, (0, -2, 9))
        self.light("SUN", (0, 1, 4), energy=1, color=(1, 0, 0)).visible_diffuse = False
        self.light("SUN", (0, 1, 4), energy=1, color=(0, 1, 0)).visible_glossy = False
        self.scene.caustic.samples = 32
        self.check_against_cycles(0.05)

    def test_lights_that_the_camera_sees(self):
        self.light("POINT", (-2, 0, 3), energy=20, shadow_soft_size=0.3).visible_camera = True
        self.light("SUN", (0, 5, 1), angle=0.3).visible_camera = True
        self.scene.camera.data.lens = 15
        self.scene.caustic.samples, self.scene.cycles.samples = 32, 256
        self.check_against_cycles(0.05)

    def test_a_wide_and_scaled_spot_at_another_exposure(self):
        self.light("SPOT", (0, 1, 3), energy=200, shadow_soft_size=0.05, spot_size=1.6, spot_blend=0.3).scale = (1, 0.5, 1)
        self.scene.cycles.film_exposure = 2
        self.check_against_cycles()

    def test_a_sky_texture_and_its_sun(self):
        shade(self.scene.world, lambda n: n.Background(n.HueSaturation(Saturation=1.5, Color=n.TexSky(sun_elevation=0.4, sun_rotation=2)), 0.03))
        self.add("cube", made_of(lambda n: n.BsdfDiffuse()), size=1.5, location=(0, 0, 0.75))
        self.scene.camera.data.lens = 15
        self.check_against_cycles()

    def test_a_backdrop_by_window_coordinates(self):
        shade(self.scene.world, lambda n: n.Background(n.TexMagic(n.TexCoord(out="Window"), Scale=1)))
        self.floor.scale = (0.1, 0.1, 0.1)
        self.check_against_cycles()


class Named(Studio):
    def setUp(self):
        super().setUp()
        self.scene.caustic.samples = 1
        self.light("SUN", (0, 1, 4))

    def test_a_new_file_has_no_warning(self):
        bpy.ops.wm.read_homefile(use_factory_startup=True)
        self.scene = bpy.context.scene
        self.scene.render.resolution_percentage, self.scene.caustic.samples = 4, 1
        self.scene.render.engine = "CAUSTIC"
        bpy.ops.render.render()
        self.assertEqual(self.warnings(), "")

    def test_what_does_not_carry_over_is_named(self):
        scene, layer = self.scene, bpy.context.view_layer
        self.floor.data.materials[0] = made_of(lambda n: n.MixShader(0.5, n.BsdfPrincipled(Sheen=0.5, Anisotropic=n.TexNoise(), IOR=n.TexNoise()), n.BsdfToon()))
        self.floor.modifiers.new("Hair", "PARTICLE_SYSTEM").particle_system.settings.type = "HAIR"
        scene.render.use_motion_blur = scene.render.use_freestyle = layer.use_pass_cryptomatte_object = layer.use_pass_mist = True
        scene.cycles.sample_clamp_direct, scene.cycles.diffuse_bounces = 1, 0
        scene.camera.data.dof.use_dof, scene.camera.data.dof.aperture_blades = True, 6
        layer.aovs.add()
        layer.use_freestyle = False
        self.render()
        for word in ("Sheen", "Anisotropic", "IOR", "Toon", "hair", "Motion Blur", "Freestyle", "Cryptomatte", "Mist", "Clamp Direct",
                     "Diffuse Bounces", "Aperture Blades", "AOV"):
            self.assertIn(word, self.warnings())

    def test_the_programs_warn_in_blenders_words_also_when_their_bounds_are_kept(self):
        self.add("plane", made_of(lambda n: n.BsdfGlass(), name="Window"), location=(0, 0, 2), rotation=(1.5, 0, 0))
        self.light("SPOT", (5, 5, 1), spot_size=0.02).data.name = "Stray"
        for _ in range(2):
            self.render()
            said = "\n".join(messages.shown)
            self.assertIn('Material "Window": its glass is one open sheet', said)
            self.assertIn('Light "Stray": no glass or mirror is lit', said)
            self.assertNotRegex(said, r'--|json|/lights|"thin"')


class Interface(unittest.TestCase):
    def test_no_panel_shows_twice(self):
        bpy.ops.wm.read_homefile(use_factory_startup=True)
        shared = [one for one in shared_ui.blender_panels() if "CAUSTIC" in one.COMPAT_ENGINES and not hasattr(one, "bl_parent_id")]
        for own in panels.CLASSES:
            self.assertNotIn((own.bl_context, own.bl_label), [(getattr(one, "bl_context", ""), getattr(one, "bl_label", "")) for one in shared
                                                              if own.subject in one.__name__.lower() or own.bl_context != "data"])

    def test_the_shader_editor_offers_all_shaders(self):
        (name,) = shared_ui.own_tests
        editor = SimpleNamespace(engine="CAUSTIC", space_data=SimpleNamespace(tree_type="ShaderNodeTree", shader_type="OBJECT"))
        self.assertTrue(sys.modules[name].object_cycles_shader_nodes_poll(editor))
