"""What all parts of an export share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mathutils import Matrix

Json = dict[str, Any]

# Blender's z is up, and ours is y.
OURS_FROM_BLENDER = Matrix(((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)))


class CausticError(Exception):
    """Its text is for the user."""


@dataclass
class Export:
    folder: Path
    stem: str
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


def share(value: float) -> float:
    return min(max(value, 0.0), 1.0)
