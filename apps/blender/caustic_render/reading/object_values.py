"""What nodes read of each object and instance, as Cycles gives it."""

from typing import Any, Optional, Sequence

from ..shading.algebra import triple
from ..shading.graph import Colour, Link

WORD = 0xFFFFFFFF


def hashed(key: int) -> float:
    """From 0 to 1: the last round of Jenkins' lookup3, for the key and a zero."""
    words = [(0xDEADBEEF + 21 + part) & WORD for part in (key, 0, 0)]
    for step, turn in enumerate((14, 11, 25, 16, 4, 14, 24)):
        other = words[(step + 1) % 3]
        words[(step + 2) % 3] = ((words[(step + 2) % 3] ^ other) - (other << turn | other >> 32 - turn)) & WORD
    return words[2] / WORD


def random_of(instance: Any) -> float:
    if instance.is_instance:
        return float((instance.random_id & WORD) / WORD)
    key = 0
    for byte in instance.object.name.encode():
        key = (key * 37 + (byte - 256 if byte > 127 else byte)) & WORD
    return hashed(key)


def named_value(owners: Sequence[Any], name: str) -> Optional[list[float]]:
    """A custom property or a property of the first that has it, as RGBA."""
    for owner in (one for one in owners if one):
        try:
            value = owner[name] if name in owner else owner.path_resolve(name)
            parts = [float(value)] * 3 if isinstance(value, (int, float)) else [float(part) for part in value]
        except (ValueError, TypeError):
            continue
        return [*parts, *(0.0, 0.0, 0.0, 1.0)[len(parts):]]
    return None


def attribute_value(link: Link, instance: Any, depsgraph: Any) -> Any:
    kind, owner = link.node.properties["attribute_type"], instance.object
    owners = [depsgraph.view_layer, depsgraph.scene, depsgraph.scene.world] if kind == "VIEW_LAYER" else [owner, owner.data]
    if kind == "INSTANCER" and instance.is_instance:
        owners = [instance.particle_system and instance.particle_system.settings, instance.parent, *owners]
    rgba = named_value(owners, link.node.properties["attribute_name"])
    return rgba and (rgba[3] if link.output == "Alpha" else sum(rgba[:3]) / 3 if link.type == "VALUE" else rgba)


def particle_value(output: str, instance: Any, frame: int) -> Any:
    index, system = instance.persistent_id[0], instance.particle_system
    if system is None or index >= len(system.particles):
        return 0
    particle = system.particles[index]
    own = {"Index": index, "Random": hashed(index), "Age": frame - particle.birth_time}
    return own[output] if output in own else getattr(particle, output.lower().replace(" ", "_"))


def value_of(link: Link, instance: Any, depsgraph: Any) -> Optional[Colour]:
    """None if no object has the attribute."""
    kind, output, owner = link.node.kind, link.output, instance.object
    value: Any
    if kind == "Attribute":
        value = attribute_value(link, instance, depsgraph)
    elif kind == "ParticleInfo":
        value = particle_value(output, instance, depsgraph.scene.frame_current)
    elif kind != "ObjectInfo":
        value = instance.orco if output == "Generated" else (*instance.uv, 0)
    elif output == "Random":
        value = random_of(instance)
    else:
        value = {"Location": instance.matrix_world.translation, "Color": owner.color, "Alpha": owner.color[3],
                 "Object Index": owner.pass_index}.get(output)
    return None if value is None else triple(value) if isinstance(value, (int, float)) else (value[0], value[1], value[2])
