"""What the user can set: in the preferences, on a scene and on a material."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

ENGINE = "CAUSTIC"


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__
    __annotations__ = {
        "folder": StringProperty(name="Programs", subtype="DIR_PATH",
                                 description="The folder of caustic-render; else CAUSTIC_BIN, and then the PATH"),
        "denoiser": StringProperty(name="Denoiser", subtype="FILE_PATH",
                                   description="libOpenImageDenoise.so.2, if neither Blender nor the system has one"),
    }

    def draw(self, _context: Any) -> None:
        self.layout.prop(self, "folder")
        self.layout.prop(self, "denoiser")


class SceneSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "noise": FloatProperty(name="Noise", default=0.03, min=0.001, max=1, precision=3,
                               description="Take the samples that bring a pixel's relative noise to about this"),
        "samples": IntProperty(name="Samples", min=0, max=1 << 26,
                               description="Take so many instead; each holds many rays. 0 goes by the noise"),
        "time_limit": FloatProperty(name="Time Limit", min=0, max=1e9,
                                    description="Stop adding samples after so many seconds; 0 for no limit"),
        "seed": IntProperty(name="Seed", min=0, description="Another seed gives other noise"),
        "denoise": BoolProperty(name="Denoise", description="By Open Image Denoise, which a Blender from blender.org brings along"),
        "layers": BoolProperty(name="Light", description="Add the passes Caustics, Direct, Rest and Albedo"),
        "catcher_pass": BoolProperty(name="Shadow Catcher",
                                     description="Add the pass by which to multiply a photograph. It holds caustics too"),
    }


class MaterialSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "priority": IntProperty(name="Priority", min=0,
                                description="Where glass and liquids overlap, the highest holds; with 0, the smaller does"),
        "abbe": FloatProperty(name="Abbe Number", min=0, max=1000,
                              description="Dispersion: 55 for diamond, 30 for flint glass; 0 for none"),
        "thin": BoolProperty(name="Pane", description="Each face is a whole window pane, and bends no light"),
    }


CLASSES = (Preferences, SceneSettings, MaterialSettings)


def attach() -> None:
    bpy.types.Scene.caustic = PointerProperty(type=SceneSettings)
    bpy.types.Material.caustic = PointerProperty(type=MaterialSettings)


def detach() -> None:
    del bpy.types.Scene.caustic
    del bpy.types.Material.caustic


def sample_flags(settings: Any) -> list[str]:
    return ["--spp", str(settings.samples)] if settings.samples else ["--noise", f"{settings.noise:.6g}"]


def sampling_flags(scene: Any) -> list[str]:
    settings = scene.caustic
    flags = sample_flags(settings)
    flags += ["--time-limit", f"{settings.time_limit:.6g}"] if settings.time_limit else []
    return [*flags, "--seed", str(settings.seed)]


def preference(name: str) -> str:
    """A path, or nothing."""
    addon = bpy.context.preferences.addons.get(__package__)
    value = getattr(addon.preferences, name, "") if addon else ""
    return str(bpy.path.abspath(value)) if value else ""
