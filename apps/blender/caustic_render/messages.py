"""The programs speak of setups and flags. Here their messages get Blender's words, and those of the last render are kept."""

import re
import traceback
from typing import Sequence

from .common import CausticError

# For a pattern in a message's first line: what to say instead, or nothing if it does not concern a Blender's user.
TRANSLATIONS = {
    r"no surface is specular": "No surface is specular, so there are no caustics. Give a material Transmission or Metallic, with a Roughness of 0",
    r'the glass (".*") has index 1': r"Material \1: its IOR is 1, so it bends and reflects nothing. Set 1.33 for water, or 1.5 for glass",
    r'the glass (".*") is one open sheet': r"Material \1: its glass is one open sheet, so all behind it is taken as solid glass. For a "
                                           "window, turn on Material Properties > Glass > Pane, or add a Solidify modifier",
    r"no specular surface is reached by the lights? (.*)": r"\1: no glass or mirror is lit, so there is no caustic. Aim it at one, and move what is in the way",
    r"a light sits inside glass: the lights? (.*)": r"\1: it sits inside glass. Move it out, unless that is meant",
    r"the glass of .* is inside out": "Some glass is inside out. In Edit Mode, choose Mesh > Normals > Recalculate Outside; water faces up",
    r"the caustics land on no receiver": "The caustics land on nothing. Put a floor or a wall where the light goes",
    r"no caustic falls in view": "No caustic falls in view. Aim the camera or the lights so that one does",
    r"the view is too narrow": "The view is so narrow that a caustic may be missing. Set more Samples",
    r"(a noise of .*)": r"Render Properties: \1. Turn on Denoise, or set more Samples",
    r"(the render will take about .*)": r"Render Properties: \1. Raise Noise, set a Time Limit, or turn on Denoise",
    r"the time limit is too short": "Render Properties: the Time Limit is too short for the best sampling. Raise it, or lower the Resolution",
    r"the bounds were made coarser": "Memory is short, so the caustics take longer. Close other programs",
    r"(\d+ triangles lie on others like them, and count once); the first has the material (.*)":
        r"Material \2: \1. In Edit Mode, choose Mesh > Clean Up > Merge by Distance, and delete doubled objects",
    r"(\d+ instances lie on others like them, and count once)": r"\1. Merge their points by distance",
    r"(texels are NaN or infinite)": r"An image's \1. Save it again, in full floats",
    r"denoising needs Open Image Denoise": "Denoise needs Open Image Denoise 2. Name its library in the add-on's preferences, use a "
                                           "Blender from blender.org, or turn Denoise off",
    r"/materials/(.*?)/(?:mix/material/)*scattering: makes the medium": r'Material "\1": its volume is too dense. Lower its Density',
    r"/fog/scattering: makes the medium": "World: its volume is too dense. Lower its Density",
    r"the scene is over .* times as large": "The scene is too large beside its glass. Check the objects' scales, and look for stray vertices",
    r"(does not fit|will not fit|needs? .* of memory)": "The scene does not fit into memory. Use Simplify, smaller images or fewer instances",
    r"have no texture coordinates|the scene is flat": "",
}

# Of the last render, export or viewport, for the panel.
shown: list[str] = []


def keep(text: str) -> None:
    if text not in shown:
        shown.append(text)


def explained(error: Exception) -> str:
    """It also frees the error's frames. Blender crashes if an instance in them outlives its scene."""
    traceback.clear_frames(error.__traceback__)
    if isinstance(error, (CausticError, OSError)):
        return str(error)
    traceback.print_exception(error)
    return f"The add-on has failed: {error!r}. Please report it, with the lines in Blender's console"


def translated(message: str, lamp_labels: Sequence[str]) -> str:
    line = message.splitlines()[0]
    line = re.sub(r"/lights/(\d+)", lambda found: (*lamp_labels[int(found[1]):], "World")[0], line)
    for pattern, text in TRANSLATIONS.items():
        if found := re.search(pattern, line):
            return re.sub(r' #\d+"', '"', found.expand(text))
    # The remedy would name a flag or a key.
    return re.sub(r"^.*scene\.(json|(\d+\.)?glb): ", "", line)
