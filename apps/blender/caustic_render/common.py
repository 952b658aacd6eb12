"""What all parts of an export share."""

import math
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
    setups: list[Path] = field(default_factory=list)  # Those that were written.

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


@dataclass
class Box:
    low: list[float] = field(default_factory=lambda: [math.inf] * 3)
    high: list[float] = field(default_factory=lambda: [-math.inf] * 3)

    def add(self, point: Any) -> None:
        self.low = list(map(min, self.low, point))
        self.high = list(map(max, self.high, point))

    def size(self) -> float:
        return math.dist(self.low, self.high)

    def corners(self, margin: float) -> list[list[float]]:
        return [[part - margin for part in self.low], [part + margin for part in self.high]]

    def is_near(self, point: Any, margin: float) -> bool:
        return all(low <= part <= high for low, high, part in zip(*self.corners(margin), point))


def share(value: float) -> float:
    return min(max(value, 0.0), 1.0)
