"""Whatever feeds a socket, beside Cycles."""

import math
import os

import bpy

from studio import BLACK, BLUE, GREEN, RED, WHITE, Studio, made_of, shade


def waves(u, v):
    return 0.5 + 0.4 * math.sin(2 * math.pi * u), 0.5 + 0.4 * math.sin(2 * math.pi * v), 0.3, 1


def glowing(colours):
    return {name: lambda n, colour=colour: n.Emission(colour(n)) for name, colour in colours.items()}


class Baking(Studio):
    def setUp(self):
        super().setUp()
        self.scene.caustic.samples, self.scene.cycles.samples = 8, 32

    def test_textures_and_converters(self):
        def curved(n):
            node = n.RGBCurve(Color=n.TexCoord())
            node.mapping.curves[3].points.new(0.3, 0.7)
            node.mapping.curves[0].points.new(0.5, 0.2).handle_type = "VECTOR"
            node.mapping.update()
            return node

        def mapped(n):
            node = n.TexChecker(Scale=2)
            node.texture_mapping.rotation = (0, 0, 0.5)
            return node

        self.board(glowing({
            "noise": lambda n: n.TexNoise(Scale=3, out="Color"), "voronoi": lambda n: n.TexVoronoi(Scale=3, out="Color"),
            "wave": lambda n: n.TexWave(Scale=0.7, Distortion=3), "brick": lambda n: n.TexBrick(Scale=1, Color1=RED),
            "ramp": lambda n: n.ramp(n.TexGradient(), RED, GREEN, WHITE, BLUE), "curves": curved, "mapped": mapped,
            "negative": lambda n: n.Math(n.Math(n.Math(1, 3, operation="SUBTRACT"), n.TexGradient(), operation="MULTIPLY"), 2),
            "blackbody": lambda n: n.Blackbody(3000), "bright": lambda n: n.Math(n.TexGradient(), 3, operation="MULTIPLY"),
            "grey": lambda n: n.Math(n.CombineColor(0.9, 0.2, 0), 0.1), "vector": lambda n: n.Math(n.CombineXYZ(0.9, 0.2, 0), 0.1)}))
        self.check_board()
        self.assertEqual(self.warnings(), "")

    def test_coordinates(self):
        anchor = self.place(bpy.data.cameras.new("Anchor"), (1, 2, 3))

        def seen(vector):
            return lambda n: n.TexMagic(vector(n), Scale=0.7)

        things = self.board(glowing({
            **{name: seen(lambda n, name=name: n.TexCoord(out=name)) for name in ("Generated", "Normal", "UV", "Object", "Camera", "Window", "Reflection")},
            **{"geometry " + name: seen(lambda n, name=name: n.NewGeometry(out=name)) for name in ("Position", "Normal", "True Normal", "Incoming")},
            "anchored": seen(lambda n: n.TexCoord(object=anchor, out="Object")), "deformed": seen(lambda n: n.TexCoord()),
            "facing": lambda n: n.LayerWeight(out="Facing"), "fresnel": lambda n: n.Fresnel(3), "island": lambda n: n.NewGeometry(out="Random Per Island"),
            "pointiness": lambda n: n.NewGeometry(out="Pointiness"), "distance": lambda n: n.Math(n.CameraData(out="View Distance"), -28.5)}), "uv_sphere")
        for thing in things.values():
            thing.rotation_euler, thing.scale = (0.4, 0.3, 0.2), (1, 0.8, -0.9)
        things["deformed"].modifiers.new("Twist", "SIMPLE_DEFORM").angle = 2
        self.check_board(fresnel=0.05, facing=0.05, Reflection=0.05)

    def test_images(self):
        colours, sheer = self.file("waves.png", waves), self.file("sheer.png", lambda u, v: (*waves(u, v)[:3], u))
        greys, data = self.file("greys.png", lambda u, v: waves(u, v)[:1] * 3 + (1,)), self.file("data.png", waves, space="Non-Color")
        packed = self.file("packed.png", waves)
        packed.pack()
        painted = self.image(waves)
        first, _ = (self.file(f"shot.{frame:03}.png", lambda u, v, frame=frame: (frame / 9, u, v, 1)) for frame in (7, 8))
        first.source = "SEQUENCE"

        def tiled(n, image=colours, **values):
            return n.TexImage(n.Mapping(n.TexCoord(out="UV"), (-0.4, -0.3, 0), (0, 0, 0.3), (1.7, 1.5, 1)), image=image, **values)

        def sequence(n):
            node = n.TexImage(image=first)
            node.image_user.frame_duration, node.image_user.frame_offset = 2, 7
            return node

        def cut_out(n):
            node = tiled(n, sheer)
            return n.MixRGB(node.outputs["Alpha"], BLACK, node)

        self.board({**glowing({
            "tiled": tiled, "graded": lambda n: n.Gamma(tiled(n), 2), "clipped": lambda n: tiled(n, extension="CLIP"),
            "extended": lambda n: tiled(n, extension="EXTEND"), "nearest": lambda n: tiled(n, interpolation="Closest"),
            "two places": lambda n: n.MixRGB(0.5, tiled(n), n.TexImage(image=data)), "data as colour": lambda n: tiled(n, data),
            "unused alpha": lambda n: tiled(n, sheer), "used alpha": cut_out, "packed": lambda n: n.Invert(Color=tiled(n, packed)),
            "painted": lambda n: tiled(n, painted), "painted and graded": lambda n: n.Gamma(tiled(n, painted), 2), "sequence": sequence,
            "sphere": lambda n: n.TexImage(n.TexCoord(), image=colours, projection="SPHERE"),
            "floats": lambda n: n.Gamma(tiled(n, self.image(waves, is_float=True)), 2)}),
            "sRGB as a share": lambda n: n.MixShader(tiled(n, greys), n.Emission(RED), n.BsdfTransparent()),
            "colour as a share": lambda n: n.MixShader(tiled(n), n.Emission(RED), n.BsdfTransparent())})
        self.scene.caustic.samples = 32
        self.check_board()

    def test_a_movie_and_packed_tiles(self):
        render = self.scene.render
        self.background.inputs["Strength"].default_value = 1
        for frame, colour in ((1, RED), (3, BLUE)):
            self.background.inputs["Color"].default_value = colour
            self.background.inputs["Color"].keyframe_insert("default_value", frame=frame)
        self.floor.hide_render, self.scene.frame_end, self.scene.cycles.samples = True, 3, 1
        render.engine, render.filepath, render.image_settings.file_format = "CYCLES", os.path.abspath("clip.mkv"), "FFMPEG"
        render.ffmpeg.format, render.ffmpeg.codec = "MKV", "FFV1"
        bpy.ops.render.render(animation=True)
        self.setUp()
        movie = bpy.data.images.load(os.path.abspath("clip.mkv"))
        for tile, colour in ((1001, RED), (1012, GREEN)):
            self.file(f"tile.{tile}.png", lambda u, v, colour=colour: colour)
        tiles = bpy.data.images.new("Tiles", 1, 1, tiled=True)
        tiles.filepath = os.path.abspath("tile.<UDIM>.png")
        tiles.reload()
        tiles.pack()

        def playing(n):
            node = n.TexImage(image=movie)
            node.image_user.frame_duration = 3
            return node

        self.board(glowing({"movie": playing, "tiles": lambda n: n.TexImage(n.Mapping(n.TexCoord(out="UV"), (1, 1, 0)), image=tiles)}))
        self.scene.frame_set(3)
        self.check_board()

    def test_layers_of_a_mesh(self):
        image = self.file("waves.png", waves)

        def on(n, name):
            return n.TexImage(n.UVMap(uv_map=name), image=image)

        things = self.board({
            "three maps": lambda n: n.BsdfPrincipled(Base_Color=on(n, "A"), Emission=on(n, "B"), Emission_Strength=0.3, Specular=0,
                                                     Alpha=n.SeparateColor(on(n, "UVMap"))),
            "a map and a chart": lambda n: n.AddShader(n.Emission(on(n, "A")), n.BsdfDiffuse(n.TexChecker(Scale=2))),
            "colours": lambda n: n.BsdfDiffuse(n.VertexColor(layer_name="Paint")),
            "usual colours": lambda n: n.BsdfDiffuse(n.MixRGB(1, n.VertexColor(), on(n, ""), blend_type="MULTIPLY")),
            **glowing({"by face": lambda n: n.Attribute(attribute_name="wear", out="Fac"), "as a vector": lambda n: n.Attribute(attribute_name="B")})})
        for thing in things.values():
            mesh = thing.data
            for name, turn in (("A", 1), ("B", 2)):
                mesh.uv_layers.new(name=name).data.foreach_set("uv", [part for index in range(4) for part in ((0, 0), (1, 0), (1, 1), (0, 1))[(index + turn) % 4]])
            mesh.color_attributes.new("Paint", "BYTE_COLOR", "POINT").data.foreach_set("color", [*RED, *GREEN, *BLUE, *WHITE])
            mesh.color_attributes.render_color_index = 0
            mesh.attributes.new("wear", "FLOAT", "FACE").data[0].value = 0.4
        self.light("SUN", (0, 0, 5), energy=3)
        self.check_board(0.04)

    def test_values_of_objects(self):
        things = self.board(glowing({
            "random": lambda n: n.ramp(n.ObjectInfo(out="Random"), RED, BLUE), "colour": lambda n: n.ObjectInfo(out="Color"),
            "place": lambda n: n.TexNoise(n.ObjectInfo(), out="Color"), "index": lambda n: n.Math(n.ObjectInfo(out="Object Index"), 0.1),
            "own": lambda n: n.Attribute(attribute_type="OBJECT", attribute_name="tone"),
            "shifted": lambda n: n.TexNoise(W=n.ObjectInfo(out="Random"), Scale=2, noise_dimensions="4D")}))
        for thing in things.values():
            thing.color, thing.pass_index, thing["tone"] = GREEN, 1, (0.2, 0.4, 0.6)
            thing.scale = (0.45,) * 3
            carrier = self.add("plane", None, size=0.95, location=thing.location)
            carrier.instance_type, carrier.show_instancer_for_render = "VERTS", False
            thing.parent, thing.location = carrier, (0, 0, 0)
        self.check_board()

    def test_normals(self):
        ripples = self.file("ripples.exr", lambda u, v: waves(u, v)[:1] * 3 + (1,), 256)
        normals = self.file("normals.png", lambda u, v: (0.35 + 0.3 * waves(u, v)[0], 0.35 + 0.3 * waves(u, v)[1], 0.95, 1), space="Non-Color")

        def bump(n, **inputs):
            return n.Bump(Height=n.TexNoise(Scale=1.5, Detail=0), Distance=0.3, **inputs)

        things = self.board({name: lambda n, normal=normal: n.BsdfDiffuse(Normal=normal(n)) for name, normal in {
            "noise": bump, "mirrored": bump, "image": lambda n: n.Bump(Height=n.TexImage(image=ripples), Distance=0.1, invert=True),
            "chained": lambda n: bump(n, Normal=n.NormalMap(Color=n.TexImage(image=normals))),
            "of the object": lambda n: n.NormalMap(Color=n.VectorMath(n.TexCoord(out="Normal"), (0.5,) * 3, (0.6, 0.5, 0.5), operation="MULTIPLY_ADD"), space="OBJECT"),
            "displaced": lambda n: n.NewGeometry(out="Normal")}.items()}, "uv_sphere")
        things["mirrored"].scale = (-1, 0.8, 0.6)
        displaced = shade(things["displaced"].data.materials[0], lambda n: n.BsdfDiffuse(Normal=n.Bump(Height=n.TexGradient(), Distance=0.4)))
        shade(displaced, lambda n: n.Displacement(n.TexNoise(Scale=1.5, Detail=0), Scale=0.3), "Displacement")
        self.light("SUN", (1, 2, 5), energy=3)
        self.check_board(0.05)

    def test_a_wide_floor_is_sharp_up_to_the_horizon(self):
        self.floor.scale = (100, 100, 1)
        self.floor.data.materials[0] = made_of(lambda n: n.Emission(n.TexChecker(n.TexCoord(out="Object"), WHITE, BLACK, Scale=1234)))
        self.scene.camera = self.place(self.scene.camera.data, (3, -1, 0.3), (3, 0.5, 0))
        self.scene.cycles.samples = self.scene.caustic.samples = 64
        self.things, self.columns = {"floor": self.floor}, 1
        self.check_board()

    def test_a_chart_shows_no_seam(self):
        self.board({"even": lambda n: n.Emission(n.Math(n.TexNoise(), -1, operation="GREATER_THAN"))}, "uv_sphere")
        self.scene.render.resolution_percentage = 1000
        self.scene.caustic.samples = 1
        self.assertGreater(self.render()[80:240, 80:240, 1].min(), 0.999)

    def test_a_screw_does_not_overlap_itself(self):
        screw = self.add("plane", made_of(lambda n: n.Emission(n.ramp(n.SeparateXYZ(n.TexCoord(out="Object"), out="Z"), RED, GREEN, BLUE))))
        screw.data.clear_geometry()
        screw.data.from_pydata([(1, 0, 0), (2.5, 0, 0)], [(0, 1)], [])
        modifier = screw.modifiers.new("Screw", "SCREW")
        modifier.screw_offset, modifier.iterations = 0.4, 3
        self.check_against_cycles()
