"""A render engine for Blender. It writes a setup, and runs caustic-precompute and caustic-render on it."""

import bpy

from . import engine, farm_export, panels, settings

bl_info = {
    "name": "Caustic",
    "description": "Renders complete pictures with sharp caustics",
    "author": "The caustic project",
    "version": (0, 3, 0),
    "blender": (3, 4, 0),
    "location": "Render Properties > Render Engine",
    "category": "Render",
}

CLASSES = (*settings.CLASSES, engine.CausticEngine, farm_export.ExportSetup, *panels.CLASSES)


def register() -> None:
    for one in CLASSES:
        bpy.utils.register_class(one)
    settings.attach()
    panels.share_with_engine()


def unregister() -> None:
    panels.withdraw_from_engine()
    settings.detach()
    for one in reversed(CLASSES):
        bpy.utils.unregister_class(one)
