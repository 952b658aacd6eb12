"""Blender's nodes as immutable data, without groups and reroutes. What feeds a socket is a field."""

import enum
from dataclasses import dataclass
from typing import Callable, Iterator, Optional, Union

from ..common import Json, digest_of

Colour = tuple[float, float, float]


class Needs(enum.IntFlag):
    """What a field depends on. One that needs nothing is a constant, which Cycles has yet to compute."""

    NOTHING = 0
    UV = 1
    POINT = 2  # The point on the mesh in any other way, or the direction from a world or a lamp.
    NORMAL = 4  # The mesh's shading normals.
    EDGES = 8  # Its triangles as they are.
    TURN = 16  # The object's rotation and scale.
    PLACE = 32  # Its whole matrix.
    OBJECT = 64  # Values of the object, such as its colour.
    EYE = 128  # Where the ray comes from.
    RAY = 256  # The kind of ray.
    SIDE = 512  # The side that the ray meets.


# Functions of their inputs alone. A node that is in no list here is baked for each object in its place, which is always right.
PURE = frozenset("""
    Blackbody BrightContrast Clamp CombineColor CombineHSV CombineRGB CombineXYZ FloatCurve Gamma HueSaturation Invert MapRange
    Mapping Math Mix MixRGB Normal RGBCurve RGBToBW SeparateColor SeparateHSV SeparateRGB SeparateXYZ TexBrick TexChecker
    TexEnvironment TexGabor TexGradient TexImage TexMagic TexMusgrave TexNoise TexVoronoi TexWave TexWhiteNoise ValToRGB
    VectorCurve VectorMath VectorRotate Wavelength""".split())
ORIENTED = Needs.POINT | Needs.NORMAL | Needs.TURN
NEEDS = {
    "UVMap": Needs.UV, "VertexColor": Needs.POINT, "Attribute": Needs.POINT, "ObjectInfo": Needs.OBJECT,
    "ParticleInfo": Needs.OBJECT, "LightPath": Needs.RAY, "CameraData": Needs.EYE, "Fresnel": Needs.EYE, "LayerWeight": Needs.EYE,
    "Bump": ORIENTED, "NormalMap": ORIENTED, "Displacement": ORIENTED, "Bevel": ORIENTED, "Tangent": ORIENTED,
    "Wireframe": Needs.POINT | Needs.EDGES | Needs.TURN, "AmbientOcclusion": ORIENTED,
    "TexCoord.Generated": Needs.POINT, "TexCoord.Object": Needs.POINT, "TexCoord.Normal": Needs.POINT | Needs.NORMAL,
    "TexCoord.Camera": Needs.EYE, "TexCoord.Window": Needs.EYE, "TexCoord.Reflection": Needs.EYE,
    "NewGeometry.Position": Needs.POINT | Needs.PLACE, "NewGeometry.Normal": ORIENTED, "NewGeometry.True Normal": ORIENTED,
    "NewGeometry.Tangent": ORIENTED, "NewGeometry.Incoming": Needs.EYE, "NewGeometry.Backfacing": Needs.SIDE,
    "NewGeometry.Parametric": Needs.POINT | Needs.EDGES, "NewGeometry.Pointiness": Needs.POINT | Needs.EDGES,
    "NewGeometry.Random Per Island": Needs.POINT,
}


@dataclass(frozen=True)
class Picture:
    """One of Blender's images, as a file."""

    path: str
    stamp: str  # It changes when the file does.
    size: tuple[int, int]
    colour_space: str
    alpha_mode: str
    source: str = "FILE"
    frame: int = 0  # Of a movie.
    tiles: tuple[int, ...] = ()
    encoding: str = ""  # As a setup names it, if the renderer can take the file as it is.
    is_float: bool = False
    is_grey: bool = False


class Node:
    """`kind` is its class without "ShaderNode". `inputs` go by their identifiers, and lack those that take Cycles' own default."""

    def __init__(self, kind: str, inputs: dict[str, "Field"], properties: Optional[Json] = None, picture: Optional[Picture] = None,
                 name: str = "") -> None:
        self.kind = kind
        self.inputs = inputs
        self.properties = properties or {}
        self.picture = picture
        self.name = name or kind
        self.digest = digest_of(kind, {key: describe(field) for key, field in inputs.items()}, self.properties, repr(picture))
        self.needs = Needs.NOTHING
        for field in inputs.values():
            self.needs |= needs_of(field)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


@dataclass(frozen=True)
class Link:
    """A node's output. `type` is VALUE, RGBA, VECTOR or SHADER."""

    node: Node
    output: str
    type: str

    def with_inputs(self, inputs: dict[str, "Field"]) -> "Link":
        node = self.node
        return Link(Node(node.kind, inputs, node.properties, node.picture, node.name), self.output, self.type)

    def with_properties(self, **changed: object) -> "Link":
        node = self.node
        return Link(Node(node.kind, node.inputs, {**node.properties, **changed}, node.picture, node.name), self.output, self.type)

    def own_needs(self) -> Needs:
        kind, properties = self.node.kind, self.node.properties
        if properties.get("attribute_type", "GEOMETRY") != "GEOMETRY" or properties.get("from_instancer"):
            return Needs.OBJECT
        if properties.get("projection") == "BOX":
            return Needs.POINT | Needs.NORMAL
        if kind in PURE or self.type == "SHADER":
            return Needs.NOTHING
        if "WORLD" in properties.get("space", "") or "CAMERA" in (properties.get("convert_from"), properties.get("convert_to")):
            return ORIENTED | Needs.PLACE
        return NEEDS.get(f"{kind}.{self.output}", NEEDS.get(kind, ORIENTED | Needs.PLACE))


Field = Union[float, Colour, Link]


def needs_of(field: Optional[Field]) -> Needs:
    return field.node.needs | field.own_needs() if isinstance(field, Link) else Needs.NOTHING


def describe(field: Optional[Field]) -> object:
    """As JSON, for digests and for the baker."""
    return {"node": field.node.digest, "output": field.output} if isinstance(field, Link) else field


def source(field: Optional[Field], *kinds: str) -> Optional[Node]:
    """The node behind a field, if it is of one of these kinds."""
    return field.node if isinstance(field, Link) and field.node.kind in kinds else None


def links_in(*fields: Optional[Field], descends: Callable[[Link], bool] = lambda _: True) -> Iterator[Link]:
    """Each once."""
    seen = set()
    waiting = list(fields)
    while waiting:
        field = waiting.pop()
        if isinstance(field, Link) and field not in seen:
            seen.add(field)
            yield field
            waiting += field.node.inputs.values() if descends(field) else ()


def rewritten(field: Field, replace: Callable[[Link], Optional[Field]]) -> Field:
    """From the leaves up. `replace` sees each link with its inputs rewritten, and gives None to keep it."""
    done: dict[Link, Field] = {}

    def visit(one: Field) -> Field:
        if not isinstance(one, Link):
            return one
        if one not in done:
            inputs = {key: visit(part) for key, part in one.node.inputs.items()}
            link = one if inputs == one.node.inputs else one.with_inputs(inputs)
            other = replace(link)
            done[one] = link if other is None else other
        return done[one]

    return visit(field)
