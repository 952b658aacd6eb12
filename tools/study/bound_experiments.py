"""How tight the bounds are, and what they cost."""

import numpy as np

from . import scenes
from .page import Cell, panels
from .runs import Bounds
from .trials import CAUSTICS, EXACT, TRIAL_COLUMNS, Study, with_published_flags

BOUNDERS = {"default": "", "exact": EXACT}
CHECK_COLUMNS = ["missed", "over bound", "median bound / truth", "no finite bound"]


def percent(part: float, whole: float) -> str:
    return f"{100 * part / whole:.3g}%" if whole > 0 else "-"


def check_cells(study: Study, bounds: Bounds) -> list[Cell]:
    report = study.runner.verify(bounds, study.size.paths)
    paths = report["paths"]
    return [percent(report["missed"], paths), percent(report["exceeded"], paths), report["median_ratio"] or "∞",
            percent(report["unbounded"], paths)]


def tightness(study: Study) -> None:
    page = study.page
    page.heading("Bound against truth")
    page.text("""The table follows random paths forward from the light (`caustic-tool verify`). The images and
        histograms show log₁₀ of `--only bound` over `--only caustics` for the same samples, in pixels that get light.
        Red would be a bound below the truth. The darkest blue and the last bin hold all ratios from 1000 up.""")
    figure, axes = panels(3, len(study.main_scenes), width=2.9, height=2.2)
    rows: list[list[Cell]] = []
    for row, setup in enumerate(study.main_scenes):
        histogram = axes[3 * row + 2]
        for column, (name, flags) in enumerate(BOUNDERS.items()):
            bounds = study.runner.precompute(setup, flags)
            truth = study.runner.render(bounds, f"{CAUSTICS} --spp 2 --even --sampler enumerate").values
            bound = study.runner.render(bounds, "--only bound --spp 2 --even").values
            lit = truth > 0
            ratio = np.full_like(truth, np.nan)
            ratio[lit] = np.log10(np.clip(bound[lit] / truth[lit], 1e-3, 1e3))
            axis = axes[3 * row + column]
            figure.colorbar(axis.imshow(ratio, cmap="RdBu", vmin=-3, vmax=3, interpolation="nearest"), ax=axis)
            axis.set(title=f"{setup.stem}, {name}", xticks=[], yticks=[])
            histogram.hist(ratio[lit], bins=35, range=(-0.5, 3), histtype="step", label=name)
            rows.append([setup.stem, name, *check_cells(study, bounds)])
        histogram.set(xlabel="log10(bound / truth)", ylabel="pixels")
        histogram.legend(fontsize=8)
    page.table(["scene", "bounder", *CHECK_COLUMNS], rows)
    page.figure("tightness", "Bound over truth", figure)
    page.published("no ratio lies below 1 in its Plane and Slab scenes.")


def solutions(study: Study) -> None:
    study.page.heading("Solutions per tuple")
    study.page.text("Of all tuples whose exact bound covers a point, the share with each number of paths to it.")
    rows: list[list[Cell]] = []
    for setup in study.main_scenes:
        flags = f"{CAUSTICS} --spp 1 --even --sampler enumerate --count-roots"
        counts = study.runner.render(study.runner.precompute(setup, EXACT), flags).stats["solves_by_roots"]
        rows.append([setup.stem, *(percent(count, sum(counts)) for count in counts)])
    study.page.table(["scene", "0", "1", "2", "3", "4 or more"], rows)
    study.page.published("nearly all tuples of its Plane scene have one solution at most, so it sets m = 1.")


def ablations(study: Study) -> None:
    study.page.heading("Ablations, and bounds guessed from samples")
    study.page.text("""The last two variants are not conservative. Guessed bounds take the range of 16 random paths in
        each box.""")
    variants = {
        "exact": EXACT,
        "explicit differentiation": f"{EXACT} --differentiation explicit",
        "implicit differentiation": f"{EXACT} --differentiation implicit",
        "interval arithmetic": "--bounder interval",
        "position only": f"{EXACT} --position-only",
        "no remainder variables": f"{EXACT} --no-remainders",
        "guessed from samples": "--bounder sampled",
    }
    rows: list[list[Cell]] = []
    images = {"reference": study.reference(study.pool)}
    for setup, names in (study.plane, ["exact", "interval arithmetic", "position only", "guessed from samples"]), (
            study.pool, list(variants)):
        for name in names:
            bounds, trial = study.runner.precompute(setup, variants[name]), study.trial(setup, variants[name])
            rows.append([setup.stem, name, bounds.stats["landings"], *check_cells(study, bounds), *trial.cells()])
    for name in "exact", "interval arithmetic", "guessed from samples":
        images[name] = study.trial(study.pool, variants[name]).picture.values
    study.page.table(["scene", "variant", "boxes", *CHECK_COLUMNS, *TRIAL_COLUMNS], rows)
    study.page.images("ablations", "The pool with three kinds of bound", images)
    study.page.published("""Bernstein bounds are tighter with 50 pieces than intervals with the 4,000 that they compute
        in the same time. Without remainder variables, some solutions of its Slab scene exceed their bound.""")


def parameters(study: Study) -> None:
    study.page.heading("σ, α, depth and grid size")
    study.page.text("The exact bounder on `plane`. The defaults are σ = 1e-4, α = 2, depth 6 and a grid of 512.")
    rows: list[list[Cell]] = []
    for change in ("", "--sigma 1e-2", "--sigma 1e-3", "--sigma 3e-5", "--alpha 1.2", "--alpha 10", "--depth 0",
                   "--depth 1", "--depth 2", "--grid 32", "--grid 128", "--grid 2048"):
        flags = f"{EXACT} {change}".strip()
        stats, trial = study.runner.precompute(study.plane, flags).stats, study.trial(study.plane, flags)
        rows.append([f"`{change}`" if change else "defaults", stats["landings"], stats["file_bytes"] / 1e6,
                     trial.picture.per_point("covering_pieces"), *trial.cells()])
    study.page.table(["change", "boxes", "file, MB", "U", *TRIAL_COLUMNS], rows)
    study.page.published("a smaller σ, a greater depth and a finer grid each trade precomputation for render time.")


def tessellation(study: Study) -> None:
    page, size = study.page, study.size
    page.heading("Tessellation")
    page.text(f"""Each render has 16 samples a pixel, with `--even`. At this size the exact bounder runs up to
        {size.most_exact_triangles:,} triangles on `plane`, and a hundredth of that on `ball`. `dunes` is a pool of 200
        triangles over a curved floor, and there the count is the floor's.""")
    series = [("plane", count, scenes.plane(study.folder, f"plane{count}", count, size.pixels), count)
              for count in (80, 800, 7_000, 28_000, 114_000, 450_000)]
    series += [("ball", 20 * 4**splits, study.ball if splits == 1 else scenes.ball(
        study.folder, f"ball{splits}", splits, size.pixels), 2000 * 4**splits) for splits in (1, 2, 3, 4)]
    series += [("dunes", count, scenes.pool(study.folder, f"dunes{count}", 200, size.pixels, None, count), 0)
               for count in (200, 5_000, 80_000)]
    rows: list[list[Cell]] = []
    bounding: dict[str, list[tuple[float, float]]] = {}
    rendering: dict[str, list[tuple[float, float]]] = {}
    for scene, count, setup, effort in series:
        for name, flags in BOUNDERS.items():
            if flags and effort > size.most_exact_triangles:
                continue
            bounds = study.runner.precompute(setup, flags)
            picture = study.runner.render(
                bounds, f"{CAUSTICS} --spp 16 {with_published_flags(setup) if flags else '--even'}")
            rows.append([scene, count, name, bounds.seconds, bounds.stats["file_bytes"] / 1e6, picture.sample_seconds(),
                         picture.per_point("covering_pieces")])
            bounding.setdefault(f"{scene}, {name}", []).append((count, bounds.seconds))
            rendering.setdefault(f"{scene}, {name}", []).append((count, picture.sample_seconds()))
    page.table(["scene", "triangles", "bounder", "bounds, s", "file, MB", "render, s", "U"], rows)
    page.curves("tessellation", "Time by the number of triangles",
                {("triangles", "bounds, s"): bounding, ("triangles", "render, s"): rendering})
    page.published("""its Plane with 7,000, 28,000, 114,000 and 458,000 triangles takes 0.4, 0.4, 0.7 and 1.5 s to bound
        and 56 to 206 MB. Its ball with 80, 320, 1,280 and 5,120 takes 4.1, 7.1, 17.5 and 47.1 s. The time grows about
        as the square root of the receiver's triangles.""")


def phases(study: Study) -> None:
    study.page.heading("Time by phase")
    study.page.text("""The exact bounder with `--selection bins --gamma 1`. Position includes tuple construction. U is the mean
        number of tuples that cover a point, B of bins and S of tuples that are solved.""")
    rows: list[list[Cell]] = []
    for setup in study.main_scenes:
        bounds = study.runner.precompute(setup, EXACT)
        picture = study.trial(setup, EXACT, "--selection bins --gamma 1").picture
        before, during = bounds.stats["thread_seconds"], picture.stats["thread_seconds"]
        rows.append([setup.stem, bounds.seconds,
                     *(percent(before[phase], sum(before.values())) for phase in ("beams", "landings", "packing")),
                     *(percent(during[phase], sum(during.values())) for phase in ("sampling", "solving")),
                     *(picture.per_point(count) for count in ("covering_pieces", "bins", "solves"))])
    header = ["position", "irradiance", "recording", "sampling", "solving", "U", "B", "S"]
    study.page.table(["scene", "bounds, s", *header], rows)
    study.page.published("its table of rendering statistics has these rows.")
    study.page.table(["scene", *header[:4], *header[5:]], [
        ["Plane (R)", "21.6%", "55.2%", "21.8%", "3.1%", "204.7", "4.1", "3.4"],
        ["Pool (T)", "6.5%", "84.2%", "0.9%", "2.6%", "7.6", "3.8", "3.3"],
        ["Slab (TT)", "20.4%", "62.4%", "10.1%", "1.3%", "20.5", "19.5", "18.7"]])
