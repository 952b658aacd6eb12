"""What all parts of the add-on share."""

import hashlib
import json
from typing import Any

Json = dict[str, Any]
Array = Any  # Of NumPy, which Blender may lack.

# Blender's z is up, and ours is y.
OURS_FROM_BLENDER = ((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1))


class CausticError(Exception):
    """Its text is for the user."""


class Cancelled(Exception):
    """The user has pressed Esc, or changed what the viewport shows."""


class Warnings:
    """Each text is kept once, in order."""

    def __init__(self) -> None:
        self.texts: dict[str, None] = {}

    def add(self, owner: str, what: str, remedy: str) -> None:
        self.add_text(f"{owner}: {what}. {remedy}")

    def add_text(self, text: str) -> None:
        self.texts[text] = None


def digest_of(*parts: Any) -> str:
    """Of JSON values, bytes and arrays."""
    def raw(part: Any) -> str:
        return hashlib.sha1(part if isinstance(part, bytes) else part.tobytes()).hexdigest()

    return hashlib.sha1(json.dumps(parts, default=raw, sort_keys=True).encode()).hexdigest()[:24]


def ours(vector: Any) -> list[float]:
    """One of Blender's points or directions, in a setup."""
    return [float(vector[0]), float(vector[2]), -float(vector[1])]


def share(value: float) -> float:
    return min(max(value, 0.0), 1.0)
