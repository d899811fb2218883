"""The scheme in JAX: a member's whole run is one jitted scan."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from problem import FAR, GRAVITY, NEAR, Array, Problem

Fields = tuple[jax.Array, ...]
Carry = tuple[Fields, Fields, Fields]


def across_x(term: jax.Array) -> jax.Array:
    return term[1:-1, 2:] - term[1:-1, :-2]


def across_y(term: jax.Array) -> jax.Array:
    return term[2:, 1:-1] - term[:-2, 1:-1]


def filtered(field: jax.Array, axis: int) -> jax.Array:
    near, far = (jnp.roll(field, k, axis) + jnp.roll(field, -k, axis) - 2 * field for k in (1, 2))
    return field + NEAR * near + FAR * far


def prepare(problem: Problem) -> Callable[[Array], Array]:
    """Return a function from a member's first state to its last."""
    per_x, inner = problem.half_inverse_dx[1:-1], np.s_[1:-1, 1:-1]
    elapsed = (np.arange(problem.steps, dtype=np.float32) + 1) / problem.steps
    weights = problem.weights().reshape(problem.hours, problem.steps, 3)

    def rates(u: jax.Array, v: jax.Array, h: jax.Array) -> Fields:
        energy = GRAVITY * h + 0.5 * (u * u + v * v)
        eta = (across_x(v) - across_y(u * problem.cosine)) * per_x + problem.coriolis[1:-1]
        return (
            eta * v[inner] - across_x(energy) * per_x,
            -eta * u[inner] - across_y(energy) * problem.half_inverse_dy,
            -(across_x(h * u) + across_y(h * v * problem.cosine)) * per_x,
        )

    def hour(carry: Carry, inputs: Fields) -> tuple[Carry, None]:
        target, change, hour_weights = inputs

        def step(carry: Carry, clock: Fields) -> tuple[Carry, None]:
            (state, previous, oldest), (w, share) = carry, clock
            newest, stepped = rates(*state), []
            for k in range(3):
                free = state[k] + jnp.pad(w[0] * newest[k] + w[1] * previous[k] + w[2] * oldest[k], 1)
                goal = target[k] + share * change[k]
                stepped.append(goal + problem.keep * (free - goal))
            return (tuple(stepped), newest, previous), None

        (state, previous, oldest), _ = jax.lax.scan(step, carry, (hour_weights, jnp.asarray(elapsed)))
        state = tuple(field + problem.smoothed * (filtered(filtered(field, 1), 0) - field) for field in state)
        return (state, previous, oldest), None

    @jax.jit
    def run(initial: jax.Array, driving: jax.Array) -> jax.Array:
        state = tuple(jnp.where(problem.keep > 0, initial, driving[0]))
        rest = tuple(jnp.zeros_like(field[inner]) for field in state)
        hours = (driving[:-1], jnp.diff(driving, axis=0), jnp.asarray(weights))
        (state, _, _), _ = jax.lax.scan(hour, (state, rest, rest), hours)
        return jnp.stack(state)

    driving = jnp.asarray(problem.driving)
    return lambda initial: np.asarray(run(initial, driving))
