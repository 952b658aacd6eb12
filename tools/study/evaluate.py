"""The command line of tools/evaluate."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from . import bound_experiments as bounds
from . import render_experiments as renders
from .page import Page
from .runs import RunError, Runner, hardware
from .trials import GAMMA, SIZES, Study

EXPERIMENTS = {experiment.__name__.replace("_", "-"): experiment for experiment in (
    renders.methods, bounds.tightness, bounds.solutions, renders.variants, renders.gamma, bounds.ablations,
    bounds.parameters, bounds.tessellation, renders.area_light, renders.triple_reflection, bounds.phases,
    renders.flicker)}


def parse_arguments(root: Path) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tools/evaluate", description="Rerun the evaluation of Fan et al. 2025, and write its tables and plots.")
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=f"of {', '.join(EXPERIMENTS)} (default: all)")
    parser.add_argument("--size", choices=list(SIZES), default="small", help="small takes minutes (default: small)")
    parser.add_argument("--bin", type=Path, default=root / "build" / "bin", help="where the programs are")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("-o", "--output", type=Path, default=root / "build" / "evaluation.md",
                       help="the page; its plots go into a folder of the same name (default: build/evaluation.md)")
    where.add_argument("--write-docs", action="store_true", help="replace docs/evaluation.md and its plots")
    arguments = parser.parse_args()
    for name in arguments.experiments:
        if name not in EXPERIMENTS:
            parser.error(f"there is no experiment {name}; choose from {', '.join(EXPERIMENTS)}")
    if arguments.write_docs:
        if arguments.experiments:
            parser.error("--write-docs replaces the whole page, so it takes no EXPERIMENT")
        arguments.output = root / "docs" / "evaluation.md"
    if arguments.output.suffix != ".md":
        parser.error(f"{arguments.output}: the page's name must end in .md")
    return arguments


def introduce(study: Study, size_name: str) -> None:
    page, size = study.page, study.size
    instruction_set = study.runner.precompute(study.plane).stats["instruction_set"]
    page.heading("Evaluation", 1)
    page.text(f"""`tools/evaluate --size {size_name} --write-docs` writes this page. It needs `python3-matplotlib`. It
        repeats the evaluation of Fan et al. 2025, "Bernstein Bounds for Caustics", for the methods of
        [method.md](method.md). Times are processor seconds: for bounds those of the whole program, and for a
        render those of its samples, without loading. They are measured with one thread and {instruction_set},
        on: {hardware()}. The paper's figures are from its own scenes on an Intel Core i9-13900KF, so they compare in
        trend only.""")
    page.table(["scene", "chain", "what it is"], [
        ["plane", "R", "An upright, dented mirror of 800 triangles over a floor"],
        ["pool", "T", "Rippled water of 800 triangles over a floor"],
        ["ball", "TT", "A glass ball of 80 triangles with interpolated normals"]])
    page.text(f"""Images have {size.pixels}² pixels and hold caustics only. At equal time, each gets the samples that fit
        into about {size.seconds:g} s. The reference is the default method with another seed and
        {size.reference_seconds:g} s, or a third of that for other scenes than these three. relMSE is the mean of
        (image − reference)² / (reference² + (mean / 10)²) without the worst thousandth of the pixels, and includes the
        reference's own noise. Energy is the image's sum over the reference's. U is the mean number of pieces that
        cover a point, and S of those that are solved.""")
    page.text(f"""Bounds other than the default's are rendered as in the paper, unless a row says otherwise: with
        `--even --gamma {GAMMA}`, and with `--solver stoc` for more than one event.""")


def main(root: Path) -> int:
    arguments = parse_arguments(root)
    page = Page(arguments.output)
    try:
        with tempfile.TemporaryDirectory(prefix="caustic-evaluate-") as folder:
            study = Study(Runner(arguments.bin, Path(folder)), page, SIZES[arguments.size])
            introduce(study, arguments.size)
            for name in arguments.experiments or EXPERIMENTS:
                start = time.monotonic()
                EXPERIMENTS[name](study)
                print(f"{name}: {time.monotonic() - start:.0f} s", file=sys.stderr)
        page.write()
    except (RunError, OSError) as error:
        print(f"tools/evaluate: error: {error}", file=sys.stderr)
        return 1
    print(page.path)
    return 0
