"""The evaluated scene, but for its camera."""

import re
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple, Optional

import bpy
import numpy

from ..common import Array, CausticError, Json, Warnings, digest_of
from ..shading.algebra import constant
from ..shading.graph import Colour, Field, Link, Needs, Node, describe, links_in
from .audit import audit_object, audit_scene, audit_with_cycles
from .meshes import Mesh, layers_in, mesh_of
from .nodes import Outputs, TreeReader
from .object_values import value_of
from .properties import cycles_value, values_of

LIGHT_SETTINGS = re.compile("type|color|energy|exposure|normalize|shadow_soft_size|spot_.*|shape|size.*|spread|angle")


class Rays(NamedTuple):
    """Those of Cycles' rays that meet something."""

    camera: bool = True
    diffuse: bool = True
    glossy: bool = True
    transmission: bool = True
    volume_scatter: bool = True
    shadow: bool = True


@dataclass(frozen=True)
class Shader:
    """Of a material, a light or a world."""

    name: str
    label: str  # For warnings.
    outputs: Outputs
    # A material's settings.
    priority: int = 0
    abbe: float = 0
    thin: bool = False

    @property
    def fields(self) -> tuple[Optional[Field], ...]:
        return self.outputs.surface, self.outputs.volume, self.outputs.displacement

    def described(self) -> object:
        return [self.name, [describe(one) for one in self.fields], self.priority, self.abbe, self.thin]


@dataclass
class Batch:
    """The objects and instances that differ only in their matrices and their own values."""

    name: str
    mesh: Mesh
    shaders: tuple[Shader, ...]  # By slot.
    rays: Rays
    is_holdout: bool
    is_catcher: bool
    links: list[Link]  # Those that read an object's values.
    matrices: Array = field(default_factory=list)
    values: Array = field(default_factory=list)  # By instance and link.


@dataclass(frozen=True, eq=False)
class Lamp:
    shader: Shader
    settings: Json  # As Blender names them.
    matrix: Array
    rays: Rays
    values: dict[Link, Colour]


@dataclass
class Capture:
    batches: list[Batch]
    lamps: list[Lamp]
    world: Shader
    world_rays: Rays
    exposure: float
    warnings: Warnings

    def digest(self) -> str:
        return digest_of(
            [(one.mesh.digest, [shader.described() for shader in one.shaders], one.rays, one.is_holdout, one.is_catcher, one.matrices,
              one.values) for one in self.batches],
            [(one.shader.described(), one.settings, one.matrix, one.rays, list(one.values.values())) for one in self.lamps],
            self.world.described(), self.world_rays, self.exposure)


def shader_node(kind: str, colour: Any, **inputs: Field) -> Outputs:
    """What stands for an owner without nodes."""
    return Outputs(Link(Node(kind, {"Color": constant(colour), **inputs}), "", "SHADER"))


def object_links(shaders: tuple[Shader, ...]) -> list[Link]:
    return [link for link in links_in(*chain.from_iterable(one.fields for one in shaders)) if link.own_needs() & Needs.OBJECT]


def wants_catcher_pass(scene: Any, layer: Any) -> bool:
    return bool(scene.caustic.catcher_pass or cycles_value(layer, "use_pass_shadow_catcher", False))


class SceneReader:
    def __init__(self, depsgraph: Any, warnings: Warnings, space: Any = None, meshes: Optional[dict[Any, Mesh]] = None) -> None:
        """`space` is a viewport's. `meshes` are kept from an earlier reading, and have not changed."""
        self.depsgraph = depsgraph
        self.scene = depsgraph.scene_eval
        self.layer = depsgraph.view_layer
        self.warnings = warnings
        self.space = space
        self.meshes = {} if meshes is None else meshes
        self.shaders: dict[Any, Shader] = {}
        self.batches: dict[Any, Batch] = {}
        self.lamps: list[Lamp] = []
        # On an opaque film and without its pass, a catcher is shown as it is.
        self.has_catchers = self.scene.render.film_transparent or wants_catcher_pass(self.scene, self.layer)

    def shader_of(self, kind: str, owner: Any, plain: Outputs) -> Shader:
        if owner not in self.shaders:
            label = f'{kind.capitalize()} "{owner.name}"'
            audit_with_cycles(kind, owner, label, self.warnings)
            outputs = TreeReader(owner, label, self.scene.frame_current, self.warnings).outputs() or plain
            settings = (owner.caustic.priority, owner.caustic.abbe, owner.caustic.thin) if kind == "material" else ()
            self.shaders[owner] = Shader(owner.name_full, label, outputs, *settings)
            method = getattr(owner, "displacement_method", None) or cycles_value(owner, "displacement_method", "BUMP")
            if outputs.displacement is not None and method != "BUMP":
                self.warnings.add(label, "its Displacement turns normals, and moves nothing", "Use a Displace modifier to move the surface")
        return self.shaders[owner]

    def material(self, material: Any) -> Shader:
        material = self.depsgraph.view_layer_eval.material_override or material
        if material is None:
            return Shader("default", "The default material", shader_node("BsdfDiffuse", (0.8,) * 3))
        return self.shader_of("material", material, shader_node("BsdfDiffuse", material.diffuse_color))

    def flags_of(self, instance: Any) -> tuple[Rays, bool, bool]:
        """Its rays, and whether it is a holdout and a catcher. An instance has its instancer's flags too; as in Cycles, that alone makes it a holdout."""
        top = instance.parent if instance.is_instance else instance.object
        owners = (instance.object, top)
        rays = Rays(*(all(getattr(one, "visible_" + ray) for one in owners) for ray in Rays._fields))
        is_holdout = top.original.holdout_get(view_layer=self.layer) or top.is_holdout
        if not is_holdout and top.original.indirect_only_get(view_layer=self.layer):
            rays = rays._replace(camera=False)
        return rays, is_holdout, self.has_catchers and any(one.is_shadow_catcher for one in owners)

    def values_for(self, links: list[Link], instance: Any) -> list[Colour]:
        values = [value_of(link, instance, self.depsgraph) for link in links]
        for link, value in zip(links, values):
            if value is None and link.node.properties.get("attribute_type") == "INSTANCER" and instance.is_instance:
                self.warnings.add(f'Object "{instance.parent.name}"',
                                  f'its instances\' attribute "{link.node.properties["attribute_name"]}" cannot be read, and counts as 0',
                                  "Add a Realize Instances node, and set the Attribute node's Type to Geometry")
        return [value or (0, 0, 0) for value in values]

    def batch_of(self, instance: Any) -> Optional[Batch]:
        owner = instance.object
        shaders = tuple(self.material(slot.material) for slot in owner.material_slots) or (self.material(None),)
        data, flags = owner.data.as_pointer(), self.flags_of(instance)
        if (data, shaders, flags) not in self.batches:
            layers = layers_in(chain.from_iterable(one.fields for one in shaders))
            key = (data, owner.data.name_full, layers, len(shaders))
            if key not in self.meshes:
                # In Edit Mode, the faces are in another structure until they are copied.
                mesh = owner.to_mesh() if owner.data.is_editmode else owner.data
                if len(mesh.polygons) == 0:
                    return None
                self.meshes[key] = mesh_of(mesh, layers, len(shaders))
            self.batches[data, shaders, flags] = Batch(owner.name, self.meshes[key], shaders, *flags, object_links(shaders))
        return self.batches[data, shaders, flags]

    def add_lamp(self, instance: Any) -> None:
        light = instance.object.data
        # A portal only tells Cycles where the sky comes in.
        if light.type == "AREA" and cycles_value(light, "is_portal", False):
            return
        shader = self.shader_of("light", light, shader_node("Emission", (1, 1, 1), Strength=1.0))
        settings = {key: value for key, value in values_of(light).items() if LIGHT_SETTINGS.fullmatch(key)}
        if getattr(light, "use_temperature", False):
            settings["color"] = [own * other for own, other in zip(light.color, light.temperature_color)]
        # Before 4.2, that one is Eevee's alone.
        if not light.use_shadow and bpy.app.version >= (4, 2, 0):
            self.warnings.add(shader.label, "it always casts a shadow", "Turn off Ray Visibility > Shadow on the objects instead")
        links = object_links((shader,))
        self.lamps.append(Lamp(shader, settings, numpy.array(instance.matrix_world), self.flags_of(instance)[0],
                               dict(zip(links, self.values_for(links, instance)))))

    def is_in_view(self, instance: Any) -> bool:
        """A viewport may show only some objects."""
        return not self.space or bool((instance.parent or instance.object).visible_in_viewport_get(self.space))

    def meet(self, instance: Any) -> Optional[Batch]:
        """An object or an instance of a kind that is new."""
        owner = instance.object
        if not self.is_in_view(instance):
            return None
        audit_object(owner, self.warnings)
        # Curves, text and metaballs come as instances of meshes.
        return self.batch_of(instance) if owner.type == "MESH" and instance.show_self else None

    def read(self) -> Capture:
        audit_scene(self.scene, self.layer, self.warnings)
        met: dict[Any, Optional[Batch]] = {}
        for instance in self.depsgraph.object_instances:
            owner = instance.object
            key = (owner.data, owner.name, instance.parent)
            if key not in met:
                met[key] = self.meet(instance)
            if batch := met[key]:
                batch.matrices.append(instance.matrix_world.copy())
                if batch.links:
                    batch.values.append(self.values_for(batch.links, instance))
            elif owner.type == "LIGHT" and self.is_in_view(instance):
                self.add_lamp(instance)
        if not self.batches:
            raise CausticError("The scene has no mesh with faces that is visible in renders. Add one")
        for batch in self.batches.values():
            numbers = chain.from_iterable(chain.from_iterable(matrix[:] for matrix in batch.matrices))
            batch.matrices = numpy.fromiter(numbers, float).reshape(-1, 4, 4)
            batch.values = numpy.array(batch.values, float).reshape(len(batch.matrices), len(batch.links), 3)
        world = getattr(self.depsgraph.view_layer_eval, "world_override", None) or self.scene.world
        shader = Shader("", "", Outputs())
        if world:
            shader = self.shader_of("world", world, shader_node("Background", world.color, Strength=1.0))
        rays = Rays(*(cycles_value(world, ray.removeprefix("volume_"), True, "cycles_visibility") for ray in Rays._fields))
        return Capture(list(self.batches.values()), self.lamps, shader, rays, cycles_value(self.scene, "film_exposure", 1.0), self.warnings)
