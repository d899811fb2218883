"""Time barotrope beside Devito and JAX on LARGE and MANY, and check that the answers agree.

Each peer is first tried in each of its tunings on a short run, and is then timed in its fastest.
"""

import argparse
import dataclasses
import importlib
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from multiprocessing.synchronize import Barrier
from pathlib import Path

import numpy as np
from rectangle import Rectangle, load

# The largest difference in wind at the end that counts as agreement, in m/s. The eddies have 3 m/s.
AGREEMENT_MS = 0.003
# A tuning is tried on about so many cell-steps.
TRIAL_CELL_STEPS = 100e6


@dataclasses.dataclass(frozen=True)
class Task:
    peer: str
    folder: Path
    tuning: str
    is_trial: bool
    repeats: int


def shortened(problem: Rectangle) -> Rectangle:
    """Return fewer members, or fewer steps of a single one."""
    members, cells = len(problem.initial), problem.initial[0, 0].size
    if members == 1:
        return dataclasses.replace(problem, weights=problem.weights[: int(TRIAL_CELL_STEPS / cells) + 1])
    kept = max(int(TRIAL_CELL_STEPS / (cells * len(problem.weights))), os.cpu_count() or 1)
    return dataclasses.replace(problem, initial=problem.initial[:kept])


def work(task: Task, cores: list[int], share: slice, gate: Barrier, worst: "multiprocessing.Queue[float]") -> None:
    """Run a share of the members on some cores. Compiling happens before the clock starts."""
    try:
        os.sched_setaffinity(0, cores)
        os.environ.update(OMP_PROC_BIND="true", OMP_WAIT_POLICY="active")
        problem = shortened(load(task.folder)) if task.is_trial else load(task.folder)
        integrate = importlib.import_module(f"rectangle_{task.peer}").prepare(problem, task.tuning, len(cores))
        for _ in range(task.repeats):
            gate.wait()
            answers = [integrate(state) for state in problem.initial[share]]
            gate.wait()
        gaps = [np.abs(answer - ours)[:2].max() for answer, ours in zip(answers, problem.final[share])]
        worst.put(float(np.max(gaps, initial=0)))
    except BaseException:
        gate.abort()
        raise


def measure(task: Task, members: int) -> tuple[list[float], float]:
    """Return the seconds of each repeat, and the largest difference from barotrope.

    One member has every core in one process. Many have a process on each core, so that each stays in its cache.
    """
    cores = sorted(os.sched_getaffinity(0))
    teams = [cores] if members == 1 else [[core] for core in cores]
    context = multiprocessing.get_context("spawn")
    gate, worst = context.Barrier(len(teams) + 1), context.Queue()
    workers = [
        context.Process(target=work, args=(task, team, slice(rank, None, len(teams)), gate, worst))
        for rank, team in enumerate(teams)
    ]
    for worker in workers:
        worker.start()
    seconds = []
    for _ in range(task.repeats):
        gate.wait()
        began = time.perf_counter()
        gate.wait()
        seconds.append(time.perf_counter() - began)
    difference = float(np.max([worst.get() for _ in workers]))
    for worker in workers:
        worker.join()
    return seconds, difference


def run_ours(workload: str, folder: Path, args: argparse.Namespace) -> Rectangle:
    sizes = ["--workload", workload, "--steps", str(args.steps), "--repeats", str(args.repeats)]
    subprocess.run([args.barotrope, "bench", "--for-peers", *sizes, "--out", folder], check=True)
    return load(folder)


def compare(workload: str, peer: str, folder: Path, args: argparse.Namespace) -> bool:
    """Print one row, and return whether the answers agree."""
    before = run_ours(workload, folder, args)
    members = len(before.initial)
    tunings = list(importlib.import_module(f"rectangle_{peer}").TUNINGS)
    best = tunings[0]
    if not args.untuned:
        best = min(tunings, key=lambda tuning: min(measure(Task(peer, folder, tuning, True, 2), members)[0]))
    seconds, difference = measure(Task(peer, folder, best, False, args.repeats), members)
    # barotrope is timed before and after each peer, so that a busy machine slows both alike.
    ours = statistics.median(before.barotrope_seconds + run_ours(workload, folder, args).barotrope_seconds)
    theirs = statistics.median(seconds)
    print(
        f"{workload:8} {peer:7} {theirs:8.2f} {ours:18.2f} {theirs / ours:6.2f} {difference:19.5f}  {best}", flush=True
    )
    return difference <= AGREEMENT_MS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("barotrope", type=Path, help="the binary")
    parser.add_argument("--steps", type=int, default=1024)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--workloads", nargs="+", default=["LARGE", "MANY"], choices=["LARGE", "MANY"])
    parser.add_argument("--peers", nargs="+", default=["devito", "jax"], choices=["devito", "jax"])
    parser.add_argument(
        "--untuned", action="store_true", help="take each peer's first tuning, to check agreement alone"
    )
    parser.add_argument("--avx2", action="store_true", help="keep all three from using AVX-512")
    args = parser.parse_args()
    if args.avx2:
        os.environ.update(BAROTROPE_SIMD="avx2", XLA_FLAGS="--xla_cpu_max_isa=AVX2")
    print(f"{args.steps} steps, {len(os.sched_getaffinity(0))} cores, median of {args.repeats}")
    print("workload peer     seconds  barotrope_seconds  ratio  wind_difference_ms  tuning")
    with tempfile.TemporaryDirectory() as name:
        agreed = all([compare(workload, peer, Path(name), args) for workload in args.workloads for peer in args.peers])
    if not agreed:
        print(f"The answers differ by more than {AGREEMENT_MS} m/s", file=sys.stderr)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
