"""Fields, as the values and textures of one material. What is not plain is left for the baker, on a chart."""

from dataclasses import replace
from typing import Callable, Optional, Union

from ..common import Json, share
from ..reading.meshes import UV
from .algebra import factors, geometry, triple
from .graph import Field, Link, Picture, source
from .plain import Plain, Tile, image_of, plain_colour, plain_number, tile_of

CHART = "chart"
Value = Union[float, list[float], Json]


class Maps:
    """A mesh has two sets of coordinates, and only the first turns normals. So a material is written twice: first without
    `sets`, to learn which it asks for."""

    def __init__(self, file_of: Callable[[Union[Picture, Tile]], str], sets: Optional[list[str]] = None) -> None:
        self.file_of = file_of
        self.sets = sets
        self.asked: list[str] = []
        self.asked_by_normals: list[str] = []
        self.colours: Optional[str] = None
        # By what is to be baked, the textures that wait for its file.
        self.charted: dict[tuple[str, Field], list[Json]] = {}

    def chosen_sets(self) -> list[str]:
        by_normals = list(dict.fromkeys(self.asked_by_normals))
        sets = list(dict.fromkeys([*(by_normals if len(by_normals) <= 1 else [CHART]), *self.asked]))
        return sets if len(sets) <= 2 else [sets[0], sets[1] if sets[0] == CHART else CHART]

    def on_set(self, name: str, turns_normals: bool) -> Optional[Json]:
        """None if the mesh does not have it."""
        (self.asked_by_normals if turns_normals else self.asked).append(name)
        if self.sets is None or name == self.sets[0]:
            return {}
        return {"second_set": True} if name in self.sets and not turns_normals else None

    def texture(self, plain: Optional[Plain], encoding: str, turns_normals: bool = False) -> Optional[Json]:
        """`encoding` is how the renderer would take whole numbers there."""
        keys = self.on_set(plain.placement.layer, turns_normals) if plain and plain.image else None
        if plain is None or plain.image is None or keys is None:
            return None
        if isinstance(plain.image, Picture) and not plain.image.is_float and plain.image.encoding != encoding and plain.channel != "a":
            keys["encoding"] = plain.image.encoding
        placement = replace(plain.placement, is_nearest=False) if turns_normals else plain.placement
        return {"file": "" if self.sets is None else self.file_of(plain.image), **placement.json(), **keys}

    def chart(self, role: str, field: Field) -> Json:
        """`role` is colour, emission, number or normal."""
        texture = {"wrap": ["clamp"] * 2, **(self.on_set(CHART, role == "normal") or {})}
        self.charted.setdefault((role, field), []).append(texture)
        return texture

    def colour(self, field: Field, layer: Optional[Json] = None) -> Value:
        """Given a layer, it may multiply that by vertex colours."""
        plain = plain_colour(field, layer is not None)
        if plain is None or (plain.colours and self.colours not in (None, plain.colours)):
            return self.chart("colour", field)
        if isinstance(field, Link) and max(plain.factor) > 1:
            plain = tile_of(field)
        texture = self.texture(plain, "srgb")
        if plain is None or (plain.image and texture is None):
            return self.chart("colour", field)
        if layer is not None and plain.colours:
            self.colours = plain.colours
            layer["vertex_colours"] = True
        factor = [share(part) for part in plain.factor]
        return factor if texture is None else {**texture, "factor": factor}

    def emission(self, field: Field) -> Json:
        factor, links = factors(field)
        if not links:
            return {"emission": [max(part, 0) for part in factor]} if max(factor) > 0 else {}
        plain = plain_colour(field)
        if plain and (texture := self.texture(plain, "srgb")):
            return {"emission": list(plain.factor), "emission_map": texture}
        return {"emission_map": self.chart("emission", field)}

    def number(self, field: Field, least: float = 0) -> Value:
        if not isinstance(field, Link):
            return max(share(triple(field)[0]), least)
        plain = plain_number(field)
        if plain and (texture := self.texture(plain, "linear")):
            return {**texture, "channel": plain.channel, "factor": max(plain.factor[0], least), "invert": plain.is_inverted}
        return self.chart("number", field)

    def plain_normals(self, normal: Optional[Field], takes_bumps: bool) -> Optional[Json]:
        """None if they are not plain."""
        if normal is None or normal == geometry("Normal"):
            return {}
        node = source(normal, "Bump", "NormalMap")
        strength, distance = (node.inputs.get(name, 1.0) if node else 0.0 for name in ("Strength", "Distance"))
        if node is None or isinstance(strength, Link) or isinstance(distance, Link):
            return None
        if node.kind == "NormalMap":
            plain = image_of(node.inputs["Color"]) or tile_of(node.inputs["Color"])
            usual = {"space": "TANGENT", "uv_map": plain.placement.layer[len(UV):] if plain else None, "convention": "OPENGL"}
            texture = self.texture(plain, "linear", True) if node.properties.items() <= usual.items() and not (plain and plain.channel) else None
            return texture and {"normal_map": texture, "normal_strength": min(max(triple(strength)[0], 0), 1000)}
        keys = self.plain_normals(node.inputs.get("Normal"), False)
        factor, links = factors(node.inputs.get("Height", 0.0))
        if not links or strength == 0:
            return keys
        plain = image_of(links[0]) if len(links) == 1 else None
        texture = self.texture(plain, "linear", True) if plain and not plain.channel and takes_bumps else None
        if keys is None or texture is None:
            return None
        height = triple(strength)[0] * triple(distance)[0] * factor[0] * (-1 if node.properties["invert"] else 1)
        return {**keys, "bump_map": texture, "bump_height": height}

    def normals(self, normal: Optional[Field], takes_bumps: bool = True) -> Json:
        keys = self.plain_normals(normal, takes_bumps)
        if keys is not None:
            return keys
        assert normal is not None
        return {"normal_map": self.chart("normal", normal)}
