"""Speed, memory and file size of the default method."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from . import scenes
from .page import Cell, Page
from .pictures import Pictures
from .runs import Bounds, Picture, RunError, Runner, hardware
from .trials import CAUSTICS, SIZES, Study

PIXELS, SAMPLES = 256, 16
INSTRUCTION_SETS = ["avx512", "avx2", "sse4", "ssse3", "scalar"]
Result = TypeVar("Result", Bounds, Picture)


def megabytes(run: Bounds | Picture, key: str = "peak_memory_bytes") -> float:
    return float(run.stats[key] / 1e6)


def kernel_seconds(bounds: Bounds) -> float:
    return float(bounds.stats["thread_seconds"]["beams"] + bounds.stats["thread_seconds"]["landings"])


def fastest(runners: list[Runner], run: Callable[[Runner], Result]) -> list[Result]:
    """Each runner's best of three. They take turns, so that a slow spell of the machine falls on all."""
    rounds = [[run(runner) for runner in runners] for _ in range(3)]
    return [min(results, key=lambda result: float(result.stats["seconds"]["total"])) for results in zip(*rounds)]


class Benchmark:
    def __init__(self, study: Study, largest: int) -> None:
        self.study, self.page, self.runner, self.largest = study, study.page, study.runner, largest
        folder = study.folder
        self.pictures = Pictures(self.runner, self.page, 7 * study.size.seconds)
        self.setups = [scenes.pool(folder, "water", 20_000, PIXELS), scenes.plane(folder, "mirror", 8_000, PIXELS),
                       scenes.ball(folder, "glass", 3, PIXELS), scenes.ring(folder, "band", 96, PIXELS)]

    def render(self, bounds: Bounds, flags: str = "") -> Picture:
        return self.runner.render(bounds, f"{CAUSTICS} --spp {SAMPLES} {flags}")

    def phases(self) -> None:
        self.page.heading("Listed caustics: time by phase")
        self.page.text("""`water` is 20,000 triangles (`T`), `mirror` 8,000 (`R`), `glass` a ball of 1,280 (`TT`) and
            `band` a ring of 192 (`RRR`). The precomputation, in seconds; *kernels* is the Bernstein arithmetic:""")
        built = [self.runner.precompute(setup) for setup in self.setups]
        self.page.table(
            ["scene", "total", "load", "diagnose", "prepare", "kernels", "visibility", "pack", "pieces", "pieces/s",
             "file, MB", "peak, MB"],
            [[b.setup.stem, b.seconds, *(b.stats["seconds"][key] for key in ("load", "diagnose", "prepare")),
              kernel_seconds(b), *(b.stats["thread_seconds"][key] for key in ("visibility", "packing")),
              b.stats["pieces"], b.stats["pieces"] / b.seconds, megabytes(b, "file_bytes"), megabytes(b)] for b in built])
        self.page.text(f"""The caustics alone, at {PIXELS}×{PIXELS} pixels and {SAMPLES} samples, in seconds. A sample
            gathers at more than one point in noisy pixels. *Sampling*
            is the lookup and the choice of pieces, and *shading* mostly shadow rays:""")
        rows: list[list[Cell]] = []
        for bounds in built:
            picture = self.render(bounds)
            samples = picture.stats["samples"]
            rows.append([bounds.setup.stem, picture.seconds, picture.stats["seconds"]["grid"],
                         *(picture.stats["thread_seconds"][key] for key in ("tracing", "sampling", "solving", "shading")),
                         picture.seconds / samples * 1e6, picture.stats["receiver_points"] / samples,
                         picture.stats["solves"] / samples,
                         f"{picture.stats['solves_in_doubles'] / picture.stats['solves']:.1%}", megabytes(picture)])
        self.page.table(["scene", "total", "grid", "tracing", "sampling", "solving", "shading", "µs/sample",
                         "points/sample", "solves/sample", "in doubles", "peak, MB"], rows)

    def equal_time(self) -> None:
        study = self.study
        self.page.heading("Listed caustics at equal time")
        self.page.text(f"""Relative mean square error of the caustics after {study.size.seconds:g} s of rendering at
            {study.size.pixels}×{study.size.pixels} pixels, against a long render with another seed. Plain path tracing
            cannot find a point light's caustic at all, so the last scene has a small rect light.""")
        lamp = scenes.pool(study.folder, "pool, rect light", pixels=study.size.pixels,
                           light=scenes.square_light([0.4, 4, 0.2], 0.1))
        self.page.table(["scene", "default", "`enumerate`", "`uniform`", "`none`"], [
            [setup.stem, *(study.trial(setup, flags=f"--sampler {name}").error for name in ("bound", "enumerate", "uniform")),
             study.trial(setup, None).error if setup == lamp else "no light"] for setup in [*study.main_scenes, lamp]])

    def instruction_sets(self) -> None:
        self.page.heading("Instruction sets")
        self.page.text("""Speed over that of the scalar target. Single events are bounded in floats and longer chains in
            doubles, which have half the lanes. Visibility and loading are not in lanes.""")
        rows: list[list[Cell]] = []
        for setup in self.setups[:3]:
            scalar = self.runner.precompute(setup, "--instruction-set scalar")
            scalar_render = self.render(scalar, "--instruction-set scalar")
            for name in INSTRUCTION_SETS[:-1]:
                bounds = self.runner.precompute(setup, f"--instruction-set {name}")
                # A set that is not built, or not in this processor, stands for a lower one.
                if bounds.stats["instruction_set"] != name:
                    continue
                rows.append([setup.stem, name, kernel_seconds(scalar) / kernel_seconds(bounds), scalar.seconds / bounds.seconds,
                             scalar_render.seconds / self.render(bounds, f"--instruction-set {name}").seconds])
        self.page.table(["scene", "set", "bounding kernels", "whole precomputation", "whole render"], rows)

    def scale(self) -> None:
        self.page.heading("Size and threads")
        self.page.text("""The water at four sizes, as the fastest of three runs. The speed-up is of wall-clock time, from start to exit. *Serial* is the
            time for which one of two threads is idle, as a share of the time on one.""")
        pair = Runner(self.runner.programs, Path(tempfile.mkdtemp(dir=self.study.folder)), threads=2)
        rows: list[list[Cell]] = []
        for triangles in (self.largest // 100, self.largest // 10, self.largest // 3, self.largest):
            setup = scenes.pool(self.study.folder, f"water{triangles}", triangles, PIXELS)
            one, two = fastest([self.runner, pair], lambda runner: runner.precompute_anew(setup))
            alone, paired_time = one.stats["seconds"]["total"], two.stats["seconds"]["total"]
            rows.append([one.stats["triangles"], one.seconds, alone / paired_time,
                         f"{max(2 * paired_time - two.seconds, 0) / alone:.1%}",
                         megabytes(two), megabytes(one, "file_bytes"), self.render(one).seconds])
        self.page.table(["triangles", "precompute, s", "speed-up, 2 threads", "serial", "peak, MB", "file, MB",
                         "render, s"], rows)
        bounds, flags = self.runner.precompute(self.setups[0]), "--resolution 3840x2160 --spp 1"
        large, paired = (runner.render(bounds, flags) for runner in (self.runner, pair))
        self.page.text(f"""A full render of `water` at 3840×2160 and one sample takes {large.seconds:.3g} s and peaks at
            {megabytes(paired):.0f} MB, of which the film is {3840 * 2160 * 32 / 1e6:.0f} MB. Two threads are
            {large.stats["seconds"]["total"] / paired.stats["seconds"]["total"]:.2f} times as fast.""")


PARTS: dict[str, Callable[[Benchmark], None]] = {
    "clean": lambda benchmark: benchmark.pictures.clean(), "pictures": lambda benchmark: benchmark.pictures.equal_time(),
    "cores": lambda benchmark: benchmark.pictures.many_cores(),
    "earn": lambda benchmark: benchmark.pictures.earnings(), "phases": Benchmark.phases, "equal-time": Benchmark.equal_time,
    "instruction-sets": Benchmark.instruction_sets, "scale": Benchmark.scale}


def main(root: Path) -> int:
    parser = argparse.ArgumentParser(prog="tools/benchmark", description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone; may be repeated")
    parser.add_argument("--triangles", type=int, default=2_000_000, help="of the largest mesh (default: 2000000)")
    parser.add_argument("--size", choices=SIZES, default="small", help="of the renders at equal time (default: small)")
    parser.add_argument("--bin", type=Path, default=root / "build" / "bin", help="where the programs are")
    parser.add_argument("-o", "--output", type=Path, default=root / "build" / "figures.md", help="the page to write")
    arguments = parser.parse_args()
    page = Page(arguments.output)
    page.heading("Figures", 1)
    page.text(f"""`tools/benchmark --triangles {arguments.triangles} -o docs/figures.md` writes this page,
        from the examples and from scenes that it generates. Hardware:
        {hardware()}. Unless a section says otherwise, times are processor time on one thread, from single runs. They vary by some 20% on a shared
        machine; compare them within a table. [The evaluation](evaluation.md) sets the paper's method beside the default.""")
    try:
        with tempfile.TemporaryDirectory(prefix="caustic-benchmark-") as folder:
            benchmark = Benchmark(Study(Runner(arguments.bin, Path(folder)), page, SIZES[arguments.size]), arguments.triangles)
            for name in arguments.only or PARTS:
                PARTS[name](benchmark)
        page.write()
    except (RunError, OSError) as error:
        print(f"tools/benchmark: error: {error}", file=sys.stderr)
        return 1
    print(page.path.read_text(), end="")
    return 0
