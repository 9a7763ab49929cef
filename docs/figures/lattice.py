#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the lattice and the decision regions of docs/how-it-works.md.

The reduced basis comes from lrmimo.reduce, and each pixel of a region is one decision of
lrmimo.detect. H and the symbols are real, so that the received vectors lie in a plane.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import lrmimo
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

H = np.array([[1.5, 2.1], [0.5, 1.3]])
LEVELS = np.arange(-16, 16)  # so many that the constellation's edge is out of sight
HALF_WIDTH, HALF_HEIGHT = 2.2, 1.7
METHODS = {"zf": "ZF", "sic": "SIC", "ml": "ML"}
BLUE, PALE_BLUE, ORANGE, GREY = "#0b5cad", "#cfe3f7", "#c8500a", "#8a8f98"


def draw_points(axes: Any) -> None:
    symbols = np.stack(np.meshgrid(LEVELS, LEVELS)).reshape(2, -1)
    axes.plot(*H @ symbols, "o", color="black", markersize=3.5, zorder=3)
    axes.set(xlim=(-HALF_WIDTH, HALF_WIDTH), ylim=(-HALF_HEIGHT, HALF_HEIGHT), aspect="equal",
             xticks=[], yticks=[])


def draw_basis(axes: Any, basis: np.ndarray, labels: list[str]) -> None:
    first, second = basis.T
    for along, across in ((first, second), (second, first)):
        for level in LEVELS:
            axes.axline(level * across, level * across + along, color=GREY, linewidth=0.4)
    axes.add_patch(Polygon([(0, 0), first, first + second, second], color=PALE_BLUE, zorder=0))
    for column, label in zip(basis.T, labels):
        axes.annotate("", column, (0, 0), arrowprops=dict(
            arrowstyle="-|>", color=BLUE, linewidth=2, mutation_scale=16, shrinkA=0, shrinkB=2))
        normal = np.array([-column[1], column[0]]) / np.linalg.norm(column)
        outward = -np.sign(normal @ (first + second)) * normal
        axes.text(*0.6 * column + 0.24 * outward, label, color=BLUE, size=13, ha="center",
                  va="center", bbox=dict(color="white", pad=0))
    draw_points(axes)
    axes.set(xlim=(-1.5, 3.9), ylim=(-1.4, 2.3))


def draw_regions(axes: Any, reduction: str, method: str) -> None:
    """Outline every region, and shade the origin's with the largest circle that it holds."""
    across, up = np.meshgrid(np.linspace(-HALF_WIDTH, HALF_WIDTH, 1300),
                             np.linspace(-HALF_HEIGHT, HALF_HEIGHT, 1000))
    y = np.column_stack([across.ravel(), up.ravel()])
    decided = LEVELS[lrmimo.detect(H, y, LEVELS, reduction, method, mmse=False)]
    regions = (decided @ [len(LEVELS), 1]).reshape(across.shape)  # one number for each decision
    for region in np.unique(regions):
        axes.contour(across, up, regions == region, [0.5], colors=GREY, linewidths=0.5)
    is_right = regions == 0
    axes.contourf(across, up, is_right, [0.5, 1.5], colors=PALE_BLUE)
    axes.contour(across, up, is_right, [0.5], colors=BLUE, linewidths=1.5)
    half_pixel = (across[0, 1] - across[0, 0]) / 2
    radius = np.hypot(across, up)[~is_right].min() - half_pixel
    axes.add_patch(Circle((0, 0), radius, fill=False, color=ORANGE, linewidth=1.8, zorder=4))
    draw_points(axes)
    axes.set_title(f"{METHODS[method]}: radius {radius:.2f}")


def lattice_figure() -> Figure:
    figure = Figure((10, 3.7), layout="constrained")
    before, after = figure.subplots(1, 2)
    draw_basis(before, H, ["$h_1$", "$h_2$"])
    before.set_title("The channel's basis, $H$")
    draw_basis(after, lrmimo.reduce(H).basis.real, [r"$h_1^\prime$", r"$h_2^\prime$"])
    after.set_title("The reduced basis, $H' = HU$")
    return figure


def regions_figure() -> Figure:
    figure = Figure((10, 5.6), layout="constrained")
    rows = {"none": "The channel's basis, $H$", "clll": "The reduced basis, $H'$"}
    for row, (reduction, label) in zip(figure.subplots(len(rows), len(METHODS)), rows.items()):
        row[0].set_ylabel(label, size=12)
        for axes, method in zip(row, METHODS):
            draw_regions(axes, reduction, method)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER",
                        default=Path(__file__).parents[1] / "images")
    folder = parser.parse_args().output
    lattice_figure().savefig(folder / "lattice.png", dpi=110)
    regions_figure().savefig(folder / "decision-regions.png", dpi=110)


if __name__ == "__main__":
    main()
