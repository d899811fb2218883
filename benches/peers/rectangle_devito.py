"""A simulation's scheme in Devito, with a member's whole run in one compiled call."""

import os
import platform
from collections.abc import Callable
from typing import Any

import numpy as np
from devito import Eq, Function, Grid, Operator, SubDomain, TimeFunction, configuration
from problem import GRAVITY, Array
from rectangle import Rectangle

# Devito's options. Blocking in time is not in its open edition.
TUNINGS: dict[str, dict[str, Any]] = {
    "plain": {"linearize": True},
    "blocked": {"linearize": True, "blockinner": True, "blockrelax": True},
    "shared terms": {"linearize": True, "cire-mingain": 1, "min-storage": True},
}


class Inside(SubDomain):  # type: ignore[misc]
    """All but the outermost cells, which hold copies from the other side."""

    name = "inside"

    def define(self, dimensions: tuple[Any, ...]) -> dict[Any, tuple[str, int, int]]:
        return dict.fromkeys(dimensions, ("middle", 1, 1))


def prepare(problem: Rectangle, tuning: str, threads: int) -> Callable[[Array], Array]:
    """Return a function from a member's first state to its last."""
    configuration["log-level"] = "ERROR"
    side, steps = problem.initial.shape[-1], len(problem.weights)
    grid = Grid(shape=(side + 2, side + 2), dtype=np.float32)
    inside = Inside(grid=grid)
    (y, x), time, t = grid.dimensions, grid.time_dim, grid.stepping_dim
    u, v, h = state = [TimeFunction(name=name, grid=grid, space_order=1, time_order=1) for name in "uvh"]
    # Two slots are enough, if the newest tendency replaces the oldest after the state has used both.
    history = [TimeFunction(name=f"rate_{name}", grid=grid, space_order=0, time_order=1) for name in "uvh"]
    weights = [Function(name=f"weight{k}", grid=grid, dimensions=(time,), shape=(steps,)) for k in range(3)]
    for table, values in zip(weights, problem.weights.T):
        table.data[:] = values

    def across(term: Any, axis: Any) -> Any:
        return term.subs(axis, axis + axis.spacing) - term.subs(axis, axis - axis.spacing)

    per_x = problem.half_inverse_dx
    energy, depth = GRAVITY * h + 0.5 * (u * u + v * v), h + problem.depth
    eta = (across(v, x) - across(u, y)) * per_x + problem.coriolis
    rates = [
        eta * v - across(energy, x) * per_x,
        -eta * u - across(energy, y) * per_x,
        -(across(depth * u, x) + across(depth * v, y)) * per_x,
    ]
    equations = [
        Eq(field.forward, field + weights[0] * rate + weights[1] * past + weights[2] * past.forward, subdomain=inside)
        for field, past, rate in zip(state, history, rates)
    ]
    equations += [Eq(past.forward, rate, subdomain=inside) for past, rate in zip(history, rates)]
    for copy, original in [(0, side), (side + 1, 1)]:
        equations += [Eq(field[t + 1, y, copy], field[t + 1, y, original]) for field in state]
    for copy, original in [(0, side), (side + 1, 1)]:
        equations += [Eq(field[t + 1, copy, x], field[t + 1, original, x]) for field in state]

    is_held = os.environ.get("BAROTROPE_SIMD") == "avx2"
    language = "openmp" if threads > 1 else "C"
    name = "Avx2" if is_held else "Native"
    operator = Operator(equations, name=name, opt=("advanced", TUNINGS[tuning]), language=language)
    if platform.machine() == "x86_64":
        # Left alone, GCC keeps to 256 bits. Devito has no public way to add a flag.
        operator._compiler.cflags += ["-funroll-loops", "-mno-avx512f" if is_held else "-mprefer-vector-width=512"]
    # Devito's checks of its arguments take a while, so they are made once.
    arguments = operator.arguments(time_m=0, time_M=steps - 1, **({"nthreads": threads} if threads > 1 else {}))
    compiled = operator.cfunction

    def integrate(initial: Array) -> Array:
        for field, past, values in zip(state, history, initial):
            field.data[0] = np.pad(values, 1, mode="wrap")
            past.data[:] = 0
        compiled(*[arguments[parameter.name] for parameter in operator.parameters])
        return np.array([field.data[steps % 2, 1:-1, 1:-1] for field in state])

    return integrate
