"""Whole pictures of the examples, at the default settings."""

import os
import tempfile
from pathlib import Path

from .page import Cell, Page
from .runs import Bounds, Picture, Runner, relative_error, relative_mse, trimmed_mean_square

EXAMPLES = Path(__file__).resolve().parents[2] / "data"
NAMES = ["pool", "steps", "ripples", "ring", "glass", "gem", "prism", "wine", "still-life"]
CORES = 64  # Of a farm's node.


def noise(first: Picture, second: Picture) -> float:
    """The relative mean square error that each of two renders with different seeds has from its variance."""
    return 2 * trimmed_mean_square(relative_error(first.values, (first.values + second.values) / 2))


class Pictures:
    def __init__(self, runner: Runner, page: Page, seconds: float) -> None:
        self.runner, self.page, self.seconds = runner, page, seconds
        self.pair = Runner(runner.programs, Path(tempfile.mkdtemp(dir=runner.folder)), threads=2)

    def clean(self) -> None:
        self.page.heading("Time to a clean picture")
        self.page.text("""At 1280×720 and the default settings, on two threads, by the clock. *Noise* is [what the renderer
            measures](commands.md#noise), without the worst thousandth of the pixels. *Denoised* is the time of
            `--spp 1 --denoise`, if `CAUSTIC_OIDN` names the library.""")
        rows: list[list[Cell]] = []
        for name in ("pool", "still-life"):
            bounds = self.pair.precompute(EXAMPLES / f"{name}.json")
            stats = self.pair.render(bounds, "--resolution 1280x720").stats
            denoised: Cell = ""
            if os.environ.get("CAUSTIC_OIDN"):
                denoised = self.pair.render(bounds, "--resolution 1280x720 --spp 1 --denoise").stats["seconds"]["total"]
            rows.append([name, bounds.stats["seconds"]["total"], stats["seconds"]["total"], stats["samples_per_pixel"],
                         f"{stats['noise']:.1%}", stats["peak_memory_bytes"] / 1e6, denoised])
        self.page.table(["example", "bounds, s", "render, s", "samples", "noise", "peak, MB", "denoised, s"], rows)

    def many_cores(self) -> None:
        self.page.heading("Many cores: a prediction")
        self.page.text(f"""This is computed from one thread's times, and was not run on such a machine. It leaves out memory
            bandwidth and the cost of waking threads. Each parallel loop counts with its work over {CORES}, plus its longest
            task (Graham's bound). OpenEXR's blocks are taken to be equally long. All other work counts as serial, though
            loading uses threads too. The frame is the pool at 1920×1080 and the default settings, but for
            checkpoints: such a machine is done before the first is due.""")
        bounds = self.runner.precompute(EXAMPLES / "pool.json")
        stats = self.runner.render(bounds, "--resolution 1920x1080 --checkpoint-interval 0").stats
        total = stats["seconds"]["total"]
        serial = total - sum(phase["thread_seconds"] for phase in stats["phases"].values())
        spans = {name: phase["thread_seconds"] / CORES + phase["longest_seconds"] for name, phase in stats["phases"].items()}
        rows: list[list[Cell]] = [[name.replace("_", " "), phase["runs"], phase["tasks"] // phase["runs"], phase["thread_seconds"], spans[name]]
                                  for name, phase in stats["phases"].items()]
        self.page.table(["phase", "runs", "tasks in each", "one core, s", f"{CORES} cores, s"], [*rows, ["serial", "", "", serial, serial]])
        self.page.text(f"""The serial share is {serial / total:.2%}, and {CORES} cores should be
            {total / (serial + sum(spans.values())):.0f} times as fast as one.""")

    def earnings(self) -> None:
        self.page.heading("What the bounds earn")
        self.page.text("""At 1280×720 and one sample, on two threads. *Cost* is the noise times the processor time of
            both programs, and *earn* the cost with `--coverage none` over that at the default. *Owned* is the share of
            the caustic light in view. Where tracing is cheaper, the renderer leaves the pieces unused.""")
        rows: list[list[Cell]] = []
        for name in NAMES:
            frame = "--set /camera/resolution=[1280,720]"
            built = [self.pair.precompute(EXAMPLES / f"{name}.json", f"{frame} --coverage {coverage}")
                     for coverage in ("auto", "none")]
            costs = []
            for bounds in built:
                first, second = (self.pair.render(bounds, f"{frame} --spp 1 --seed {seed}") for seed in (1, 2))
                costs.append(noise(first, second) * (bounds.seconds + (first.seconds + second.seconds) / 2))
            rows.append([name, built[0].seconds, built[0].stats["pieces"], f"{built[0].stats['owned_share_in_view']:.0%}",
                         *costs, costs[1] / costs[0]])
        self.page.table(["example", "bounds, s", "pieces", "owned", "cost", "cost, no bounds", "earn"], rows)

    def equal_time(self) -> None:
        self.page.heading("Whole pictures at equal time")
        self.page.text(f"""Relative mean square error at 192×108 after {self.seconds:g} s, against a render of
            {12 * self.seconds:g} s with another seed, whose noise and photon blur are part of each figure. *No bounds* is
            `--coverage none`, and *path traced* is `--sampler none`, which cannot find the caustics of a light without a
            size. *Owned* is the share of the caustic light in view that the bounds own, and *photons* the share of the picture
            that is a photon estimate.""")
        rows: list[list[Cell]] = []
        for name in NAMES:
            setup, small = EXAMPLES / f"{name}.json", "--resolution 192x108 --time-limit"
            bounds = self.runner.precompute(setup)
            reference = self.pair.render(bounds, f"{small} {6 * self.seconds} --seed 1000").values
            sources: list[Bounds | Path] = [bounds, self.runner.precompute(setup, "--coverage none"), setup]
            pictures = [self.runner.render(source, f"{small} {self.seconds}") for source in sources]
            rows.append([name, bounds.seconds, f"{bounds.stats['owned_share_in_view']:.0%}",
                         f"{pictures[0].stats['photon_share']:.0%}",
                         *(relative_mse(picture.values, reference) for picture in pictures)])
        self.page.table(["example", "bounds, s", "owned", "photons", "default", "no bounds", "path traced"], rows)
