#!/usr/bin/env python3
"""Compares the default design, and design plus suggestions, with random points on live simulators.

SIMULATORS is a folder with `simulate.py CASE POINTS.csv`, which prints the points and their outputs as
CSV, and with cases/CASE/params.csv and cases/CASE/test.csv for each case.
"""

import argparse
import csv
import hashlib
import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import page

CASES = ["ring57", "opamp37", "mems46", "photonic41"]
RUNS = 300
# The last takes a third more runs, so matching it saves a quarter.
RANDOM_RUNS = [225, RUNS, 400]
# Half of the runs are designed, and the rest suggested in two batches.
BATCHES = [150, 75, 75]
DESIGNED, SUGGESTED = "space-filling", "suggested"


def call(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout


def columns(table: str) -> dict[str, list[float]]:
    names, *rows = csv.reader(table.splitlines())
    return {name: [float(row[index]) for row in rows] for index, name in enumerate(names)}


@dataclass
class Score:
    """An output's RMS error over its standard deviation: on the test rows, and as the fit reports it."""

    true: float
    reported: float


@dataclass
class Case:
    name: str
    tool: Path
    simulators: Path
    folder: Path

    def file(self, name: str) -> Path:
        return self.simulators / "cases" / self.name / name

    def simulate(self, points: str) -> list[str]:
        """The lines of a table of runs. Points that the folder has seen are not simulated again."""
        runs = self.folder / f"{self.name}-{hashlib.sha256(points.encode()).hexdigest()[:16]}.csv"
        if not runs.exists():
            path = self.folder / "points.csv"
            path.write_text(points)
            runs.write_text(call(sys.executable, self.simulators / "simulate.py", self.name, path))
        return runs.read_text().splitlines()

    def design(self, count: int, seed: int, *flags: str) -> list[str]:
        return self.simulate(call(self.tool, "design", self.file("params.csv"), "-n", count, "--seed", seed, *flags))

    def fit(self, lines: list[str]) -> tuple[Path, Path]:
        model, runs = self.folder / "model.trm", self.folder / "runs.csv"
        runs.write_text("\n".join(lines) + "\n")
        call(self.tool, "fit", self.file("params.csv"), runs, "-o", model)
        return model, runs

    def score(self, lines: list[str]) -> dict[str, Score]:
        model, _ = self.fit(lines)
        truth = columns(self.file("test.csv").read_text())
        predicted = columns(call(self.tool, "predict", model, self.file("test.csv")))
        scores = {}
        for output in json.loads(call(self.tool, "report", model, "--json", "--samples", 1000))["outputs"]:
            values = truth[output["name"]]
            error = math.dist(predicted[output["name"]], values) / math.sqrt(len(values))
            scores[f"{self.name} {output['name']}"] = Score(error / statistics.pstdev(values), output["error"])
        return scores

    def arms(self, seed: int) -> Iterator[tuple[str, list[str]]]:
        """Each way to choose points, with its runs."""
        lines = self.design(max(RANDOM_RUNS), seed, "--random")
        for count in RANDOM_RUNS:
            yield f"random {count}", lines[: count + 1]
        yield DESIGNED, self.design(RUNS, seed)
        lines = self.design(BATCHES[0], seed)
        for count in BATCHES[1:]:
            lines += self.simulate(call(self.tool, "suggest", *self.fit(lines), "-n", count, "--seed", seed))[1:]
        yield SUGGESTED, lines


def runs_saved(errors: dict[str, float], arm: str) -> float:
    """The share of runs saved over random points, by a power law through the errors of those."""
    logs = [math.log(errors[f"random {count}"]) for count in RANDOM_RUNS]
    slope, intercept = statistics.linear_regression([math.log(count) for count in RANDOM_RUNS], logs)
    return 1 - RUNS / math.exp((math.log(errors[arm]) - intercept) / slope)


def print_table(scores: dict[str, dict[str, list[Score]]]) -> None:
    """Prints geometric means over the seeds, and last over the outputs too."""
    arms = list(next(iter(scores.values())))
    together = {arm: [score for output in scores.values() for score in output[arm]] for arm in arms}
    print(page.heading("Output", *arms, f"Runs saved: {DESIGNED}", SUGGESTED))
    for name, output in [*scores.items(), ("All", together)]:
        errors = {arm: statistics.geometric_mean(score.true for score in output[arm]) for arm in arms}
        saved = [f"{runs_saved(errors, arm):.0%}" for arm in (DESIGNED, SUGGESTED)]
        print(page.row(name, *(f"{error:.3g}" for error in errors.values()), *saved))
    ratios = (statistics.geometric_mean(score.reported / score.true for score in together[arm]) for arm in arms)
    print(page.row("Reported error over true", *(f"{ratio:.2f}" for ratio in ratios), "", ""))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the tensor-recovery program")
    parser.add_argument("simulators", type=Path, metavar="SIMULATORS")
    parser.add_argument("--cases", nargs="+", default=CASES)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the simulated runs here, to use again")
    arguments = parser.parse_args()
    scores: dict[str, dict[str, list[Score]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.cases:
            case = Case(name, arguments.tool, arguments.simulators, folder)
            for seed in range(1, arguments.seeds + 1):
                print(f"{name}, seed {seed}", file=sys.stderr)
                for arm, lines in case.arms(seed):
                    for output, score in case.score(lines).items():
                        scores[output][arm].append(score)
    print_table(scores)


if __name__ == "__main__":
    main()
