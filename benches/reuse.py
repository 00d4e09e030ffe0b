"""What a prior is worth: 50 runs at a corner with the nominal model, against 50 and 150 runs alone."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import page
import release_tools
from functions import Array

CORNERS = Path(__file__).resolve().parent / "corners"
FEW, MANY = 50, 150
# These took no part in the choice of any constant.
HELD_OUT = ("cell_70c", "opamp_85c", "ota_85c", "paths_550mv", "switch_12v")
HEADINGS = ["Error, 150 alone", "50 alone", "50 with the prior", "Estimate over error", "Cost of an unrelated prior"]
Outputs = dict[str, Array]


def read(path: Path) -> tuple[Array, Outputs]:
    table = np.genfromtxt(path, delimiter=",", names=True)
    names = table.dtype.names or ()
    inputs = [name for name in names if name[1:].isdigit()]
    return np.column_stack([table[name] for name in inputs]), {name: table[name] for name in names[len(inputs) :]}


def take(x: Array, outputs: Outputs, rows: Array) -> tuple[Array, Outputs]:
    return x[rows], {name: y[rows] for name, y in outputs.items()}


def measure(tool: Path, folder: Path, corner: Path, priors: list[Path], draw: int) -> Iterator[list[float]]:
    """For each output, the figures of `HEADINGS` on one draw of the runs. All other rows are the test."""
    x, outputs = read(corner)
    rows = np.roll(np.arange(len(x)), -draw * MANY)
    errors = []
    for runs, prior in (MANY, None), (FEW, None), (FEW, priors[1]), (FEW, priors[0]):
        flags = [f"--prior={prior}"] if prior else []
        model = release_tools.fit(tool, folder / "corner.trm", *take(x, outputs, rows[:runs]), *flags)
        errors.append(model.errors(*take(x, outputs, rows[MANY:])))
    estimates = model.reported("error")
    for name in outputs:
        many, few, misled, helped = (own[name] for own in errors)
        yield [many, few / many, helped / many, float(str(estimates[name])) / helped, misled / few]


def print_table(figures: dict[tuple[str, str], Array]) -> None:
    print("\n" + page.heading("Corner", "Output", *HEADINGS))
    for key, row in figures.items():
        print(page.row(*key, f"{row[0]:.2g}", *(f"{value:.2f}" for value in row[1:])))
    means = [f"{geometric_mean(column):.2f}" for column in np.transpose(list(figures.values()))[1:]]
    print(page.row("Geometric mean", "", "", *means))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", type=Path, help="the tool; by default this checkout is built")
    parser.add_argument("--draws", type=int, default=10, choices=range(1, 11), help="disjoint sets of 50 runs")
    given = parser.parse_args()
    tool = given.tool or release_tools.build()
    figures: dict[tuple[str, str], Array] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for nominal in sorted(CORNERS.glob("*_nominal.csv.gz")):
            x, outputs = read(nominal)
            # With its inputs shuffled, the nominal model is that of another circuit of the same kind and names.
            points = {"related": x, "unrelated": x[:, np.random.default_rng(0).permutation(x.shape[1])]}
            priors = [
                release_tools.fit(tool, folder / f"{kind}.trm", own, outputs).path for kind, own in points.items()
            ]
            for corner in sorted(set(CORNERS.glob(nominal.name.replace("nominal", "*"))) - {nominal}):
                draws = [list(measure(tool, folder, corner, priors, draw)) for draw in range(given.draws)]
                for output, row in zip(outputs, np.exp(np.log(draws).mean(0)), strict=True):
                    figures[corner.name.split(".")[0], output] = row
    for is_held_out in False, True:
        print_table({key: row for key, row in figures.items() if (key[0] in HELD_OUT) == is_held_out})


if __name__ == "__main__":
    main()
