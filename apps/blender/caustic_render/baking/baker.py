"""Fields, as constants and as images. Each result is kept until its input changes."""

from pathlib import Path
from typing import Callable, Iterable, Optional

import numpy

from .. import cache
from ..common import Array, CausticError, Json, digest_of
from ..reading.meshes import GENERATED, NORMALS, UV, VALUES, Mesh, layer_of, layers_in
from ..shading.algebra import attribute, combined, constant, dot, geometry, plus, times, vector_math
from ..shading.graph import Field, Link, Needs, Node, describe, links_in, needs_of, rewritten
from ..shading.plain import Tile
from ..tiff import write_tiff
from .atlas import Atlas
from .process import BakerProcess
from .server import CHART
from .texels import filled

# Over a texel of a chart, for colours and numbers. Normals that were averaged would lose their roughness.
CHART_SAMPLES = 4
PROBE_SIDE = 16
SQUARE = numpy.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)], numpy.float32)
TANGENT = VALUES + "caustic tangent"

means_found: dict[Link, Field] = {}


def own_name(layer: str) -> str:
    """In the baker. It cannot clash with Blender's own attributes, nor with the chart."""
    return "layer " + digest_of(layer)


def with_own_layers(field: Field) -> Field:
    def replace(link: Link) -> Optional[Field]:
        layer = layer_of(link)
        if layer is None:
            return None
        if layer.startswith(UV):
            return link.with_properties(uv_map=own_name(layer))
        return attribute(own_name(layer), "Vector" if layer == GENERATED else link.output)

    return rewritten(field, replace)


def layer_arrays(layers: dict[str, Array]) -> dict[str, Array]:
    """All but UV maps become RGBA."""
    def padded(values: Array) -> Array:
        return numpy.pad(values, ((0, 0), (0, 4 - values.shape[1]))).astype(numpy.float32)

    return {(UV if name.startswith(UV) else VALUES) + own_name(name): values.astype(numpy.float32) if name.startswith(UV) else padded(values)
            for name, values in layers.items()}


def in_tangent_space(normal: Field, handedness: float) -> Field:
    """As the renderer reads a normal map with the mesh's tangents."""
    smooth = geometry("Normal")
    turn = Node("VectorTransform", {"Vector": attribute(TANGENT[len(VALUES):])}, {"vector_type": "VECTOR", "convert_from": "OBJECT", "convert_to": "WORLD"})
    across = vector_math("NORMALIZE", vector_math("CROSS_PRODUCT", smooth, Link(turn, "Vector", "VECTOR")))
    unit = vector_math("NORMALIZE", normal)
    parts = dot(unit, vector_math("CROSS_PRODUCT", across, smooth)), times(dot(unit, across), handedness), dot(unit, smooth)
    return plus(times(combined(parts), 0.5), 0.5)


class Baker:
    def __init__(self, should_stop: Callable[[], bool], threads: int) -> None:
        self.process = BakerProcess(should_stop, threads)
        self.progress: Callable[[str], None] = lambda _: None
        self.subject = "the scene"  # Of what is being baked, for messages.

    def run(self, job: Json, fields: list[Field], arrays: Optional[dict[str, Array]] = None) -> Array:
        self.progress(f"Baking {self.subject}")
        try:
            return self.process.run(job, fields, arrays)
        except CausticError as error:
            raise CausticError(f"{self.subject}: {error}") from None

    def on_squares(self, fields: list[Field], size: tuple[int, int], chart: Array, places: Array, more: dict[str, Array]) -> Array:
        """Each six corners of `chart` are a square, which takes the fields in turn. `places` are all its other coordinates."""
        count = len(chart) // len(SQUARE)
        places = numpy.tile(places, (count, 1))
        layers = {name: places if name.startswith(UV) else numpy.pad(places, ((0, 0), (0, 1))) for name in layers_in(fields)}
        arrays = {**layer_arrays({**layers, **{name: more[name] for name in more if name in layers}}), UV + CHART: chart.astype(numpy.float32),
                  "positions": numpy.pad(2 * places - 1, ((0, 0), (0, 1))), "corners": numpy.arange(len(chart), dtype=numpy.int32),
                  "slots": (numpy.arange(2 * count, dtype=numpy.int32) // 2) % len(fields)}
        return self.run({"kind": "mesh", "size": size, "matrix": None}, [with_own_layers(field) for field in fields], arrays)[..., :3]

    def means(self, links: Iterable[Link]) -> dict[Link, Field]:
        """Over a square of side 2 about the origin. So a link that needs nothing gets its value."""
        wanted = list(dict.fromkeys(links))
        if fresh := [link for link in wanted if link not in means_found]:
            side = PROBE_SIDE if any(map(needs_of, fresh)) else 1
            # No negative light is emitted, so each is baked with both signs.
            sign = attribute("caustic sign")
            cells = numpy.stack(numpy.meshgrid(numpy.arange(len(fresh)), [0, 1]), axis=-1).reshape(-1, 1, 2)
            signs = (1 - 2 * cells[:, 0, 1:]).repeat(len(SQUARE), axis=0).repeat(3, axis=1)
            texels = self.on_squares([vector_math("MAXIMUM", vector_math("MULTIPLY", link, sign), 0.0) for link in fresh],
                                     (side * len(fresh), 2 * side), ((cells + SQUARE) / (len(fresh), 2)).reshape(-1, 2), SQUARE,
                                     {VALUES + "caustic sign": signs})
            positive, negative = numpy.nan_to_num(texels).reshape(2, side, len(fresh), side, 3).mean(axis=(1, 3))
            means_found.update(zip(fresh, map(constant, positive - negative)))
        return {link: means_found[link] for link in wanted}

    def constants(self, graphs: Iterable[Field]) -> dict[Link, Field]:
        """Of the outermost links that need nothing."""
        def varies(link: Link) -> bool:
            return link.type == "SHADER" or bool(needs_of(link))

        return self.means(link for link in links_in(*graphs, descends=varies) if not varies(link))

    def tile(self, tile: Tile) -> Path:
        def write(path: Path) -> None:
            places = SQUARE * (1 + 2 * tile.margin) - tile.margin
            write_tiff(numpy.nan_to_num(self.on_squares([tile.field], tile.size, SQUARE, places, {})).clip(0), path)

        return cache.kept(digest_of(describe(tile.field), tile.size, tile.margin) + ".tif", write)

    def chart(self, mesh: Mesh, slot: int, atlas: Atlas, matrix: Array, role: str, field: Field) -> Path:
        """The other slots' faces stay, for the nodes that look at a vertex's neighbours."""
        def write(path: Path) -> None:
            own, loops = mesh.slots == slot, mesh.triangles.ravel()
            chart = numpy.full((len(own), 3, 2), -1, numpy.float32)
            chart[own] = atlas.coordinates
            layers = {name: mesh.layers[name][loops] for name in layers_in([field])}
            baked = field
            if role == "normal":
                layers[TANGENT] = numpy.zeros((len(loops), 3))
                layers[TANGENT][own.repeat(3)] = numpy.eye(3)[atlas.axes].repeat(3, axis=0)
                baked = in_tangent_space(field, float(numpy.sign(numpy.linalg.det(matrix))))
            arrays = {**layer_arrays(layers), UV + CHART: chart, "positions": mesh.positions, "corners": mesh.vertices[loops],
                      "slots": numpy.zeros(len(own), numpy.int32)}
            if any(link.output == "Random Per Island" for link in links_in(field)):
                arrays["edges"] = mesh.edges
            if needs_of(baked) & (Needs.NORMAL | Needs.EYE):
                arrays[NORMALS] = mesh.layers[NORMALS][loops]
            job = {"kind": "mesh", "size": atlas.size, "matrix": matrix.tolist(), "samples": 1 if role == "normal" else CHART_SAMPLES}
            texels = filled(self.run(job, [with_own_layers(baked)], arrays), role == "normal").clip(0)
            write_tiff(texels if role in ("normal", "emission") else texels.clip(0, 1).astype(numpy.float16), path)

        return cache.kept(digest_of(mesh.digest, slot, atlas.coordinates, atlas.size, matrix, role, describe(field)) + ".tif", write)

    def shot(self, job: Json, field: Field) -> Array:
        """Of a world or a lamp."""
        def write(path: Path) -> None:
            numpy.save(path, numpy.nan_to_num(self.run(job, [field])[..., :3], posinf=0).clip(0))

        return numpy.load(cache.kept(digest_of(job, describe(field)) + ".npy", write), mmap_mode="r")


def image_file(texels: Array) -> Path:
    return cache.kept(digest_of(texels, texels.shape) + ".tif", lambda path: write_tiff(texels.astype(numpy.float32), path))
