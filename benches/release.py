"""The default fit against that of an earlier release: CPU time on one thread, error, and workspace."""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

import cases
import functions
import numpy as np
import page
import release_tools
from tensor_recovery import _core
from tensor_recovery._fit import fit_options

RELEASE = "04ca20f"


def fastest(tools: list[Path], case: cases.Case, folder: Path, repeats: int, *flags: str) -> list[release_tools.Fitted]:
    """Each tool's quickest fit. They take turns, so that a busy spell slows both. Only the last gets `flags`."""
    turns = [
        [
            release_tools.fit(tool, folder / f"{at}.trm", case.x, {"y": case.y}, *flags * (tool == tools[-1]))
            for at, tool in enumerate(tools)
        ]
        for _ in range(repeats)
    ]
    return [min(fits, key=lambda fit: fit.seconds) for fits in zip(*turns, strict=True)]


def compare(tools: list[Path], folder: Path, repeats: int, *flags: str) -> None:
    print(page.heading("Case", "Shape", "Release, s", "Now, s", "Speed-up", "Error over the release's"))
    ratios = defaultdict(list)
    for case in cases.stored():
        old, new = fastest(tools, case, folder, repeats, *flags)
        old_error, new_error = (fit.errors(case.test_x, {"y": case.test_y})["y"] for fit in (old, new))
        shape, speed, error = new.reported("shape")["y"], old.seconds / new.seconds, new_error / old_error
        ratios["no shape" if shape == "none" else "a shape"].append((speed, error))
        print(page.row(case.name, shape, *(f"{value:.2f}" for value in (old.seconds, new.seconds, speed, error))))
    for kind, own in ratios.items():
        speed, error = (geometric_mean(column) for column in zip(*own, strict=True))
        print(page.row(f"Geometric mean of the {len(own)} with {kind}", "", "", "", f"{speed:.2f}", f"{error:.2f}"))


def scale(tools: list[Path], folder: Path, repeats: int, *flags: str) -> None:
    print()
    print(page.heading("57 inputs", "Release, s", "Now, s", "Release's error", "Error now", "Workspace now, MB"))
    seconds = []
    for runs in (500, 5000):
        case = cases.drawn("chain57", lambda x: functions.chain_delay(x[:, 1:]) * np.exp(-0.03 * x[:, 0]), 57, runs)
        fits = fastest(tools, case, folder, repeats, *flags)
        errors = [f"{fit.errors(case.test_x, {'y': case.test_y})['y']:.4f}" for fit in fits]
        megabytes = _core.fit_bytes(case.inputs._space, runs, 1, fit_options()) / 1e6
        seconds.append([fit.seconds for fit in fits])
        print(page.row(f"{runs} runs", *(f"{fit.seconds:.2f}" for fit in fits), *errors, f"{megabytes:.1f}"))
    print(page.row("Ratio", *(f"{many / few:.1f}" for few, many in zip(*seconds, strict=True)), "", "", ""))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help=f"the earlier tool; by default commit {RELEASE} is built")
    parser.add_argument("--tool", type=Path, help="today's tool; by default this checkout is built")
    parser.add_argument("--repeats", type=int, default=3, help="fits of each case, of which the quickest counts")
    parser.add_argument("--plain", action="store_true", help="fit without the search for shapes")
    given = parser.parse_args()
    tools = [given.release or release_tools.build(RELEASE), given.tool or release_tools.build()]
    with tempfile.TemporaryDirectory() as folder:
        for table in (compare, scale):
            table(tools, Path(folder), given.repeats, *["--shape", "none"] * given.plain)


if __name__ == "__main__":
    main()
