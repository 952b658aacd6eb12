"""The plain properties of any of Blender's structures."""

from typing import Any, Collection

from ..common import Json

PLAIN = ("BOOLEAN", "INT", "FLOAT", "STRING", "ENUM")


def plain_value(value: Any) -> Any:
    if isinstance(value, set):
        return sorted(value)
    return value if isinstance(value, (bool, int, float, str)) else [plain_value(part) for part in value]


def values_of(owner: Any, but: Collection[str] = ()) -> Json:
    """Those that can be set."""
    return {one.identifier: plain_value(getattr(owner, one.identifier)) for one in owner.bl_rna.properties
            if one.type in PLAIN and not one.is_readonly and one.identifier not in but}


def default_of(rule: Any) -> Any:
    if getattr(rule, "is_array", False):
        return plain_value(rule.default_array)
    return plain_value(rule.default_flag if rule.type == "ENUM" and rule.is_enum_flag else rule.default)


def cycles_value(owner: Any, name: str, otherwise: Any, group: str = "cycles") -> Any:
    """A setting of Cycles' add-on, which may be turned off."""
    return getattr(getattr(owner, group, None), name, otherwise)
