"""The paper's simulation studies at its own sizes: each method's mean AUC on each design."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from time import process_time

from matplotlib.figure import Figure

from lvgm_core.simulation import DESIGNS, Study, run_study

from .harness import describe_machine

STATIONARY = "-stationary"
PANELS = [*DESIGNS, "4b" + STATIONARY]
MODEL_COLOURS = ["#08306b", "#2171b5", "#6baed6", "#b3d3ea"]
RIVAL_COLOURS = {
    "neighborhood": "#e69f00",
    "glasso": "#7f7f7f",
    "latent_glasso": "#009e73",
    "replicates": "#cc79a7",
}


def print_study(title: str, study: Study) -> None:
    """A line for each method."""
    print(f"\n{title}, {study.n_datasets} data sets")
    for row in study.auc.itertuples():
        doubt = f"  (unconverged fits in {row.unconverged})" if row.unconverged else ""
        print(f"  {row.method:<36}{row.auc:.3f} ± {row.se:.3f}  {row.tuning}{doubt}", flush=True)


def draw(studies: Mapping[str, Study]) -> Figure:
    """The mean ROC curves, a panel for each design, with the legend below it."""
    columns = min(len(studies), 5)
    rows = -(-len(studies) // columns)
    figure = Figure(figsize=(2.7 * columns, 4.1 * rows), layout="constrained")
    figure.suptitle("Simulated data: mean ROC curves for the edges")
    for number, (panel, study) in enumerate(studies.items(), 1):
        axes = figure.add_subplot(rows, columns, number, aspect=1, xlim=(0, 1), ylim=(0, 1.01))
        axes.set(title=panel.replace("-", ", "), xlabel="False positive rate", anchor="N")
        axes.set_ylabel("True positive rate")
        axes.spines[["top", "right"]].set_visible(False)
        shades = iter(MODEL_COLOURS)
        for row in study.auc.itertuples():
            curve = study.curves[study.curves.method == row.method]
            ours = row.key == "fused"
            colour = next(shades) if ours else RIVAL_COLOURS[row.key]
            axes.plot(curve.fpr, curve.tpr, "-" if ours else "--", color=colour, label=row.method)
        axes.legend(loc="upper left", bbox_to_anchor=(0, -0.24), fontsize=8, frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=20, help="for each design (default: 20)")
    parser.add_argument("--designs", nargs="+", choices=PANELS, default=PANELS)
    parser.add_argument("--figure", type=Path, help="draw the ROC curves in this image file")
    options = parser.parse_args()
    if options.datasets < 1:
        parser.error(f"--datasets must be 1 or more, but got {options.datasets}")
    if options.figure and not options.figure.parent.is_dir():
        parser.error(f"there is no folder {options.figure.parent} for the figure")

    print(describe_machine())
    studies = {}
    for panel in options.designs:
        design = panel.removesuffix(STATIONARY)
        studies[panel] = run_study(design, n_datasets=options.datasets, stationary=design != panel)
        print_study(f"{panel}: {DESIGNS[design].title}", studies[panel])
    print(f"\n{process_time():.0f} s of CPU time")
    if options.figure:
        draw(studies).savefig(options.figure, dpi=90)


if __name__ == "__main__":
    main()
