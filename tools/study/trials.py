"""What the experiments share: their scenes, their references, and renders at equal time."""

import json
from dataclasses import dataclass
from pathlib import Path

from . import scenes
from .page import Cell, Page
from .runs import Bounds, Picture, Runner, relative_mse
from .scenes import Array

EXACT = "--bounder exact"
CAUSTICS = "--only caustics"
GAMMA = 30  # m²/W. A tuple is certain to be solved from a thirtieth of the scenes' typical irradiance up.
TRIAL_COLUMNS = ["bounds, s", "render, s", "spp", "relMSE", "energy"]


@dataclass(frozen=True)
class Size:
    pixels: int
    seconds: float  # Of one render.
    reference_seconds: float
    paths: int  # Forward paths that check a bound file.
    most_exact_triangles: int  # For one reflection; two refractions get a hundredth of it.


SIZES = {
    "tiny": Size(24, 0.02, 0.2, 2_000, 2_000),
    "small": Size(96, 0.3, 5, 20_000, 8_000),
    "full": Size(256, 4, 120, 200_000, 500_000),
}


@dataclass(frozen=True)
class Trial:
    bound_seconds: float
    picture: Picture
    error: float
    energy: float  # Over the reference's.

    def cells(self) -> list[Cell]:
        return [self.bound_seconds, self.picture.sample_seconds(), self.picture.stats["samples_per_pixel"], self.error,
                f"{self.energy:.3f}"]

    def cost(self) -> float:
        """In proportion to the render time for any given error, if the error falls as 1 / time."""
        return self.error * self.picture.sample_seconds()


class Study:
    def __init__(self, runner: Runner, page: Page, size: Size) -> None:
        self.runner, self.page, self.size = runner, page, size
        self.folder = runner.folder
        self.plane = scenes.plane(self.folder, pixels=size.pixels)
        self.pool = scenes.pool(self.folder, pixels=size.pixels)
        self.ball = scenes.ball(self.folder, pixels=size.pixels)
        self.main_scenes = [self.plane, self.pool, self.ball]
        self.references: dict[Path, Array] = {}
        self.trials: dict[tuple[Path, str | None, str], Trial] = {}

    def timed_render(self, source: Bounds | Path, flags: str, seconds: float) -> Picture:
        """Raises the number of samples until they take about this much processor time."""
        samples = 1
        while True:
            picture = self.runner.render(source, f"{CAUSTICS} {flags} --spp {samples}")
            fitting = round(samples * seconds / picture.sample_seconds())
            if fitting <= 1.25 * samples:
                return picture
            # A very short render says little of a long one.
            samples = fitting if fitting <= 8 * samples else fitting // 4

    def reference(self, setup: Path) -> Array:
        """The default method with another seed. Scenes that only one table uses get a third of the time."""
        if setup not in self.references:
            seconds = self.size.reference_seconds / (1 if setup in self.main_scenes else 3)
            self.references[setup] = self.timed_render(self.runner.precompute(setup), "--seed 1000", seconds).values
        return self.references[setup]

    def trial(self, setup: Path, bounder: str | None = "", flags: str = "") -> Trial:
        """`bounder` holds the flags of the precomputation; None is plain path tracing."""
        if bounder:
            flags = with_published_flags(setup, flags)
        if (setup, bounder, flags) not in self.trials:
            bounds = None if bounder is None else self.runner.precompute(setup, bounder)
            picture = self.timed_render(bounds or setup, flags, self.size.seconds)
            reference = self.reference(setup)
            self.trials[setup, bounder, flags] = Trial(bounds.seconds if bounds else 0, picture,
                                                       relative_mse(picture.values, reference),
                                                       float(picture.values.sum() / reference.sum()))
        return self.trials[setup, bounder, flags]


def with_published_flags(setup: Path, flags: str = "") -> str:
    """Adds the paper's way to render its bounds, where `flags` chooses no other."""
    words = flags.split()
    if "--even" not in words:
        words.append("--even")
    if not {"--gamma", "--tuples", "--sampler"} & set(words):
        words += ["--gamma", str(GAMMA)]
    if "--solver" not in words and len(json.loads(setup.read_text())["caustics"]["chains"][0]) > 1:
        words += ["--solver", "stoc"]
    return " ".join(words)
