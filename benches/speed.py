"""Speed and memory as ratios, measured side by side in CPU time on one thread."""

import argparse
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import cases
import numpy as np
import numpy_paper
import openturns as ot
import peers
import threadpoolctl
from library import PAPER, PATHS, Fit, available_paths
from numpy_model import NumpyModel

FITTED = ["ring57/mc500/frequency", "mems46/mc300/c_20v", "opamp37/mc200/gain_db"]
RANK, LAMBDA, SWEEPS, STEPS = 3, 0.1, 40, 30


@cache
def stored() -> dict[str, cases.Case]:
    return {case.name: case for case in cases.stored()}


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least CPU time of so many runs, and the last result."""
    least = np.inf
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        least = min(least, time.process_time() - start)
    return least, result


@cache
def openturns_fit(name: str) -> tuple[float, Any]:
    return timed(partial(peers.openturns_model, stored()[name]))


def default_fit(case: cases.Case, **options: float) -> Fit:
    fit = Fit(case.x, case.y, case.uniform, **options)
    fit.model()
    return fit


def fitting() -> None:
    ratios = []
    for case in map(stored().__getitem__, FITTED):
        ours = timed(partial(default_fit, case), 3)[0]
        theirs = [timed(partial(peer, case))[0] for peer in (peers.lasso, peers.gaussian_process)] + [
            openturns_fit(case.name)[0]
        ]
        ratios.append(np.array(theirs) / ours)
        print(
            f"{case.name}: {ours:.2f} s; LassoLarsCV, Gaussian process, OpenTURNS take {ratios[-1].round(1)} times that"
        )
    print(f"geometric means: {np.exp(np.log(ratios).mean(0)).round(1)} (targets 1, 5, 5)")


def paper() -> None:
    case = stored()["ring57/grid500/frequency"]
    y, alpha = peers.standardised(case), numpy_paper.multi_indices(case.x.shape[1])
    index, penalty = np.rint(case.x / 3**0.5 + 1).astype(int), np.where(alpha.any(1), LAMBDA, 0)

    def baseline() -> float:
        factors = numpy_paper.seeded_factors(case.x, y, RANK)
        return timed(
            lambda: numpy_paper.recover(index, y + numpy_paper.OFFSET, alpha, factors, penalty, SWEEPS, STEPS)
        )[0]

    theirs = min(baseline() for _ in range(3))
    work = {
        "rank": RANK,
        "penalty": LAMBDA,
        "offset": numpy_paper.OFFSET,
        "max_sweeps": SWEEPS,
        "admm_steps": STEPS,
        "tolerance": 0,
    }
    print(f"NumPy at rank {RANK}, {SWEEPS} sweeps and {STEPS} ADMM steps: {theirs:.2f} s")
    for path in available_paths():
        fits = (
            Fit(case.x, case.y, case.uniform, method=PAPER, vector_path=PATHS[path], folds=2, **work) for _ in range(15)
        )
        ours = min(fit.last_task_seconds() for fit in fits)
        print(f"{path}: {ours * 1e3:.0f} ms, {theirs / ours:.0f} times faster (target 40)")
    print(f"workspace: {Fit(case.x, case.y, case.uniform, method=PAPER).words.nbytes / 1e6:.2f} MB (target 2)")


def paths() -> None:
    for path in available_paths():
        print(
            f"default fit, {path}: {timed(partial(default_fit, stored()[FITTED[0]], vector_path=PATHS[path]), 3)[0]:.2f} s"
        )


def evaluation() -> None:
    case = stored()[FITTED[0]]
    model, points = default_fit(case).model(), np.random.default_rng(0).standard_normal((case.x.shape[1], 10**6)).T
    ours, values = timed(partial(model.predict, points), 3)
    in_numpy, same = timed(partial(NumpyModel(model.save(), case.x.shape[1]).predict, points), 3)
    np.testing.assert_allclose(same, values, rtol=1e-12)
    print(f"a million points: {ours:.2f} s; NumPy takes {in_numpy / ours:.1f} times that (target 3)", flush=True)
    theirs = timed(partial(openturns_fit(case.name)[1], ot.Sample(points)))[0]
    print(f"OpenTURNS's model takes {theirs / ours:.0f} times that (target 20)")


def scaling() -> None:
    """On the delay of a chain of gates, in which every input matters."""

    def cost(runs: int, inputs: int, repeats: int) -> cases.Array:
        case = cases.drawn("chain", lambda x: cases.chain_delay(x[:, : inputs // 4 * 4]) + 0.1 * x[:, -1], inputs, runs)
        seconds, fit = timed(partial(default_fit, case), repeats)
        return np.array([seconds, fit.words.nbytes / 1e6])

    base = cost(500, 57, 3)
    print(f"500 x 57: {base[0]:.2f} s, {base[1]:.1f} MB (target 16)")
    for runs, inputs, targets in [(5000, 57, "30, 15"), (500, 570, "10, 10")]:
        print(
            f"{runs} x {inputs}: time and memory {(cost(runs, inputs, 1) / base).round(1)} times that (targets {targets})"
        )


def main() -> None:
    parts = {part.__name__: part for part in (fitting, paper, paths, evaluation, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    chosen = parser.parse_args().parts
    threadpoolctl.threadpool_limits(1)
    print(
        "OpenBLAS kernels:",
        {pool["architecture"] for pool in threadpoolctl.threadpool_info() if "architecture" in pool},
    )
    for name in chosen:
        print(f"\n== {name}", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
