"""A captured scene, as a setup file and all that it names."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Callable, Mapping

import numpy

from ..common import CausticError, Json
from ..reading.scene import Batch, Capture, Rays, Shader
from ..shading.graph import Colour, Link, Needs
from ..shading.looks import Variant
from ..shading.rays import CAMERA, DIFFUSE, REFLECTED
from .classes import classes_of
from .export import Export
from .lights import LampWriter
from .objects import ObjectWriter
from .world import add_world


def write_setup(setup: Json, path: Path) -> None:
    path.write_text(json.dumps(setup, indent=1) + "\n", encoding="utf-8")


def without_transmission(capture: Capture) -> Capture:
    """For a scene without glass, where the flag of glossy rays decides alone."""
    def glossy(rays: Rays) -> Rays:
        return rays._replace(transmission=rays.glossy)

    return replace(capture, batches=[replace(one, rays=glossy(one.rays)) for one in capture.batches], world_rays=glossy(capture.world_rays))


class SceneWriter:
    def __init__(self, export: Export, capture: Capture, progress: Callable[[float], None] = lambda _: None) -> None:
        self.export = export
        self.capture = capture
        self.progress = progress
        self.variants: dict[object, Variant] = {}

    def variant(self, shader: Shader, values: Mapping[Link, Colour]) -> Variant:
        key = (shader, *values.items())
        if key not in self.variants:
            self.variants[key] = Variant(shader, values, self.export.context(shader.label))
        return self.variants[key]

    def variants_of(self, batch: Batch, row: int) -> dict[int, Variant]:
        """By the slots that have faces."""
        values = {link: (red, green, blue) for link, (red, green, blue) in zip(batch.links, batch.values[row].tolist())}
        return {int(slot): self.variant(batch.shaders[slot], values) for slot in numpy.unique(batch.mesh.slots)}

    def gloss_is_specular(self) -> bool:
        capture = self.capture
        return (any(rays.glossy != rays.diffuse for rays in (capture.world_rays, *(one.rays for one in capture.lamps)))
                or any(one.rays.glossy != one.rays.diffuse and one.rays.glossy != one.rays.shadow for one in capture.batches)
                or any(one.needs(Needs.RAY) and one.surface(REFLECTED)[0].emission != one.surface(DIFFUSE)[0].emission
                       for one in self.variants.values()))

    def setup(self) -> Json:
        export, capture = self.export, self.capture
        sorted_batches = [(batch, *classes_of(batch.values, len(batch.mesh.triangles))) for batch in capture.batches]
        variants = [[self.variants_of(batch, rows[0]) for rows in classes] for batch, classes, _ in sorted_batches]
        lamps = [(lamp, self.variant(lamp.shader, lamp.values)) for lamp in capture.lamps]
        world = self.variant(capture.world, {})
        # One bake finds them all.
        constants = export.baker.constants(graph for variant in self.variants.values() for graph in variant.graphs())
        for variant in self.variants.values():
            variant.constants = constants
        if not any(one.surface(CAMERA)[0].has("glass") for one in self.variants.values()):
            self.capture = capture = without_transmission(capture)
        objects = ObjectWriter(export, capture.exposure, self.gloss_is_specular())
        for index, (batch, classes, are_exact) in enumerate(sorted_batches):
            self.progress(index / (len(sorted_batches) + 1))
            owner = export.context(f'Object "{batch.name}"')
            for rows, own in zip(classes, variants[index]):
                looks = {slot: variant.looks(capture.batches[index].rays, owner) for slot, variant in own.items()}
                are_exact &= objects.add(batch, looks, batch.matrices[rows], len(classes))
            if not are_exact:
                owner.warn("its instances have more looks than can be kept, so those that are most alike share one",
                           "To keep them all, realize the instances and store the values in an attribute")
        if not objects.files:
            raise CausticError("No ray meets any mesh. Turn on an object's Ray Visibility, or give it a shader that is not transparent")
        setup: Json = {"version": 1, "meshes": objects.write(), "materials": objects.materials, "lights": [], "camera": export.view.camera}
        for lamp, variant in lamps:
            for light in LampWriter(export, lamp, capture.exposure).lights(variant):
                setup["lights"].append(light)
                export.lamp_labels.append(lamp.shader.label)
        add_world(export, capture, world, setup)
        return setup
