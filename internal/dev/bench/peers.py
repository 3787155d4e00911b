"""Times one long SSA run in bngsim or rebop, for the benchmark.

Usage: peers.py bngsim|rebop JOB.json SEED. Prints the seconds that the run took,
the reactions fired (0 if the peer does not say), and each species' time average.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

Job = dict[str, Any]
Result = tuple[float, int, list[float]]


def run_bngsim(job: Job, seed: int) -> Result:
    import bngsim

    simulator = bngsim.Simulator(bngsim.Model.from_net(job["Path"]), method="ssa")
    simulator.run((0, 1e-9), 2, seed=seed)  # lets it compile its propensities
    start = time.perf_counter()
    result = simulator.run((0, job["Until"]), job["Steps"] + 1, seed=seed, start="initial")
    seconds = time.perf_counter() - start
    return seconds, result.solver_stats["n_steps"], result.species.mean(axis=0).tolist()


def run_rebop(job: Job, seed: int) -> Result:
    import rebop

    system = rebop.Gillespie()
    for reaction in job["Reactions"]:
        system.add_reaction(reaction["Law"] or reaction["Constant"], reaction["In"], reaction["Out"])
    initial = {f"S{i}": int(count) for i, count in enumerate(job["Initial"])}
    sparse = True if len(initial) > 20 else None  # as its manual advises for many species
    system.run(initial, 1e-9, 1, rng=seed, sparse=sparse)  # warms its imports

    def timed(until: float) -> tuple[float, Any]:
        start = time.perf_counter()
        result = system.run(initial, until, job["Steps"], rng=seed, sparse=sparse)
        return time.perf_counter() - start, result

    overhead, _ = timed(1e-9)
    seconds, result = timed(job["Until"])
    means = [float(result[name].mean()) if name in result else count for name, count in initial.items()]
    return seconds - overhead, 0, means


if __name__ == "__main__":
    run = {"bngsim": run_bngsim, "rebop": run_rebop}[sys.argv[1]]
    seconds, fired, means = run(json.loads(Path(sys.argv[2]).read_text()), int(sys.argv[3]))
    print("result", seconds, fired, *means)
