"""Names each setting that is off its default, unless a list here says that it carries over or that it changes no picture.

So a setting that a later Blender adds brings a warning, and not a wrong picture.
"""

import re
from functools import cache
from typing import Any

import bpy

from ..common import Warnings
from .properties import PLAIN, default_of, plain_value

# For each structure: what carries over, and then what is for Blender itself, for Eevee, for speed or for a named feature.
KNOWN = {
    "render": (r"resolution_.*|film_transparent|.*border.*|threads.*|.*simplify.*|preview_pixel_size",
               r"fps.*|frame_map_.*|dither_intensity|filter_size|motion_blur_.*|hair_.*|use_high_quality_normals|use_placeholder|"
               r"use_overwrite|.*composit.*|.*sequencer.*|use_file_extension|use_lock_interface|filepath|use_render_cache|.*bake.*|"
               r".*stamp.*|metadata_input|use_single_layer|views_format|engine|use_persistent_data|line_thickness.*|ppm_.*"),
    "cycles": (r"film_exposure|pixel_filter_type",
               r"device|feature_set|shading_system|.*preview.*|.*denois.*|.*samples|sample_offset|.*sample_subset.*|time_limit|"
               r".*sampling.*|.*scrambling.*|adaptive_.*|use_light_tree|min_.*|blur_glossy|.*guiding.*|volume_.*step.*|volume_biased|"
               r".*dicing.*|max_subdivisions|film_transparent_roughness|.*seed|debug_.*|bake_type|.*cull.*|motion_blur_position|"
               r"rolling_shutter_duration|texture_limit.*|fast_gi_method|ao_bounces.*|.*tile.*"),
    "layer": (r"use_pass_(combined|z|normal)|use",
              r"samples|pass_alpha_threshold|active_.*|pass_cryptomatte_depth|use_pass_cryptomatte_accurate|use_ao|use_strand|"
              r"use_motion_blur|use_freestyle|use_grease_pencil"),
    "layer.cycles": (r"use_pass_shadow_catcher", r"use_denoising"),
    "camera": (r"type|sensor_.*|angle.*|clip_.*|lens.*|ortho_scale|shift_.*",
               r"passepartout_alpha|display_size|show_.*|composition_.*|panorama_type|fisheye_.*|l.*itude_.*|central_.*|custom_.*"),
    "dof": (r"use_dof|focus_.*|aperture_fstop", r"aperture_rotation"),
    "light": (r"type|color|energy|exposure|.*temperature|normalize|use_nodes|shadow_soft_size|spot_.*|shape|size.*|spread|angle",
              r"distance|.*_factor|use_custom_distance|cutoff_distance|falloff_type|.*_attenuation|.*_coefficient|use_shadow.*|"
              r"shadow_.*|.*contact_shadow.*|use_absolute_resolution|use_square|show_cone|use_soft_falloff"),
    "light.cycles": (r"is_portal", r"use_multiple_importance_sampling|is_caustics_light"),
    "object.cycles": (r"", r".*motion.*|.*cull|dicing_rate|shadow_terminator_.*|ao_distance|is_caustics_.*"),
    "material.cycles": (r"displacement_method", r"sample_as_light|emission_sampling|use_bump_map_correction|.*volume.*"),
    "world.cycles": (r"", r"is_caustics_light|sampl.*|.*volume.*"),
}
# Blender's own defaults of these are not those of a new scene.
DEFAULTS = {"use_solid": True, "use_sky": True, "use_volumes": True}
LABELS = {"film_transparent_glass": "Transparent Glass", "use_multiview": "Stereoscopy", "use_freestyle": "Freestyle",
          "pixel_aspect_x": "Aspect X", "pixel_aspect_y": "Aspect Y", "use_solid": "Include Surfaces",
          "use_sky": "Include Environment", "use_volumes": "Include Volumes", "aperture_blades": "Aperture Blades",
          "aperture_ratio": "Aperture Ratio", "filter_width": "Pixel Filter Width"}


@cache
def other_settings(kind: str, structure: Any) -> list[tuple[str, str, Any]]:
    """The identifier, the label and the default of each."""
    known = re.compile("|".join(KNOWN[kind]))
    return [(one.identifier, LABELS.get(one.identifier, one.name), DEFAULTS.get(one.identifier, default_of(one)))
            for one in structure.properties
            if one.type in PLAIN and not one.is_readonly and not known.fullmatch(one.identifier)
            and one.identifier not in bpy.types.ID.bl_rna.properties]


def limits_nothing(name: str, value: Any, default: Any) -> bool:
    """We follow every bounce and clamp nothing, as these values ask."""
    return bool(value >= default if name.endswith("bounces") else value == 0 and name.startswith("sample_clamp"))


def audit(kind: str, owner: Any, label: str, warnings: Warnings) -> None:
    for name, text, default in other_settings(kind, owner.bl_rna) if owner else ():
        value = plain_value(getattr(owner, name))
        if value == default or limits_nothing(name, value, default):
            continue
        if "_pass" in name or name.startswith("pass_"):
            warnings.add(label, f"the pass {text} stays empty", "Render it with Cycles, or turn it off there")
            continue
        back = f"{'on' if default else 'off'}" if isinstance(default, bool) else f"{default:g}" if isinstance(default, (int, float)) else "its default"
        warnings.add(label, f"{text} is left out, and counts as {back}", "Render with Cycles to get it, or set it back there")


def audit_with_cycles(kind: str, owner: Any, label: str, warnings: Warnings) -> None:
    if kind in KNOWN:
        audit(kind, owner, label, warnings)
    # Reading the group would make it, and an instance never frees that.
    if "cycles" in owner.bl_rna.properties and owner.is_property_set("cycles"):
        audit(kind + ".cycles", owner.cycles, label, warnings)


def audit_scene(scene: Any, layer: Any, warnings: Warnings) -> None:
    audit("render", scene.render, "Render Properties", warnings)
    audit("cycles", getattr(scene, "cycles", None), "Cycles' Render Properties", warnings)
    label = f'View layer "{layer.name}"'
    audit_with_cycles("layer", layer, label, warnings)
    for text, entries in (("Shader AOV", layer.aovs), ("Light Group", layer.lightgroups)):
        for entry in entries:
            warnings.add(label, f'the {text} "{entry.name}" stays empty', "Render it with Cycles, or remove it there")
    space = getattr(getattr(bpy.data, "colorspace", None), "working_space", "Linear Rec.709")
    if space != "Linear Rec.709":
        warnings.add("Color Management", f"images and baked colours are not converted to the working space {space}",
                     "Set the Working Space to Linear Rec.709")


def audit_object(owner: Any, warnings: Warnings) -> None:
    label = f'Object "{owner.name}"'
    audit_with_cycles("object", owner, label, warnings)
    linking = getattr(owner, "light_linking", None)
    if linking and (linking.receiver_collection or linking.blocker_collection):
        warnings.add(label, "Light Linking and Shadow Linking are left out", "Put the objects on view layers of their own")
    for modifier in owner.modifiers:
        if not modifier.show_render:
            continue
        if modifier.type == "PARTICLE_SYSTEM":
            settings = modifier.particle_system.settings
            if settings.type == "HAIR" and settings.render_type == "PATH":
                warnings.add(label, "its hair is left out", "Set the particles' Render As to Object, with a strand as a mesh")
        elif modifier.type == "FLUID" and modifier.domain_settings and modifier.domain_settings.domain_type == "GAS":
            warnings.add(label, "its smoke and fire are left out", "Render them with Cycles, on a view layer of their own")
    if left := {"CURVES": "hair and curves without faces are", "POINTCLOUD": "points are", "VOLUME": "volume objects are"}.get(owner.type):
        warnings.add(label, f"{left} left out", "Turn it into a mesh with Geometry Nodes, as by Curve to Mesh or Volume to Mesh")
