"""A render engine for Blender. It writes a setup, and runs caustic-precompute and caustic-render on it."""

import bpy

from . import engine, farm_export, messages, panels, settings, shared_ui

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


def forget_warnings(*_scene: object) -> None:
    messages.shown.clear()


def register() -> None:
    for one in CLASSES:
        bpy.utils.register_class(one)
    settings.attach()
    shared_ui.share_with_engine()
    bpy.app.timers.register(panels.follow_warnings, persistent=True)
    for handlers in (bpy.app.handlers.render_init, bpy.app.handlers.load_post):
        handlers.append(bpy.app.handlers.persistent(forget_warnings))


def unregister() -> None:
    for handlers in (bpy.app.handlers.render_init, bpy.app.handlers.load_post):
        handlers.remove(forget_warnings)
    bpy.app.timers.unregister(panels.follow_warnings)
    shared_ui.withdraw_from_engine()
    settings.detach()
    for one in reversed(CLASSES):
        bpy.utils.unregister_class(one)
