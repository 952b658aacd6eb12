"""Arithmetic on fields. It folds constants and cancels factors, so that what was a plain image stays one."""

from functools import reduce
from typing import Any, Optional, Sequence, Union

from ..common import share
from .graph import Colour, Field, Link, Node, source

LUMINANCE = (0.2126729, 0.7151522, 0.0721750)


def triple(value: Union[float, Colour]) -> Colour:
    return value if isinstance(value, tuple) else (float(value),) * 3


def constant(parts: Sequence[float]) -> Union[float, Colour]:
    """A grey is a number, so that equal values compare equal."""
    red, green, blue = map(float, parts[:3])
    return red if red == green == blue else (red, green, blue)


def is_number(field: Field) -> bool:
    return field.type == "VALUE" if isinstance(field, Link) else not isinstance(field, tuple)


def operands(name: str, fields: Sequence[Field]) -> dict[str, Field]:
    return {name + (f"_{index:03}" if index else ""): field for index, field in enumerate(fields)}


def math(operation: str, *fields: Field) -> Link:
    return Link(Node("Math", operands("Value", fields), {"operation": operation, "use_clamp": False}), "Value", "VALUE")


def vector_math(operation: str, *fields: Field) -> Link:
    node = Node("VectorMath", operands("Vector", fields), {"operation": operation})
    return Link(node, "Value", "VALUE") if operation in ("DOT_PRODUCT", "LENGTH") else Link(node, "Vector", "VECTOR")


def apply(operation: str, fold: Any, first: Field, second: Field) -> Field:
    if not isinstance(first, Link) and not isinstance(second, Link):
        return constant(list(map(fold, triple(first), triple(second))))
    return (math if is_number(first) and is_number(second) else vector_math)(operation, first, second)


def arguments(field: Optional[Field], operation: str) -> list[Field]:
    """Those of a node that does just that, or none."""
    if (node := source(field, "Math", "VectorMath")) and node.properties["operation"] == operation:
        return [] if node.properties.get("use_clamp") else list(node.inputs.values())[:2]
    if (node := source(field, "MixRGB", "Mix")) and node.properties["blend_type"] == operation:
        weight, *colours = node.inputs.values()
        clamps = node.properties.get("use_clamp") or node.properties.get("clamp_result")
        return colours if weight == 1 and not clamps and node.properties.get("data_type", "RGBA") == "RGBA" else []
    if (node := source(field, "Invert")) and operation == "SUBTRACT":
        weight, colour = node.inputs.values()
        return [1.0, colour] if weight == 1 else []
    return []


def factors(field: Field) -> tuple[Colour, list[Link]]:
    """A constant and links, whose product it is."""
    if not isinstance(field, Link):
        return triple(field), []
    if parts := arguments(field, "MULTIPLY"):
        (a, first), (b, second) = map(factors, parts)
        return (a[0] * b[0], a[1] * b[1], a[2] * b[2]), first + second
    return (1.0, 1.0, 1.0), [field]


def product(factor: Sequence[float], links: list[Link]) -> Field:
    scale = constant(factor)
    if scale == 0 or not links:
        return scale
    parts: list[Field] = [*sorted(links, key=lambda link: link.node.digest), *([] if scale == 1 else [scale])]
    return reduce(lambda first, second: apply("MULTIPLY", None, first, second), parts)


def times(first: Field, second: Field) -> Field:
    (a, own), (b, other) = factors(first), factors(second)
    return product([x * y for x, y in zip(a, b)], own + other)


def over(numerator: Field, denominator: Field) -> Field:
    """Where the denominator is 0, it may be anything."""
    (a, above), (b, below) = factors(numerator), factors(denominator)
    for link in list(below):
        if link in above:
            above.remove(link)
            below.remove(link)
    rest = product([x / y if y else 0 for x, y in zip(a, b)], above)
    return apply("DIVIDE", None, rest, product((1, 1, 1), below)) if below and rest != 0 else rest


def plus(*fields: Field) -> Field:
    terms = [field for field in fields if field != 0]
    return reduce(lambda first, second: apply("ADD", lambda x, y: x + y, first, second), terms) if terms else 0.0


def minus(first: Field, second: Field) -> Field:
    return apply("SUBTRACT", lambda x, y: x - y, first, second)


def complemented(field: Field) -> Optional[Field]:
    """x, if the field is 1 - x."""
    parts = arguments(field, "SUBTRACT")
    return parts[1] if parts and parts[0] == 1 else None


def complement(field: Field) -> Field:
    inner = complemented(field)
    return minus(1.0, field) if inner is None else inner


def blend(first: Field, second: Field, part: Field) -> Field:
    return first if first == second else plus(times(first, complement(part)), times(second, part))


def unclamped(field: Field) -> Field:
    """x, if the field is x between 0 and 1."""
    node = source(field, "Clamp")
    return node.inputs["Value"] if node and (node.inputs["Min"], node.inputs["Max"]) == (0, 1) else field


def clamped(field: Field) -> Field:
    """A number, between 0 and 1."""
    if not isinstance(field, Link):
        return share(triple(field)[0])
    if (inner := complemented(field)) is not None:
        return complement(clamped(inner))
    return Link(Node("Clamp", {"Value": unclamped(field), "Min": 0.0, "Max": 1.0}), "Result", "VALUE")


def dot(first: Field, second: Field) -> Field:
    if not isinstance(first, Link) and not isinstance(second, Link):
        return sum(x * y for x, y in zip(triple(first), triple(second)))
    return vector_math("DOT_PRODUCT", first, second)


def combined(parts: Sequence[Field]) -> Link:
    return Link(Node("CombineXYZ", dict(zip("XYZ", parts))), "Vector", "VECTOR")


def peak(field: Field) -> Field:
    """The largest channel."""
    if not isinstance(field, Link):
        return max(triple(field))
    parts = [Link(Node("SeparateXYZ", {"Vector": field}), axis, "VALUE") for axis in "XYZ"]
    return field if is_number(field) else math("MAXIMUM", math("MAXIMUM", parts[0], parts[1]), parts[2])


def affine(matrix: Any, point: Field) -> Link:
    return combined([plus(dot(point, constant(row)), float(row[3])) for row in list(matrix)[:3]])


def geometry(output: str) -> Link:
    return Link(Node("NewGeometry", {}), output, "VECTOR")


def coordinates(output: str) -> Link:
    return Link(Node("TexCoord", {}), output, "VECTOR")


def uv_map(name: str) -> Link:
    return Link(Node("UVMap", {}, {"uv_map": name}), "UV", "VECTOR")


def attribute(name: str, output: str = "Vector") -> Link:
    return Link(Node("Attribute", {}, {"attribute_name": name}), output, "VECTOR")
