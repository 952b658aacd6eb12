"""Runs within Blender: installs the add-on as a user would, and then the tests beside this file."""

import os
import sys
import unittest
from pathlib import Path

import bpy

folder, *arguments = sys.argv[sys.argv.index("--") + 1:]
bpy.ops.preferences.addon_install(filepath=str(Path(folder).parent / "caustic_render.zip"))
bpy.ops.preferences.addon_enable(module="caustic_render")
bpy.ops.wm.save_userpref()
here = str(Path(__file__).resolve().parent)
os.chdir(folder)
result = unittest.main(None, argv=["test-blender", "discover", "-v", "-s", here, *arguments], exit=False).result
if not result.wasSuccessful() or result.testsRun == 0:
    raise RuntimeError("the add-on's tests failed")
