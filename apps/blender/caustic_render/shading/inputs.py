"""The inputs of a shader node. Those that nobody asks for are named in a warning, if they are linked or set."""

import re
from typing import Any, Optional

from ..common import Warnings
from .algebra import triple
from .graph import Colour, Field, Link, Node

# These count only beside another input, which is read or named.
DEPENDENT = re.compile(r"Subsurface (Radius|Scale|IOR|Anisotropy)|Sheen (Tint|Roughness)|(Anisotropic )?Rotation|Tangent|Thin Film IOR|"
                       r"Emission Color|Blackbody Tint|Temperature")
USUAL_PROPERTIES = {"distribution": ("GGX", "MULTI_GGX", "SHARP", "BECKMANN"), "phase": ("HENYEY_GREENSTEIN",)}


class Context:
    """Of one material, light or world. `baker` computes means."""

    def __init__(self, label: str, warnings: Warnings, baker: Any) -> None:
        self.label = label
        self.warnings = warnings
        self.baker = baker

    def warn(self, what: str, remedy: str) -> None:
        self.warnings.add(self.label, what, remedy)


class Inputs:
    def __init__(self, node: Node, context: Context) -> None:
        self.node = node
        self.context = context
        self.unread = dict(node.inputs)

    def warn(self, what: str, remedy: str) -> None:
        self.context.warn(f'the node "{self.node.name}" {what}', remedy)

    def optional(self, *names: str) -> Optional[Field]:
        """The first of these that it has. Versions of Blender name them differently."""
        name = next((one for one in names if one in self.node.inputs), "")
        self.unread.pop(name, None)
        return self.node.inputs.get(name)

    def field(self, *names: str, otherwise: float = 0) -> Field:
        found = self.optional(*names)
        return float(otherwise) if found is None else found

    def colour(self, *names: str, otherwise: float = 0) -> Colour:
        """For what the renderer cannot vary."""
        field = self.field(*names, otherwise=otherwise)
        if not isinstance(field, Link):
            return triple(field)
        self.warn(f"cannot vary its {names[0]}, and takes a mean", "Set a value there")
        return triple(self.context.baker.means([field])[field])

    def number(self, *names: str, otherwise: float = 0) -> float:
        return self.colour(*names, otherwise=otherwise)[0]

    def name_the_rest(self) -> None:
        for name, field in self.unread.items():
            neutral = 1 if name == "Specular Tint" and "Specular" not in self.node.inputs else 0
            if field != neutral and not DEPENDENT.fullmatch(name):
                self.warn(f"is rendered without its {name}", f"Set that to {'white' if neutral else 0}, or render with Cycles")
        for name, usual in USUAL_PROPERTIES.items():
            if self.node.properties.get(name, usual[0]) not in usual:
                self.warn(f"takes the {name} {usual[0].replace('_', '-')}", "Choose that one")
