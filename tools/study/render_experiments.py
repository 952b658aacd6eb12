"""The error of images at equal time."""

import math
from pathlib import Path

from . import scenes
from .page import Cell, format_cell
from .runs import relative_error, trimmed_mean_square
from .trials import EXACT, TRIAL_COLUMNS, Study

METHODS: dict[str, str | None] = {"default": "", "exact": EXACT, "path tracing": None}


def compare_methods(study: Study, setups: list[Path]) -> None:
    study.page.table(["scene", "method", *TRIAL_COLUMNS], [
        [setup.stem, name, *study.trial(setup, bounder).cells()] for setup in setups for name, bounder in METHODS.items()])
    for setup in setups:
        images = {name: study.trial(setup, bounder).picture.values for name, bounder in METHODS.items()}
        study.page.images(setup.stem, f"{setup.stem} at equal time", {"reference": study.reference(setup), **images})


def methods(study: Study) -> None:
    study.page.heading("The default, the exact bounder and path tracing")
    study.page.text("Path tracing cannot find the caustics of a point light.")
    compare_methods(study, study.main_scenes)
    study.page.published("""bounding takes 2.1 s for its Plane (R, 131,000 triangles), 1 s for its Pool (T, 20,000)
        and 23 s for its Slab (TT, 10,000).""")


def variants(study: Study) -> None:
    study.page.heading("Samplers and solvers at equal time")
    study.page.text("""Render time to equal error, as relMSE × time over that of the default: below 1 is better.
        Precomputation is left out. The energy of the biased solvers stands in brackets. `polynomial` solves one event
        only. A figure rests on one short render, so a difference of less than a factor of 1.5 says little.""")
    flags = ["", "--even", "--selection independent", "--selection bins", "--tuples 2", "--sampler one",
             "--sampler uniform --tuples 2", "--sampler enumerate", "--solver polynomial", "--solver stoc",
             "--solver det", "--solver stoc-biased"]
    columns = [(setup, name) for name in ("default", "exact") for setup in study.main_scenes]

    def cell(setup: Path, method: str, flag: str) -> Cell:
        if "polynomial" in flag and setup == study.ball:
            return "-"
        trial = study.trial(setup, METHODS[method], flag)
        cost = trial.cost() / study.trial(setup).cost()
        return f"{format_cell(cost)} ({trial.energy:.3f})" if flag.endswith(("det", "biased")) else cost

    study.page.table(["flags", *(f"{setup.stem}, {name}" for setup, name in columns)],
                     [[f"`{flag}`" if flag else "none", *(cell(*column, flag) for column in columns)] for flag in flags])
    shown = {"bound": "", "one": flags[5], "uniform": flags[6], "enumerate": flags[7]}
    study.page.images("samplers", "The samplers on the exact bounds of plane", {"reference": study.reference(study.plane), **{
        name: study.trial(study.plane, EXACT, flag).picture.values for name, flag in shown.items()}})
    study.page.published("sampling several tuples by their bounds beats enumeration, uniform choice and one sample.")


def gamma(study: Study) -> None:
    study.page.heading("γ")
    study.page.text("`--gamma` with independent choices on the exact bounds of `plane`: P = min(γ × bound, 1).")
    trials = {value: study.trial(study.plane, EXACT, f"--selection independent --gamma {value}")
              for value in (0.1, 1.0, 10.0, 100.0, 1000.0)}
    study.page.table(["γ, m²/W", "S", *TRIAL_COLUMNS[1:]],
                     [[value, trial.picture.per_point("solves"), *trial.cells()[1:]] for value, trial in trials.items()])
    study.page.published("a greater γ lowers the variance of each sample, first where tuples are bright.")


def area_light(study: Study) -> None:
    study.page.heading("An area light")
    study.page.text("`plane` under a square light with sides of 0.1 m.")
    light = scenes.square_light([0.5, 4, 1], 0.1)
    compare_methods(study, [scenes.plane(study.folder, "area-light", 200, study.size.pixels, light)])
    study.page.published("its Plane takes 11 s to bound under an area light.")


def triple_reflection(study: Study) -> None:
    study.page.heading("Three reflections")
    study.page.text("`RRR` within a ring of 48 triangles. The exact bounder gives position bounds only.")
    compare_methods(study, [scenes.ring(study.folder, pixels=study.size.pixels)])
    study.page.published("position bounds between a plane and a sphere take 8 s, and the gain is not substantial.")


def flicker(study: Study) -> None:
    study.page.heading("Flicker under a moving light")
    study.page.text("""The light of a `plane` of 200 triangles moves by 2 cm a frame, and the seed stays. Flicker is
        the root mean square change of the relative error from one frame to the next. The references share their seed,
        and their own noise is part of each figure.""")
    frames = [scenes.plane(study.folder, f"frame{i}", 200, study.size.pixels, scenes.point_light([0.5 + 0.02 * i, 4, 1]))
              for i in range(3)]
    rows: list[list[Cell]] = []
    for name, bounder, flags in ("default", "", ""), ("exact", EXACT, ""), ("exact, one sample", EXACT, "--sampler one"):
        trials = [study.trial(frame, bounder, flags) for frame in frames]
        errors = [relative_error(trial.picture.values, study.reference(frame)) for trial, frame in zip(trials, frames)]
        changes = [trimmed_mean_square(after - before) for before, after in zip(errors, errors[1:])]
        energies = [trial.energy for trial in trials]
        rows.append([name, math.sqrt(sum(changes) / len(changes)), f"{min(energies):.3f} to {max(energies):.3f}"])
    study.page.table(["method", "flicker", "energy"], rows)
    study.page.published("temporal stability is shown in a video, without figures.")
