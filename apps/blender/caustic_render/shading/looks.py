"""What a material, a light or a world is to each of our three kinds of ray."""

from dataclasses import dataclass, replace
from typing import Iterator, Mapping, Optional

from ..common import Json
from ..reading.scene import Rays, Shader
from .algebra import constant
from .graph import Colour, Field, Link, Needs, needs_of
from .inputs import Context
from .layers import CLEAR, HOLE, Layer, Surface, whole
from .rays import CAMERA, DIFFUSE, RAYS, REFLECTED, REFRACTED, SHADOW, for_ray, with_values
from .surfaces import SurfaceReader, bump_of
from .volumes import medium

KINDS = ("camera", "specular", "light")
SIDES = (False, True, None)
BORDER = Layer("glass", 1.0)


@dataclass(frozen=True, eq=False)
class Look:
    """One material of a setup, before its fields become textures."""

    shader: Shader
    surface: Surface
    medium: Json
    is_two_sided: bool  # Its emission.
    visible_to: tuple[str, ...]


class Variant:
    """A shader with the values of one object."""

    def __init__(self, shader: Shader, values: Mapping[Link, Colour], context: Context) -> None:
        own = {link: constant(value) for link, value in values.items()}
        self.shader = shader
        self.context = context
        self.fields = [one and with_values(one, own) for one in shader.fields]
        self.constants: Mapping[Link, Field] = {}
        self.surfaces: dict[tuple[frozenset[str], Optional[bool]], Surface] = {}

    def needs(self, wanted: Needs) -> bool:
        return any(needs_of(one) & wanted for one in self.fields)

    def graphs(self) -> Iterator[Field]:
        """All that may be read. Their constants go into `constants` first."""
        for ray in RAYS if self.needs(Needs.RAY) else [CAMERA]:
            for side in SIDES if self.needs(Needs.SIDE) else [False]:
                yield from (for_ray(one, ray, side) for one in self.fields if one)

    def settled(self, ray: frozenset[str], side: Optional[bool]) -> tuple[Optional[Field], ...]:
        return tuple(one and with_values(for_ray(one, ray, side), self.constants) for one in self.fields)

    def side(self, ray: frozenset[str], side: Optional[bool]) -> Surface:
        key = (ray if self.needs(Needs.RAY) else CAMERA, side)
        if key not in self.surfaces:
            surface, volume, displacement = self.settled(*key)
            self.surfaces[key] = HOLE if volume and not surface else SurfaceReader(self.context, bump_of(displacement)).read(surface)
        return self.surfaces[key]

    def surface(self, ray: frozenset[str]) -> tuple[Surface, bool]:
        """And whether its back emits too."""
        front = self.side(ray, False)
        if not self.needs(Needs.SIDE) or (back := self.side(ray, True)) == front or front.has("glass") or front.has("pane"):
            return front, True
        if front.emission != 0 and back.emission == 0:
            if back.opacity != front.opacity:
                return whole(CLEAR, front.emission), False
            return front, False
        self.context.warn("each face has the side that the camera sees, also for other rays", "Add a Solidify modifier with a Material Offset")
        return self.side(ray, None), True

    def medium(self) -> Json:
        return medium(self.settled(CAMERA, False)[1], self.context)

    def specular(self, rays: Rays, owner: Optional[Context] = None) -> tuple[Surface, bool]:
        """We do not tell reflected rays from refracted ones."""
        if rays.glossy != rays.transmission or self.surface(REFLECTED) != self.surface(REFRACTED):
            (owner or self.context).warn("it shows through glass as it does in mirrors", "Treat Glossy and Transmission rays alike")
        return self.surface(REFLECTED if rays.glossy else REFRACTED)

    def emissions(self, rays: Rays) -> dict[Field, tuple[str, ...]]:
        """Of a light or a world, each with the rays that find it."""
        found: dict[Field, tuple[str, ...]] = {}
        shown = (rays.camera, rays.glossy or rays.transmission, rays.diffuse)
        if rays.diffuse and not rays.volume_scatter:
            self.context.warn("it lights volumes as it does surfaces", "Turn on Ray Visibility > Volume Scatter")
        for kind, is_shown, (surface, _) in zip(KINDS, shown, (self.surface(CAMERA), self.specular(rays), self.surface(DIFFUSE))):
            if is_shown and surface.emission != 0:
                found[surface.emission] = (*found.get(surface.emission, ()), kind)
        return found

    def for_light(self, rays: Rays, owner: Context) -> tuple[Surface, bool]:
        """Our rays of light stand for Cycles' diffuse rays and its shadow rays."""
        surface, is_two_sided = self.surface(DIFFUSE)
        shadow = self.surface(SHADOW)[0] if rays.shadow else HOLE
        emission = surface.emission if rays.diffuse else 0.0
        if shadow.opacity == 0 and surface.opacity != 0:
            if emission != 0:
                return whole(CLEAR, emission), is_two_sided
            if rays.diffuse:
                owner.warn("without a shadow, it also bounces no light and casts no caustic", "Turn on Ray Visibility > Shadow to get them")
            return HOLE, True
        if not rays.diffuse and surface.emission == 0 and shadow.opacity != 0:
            owner.warn("it casts a shadow, so it bounces light too", "Turn off Ray Visibility > Shadow as well")
        is_clear = all(layer.is_clear for _, layer in shadow.layers)
        return replace(shadow if is_clear or surface.opacity == 0 else surface, emission=emission), is_two_sided

    def looks(self, rays: Rays, owner: Context) -> list[Look]:
        """Of a material on an object that these rays meet."""
        seen = self.surface(CAMERA)
        keys = self.medium()
        if seen[0].has("glass") or (seen[0].has("pane") and seen[0].emission == 0):
            # Light Path nodes around glass let light through that Cycles would not find. We find it.
            by_kind = [seen, seen, seen if rays.shadow else self.for_light(rays, owner)]
        else:
            by_kind = [seen, self.specular(rays, owner), self.for_light(rays, owner)]
        shown = (rays.camera, rays.glossy or rays.transmission, rays.shadow or by_kind[2][0].opacity != 0 or "scattering" in keys)
        kinds: dict[tuple[Surface, bool], tuple[str, ...]] = {}
        for kind, is_shown, (surface, is_two_sided) in zip(KINDS, shown, by_kind):
            surface = whole(BORDER) if keys and surface.opacity == 0 else surface
            if is_shown and surface.opacity != 0:
                kinds[surface, is_two_sided] = (*kinds.get((surface, is_two_sided), ()), kind)
        # No light could enter a medium that it does not meet.
        clear = {key: value for key, value in keys.items() if key not in ("scattering", "anisotropy")}
        return [Look(self.shader, surface, keys if "light" in own else clear, is_two_sided, own)
                for (surface, is_two_sided), own in kinds.items()]
