"""Holds the ring oscillator example's results, in the current folder, against the committed test runs.

usage: check_example.py TEST_RUNS
"""

import csv
import json
import math
import statistics
import sys
from pathlib import Path


def column(path: str, name: str) -> list[float]:
    with open(path, newline="") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def check(claim: str, value: float, low: float, high: float) -> None:
    print(f"{claim}: {value:.4g}")
    if not low <= value <= high:
        sys.exit(f"expected {low:.4g} to {high:.4g}")


def main(test: str) -> None:
    report = json.loads(Path("report.json").read_text())
    check("outputs", len(report["outputs"]), 2, 2)
    for output in report["outputs"]:
        name = output["name"]
        truth = column(test, name)
        sd = statistics.stdev(truth)
        error = (
            math.dist(column("predicted.csv", name), truth) / math.sqrt(len(truth)) / sd
        )
        check(f"{name}: good runs", output["fit"]["runs"], 100, 100)
        check(f"{name}: error over sd", error, 0, 0.15)
        check(f"{name}: estimated over true error", output["error"] / error, 0.5, 4)
        check(
            f"{name}: mean's distance in sd",
            (output["mean"] - statistics.mean(truth)) / sd,
            -0.25,
            0.25,
        )
        check(f"{name}: ratio of sd", output["sd"] / sd, 0.85, 1.15)
        shards = [
            value
            for shard in (1, 2)
            for value in column(f"cluster/shard-{shard}.csv", name)
        ]
        committed = [truth[row] for row in (0, 20, 1, 21)]
        check(
            f"{name}: shards against committed runs, in sd",
            math.dist(shards, committed) / sd,
            0,
            0.02,
        )
    passing = statistics.mean(value > 6.3e9 for value in column(test, "frequency"))
    check("yield", report["yield"]["value"], passing - 0.08, passing + 0.08)
    check("charts on the page", Path("ring.html").read_text().count("<svg"), 8, 10)


if __name__ == "__main__":
    main(sys.argv[1])
