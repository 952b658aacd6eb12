"""Those of Blender's own panels and menus that the engine takes. They show only for the engines that they know."""

import re
import sys
from typing import Any, Callable, Iterator

import bpy

from .settings import ENGINE

# Panels for all engines whose controls would do nothing here, or that we replace.
LEFT_OUT = re.compile(r".*(freestyle|stereoscopy|output_views|falloff_curve|lightprobe).*|(NODE_)?DATA_PT_(light|area|spot|preview)|"
                      r"OBJECT_PT_(visibility|shading)|DATA_PT_volume_render")
FROM_EEVEE = {"EEVEE_MATERIAL_PT_context_material", "MATERIAL_PT_preview"}
# The Add menu of the Shader Editor asks a function in one of these whether the engine is Cycles.
MENU_MODULES, MENU_TEST = ("nodeitems_builtins", "bl_ui.node_add_menu_shader"), "cycles_shader_nodes_poll"

own_tests: dict[str, Callable[[Any], bool]] = {}


def blender_panels(base: Any = bpy.types.Panel) -> Iterator[Any]:
    for panel in base.__subclasses__():
        yield from [panel] if hasattr(panel, "COMPAT_ENGINES") else []
        yield from blender_panels(panel)


def or_ours(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda context: test(context) or context.engine == ENGINE


def share_with_engine() -> None:
    for panel in blender_panels():
        if panel.__name__ in FROM_EEVEE or ("BLENDER_RENDER" in panel.COMPAT_ENGINES and not LEFT_OUT.fullmatch(panel.__name__)):
            # Several may have inherited one set.
            panel.COMPAT_ENGINES = {*panel.COMPAT_ENGINES, ENGINE}
    for name in MENU_MODULES:
        if hasattr(sys.modules.get(name), MENU_TEST):
            own_tests[name] = getattr(sys.modules[name], MENU_TEST)
            setattr(sys.modules[name], MENU_TEST, or_ours(own_tests[name]))


def withdraw_from_engine() -> None:
    for panel in blender_panels():
        panel.COMPAT_ENGINES.discard(ENGINE)
    while own_tests:
        name, test = own_tests.popitem()
        setattr(sys.modules[name], MENU_TEST, test)
