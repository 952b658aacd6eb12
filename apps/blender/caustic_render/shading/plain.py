"""Fields that the renderer computes itself: a factor, times an image on a UV map, times vertex colours."""

import math
from dataclasses import dataclass, field, replace
from typing import Optional

from ..common import Json
from ..reading.meshes import VALUES, layer_of
from .algebra import complemented, factors, triple, unclamped, uv_map
from .graph import Colour, Field, Link, Needs, Node, Picture, links_in, needs_of, rewritten, source

WRAPS = {"REPEAT": "repeat", "EXTEND": "clamp", "MIRROR": "mirror"}
# A smaller image shows how it is interpolated.
SMOOTH_SIDE = 512
# A larger one takes less time to bake for the view alone.
MOST_TILE_TEXELS = 2048 * 2048
TILE_UV = uv_map("caustic tile")


@dataclass(frozen=True)
class Placement:
    layer: str
    scale: tuple[float, float] = (1, 1)
    degrees: float = 0
    offset: tuple[float, float] = (0, 0)
    wrap: str = "repeat"
    is_nearest: bool = False

    def json(self) -> Json:
        keys = {"scale": self.scale, "rotation": self.degrees, "offset": self.offset, "wrap": (self.wrap,) * 2, "nearest": self.is_nearest}
        usual = {"scale": (1, 1), "rotation": 0, "offset": (0, 0), "wrap": ("repeat",) * 2, "nearest": False}
        return {key: value for key, value in keys.items() if value != usual[key]}


@dataclass(frozen=True)
class Tile:
    """A field to be baked on a square of TILE_UV, which reaches past the unit square by a margin."""

    field: Field
    size: tuple[int, int]
    margin: float


@dataclass(frozen=True)
class Plain:
    factor: Colour = (1, 1, 1)
    image: Optional[Picture | Tile] = None
    placement: Placement = field(default=Placement(""))
    channel: str = ""
    is_inverted: bool = False
    colours: Optional[str] = None  # The layer of the vertex colours.


def placement_of(image: Node) -> Optional[Placement]:
    """Of an Image Texture node that lies on a UV map. One that clips has no wrap."""
    if image.properties["projection"] != "FLAT" or "texture_mapping" in image.properties or not image.picture or image.picture.tiles:
        return None
    vector = image.inputs["Vector"]
    placement = Placement("", wrap=WRAPS.get(image.properties["extension"], ""), is_nearest=image.properties["interpolation"] == "Closest")
    if (mapping := source(vector, "Mapping")) and mapping.properties["vector_type"] == "POINT":
        vector, *parts = (mapping.inputs[name] for name in ("Vector", "Location", "Rotation", "Scale"))
        values = [triple(part) for part in parts if not isinstance(part, Link)]
        if len(values) < 3 or any(values[1][:2]) or not all(values[2][:2]):
            return None
        placement = replace(placement, offset=values[0][:2], degrees=math.degrees(values[1][2]), scale=values[2][:2])
    return replace(placement, layer=str(layer_of(vector))) if isinstance(vector, Link) and vector.node.kind == "UVMap" else None


def image_of(link: Field) -> Optional[Plain]:
    channel = ""
    if isinstance(link, Link) and (node := source(link, "SeparateColor", "SeparateRGB")) and node.properties.get("mode", "RGB") == "RGB":
        channel = link.output[0].lower()
        (link,) = node.inputs.values()
    if not isinstance(link, Link) or link.node.kind != "TexImage":
        return None
    picture, placement = link.node.picture, placement_of(link.node)
    if not picture or not picture.encoding or not placement or not placement.wrap:
        return None
    if link.node.properties["interpolation"] not in ("Linear", "Closest") and max(picture.size) < SMOOTH_SIDE:
        return None
    return Plain(image=picture, placement=placement, channel="a" if link.output == "Alpha" else channel)


def tile_of(whole: Field) -> Optional[Plain]:
    """A function of images that all lie alike. It is baked once, and keeps their tiling."""
    if needs_of(whole) != Needs.UV:
        return None
    images = [link.node for link in links_in(whole) if link.node.kind == "TexImage"]
    placements = {placement_of(image) for image in images}
    placement = placements.pop() if len(placements) == 1 else None
    if placement is None:
        return None

    def on_tile(link: Link) -> Optional[Field]:
        return link.with_inputs({"Vector": TILE_UV}) if link.node.kind == "TexImage" else None

    moved = rewritten(whole, on_tile)
    width, height = (max(image.picture.size[axis] for image in images if image.picture) for axis in (0, 1))
    if width * height > MOST_TILE_TEXELS or any(link.node.kind == "UVMap" and link != TILE_UV for link in links_in(moved)):
        return None
    # Past a clipped image's edge, its value fades over half a texel.
    margin = 0 if placement.wrap else 1 / min(width, height)
    gain = 1 / (1 + 2 * margin)
    times = max(1 if placement.is_nearest and placement.wrap else SMOOTH_SIDE // max(width, height), 1)
    placement = replace(placement, scale=(placement.scale[0] * gain, placement.scale[1] * gain), wrap=placement.wrap or "clamp",
                        offset=((placement.offset[0] + margin) * gain, (placement.offset[1] + margin) * gain))
    return Plain(image=Tile(moved, (round(width * times / gain), round(height * times / gain)), margin), placement=placement)


def plain_colour(whole: Field, takes_vertex_colours: bool = False) -> Optional[Plain]:
    factor, links = factors(whole)
    painted = [link for link in links if link.output == "Color" and link.node.kind in ("VertexColor", "Attribute")]
    colours = layer_of(painted[0]) if painted and takes_vertex_colours else None
    if colours and colours.startswith(VALUES):
        links.remove(painted[0])
    found = image_of(links[0]) if len(links) == 1 else None if links else Plain()
    if found and not found.channel and min(factor) >= 0:
        return replace(found, factor=factor, colours=colours)
    return tile_of(whole)


def plain_number(whole: Field) -> Optional[Plain]:
    """For what the renderer keeps between 0 and 1."""
    inner = complemented(whole)
    factor, links = factors(unclamped(whole if inner is None else inner))
    found = image_of(unclamped(links[0])) if len(links) == 1 else None
    if found and 0 <= factor[0] <= 1:
        return replace(found, factor=factor, channel=found.channel or "g", is_inverted=inner is not None)
    found = tile_of(whole)
    return found and replace(found, channel="g")
