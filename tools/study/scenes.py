"""Scenes made from formulas. Each writes its meshes and its setup into a folder, and returns the setup's path."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Json = dict[str, Any]

MATERIALS: Json = {
    "mirror": {"type": "mirror"},
    "water": {"type": "dielectric", "ior": 1.33},
    "glass": {"type": "dielectric", "ior": 1.5},
    "matte": {"type": "diffuse", "albedo": 0.8},
}


@dataclass(frozen=True)
class Mesh:
    points: Array
    normals: Array
    faces: NDArray[np.int64]

    def write(self, path: Path) -> None:
        def lines(form: str, rows: NDArray[Any]) -> str:
            return (form * len(rows)) % tuple(rows.ravel().tolist())

        path.write_text(
            lines("v %.8g %.8g %.8g\n", self.points)
            + lines("vn %.7g %.7g %.7g\n", self.normals)
            + lines("f %d//%d %d//%d %d//%d\n", np.repeat(self.faces + 1, 2, axis=1))
        )


def surface(at: Callable[[Array, Array], Sequence[Array]], across: int, along: int) -> Mesh:
    """`at` maps the unit square to (x, y, z); the surface faces d/da x d/db."""
    a, b = (grid.ravel() for grid in np.meshgrid(np.linspace(0, 1, across + 1), np.linspace(0, 1, along + 1)))

    def point(da: float = 0, db: float = 0) -> Array:
        return np.stack(at(a + da, b + db), axis=1)

    normals = np.cross(point(1e-6) - point(-1e-6), point(0, 1e-6) - point(0, -1e-6))
    corner = np.arange(len(a)).reshape(along + 1, across + 1)[:-1, :-1].reshape(-1, 1)
    faces = corner + np.array([0, 1, across + 2, 0, across + 2, across + 1])
    return Mesh(point().round(9), normals / np.linalg.norm(normals, axis=1, keepdims=True), faces.reshape(-1, 3))


def sheet(triangles: int, at: Callable[[Array, Array], Sequence[Array]]) -> Mesh:
    across = max(round(math.sqrt(triangles / 2)), 1)
    return surface(at, across, max(round(triangles / 2 / across), 1))


def ripples(a: Array, b: Array) -> Array:
    """Heights of about 1, from waves that run in three directions."""
    heights: Array = (np.sin(13 * a + 4 * b) + np.cos(15 * b - 5 * a) + 0.6 * np.sin(11 * a - 12 * b + 1)) / 2
    return heights


def ground(radius: float, triangles: int = 2, height: float = 0, level: float = 0) -> Mesh:
    return sheet(triangles, lambda a, b: (radius * (2 * b - 1), level + height * ripples(a, b), radius * (2 * a - 1)))


def sphere(centre: Sequence[float], radius: float, splits: int) -> Mesh:
    """An icosahedron whose triangles are quartered `splits` times."""
    golden = (1 + math.sqrt(5)) / 2
    corners = np.array([np.roll([0, y, z * golden], turn) for y in (-1, 1) for z in (-1, 1) for turn in range(3)])
    joined = np.isclose(np.linalg.norm(corners[:, None] - corners, axis=2), 2)
    cycles = np.argwhere(joined[:, :, None] & joined[None] & joined[:, None])
    triangles = corners[cycles[cycles.argmin(axis=1) == 0]]
    triangles = triangles[np.linalg.det(triangles) > 0] / math.hypot(1, golden)
    for _ in range(splits):
        middles = triangles + np.roll(triangles, -1, axis=1)
        six = np.concatenate([triangles, middles / np.linalg.norm(middles, axis=2, keepdims=True)], axis=1)
        triangles = six[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(-1, 3, 3)
    normals = triangles.reshape(-1, 3)
    return Mesh(np.array(centre) + radius * normals, normals, np.arange(len(normals)).reshape(-1, 3))


def point_light(position: Sequence[float]) -> Json:
    return {"type": "point", "position": list(position), "intensity": 50}


def square_light(centre: Sequence[float], side: float) -> Json:
    """Shines down, as brightly along its axis as `point_light`."""
    corner = [centre[0] - side / 2, centre[1], centre[2] - side / 2]
    return {"type": "rect", "corner": corner, "edge1": [side, 0, 0], "edge2": [0, 0, side], "radiance": 50 / side**2}


def view_from_above(position: Sequence[float], width: float, pixels: int) -> Json:
    return {"type": "orthographic", "position": list(position), "target": [position[0], position[1] - 1, position[2]],
            "up": [0, 0, -1], "width": width, "resolution": [pixels, pixels], "filter": "box"}


def write_setup(folder: Path, name: str, meshes: Sequence[tuple[Mesh, str]], light: Json, camera: Json,
                chains: Sequence[str]) -> Path:
    """Each mesh comes with the name of one of MATERIALS."""
    entries = []
    for index, (mesh, material) in enumerate(meshes):
        mesh.write(folder / f"{name}-{index}.obj")
        entries.append({"file": f"{name}-{index}.obj", "material": material})
    path = folder / f"{name}.json"
    path.write_text(json.dumps({"version": 1, "materials": MATERIALS, "meshes": entries, "lights": [light],
                                "camera": camera, "caustics": {"chains": list(chains)}}))
    return path


def plane(folder: Path, name: str = "plane", triangles: int = 800, pixels: int = 96, light: Json | None = None) -> Path:
    """R: an upright, dented mirror throws folds onto the floor."""
    mirror = sheet(triangles, lambda a, b: (2 * a - 1, 0.6 + 1.4 * b, -1.5 + 0.02 * ripples(a, b)))
    return write_setup(folder, name, [(mirror, "mirror"), (ground(4), "matte")], light or point_light([0.5, 4, 1]),
                       view_from_above([0, 0.5, 0], 4, pixels), ["R"])


def pool(folder: Path, name: str = "pool", triangles: int = 800, pixels: int = 96, light: Json | None = None,
         floor_triangles: int = 2) -> Path:
    """T: rippled water over a floor, which is dunes if it has more than two triangles."""
    floor = ground(3, floor_triangles, 0.15 if floor_triangles > 2 else 0)
    return write_setup(folder, name, [(ground(1, triangles, 0.05, 1.5), "water"), (floor, "matte")],
                       light or point_light([0.4, 4, 0.2]), view_from_above([0, 1, 0], 3, pixels), ["T"])


def ball(folder: Path, name: str = "ball", splits: int = 1, pixels: int = 96) -> Path:
    """TT: a glass ball of 20 * 4^splits triangles."""
    return write_setup(folder, name, [(sphere([0, 2, 0], 1, splits), "glass"), (ground(4), "matte")],
                       point_light([-2, 7, 0.3]), view_from_above([0.8, 0.5, 0], 3, pixels), ["TT"])


def ring(folder: Path, name: str = "ring", segments: int = 24, pixels: int = 96, chain: str = "RRR") -> Path:
    """Reflections within a mirroring band that stands on the floor."""
    band = surface(lambda a, b: (np.sin(2 * np.pi * a), 0.01 + 0.5 * b, np.cos(2 * np.pi * a)), segments, 1)
    return write_setup(folder, name, [(band, "mirror"), (ground(3), "matte")], point_light([4, 1.2, 0.1]),
                       view_from_above([0, 1, 0], 2.2, pixels), [chain])
