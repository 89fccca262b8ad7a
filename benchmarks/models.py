"""Solving and proving GROWTH, against solving it with pysolve3.

python benchmarks/models.py

Both sides start from the text of the equations, and must reach the same figures. Imports are not
timed. The exit status is 1 if a target is missed.
"""

import re
import sys
from statistics import median
from time import perf_counter

import numpy as np
from pysolve3.model import Model as PeerModel
from sympy.core.cache import clear_cache

from sfcledger.audits import audit_model
from sfcledger.equations import solve
from sfcledger.formats import read_model

ROUNDS, PERIODS = 5, 100
THRESHOLD = 1e-9  # pysolve3's default of 0.001 gives other figures than the model's.
COMPARISON = re.compile(r"(\([^()]*(?:\(-1\))?[^()<>]*[<>][^()]*\))")


def in_peer_syntax(equation: str) -> str:
    left, _, right = equation.partition(" = ")
    is_bare = re.search("[<>]", right) and not COMPARISON.search(right)
    return f"{left} = " + COMPARISON.sub(r"if_true\1", f"({right})" if is_bare else right)


def peer_solves(model, equations: list[str]) -> np.ndarray:
    peer = PeerModel()
    peer.set_var_default(0)
    peer.vars(*model.variables)
    for name, value in model.parameters.items():
        peer.param(name, default=float(value))
    for equation in equations:
        peer.add(equation)
    peer.set_values({name: float(value) for name, value in model.opening.items()})
    for _ in range(PERIODS):
        peer.solve(iterations=1000, threshold=THRESHOLD)
    return np.array([[row[name] for name in model.variables] for row in peer.solutions])


def timed(work):
    clear_cache()
    start = perf_counter()
    result = work()
    return perf_counter() - start, result


def main() -> int:
    model = read_model("growth")
    equations, rounds = [in_peer_syntax(str(each)) for each in model.equations], []
    for _ in range(ROUNDS + 1):
        peer, theirs = timed(lambda: peer_solves(model, equations))
        solving, run = timed(lambda: solve(read_model("growth"), periods=PERIODS, shocks=False))
        proving, result = timed(lambda: audit_model(read_model("growth")))
        if not np.allclose(run.to_frame(), theirs, rtol=1e-5) or result.verdict != "proved":
            sys.exit("The two solvers disagree, or the model was not proved.")
        rounds.append((peer, solving, proving))
    rounds, missed = rounds[1:], False  # The first round pays for the imports.
    for column, (work, target) in enumerate((("Read and solve", 10), ("Read and prove", 1)), 1):
        ratio = median(seconds[0] / seconds[column] for seconds in rounds)
        ours, peer = (median(seconds[place] for seconds in rounds) for place in (column, 0))
        verdict, missed = "MISSED" if ratio < target else "met", missed or ratio < target
        times = f"{ours:.3f} / {peer:.2f} s"
        print(f"{work} {ratio:6.1f} times as fast, at least {target:2}  {verdict}  {times}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
