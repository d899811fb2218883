"""Time barotrope beside Devito and JAX on the same problem and cores, and check that the answers agree."""

import argparse
import importlib
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from multiprocessing.synchronize import Barrier
from pathlib import Path

import numpy as np
from problem import load

# The largest difference in wind at the end that counts as agreement, in m/s. The vortex has 40 m/s.
AGREEMENT_MS = 0.1
REPEATS = 3


def work(
    peer: str, folder: Path, cores: list[int], rank: int, gate: Barrier, worst: "multiprocessing.Queue[float]"
) -> None:
    """Run one core's share of the members. Compiling happens before the clock starts."""
    try:
        os.sched_setaffinity(0, {cores[rank]})
        problem = load(folder)
        integrate = importlib.import_module(f"peer_{peer}").prepare(problem)
        states = [member % len(problem.initial) for member in range(rank, problem.members, len(cores))]
        integrate(problem.initial[0])
        for _ in range(REPEATS):
            gate.wait()
            answers = [integrate(problem.initial[state]) for state in states]
            gate.wait()
        worst.put(
            float(
                np.max([np.abs(answer - problem.final[state])[:2] for answer, state in zip(answers, states)], initial=0)
            )
        )
    except BaseException:
        gate.abort()
        raise


def measure(peer: str, folder: Path, cores: list[int]) -> tuple[float, float]:
    """Return a peer's best time in seconds, and its largest difference from barotrope."""
    context = multiprocessing.get_context("spawn")
    gate, worst = context.Barrier(len(cores) + 1), context.Queue()
    workers = [
        context.Process(target=work, args=(peer, folder, cores, rank, gate, worst)) for rank in range(len(cores))
    ]
    for worker in workers:
        worker.start()
    seconds = []
    for _ in range(REPEATS):
        gate.wait()
        began = time.perf_counter()
        gate.wait()
        seconds.append(time.perf_counter() - began)
    difference = float(np.max([worst.get() for _ in workers]))
    for worker in workers:
        worker.join()
    return min(seconds), difference


def compare(peer: str, share: float, args: argparse.Namespace, cores: list[int]) -> bool:
    """Print one row, and return whether the answers agree."""
    # barotrope is timed again beside each peer, so that a busy machine slows both alike.
    with tempfile.TemporaryDirectory() as name:
        sizes = f"--resolution 0.5 --members {args.members} --hours {args.hours} --threads {len(cores)}".split()
        command = [args.barotrope, "bench", "--for-peers", *sizes, "--stepped-share", str(share), "--out", name]
        subprocess.run(command, check=True)
        problem = load(Path(name))
        seconds, difference = measure(peer, Path(name), cores)
    # The peers step their whole window, and barotrope only the cells inside the circle.
    ours, inside = problem.barotrope_seconds, float(np.mean(problem.keep > 0))
    ratios = f"{seconds / ours:6.1f} {seconds / ours * inside:15.1f}"
    print(f"{peer:7} {share:5.2f} {seconds:8.2f} {ours:18.2f} {ratios} {difference:19.4f}", flush=True)
    return difference <= AGREEMENT_MS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("barotrope", type=Path, help="the binary")
    parser.add_argument("--members", type=int, default=100)
    parser.add_argument("--hours", type=int, default=72)
    parser.add_argument("--peers", nargs="+", default=["devito", "jax"], choices=["devito", "jax"])
    parser.add_argument("--shares", nargs="+", type=float, default=[1, 0.35], help="of the ring, stepped by both sides")
    parser.add_argument("--avx2", action="store_true", help="keep all three from using AVX-512")
    args = parser.parse_args()
    if args.avx2:
        os.environ.update(BAROTROPE_SIMD="avx2", XLA_FLAGS="--xla_cpu_max_isa=AVX2")
    cores = sorted(os.sched_getaffinity(0))
    print(f"{args.members} members, {args.hours} h, 0.5°, outer radius 3000 km, {len(cores)} cores, best of {REPEATS}")
    print("peer    share  seconds  barotrope_seconds  ratio  ratio_per_cell  wind_difference_ms")
    agreed = all([compare(peer, share, args, cores) for peer in args.peers for share in args.shares])
    if not agreed:
        print(f"The answers differ by more than {AGREEMENT_MS} m/s", file=sys.stderr)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
