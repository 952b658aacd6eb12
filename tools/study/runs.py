"""Runs the programs, and compares their images."""

import itertools
import json
import os
import platform
import resource
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .exr import read_channels
from .scenes import Array, Json


class RunError(Exception):
    """A program failed; the message holds its command and its own words."""


@dataclass(frozen=True)
class Bounds:
    setup: Path
    path: Path
    stats: Json
    seconds: float  # Processor time, which other work on the machine disturbs less than the clock.


@dataclass(frozen=True)
class Picture:
    values: Array  # The mean of R, G and B.
    stats: Json
    seconds: float  # Processor time.

    def sample_seconds(self) -> float:
        """The share of `seconds` that grows with the samples: without loading and the grid."""
        sampling = sum(self.stats["thread_seconds"].values())
        return float(sampling * min(self.seconds / self.stats["seconds"]["total"] / self.stats["threads"], 1))

    def per_point(self, count: str) -> float:
        return float(self.stats[count] / max(self.stats["receiver_points"], 1))


class Runner:
    """Keeps its files in `folder`. Flags are given as one string of words."""

    def __init__(self, programs: Path, folder: Path, threads: int = 1) -> None:
        self.programs, self.folder, self.threads = programs, folder, threads
        self.known_bounds: dict[tuple[Path, str], Bounds] = {}
        self.numbers = itertools.count()

    def run(self, program: str, words: list[str | Path], allowed: tuple[int, ...] = (0,)) -> tuple[str, float]:
        """The program's output and its processor time."""
        command = [str(word) for word in (self.programs / program, *words, "--threads", self.threads)]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if result.returncode not in allowed:
            raise RunError(f"{' '.join(command)} ended with {result.returncode}\n{result.stderr}")
        return result.stdout, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    def precompute(self, setup: Path, flags: str = "") -> Bounds:
        """Runs once for each setup and flags."""
        if (setup, flags) not in self.known_bounds:
            self.known_bounds[setup, flags] = self.precompute_anew(setup, flags)
        return self.known_bounds[setup, flags]

    def precompute_anew(self, setup: Path, flags: str = "") -> Bounds:
        path, stats = self.folder / f"{next(self.numbers)}.bounds", self.folder / "stats.json"
        _, seconds = self.run("caustic-precompute", [setup, "-o", path, "--stats", stats, *flags.split()])
        return Bounds(setup, path, json.loads(stats.read_text()), seconds)

    def render(self, source: Bounds | Path, flags: str = "") -> Picture:
        """A setup without bounds is path traced."""
        image, stats = self.folder / "image.exr", self.folder / "stats.json"
        words: list[str | Path] = [source, "--sampler", "none"] if isinstance(source, Path) else [
            source.setup, "--bounds", source.path]
        _, seconds = self.run("caustic-render", [*words, "-o", image, "--stats", stats, *flags.split()])
        channels = read_channels(image)
        return Picture((channels["R"] + channels["G"] + channels["B"]) / 3, json.loads(stats.read_text()), seconds)

    def verify(self, bounds: Bounds, paths: int) -> Json:
        """The report of `caustic-tool verify`, whether the bounds hold or not."""
        words: list[str | Path] = ["verify", bounds.setup, "--bounds", bounds.path, "--paths", str(paths), "--json"]
        report: Json = json.loads(self.run("caustic-tool", words, allowed=(0, 1))[0])
        return report


def relative_error(image: Array, reference: Array) -> Array:
    """Per pixel. Pixels far below the mean count as if they had a tenth of it."""
    errors: Array = (image - reference) / np.hypot(reference, 0.1 * reference.mean())
    return errors


def trimmed_mean_square(errors: Array) -> float:
    """Without the worst thousandth, since a pixel on a fold has no finite variance."""
    squares = np.sort(errors.ravel() ** 2)
    return float(squares[:len(squares) - len(squares) // 1000].mean())


def relative_mse(image: Array, reference: Array) -> float:
    return trimmed_mean_square(relative_error(image, reference))


def hardware() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    model = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine())
    return f"{model}, {os.cpu_count()} logical processors"
