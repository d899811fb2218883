"""LARGE and MANY: the problems that `barotrope bench --for-peers --workload NAME` writes."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from problem import Array


@dataclass(frozen=True)
class Rectangle:
    """Members on a doubly periodic f-plane, with a fixed time step."""

    initial: Array
    """[member, field, row, column], with the depth's departure from rest."""
    final: Array
    """barotrope's answer."""
    weights: Array
    """Adams-Bashforth weights in seconds: [step, newest to oldest]."""
    depth: float
    coriolis: float
    half_inverse_dx: float
    barotrope_seconds: list[float]
    """The whole of `Simulation::run`, in each repeat."""


def adams_bashforth(lengths: list[float]) -> Array:
    """Return the weights for steps of some lengths, by integrating Lagrange's polynomials through the tendencies."""
    weights = np.zeros((len(lengths), 3))
    starts = np.concatenate([[0], np.cumsum(lengths)])
    for step, length in enumerate(lengths):
        times = starts[max(step - 2, 0) : step + 1][::-1] - starts[step]
        powers = np.arange(1, len(times) + 1)
        weights[step, : len(times)] = np.linalg.solve(np.vander(times, increasing=True).T, length**powers / powers)
    return weights.astype(np.float32)


def load(folder: Path) -> Rectangle:
    case = json.loads((folder / "case.json").read_text())
    shape = (3, case["members"], case["side"], case["side"])
    initial, final = (np.fromfile(folder / f"{name}.f32", "<f4").reshape(shape) for name in ("initial", "final"))
    # A simulation starts with shorter steps, because its first is Euler's.
    lengths = [case["step_s"] * share for share in [1 / 8, 1 / 8, 1 / 4, 1 / 2] + [1] * (case["steps"] - 4)]
    return Rectangle(
        initial=np.ascontiguousarray(initial.swapaxes(0, 1)),
        final=np.ascontiguousarray(final.swapaxes(0, 1)),
        weights=adams_bashforth(lengths),
        depth=case["depth_m"],
        coriolis=case["f0"],
        half_inverse_dx=0.5 / case["spacing_m"],
        barotrope_seconds=case["seconds"],
    )
