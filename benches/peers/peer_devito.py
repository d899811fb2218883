"""The scheme in Devito: one member at a time, so that it stays in cache, in one compiled call."""

import os
import platform
from collections.abc import Callable
from typing import Any

import numpy as np
from devito import ConditionalDimension, Eq, Function, Grid, Operator, TimeFunction, configuration
from devito.symbolics import CondEq
from problem import FAR, GRAVITY, NEAR, Array, Problem


def prepare(problem: Problem) -> Callable[[Array], Array]:
    """Return a function from a member's first state to its last."""
    configuration["log-level"] = "ERROR"
    steps, total = problem.steps, problem.hours * problem.steps
    grid = Grid(shape=problem.keep.shape, dtype=np.float32)
    (y, x), time = grid.dimensions, grid.time_dim
    hour = ConditionalDimension("hour", parent=time, factor=steps)
    hourly = ConditionalDimension("hourly", parent=time, condition=CondEq(time % steps, steps - 1))

    def table(name: str, values: Array, dimensions: tuple[Any, ...]) -> Any:
        function = Function(name=name, grid=grid, dimensions=dimensions, shape=values.shape, space_order=1)
        function.data[:] = values
        return function

    def series(name: str, values: Array) -> Any:
        function = TimeFunction(name=name, grid=grid, time_dim=hour, save=len(values), space_order=0)
        function.data[:] = values
        return function

    u, v, h = state = [TimeFunction(name=name, grid=grid, space_order=2, time_order=1) for name in "uvh"]
    history = [TimeFunction(name=f"rate_{name}", grid=grid, space_order=0, time_order=2) for name in "uvh"]
    scratch = [Function(name=f"in_x_{name}", grid=grid, space_order=2) for name in "uvh"]
    # Each hour's driving fields, then their changes, are copied to arrays that stay in cache.
    planes = np.concatenate([problem.driving[:-1], np.diff(problem.driving, axis=0)], axis=1)
    current = [Function(name=f"current{k}", grid=grid, space_order=0) for k in range(6)]
    equations = [Eq(now, series(f"hourly{k}", planes[:, k])) for k, now in enumerate(current)]
    keep, smoothed = table("keep", problem.keep, (y, x)), table("smoothed", problem.smoothed, (y, x))
    cosine = table("cosine", problem.cosine[:, 0], (y,))
    coriolis = table("coriolis", problem.coriolis[:, 0], (y,))
    per_x = table("per_x", problem.half_inverse_dx[:, 0], (y,))
    weights = [table(f"weight{k}", problem.weights()[:, k], (time,)) for k in range(3)]
    elapsed = table("elapsed", ((np.arange(total) % steps + 1) / steps).astype(np.float32), (time,))

    def across(term: Any, axis: Any) -> Any:
        return term.subs(axis, axis + axis.spacing) - term.subs(axis, axis - axis.spacing)

    def filtered(field: Any, axis: Any) -> Any:
        near, far = (
            field.subs(axis, axis + k * axis.spacing) + field.subs(axis, axis - k * axis.spacing) for k in (1, 2)
        )
        return field + NEAR * (near - 2 * field) + FAR * (far - 2 * field)

    energy = GRAVITY * h + 0.5 * (u * u + v * v)
    eta = (across(v, x) - across(u * cosine, y)) * per_x + coriolis
    rates = [
        eta * v - across(energy, x) * per_x,
        -eta * u - across(energy, y) * problem.half_inverse_dy,
        -(across(h * u, x) + across(h * v * cosine, y)) * per_x,
    ]
    equations += [Eq(past.forward, rate) for past, rate in zip(history, rates)]
    for field, past, target, change in zip(state, history, current[:3], current[3:]):
        free = field + weights[0] * past.forward + weights[1] * past + weights[2] * past.backward
        goal = target + elapsed * change
        equations.append(Eq(field.forward, goal + keep * (free - goal)))
    equations += [Eq(in_x, filtered(field.forward, x), implicit_dims=(hourly,)) for field, in_x in zip(state, scratch)]
    for field, in_x in zip(state, scratch):
        blended = field.forward + smoothed * (filtered(in_x, y) - field.forward)
        equations.append(Eq(field.forward, blended, implicit_dims=(hourly,)))
    is_held = os.environ.get("BAROTROPE_SIMD") == "avx2"
    tuning = ("advanced", {"linearize": True})
    operator = Operator(equations, name="Avx2" if is_held else "Native", opt=tuning, language="C")
    if platform.machine() == "x86_64":
        # Left alone, GCC keeps to 256 bits. Devito has no public way to add a flag.
        operator._compiler.cflags += ["-funroll-loops", "-mno-avx512f" if is_held else "-mprefer-vector-width=512"]

    def integrate(initial: Array) -> Array:
        for field, past, values in zip(state, history, np.where(problem.keep > 0, initial, problem.driving[0])):
            field.data[0] = values
            past.data[:] = 0
        operator.apply(time_m=0, time_M=total - 1)
        return np.array([field.data[total % 2] for field in state])

    return integrate
