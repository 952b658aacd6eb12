"""Surfaces as the renderer has them, and how two of them mix, add and coat."""

import math
from dataclasses import dataclass, replace
from typing import Callable, Optional, Sequence

from .algebra import blend, complement, geometry, over, peak, plus, times, triple
from .algebra import math as math_node
from .graph import Colour, Field, Link

MOST_LAYERS = 4
# It leaves room for a texture up to 0.8.
USUAL_COAT_SHARE = 0.23
# In micrometres: where R, G and B have most of their light, and the lines F and C of the Abbe number.
WAVELENGTHS = (0.610, 0.550, 0.465)
LINE_F, LINE_C = 0.4861, 0.6563

Warn = Callable[[str, str], None]  # What, and a remedy.


@dataclass(frozen=True)
class Clearcoat:
    weight: Field
    roughness: Field
    ior: float
    normal: Optional[Field]


@dataclass(frozen=True)
class Layer:
    """`kind` is plastic, which is diffuse without a coat, or translucent, metal, glass or pane."""

    kind: str
    colour: Field
    roughness: Field = 0.0
    normal: Optional[Field] = None
    coat: Field = 0.0  # What a plastic reflects head on.
    passed: Field = 0.0  # By a translucent one.
    ior: float = 1
    abbe: float = 0
    multiscatter: bool = False
    clearcoat: Optional[Clearcoat] = None
    tint: str = ""  # A setup's key for how glass takes its colour.
    whitens: bool = False  # A metal turns white at grazing angles.
    index: Optional[tuple[Colour, Colour]] = None  # A metal's eta and k.

    @property
    def is_matte(self) -> bool:
        return self.kind in ("plastic", "translucent") and self.coat == 0 and self.clearcoat is None

    @property
    def is_clear(self) -> bool:
        return self.kind in ("glass", "pane")


Weighted = tuple[Field, Layer]
BLACK = Layer("plastic", 0.0)
CLEAR = Layer("pane", 1.0)


@dataclass(frozen=True)
class Surface:
    layers: tuple[Weighted, ...]  # Their weights add up to the opacity.
    opacity: Field = 1.0
    emission: Field = 0.0  # Of the whole surface, holes included.
    is_holdout: bool = False

    def has(self, kind: str) -> bool:
        return any(layer.kind == kind for _, layer in self.layers)

    def with_holes_as_panes(self) -> list[Weighted]:
        return [*self.layers, *([] if self.opacity == 1 else [(complement(self.opacity), CLEAR)])]


HOLE = Surface((), 0.0)


def whole(layer: Layer, emission: Field = 0.0) -> Surface:
    return Surface(((1.0, layer),), 1.0, emission)


def mixed(first: Surface, second: Surface, part: Field) -> Surface:
    """The second has that part."""
    if part in (0, 1) or first == second:
        return second if part == 1 else first
    layers = [(times(weight, own), layer) for own, side in ((complement(part), first), (part, second)) for weight, layer in side.layers]
    return Surface(tuple(layers), blend(first.opacity, second.opacity, part), blend(first.emission, second.emission, part))


def grouped(layers: Sequence[Weighted], key: Callable[[Layer], object]) -> list[list[Weighted]]:
    groups: dict[object, list[Weighted]] = {}
    for weight, layer in layers:
        groups.setdefault(key(layer), []).append((weight, layer))
    return list(groups.values())


def dispersed(group: list[Weighted], glass: Layer) -> Layer:
    """Glasses of several colours and indices are one with n = A + B / wavelength^2."""
    colours = [times(weight, layer.colour) for weight, layer in group]
    weights = [(1.0, 1.0, 1.0) if isinstance(colour, Link) else triple(colour) for colour in colours]
    totals = [sum(weight[c] for weight in weights) for c in range(3)]
    red, green, blue = (sum(weight[c] * layer.ior for weight, (_, layer) in zip(weights, group)) / totals[c] if totals[c] else glass.ior
                        for c in range(3))
    slope = abs(blue - red) / (WAVELENGTHS[2] ** -2 - WAVELENGTHS[0] ** -2)
    abbe = (green - 1) / (slope * (LINE_F ** -2 - LINE_C ** -2)) if slope > 1e-7 and green > 1 else 0
    # Below that, the index of red light would fall under 1.
    return replace(glass, ior=green, abbe=max(abbe, 1) if abbe else 0)


def summed(group: list[Weighted]) -> Weighted:
    """Of layers that differ only in their colours and indices."""
    if len(group) == 1:
        return group[0]
    layer = replace(group[0][1], colour=plus(*(times(weight, one.colour) for weight, one in group)),
                    passed=plus(*(times(weight, one.passed) for weight, one in group)))
    if layer.passed != 0:
        layer = replace(layer, kind="translucent")
    return 1.0, dispersed(group, layer) if layer.kind == "glass" else layer


def summand_key(layer: Layer) -> object:
    if layer.is_matte:
        return "matte", layer.normal
    if layer.kind == "plastic" or layer.clearcoat:
        return object()
    return replace(layer, colour=0.0, ior=1 if layer.kind == "glass" else layer.ior)


def added(surfaces: Sequence[Surface], warn: Warn) -> Surface:
    """Each layer gets a share by the light that it returns, and a colour that makes up for its smaller share."""
    emission = plus(*(one.emission for one in surfaces))
    layers = [entry for one in surfaces for entry in one.with_holes_as_panes() if replace(entry[1], normal=None) != BLACK]
    layers = [summed(group) for group in grouped(layers, summand_key)]
    if len(layers) <= 1 and all(weight == 1 for weight, _ in layers):
        if layers and not isinstance(most := peak(plus(layers[0][1].colour, layers[0][1].passed)), Link) and triple(most)[0] > 1.01:
            warn("adds up to more light than falls on it, and is dimmed", "Darken its colours until they add up to white at most")
        return whole(layers[0][1] if layers else BLACK, emission)
    peaks = [plus(peak(plus(layer.colour, layer.passed)), layer.coat) for _, layer in layers]
    total = plus(*(times(weight, own) for (weight, _), own in zip(layers, peaks)))
    if total == 0:
        return whole(BLACK, emission)
    if not isinstance(total, Link) and triple(total)[0] > 1.01:
        warn("adds up to more light than falls on it, and is dimmed", "Darken its colours, or use a Mix Shader")
    kept: Field = math_node("MINIMUM", total, 1.0) if isinstance(total, Link) else min(triple(total)[0], 1)
    result = []
    for (weight, layer), own in zip(layers, peaks):
        gain = over(kept, own)
        result.append((over(times(weight, own), total),
                       replace(layer, colour=times(layer.colour, gain), passed=times(layer.passed, gain), coat=times(layer.coat, gain))))
    return Surface(tuple(result), 1.0, emission)


def head_on(ior: float) -> float:
    return ((ior - 1) / (ior + 1)) ** 2


def index_for(reflectance: float) -> float:
    """The index that reflects so much head on."""
    root = math.sqrt(min(reflectance, 0.6))
    return (1 + root) / (1 - root)


def coated(base: Surface, gloss: Layer, ior: float) -> Surface:
    """As a Fresnel node mixes a grey gloss over it."""
    assert not isinstance(gloss.colour, Link)
    reflectance = head_on(ior) * triple(gloss.colour)[1]
    layers = []
    for weight, layer in base.with_holes_as_panes():
        if layer.kind == "pane":
            # A pane reflects 2R / (1 + R), from its two faces.
            layer = replace(layer, ior=index_for(reflectance / (2 - reflectance)), normal=gloss.normal)
        elif layer.kind == "plastic" and layer.is_matte and layer.normal == gloss.normal:
            layer = replace(layer, coat=reflectance, roughness=gloss.roughness, multiscatter=gloss.multiscatter)
        elif layer.kind != "glass":
            layer = replace(layer, clearcoat=Clearcoat(1.0, gloss.roughness, index_for(reflectance), gloss.normal))
        layers.append((weight, layer))
    return Surface(tuple(layers), 1.0, base.emission)


def with_coats_apart(surface: Surface) -> Surface:
    """Each plastic as a diffuse layer and a specular one, which other rays leave. Its share is all that it reflects at a grazing angle."""
    layers: list[Weighted] = []
    for weight, layer in surface.layers:
        if layer.kind != "plastic" or layer.coat == 0:
            layers.append((weight, layer))
            continue
        colour = times(layer.colour, complement(layer.coat))
        part = USUAL_COAT_SHARE if isinstance(colour, Link) else min(max(1 - max(triple(colour)), 0.1), 0.9)
        layers += [(times(weight, 1 - part), replace(layer, colour=over(colour, 1 - part), coat=0.0)),
                   (times(weight, part), replace(layer, kind="metal", colour=over(layer.coat, part), coat=0.0, whitens=True))]
    return replace(surface, layers=tuple(layers))


def blended(group: list[Weighted]) -> Weighted:
    """One layer with their mean values. That is exact for colours, and wherever one of them has all the weight."""
    total = plus(*(weight for weight, _ in group))

    def mean(values: list[Field]) -> Field:
        if len(set(values)) == 1:
            return values[0]
        return over(plus(*(times(weight, value) for (weight, _), value in zip(group, values))), total)

    layers = [layer for _, layer in group]
    has_normals = any(layer.normal for layer in layers)
    coats = [layer.clearcoat for layer in layers]
    coat = next(filter(None, coats), None)
    return total, replace(
        layers[0], **{key: mean([getattr(layer, key) for layer in layers]) for key in ("colour", "roughness", "coat", "passed")},
        kind="translucent" if any(layer.kind == "translucent" for layer in layers) else layers[0].kind,
        normal=mean([layer.normal or geometry("Normal") for layer in layers]) if has_normals else None,
        clearcoat=coat and replace(coat, weight=mean([one.weight if one else 0.0 for one in coats])))


def fewest(surface: Surface, warn: Warn) -> list[Weighted]:
    """Its layers, with shares that add up to 1. Each costs triangles and noise, so those that can be one become one."""
    layers = [(over(weight, surface.opacity), layer) for weight, layer in surface.layers if weight != 0]

    def is_constant(weight: Field, layer: Layer) -> bool:
        return not any(isinstance(part, Link) for part in (weight, layer.colour, layer.passed))

    def colourless(layer: Layer) -> object:
        return ("matte", layer.normal) if layer.is_matte else replace(layer, colour=0.0)

    steps: list[Callable[[Layer], object]] = [colourless, lambda layer: layer.kind]
    if all(is_constant(*entry) for entry in layers):
        layers = [blended(group) for group in grouped(layers, colourless)]
    else:
        layers = [blended(group) for group in grouped(layers, lambda layer: layer)]
    for key in steps:
        if len(layers) > MOST_LAYERS:
            layers = [blended(group) for group in grouped(layers, key)]
    if len(layers) > MOST_LAYERS:
        warn(f"it mixes more than {MOST_LAYERS} kinds of shader, and the last is left out", "Give some of them a material of their own")
    return layers[:MOST_LAYERS]
