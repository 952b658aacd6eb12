"""A Markdown page with tables and plots."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure  # type: ignore

from .scenes import Array

Cell = str | int | float
Curves = Mapping[str, Sequence[tuple[float, float]]]


def format_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int) or 1000 <= cell < 1e7:
        return f"{cell:,.0f}"
    return f"{cell:.3g}"


class Page:
    """Its plots go into a folder of the same name beside it."""

    def __init__(self, path: Path) -> None:
        self.path, self.plots = path, path.with_suffix("")
        self.blocks: list[str] = []

    def heading(self, title: str, level: int = 2) -> None:
        self.blocks.append(f"{'#' * level} {title}")

    def text(self, paragraph: str) -> None:
        self.blocks.append(textwrap.fill(" ".join(paragraph.split()), 120, break_on_hyphens=False))

    def published(self, paragraph: str) -> None:
        self.text(f"*The paper, on other scenes and hardware:* {paragraph}")

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
        lines = [header, ["---"] * len(header), *([format_cell(cell) for cell in row] for row in rows)]
        self.blocks.append("\n".join(f"| {' | '.join(line)} |" for line in lines))

    def figure(self, name: str, caption: str, figure: Any) -> None:
        self.plots.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.plots / f"{name}.png", dpi=72, metadata={"Software": None})
        self.blocks.append(f"![{caption}]({self.plots.name}/{name}.png)")

    def images(self, name: str, caption: str, images: Mapping[str, Array]) -> None:
        """Side by side, with the exposure of the first."""
        figure, axes = panels(len(images), width=1.7, height=1.9)
        first = next(iter(images.values()))
        white = np.quantile(first[first > 0], 0.99)
        for axis, (title, image) in zip(axes, images.items()):
            axis.imshow(np.clip(image / white, 0, 1) ** (1 / 2.2), cmap="gray", vmin=0, vmax=1, interpolation="nearest")
            axis.set_title(title, fontsize=9)
            axis.set_axis_off()
        self.figure(name, caption, figure)

    def curves(self, name: str, caption: str, plots: Mapping[tuple[str, str], Curves]) -> None:
        """One log-log plot for each pair of axis labels. All have the same curves, and share a legend."""
        figure, axes = panels(len(plots), width=4.2, height=2.8)
        for axis, ((x_label, y_label), curves) in zip(axes, plots.items()):
            for label, points in curves.items():
                axis.loglog(*zip(*points), marker="o", label=label)
            axis.set(xlabel=x_label, ylabel=y_label)
        axes[-1].legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
        self.figure(name, caption, figure)

    def write(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_text("\n\n".join(self.blocks) + "\n")


def panels(columns: int, rows: int = 1, *, width: float, height: float) -> tuple[Any, list[Any]]:
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())
