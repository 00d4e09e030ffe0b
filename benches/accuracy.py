"""The default fit's error on fresh points, beside its own estimate, the paper's solver and other tools."""

import argparse
import math
from pathlib import Path

import cases
import numpy as np
from library import PAPER, Fit
from peers import PEERS

# Methods that list every pair of inputs take many minutes beyond these sizes.
MOST_INPUTS = {"paper": 60, "lasso": 60, "openturns": 50}


def rival_error(name: str, case: cases.Case) -> float:
    if case.x.shape[1] > MOST_INPUTS.get(name, math.inf):
        return math.nan
    if name == "paper":
        return case.error(Fit(case.x, case.y, case.uniform, method=PAPER).model().predict(case.test_x))
    return case.error(PEERS[name](case)(case.test_x) * case.y.std() + case.y.mean())


def print_row(case: cases.Case, peers: list[str]) -> float:
    """Returns our error over the best peer's."""
    model = Fit(case.x, case.y, case.uniform).model()
    predicted = model.predict(case.test_x)
    covered = np.mean(abs(predicted - case.test_y) <= model.half_widths(case.test_x, 0.95))
    errors = [rival_error(name, case) for name in ("paper", *peers)]
    ratio = case.error(predicted) / np.nanmin(errors[1:])
    cells = [case.name, f"{case.error(predicted):#.2g}", f"{model.output().error:#.2g}", f"{covered:.1%}"]
    cells += ["" if math.isnan(error) else f"{error:#.2g}" for error in errors]
    print("|", " | ".join([*cells, f"{ratio:.2f}"]), "|", flush=True)
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=["linear"], help="all four take 15 minutes")
    parser.add_argument("--cases", type=Path, default=cases.STORED, help="a folder laid out like benches/cases")
    parser.add_argument("--only", default="", help="a part of the names of the cases to run")
    arguments = parser.parse_args()
    print(
        "| Case | Error | Estimate | 95% covers | Paper | "
        + "".join(f"{peer} | " for peer in arguments.peers)
        + "Ratio |"
    )
    print("|---" * (6 + len(arguments.peers)) + "|")
    chosen = (case for case in [*cases.stored(arguments.cases), *cases.functions()] if arguments.only in case.name)
    ratios = [print_row(case, arguments.peers) for case in chosen]
    print(f"\nOur error over the best peer's: median {np.median(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
